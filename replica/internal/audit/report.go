package audit

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/sign"
)

type Report struct {
	Charter feed.Charter
	Digest  feed.ID // of the state that the audit itself arrived at
	Entries uint64
	// Promised and Lapsed count the entries that are not final, and so are in no sum.
	Promised, Lapsed uint64
	Accounts         int
	ledger.Supply
	// Signed is true if signatures stand behind the figures. They do not for states.
	Signed bool
	// Closed is true if every acknowledged token is shown to have been given.
	Closed bool
	// Findings are what is wrong. History lists the forks that are mended and
	// covered, or that moved no final tokens twice.
	Findings, History []Finding
	// Names holds the name that each account declared for itself. States have none.
	Names map[sign.ID]string
}

// OK reports whether the audit found nothing wrong.
func (r *Report) OK() bool { return len(r.Findings) == 0 }

type FindingKind string

const (
	FindingFork          FindingKind = "fork"
	FindingOverspent     FindingKind = "overspent"
	FindingInvalidEntry  FindingKind = "invalid_entry"
	FindingMissingEntry  FindingKind = "missing_entry"
	FindingStateMismatch FindingKind = "state_mismatch"
	FindingNotClosed     FindingKind = "not_closed"
	FindingNotCreator    FindingKind = "unauthorized_create"
	FindingUnsafe        FindingKind = "unsafe"

	FindingWitnessFault   FindingKind = "witness_fault"
	FindingRivalAmendment FindingKind = "rival_amendment"
)

type Finding struct {
	Kind    FindingKind
	Account sign.ID
	Detail  string
	Entries []feed.Link
	// Amount is the excess, where there is one.
	Amount ledger.Amount
	// Fork is the fork behind a fork or an overspend, with the terms of equation 1.
	// In an audit of states its branches are states, and name no entries.
	Fork *feed.Fork
	// Paid lists who was paid on the fork's branches, and so received the excess.
	Paid []Payment
	// Proof lets anyone check a fork with no history.
	Proof *feed.Proof
	// Witnesses are those that approved both of two conflicting certified entries or amendments.
	Witnesses []sign.ID
}

type Payment struct {
	To     sign.ID
	Amount ledger.Amount
}

// add takes one finding.
func (r *Report) add(f Finding, format string, args ...any) {
	f.Detail = fmt.Sprintf(format, args...)
	r.Findings = append(r.Findings, f)
}

// judge makes the checks that need only the folded state. Explain returns the
// fork that took an account below its floor, if it is known.
func (r *Report) judge(s *feed.State, explain func(sign.ID) *feed.Fork) {
	format := s.Charter.Format
	r.Charter, r.Accounts = s.Charter, s.Ledger.Len()
	var hashing sync.WaitGroup
	defer hashing.Wait()
	hashing.Go(func() { r.Digest = s.Digest() })
	gaps := s.Ledger.Gaps()
	r.Supply = s.Ledger.Supply(s.Creators()...)

	r.Closed = len(gaps) == 0
	for _, gap := range gaps {
		r.add(Finding{Kind: FindingNotClosed, Account: gap.To, Amount: gap.Acked.Sub(gap.Given)},
			"it acknowledged %s from %s, who is shown to have given %s", format(gap.Acked), gap.From, format(gap.Given))
	}
	if !r.Safe() {
		excess := r.Held.Sub(r.Created.Sub(r.Burned).Add(r.Overspent))
		r.add(Finding{Kind: FindingUnsafe, Amount: excess},
			"%s more is held than was created or overspent, and not burned", format(excess))
	}
	for a := range s.Ledger.Accounts() {
		id := a.ID()
		if created := a.Total(ledger.Counter[sign.ID]{Side: ledger.Created}); !created.IsZero() && !s.Charter.IsCreator(id) && !s.Appointed[id] {
			r.add(Finding{Kind: FindingNotCreator, Account: id, Amount: created}, "it created %s, and is not a creator", format(created))
		}
		if credit := s.Credit[id]; (entrylog.Account{Balance: a.Balance(), Credit: credit}).Overdrawn() {
			f := forkFinding(FindingOverspent, id, explain(id))
			f.Amount = a.Balance().Add(credit).Neg()
			r.add(f, "its balance is %s, which is %s below what it may spend", format(a.Balance()), format(f.Amount))
		}
	}
}

func forkFinding(kind FindingKind, account sign.ID, fork *feed.Fork) Finding {
	f := Finding{Kind: kind, Account: account, Fork: fork}
	if fork == nil {
		return f
	}
	paid := map[sign.ID]ledger.Amount{}
	for _, branch := range fork.Branches {
		for _, step := range branch.Steps {
			if step.Kind == feed.Give {
				paid[step.Other] = paid[step.Other].Add(step.Amount)
			}
			if kind == FindingOverspent && spends(step) && step.Link != (feed.Link{}) {
				f.Entries = append(f.Entries, step.Link)
			}
		}
	}
	for _, absorbed := range fork.Absorbed {
		if absorbed.Kind == feed.Give {
			paid[absorbed.To] = paid[absorbed.To].Sub(absorbed.Amount)
		}
	}
	for to, amount := range paid {
		f.Paid = append(f.Paid, Payment{to, amount})
	}
	slices.SortFunc(f.Paid, func(a, b Payment) int { return cmp.Or(b.Amount.Cmp(a.Amount), a.To.Compare(b.To)) })
	return f
}

func spends(s feed.Step) bool { return s.Kind == feed.Give || s.Kind == feed.Burn }

// sorted puts the findings in an order that does not depend on the replica.
func (r *Report) sorted() *Report {
	for _, list := range [][]Finding{r.Findings, r.History} {
		slices.SortStableFunc(list, func(a, b Finding) int {
			return cmp.Or(cmp.Compare(a.Kind, b.Kind), a.Account.Compare(b.Account), cmp.Compare(a.Detail, b.Detail),
				slices.CompareFunc(a.Entries, b.Entries, compareLinks))
		})
	}
	return r
}
