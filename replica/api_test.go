package replica_test

import (
	"time"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// apidiff does not look inside an alias of another package's type. This file
// stops compiling if a released field or method of one goes, or changes its type.

func is[T any](...*T) bool { return true }

var (
	account  replica.Account
	record   replica.Record
	receipt  replica.Receipt
	pending  replica.Pending
	intake   replica.Intake
	options  replica.SyncOptions
	stats    replica.SyncStats
	report   replica.Report
	finding  replica.Finding
	payment  replica.Payment
	damage   replica.Damage
	repaired replica.Repaired
)

var _ = []any{
	is[sign.ID](&account.ID, &finding.Account, &payment.To),
	is[string](&account.Name, &finding.Detail, &damage.File, &damage.Detail, &repaired.Aside),
	is[ledger.Amount](&account.Balance, &account.Created, &account.Burned, &account.Credit, &pending.Amount, &finding.Amount, &payment.Amount),
	is[[]feed.Link](&account.Heads, &intake.Missing, &finding.Entries),
	is[uint64](&account.Entries, &account.Incoming, &record.Pos, &intake.Added, &intake.Known, &intake.Refused, &report.Entries),
	is[uint64](&stats.Received, &stats.Sent, &stats.Expected, &stats.Planned, &stats.BytesIn, &stats.BytesOut, &stats.PeerHas),
	is[uint64](&repaired.Kept, &repaired.Lost),
	is[bool](&account.EverForked, &receipt.Repeated, &options.Live, &stats.CaughtUp, &report.Signed, &report.Closed, &repaired.Whole),
	is[*feed.Entry](&record.Entry), is[replica.Record](&receipt.Record, &pending.Give), is[replica.Account](&pending.From),
	is[[]error](&intake.Errors), is[[]sign.ID](&intake.Forked), is[replica.Intake](&stats.Intake),
	is[func(replica.SyncStats)](&options.Progress), is[time.Duration](&options.Stall), is[int64](&damage.Offset),
	is[feed.Charter](&report.Charter), is[feed.ID](&report.Digest), is[int](&report.Accounts), is[ledger.Supply](&report.Supply),
	is[[]replica.Finding](&report.Findings, &report.History), is[map[sign.ID]string](&report.Names),
	is[replica.FindingKind](&finding.Kind), is[*feed.Fork](&finding.Fork), is[[]replica.Payment](&finding.Paid), is[*feed.Proof](&finding.Proof),

	[]func() bool{account.Forked, account.Overdrawn, report.OK}, []func() ledger.Amount{account.Spendable}, []func() string{damage.String},
	record == replica.Record{}, receipt == replica.Receipt{}, payment == replica.Payment{}, damage == replica.Damage{}, repaired == replica.Repaired{},
}
