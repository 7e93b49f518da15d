package feed

import (
	"iter"

	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A Fold checks entries against the rules and joins the valid ones into a
// [State], all in memory. It is not safe for concurrent use.
type Fold struct {
	rules    *Rules
	state    *State
	accounts *directory
	feeds    []*History // by number in accounts; nil for those who wrote nothing
	entries  uint64
}

// NewFold returns the fold of no entries.
func NewFold(c Charter) *Fold {
	return &Fold{rules: NewRules(c), state: NewState(c), accounts: newDirectory()}
}

// Add folds e in if [Fold.Check] passes it, and does nothing if it is in
// already. The caller verifies the signature first, alone or in a batch.
func (f *Fold) Add(e *Entry) error {
	h := f.History(e.Author)
	if h.Has(e.Link()) {
		return nil
	}
	if err := f.Check(e); err != nil {
		return err
	}
	if err := h.Add(e); err != nil {
		return err
	}
	if h.Len() == 1 {
		n := int(f.accounts.number(e.Author))
		f.feeds = append(f.feeds, make([]*History, max(0, n+1-len(f.feeds)))...)
		f.feeds[n] = h
	}
	f.entries++
	if e.Op.Kind == Credit {
		f.state.grant(e.Op.To, e.Op.Amount)
	}
	if counter, ok := e.Op.Counter(); ok {
		return f.state.Ledger.Raise(e.Author, counter, e.Op.Total)
	}
	return nil
}

// Check applies [Rules.Check] to e, with the entries folded so far as its past.
func (f *Fold) Check(e *Entry) error { return f.rules.Check(e, foldPast{f}) }

// Len returns the number of entries folded.
func (f *Fold) Len() uint64 { return f.entries }

// State returns the fold's own state, which later entries change.
func (f *Fold) State() *State { return f.state }

// History returns the fold's own history of one feed, for reading.
func (f *Fold) History(author sign.ID) *History {
	if n, ok := f.accounts.numbers[author]; ok && int(n) < len(f.feeds) && f.feeds[n] != nil {
		return f.feeds[n]
	}
	return &History{author: author, accounts: f.accounts}
}

// Authors yields everyone with an entry in the fold.
func (f *Fold) Authors() iter.Seq[sign.ID] {
	return func(yield func(sign.ID) bool) {
		for _, h := range f.feeds {
			if h != nil && !yield(h.author) {
				return
			}
		}
	}
}

type foldPast struct{ *Fold }

func (f foldPast) Before(e *Entry) (Before, error) {
	h := f.History(e.Author)
	if !h.extends(e) {
		return h.Before(e)
	}
	// Every entry of the feed is an ancestor, so their join is the folded state.
	account := f.state.Ledger.Account(e.Author)
	var total ledger.Amount
	if counter, ok := e.Op.Counter(); ok {
		total = account.Total(counter)
	}
	return Before{uint64(h.Len()), account.Balance(), total}, nil
}

func (f foldPast) Cited(l Link) (Op, bool, error) {
	n := f.History(l.Author).find(l)
	if n == nil {
		return Op{}, false, nil
	}
	op := Op{Kind: n.kind, To: f.accounts.ids[n.other], Total: n.amount()}
	if n.kind == Credit {
		op.Amount, op.Total = op.Total, ledger.Amount{}
	}
	return op, true, nil
}
