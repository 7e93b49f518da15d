package entrylog_test

import (
	"errors"
	"os"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/audit"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/folder"
	"example.com/tally/replica/internal/repair"
	"example.com/tally/replica/internal/store"
	"example.com/tally/replica/internal/verify"
	"example.com/tally/sign"
)

var alice, bob, check = entrylog.Alice, entrylog.Bob, entrylog.Check

// paidLog returns a log in which alice has paid bob three tokens.
func paidLog(t *testing.T) (*entrylog.Log, string) {
	s, dir := entrylog.NewLog(t)
	s.Mint(t)
	check(t, s.Update(t.Context(), func(tx *entrylog.Tx) error {
		_, giving := tx.Count(alice, feed.Op{Kind: feed.Give, To: bob.ID(), Amount: ledger.NewAmount(3)})
		_, acking := tx.Ack(bob, alice.ID(), false)
		return errors.Join(giving, acking)
	}))
	return s, dir
}

func audited(t *testing.T, s *entrylog.Log, want ...audit.FindingKind) []audit.Finding {
	t.Helper()
	r := entrylog.Must(audit.Log(t.Context(), s))
	if r.OK() || !slices.EqualFunc(r.Findings, want, func(f audit.Finding, kind audit.FindingKind) bool { return f.Kind == kind }) {
		t.Fatalf("findings are %+v, want %v", r.Findings, want)
	}
	return r.Findings
}

func TestAuditFindsAWrongStoredState(t *testing.T) {
	for what, change := range entrylog.Tamperings {
		t.Run(what, func(t *testing.T) {
			s, _ := paidLog(t)
			check(t, s.Tamper(change))
			if f := audited(t, s, audit.FindingStateMismatch)[0]; f.Account != bob.ID() {
				t.Fatalf("%+v", f)
			}
		})
	}
}

func TestAuditVerifiesStoredSignatures(t *testing.T) {
	s, _ := entrylog.NewLog(t)
	forged := *s.Mint(t).Entry
	forged.Sig[0] ^= 1
	check(t, s.Overwrite(&forged))
	audited(t, s, audit.FindingInvalidEntry, audit.FindingStateMismatch)
}

func TestRepairRebuildsDerivedState(t *testing.T) {
	s, dir := paidLog(t)
	one := ledger.NewAmount(1)
	overspend := feed.Body{Ledger: s.Ledger(), Seq: 1, Op: feed.Op{Kind: feed.Give, To: bob.ID(), Amount: one, Total: one}}
	_, _ = s.Ingest(t.Context(), verify.Entries([]*feed.Entry{entrylog.Must(feed.Sign(sign.NewKey([32]byte{3}), overspend))}))
	check(t, s.Tamper(entrylog.Tamperings["balance"]))
	if _, err := repair.Check(t.Context(), dir); !errors.Is(err, folder.ErrInUse) {
		t.Fatalf("got error %v, want %v", err, folder.ErrInUse)
	}
	check(t, s.Close())
	if damage := entrylog.Must(repair.Check(t.Context(), dir)); len(damage) != 1 {
		t.Fatal(damage)
	}
	if result := entrylog.Must(repair.Rebuild(t.Context(), dir)); !result.Whole || result.Kept != 3 {
		t.Fatalf("%+v", result)
	}
	// As if the repair had crashed just before its last step.
	check(t, os.Rename(dir, dir+".rebuilt"))
	s = entrylog.Must(entrylog.Open(dir, store.Open))
	defer func() { check(t, s.Close()) }()
	if got := entrylog.Must(s.Account(bob.ID())).Balance; got != ledger.NewAmount(3) {
		t.Fatalf("balance is %s, want 3", got)
	}
	audited(t, s, audit.FindingInvalidEntry)
}
