package feed

import (
	"iter"

	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A Fold checks entries against the rules and joins the valid ones into a
// [State], all in memory. On a witnessed ledger an entry joins the state only
// when the caller, who counts the approvals, settles it. A Fold is not safe for
// concurrent use.
type Fold struct {
	rules    *Rules
	state    *State
	accounts *directory
	feeds    []*History // by number in accounts; nil for those who wrote nothing
	entries  uint64

	// On a witnessed ledger, the rules need more than the state:
	details  map[ID]*Op                   // each amend, member and seal
	balances []ledger.Amount              // at the end of each feed that is a chain, by number
	ahead    map[ownCounter]ledger.Amount // such a feed's totals that are not settled
}

type ownCounter struct {
	owner sign.ID
	ledger.Counter[sign.ID]
}

// NewFold returns the fold of no entries.
func NewFold(c Charter) *Fold {
	return &Fold{
		rules: NewRules(c), state: NewState(c), accounts: newDirectory(),
		details: map[ID]*Op{}, ahead: map[ownCounter]ledger.Amount{},
	}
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
	if !h.witnessed {
		return f.Settle(e)
	}
	if op := e.Op; op.Kind == Amend || op.Kind == Member || op.Kind == Seal {
		f.details[e.ID] = new(op)
	}
	n := int(f.accounts.number(e.Author))
	f.balances = append(f.balances, make([]ledger.Amount, len(f.feeds)-len(f.balances))...)
	if counter, ok := e.Op.Counter(); ok && h.graph == nil {
		change := e.Op.Amount
		if counter.Side.Spends() {
			change = change.Neg()
		}
		f.balances[n], f.ahead[ownCounter{e.Author, counter}] = f.balances[n].Add(change), e.Op.Total
	}
	return nil
}

// Settle joins into the state an entry that was added and has become final. On
// an open ledger, Add does so itself.
func (f *Fold) Settle(e *Entry) error {
	switch e.Op.Kind {
	case Credit:
		f.state.grant(e.Op.To, e.Op.Amount)
	case Member:
		f.state.enrol(e.Op.To, e.Listing())
	}
	counter, ok := e.Op.Counter()
	if !ok {
		return nil
	}
	if key := (ownCounter{e.Author, counter}); f.ahead[key] == e.Op.Total {
		delete(f.ahead, key)
	}
	return f.state.Ledger.Raise(e.Author, counter, e.Op.Total)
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
	return &History{author: author, accounts: f.accounts, witnessed: f.rules.charter.Witnessed()}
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
		return lineage{}.ForRules(h, e)
	}
	// Every entry of the feed is an ancestor, so their join is the folded state.
	account := f.state.Ledger.Account(e.Author)
	before := Before{Seq: uint64(h.Len()), Balance: account.Balance()}
	counter, raises := e.Op.Counter()
	if raises {
		before.Total = account.Total(counter)
	}
	if h.witnessed && h.Len() > 0 {
		before.Balance, before.Witness = f.balances[f.accounts.numbers[e.Author]], h.node(0).witness
		if total, ok := f.ahead[ownCounter{e.Author, counter}]; ok && raises {
			before.Total = total
		}
	}
	return before, nil
}

func (f foldPast) Cited(l Link) (Op, bool, error) {
	h := f.History(l.Author)
	at := h.locate(l)
	if at == none {
		return Op{}, false, nil
	}
	n := h.node(at)
	if n.kind == Amend || n.kind == Member || n.kind == Seal {
		return *f.details[l.ID], true, nil
	}
	op := Op{Kind: n.kind, To: f.accounts.ids[n.other], Total: n.amount()}
	if n.kind == Credit {
		op.Amount, op.Total = op.Total, ledger.Amount{}
	}
	return op, true, nil
}
