// Package finality owns the answer to "does this entry count yet?" on a witnessed
// ledger. It does no I/O and reads no clock, so the store and the audit share it.
//
// A [Tracker] is shown each valid entry once, after all that it cites. It keeps
// the promised ones, counts the approvals in vouches, and hands each entry to its
// [Holder] when it becomes final. An entry is certified when a quorum of one
// term's witnesses has approved that very entry, and final when it is certified or
// an ancestor of one that is. Nothing final is ever taken back.
//
// Within a feed an entry is known by its index: how many of that feed's entries
// the holder took in before it.
package finality

import (
	"math"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// Forked is what [Holder.Single] returns for a feed with several heads.
const Forked = math.MaxInt

// A Holder has the valid entries, and the state that the final ones fold into.
// One that can fail notes its error, returns zeros, and then drops the Tracker.
type Holder interface {
	// Feed returns the one Feed of an author. A holder that saved it calls
	// [Tracker.Restore] for each of its promises first.
	Feed(author sign.ID) *Feed
	// Single returns the index from which on each entry of a feed descends from all before it.
	Single(author sign.ID) int
	// History is asked only about feeds that have forked.
	History(author sign.ID) *feed.History
	// Find returns the operation and the index of an entry that is held.
	Find(l feed.Link) (op feed.Op, index int)
	// Early returns a witness's vouches and seals of a term that has just taken effect.
	// The first of them has that index.
	Early(term feed.Link, witness sign.ID, first int) []Early
	// Balance returns an account's final balance.
	Balance(id sign.ID) ledger.Amount

	// Settle folds in an entry that has become final, after its ancestors.
	Settle(p *Promise)
	// Changed tells of news in a feed, and BoardChanged of news in the [Board].
	// With wide set, that news can bear on every promised entry.
	Changed(f *Feed)
	BoardChanged(wide bool)
}

// A Place names an entry, with its index.
type Place struct {
	feed.Link
	Index int
}

// A Promise is a valid entry of an owner's that was not final when it came.
type Promise struct {
	*feed.Entry
	Index     int
	Pos       uint64 // in the holder's log
	Approvals []Approval
	// Follows holds those of its parents that were promised when it came.
	Follows []*Promise

	feed      *Feed
	final     bool
	balance   ledger.Amount // in the join of it and its ancestors
	lastSpend int           // the index of the last burn or give along single parents, or −1
}

// Final reports whether the promise has become final since.
func (p *Promise) Final() bool { return p.final }

// Place returns the entry's link and index.
func (p *Promise) Place() Place { return Place{p.Link(), p.Index} }

// A Feed is what is open in one owner's feed.
type Feed struct {
	Author sign.ID
	// Tops are the certified entries that no other descends from, so every final
	// entry is one of them or an ancestor. Only dishonest witnesses make two.
	Tops []Place

	promises []*Promise // by index
	settled  int        // how many of them are final and not removed yet
}

// Promises returns the entries that are not final, lapsed ones too, by index. The
// slice lasts until the next entry is added or approved.
func (f *Feed) Promises() []*Promise {
	if f.settled > 0 {
		f.promises, f.settled = slices.DeleteFunc(f.promises, (*Promise).Final), 0
	}
	return f.promises
}

// A Tracker follows the finality of one ledger. It is not safe for concurrent use.
type Tracker struct {
	Board    *Board
	holder   Holder
	promises map[feed.ID]*Promise
	latest   map[subject]*Promise
}

// A subject is a counter of one feed, or the account that its member entries are about.
type subject struct {
	feed  *Feed
	kind  feed.Kind
	other sign.ID
}

func subjectOf(f *Feed, op *feed.Op) (s subject, ok bool) {
	if c, ok := op.Counter(); ok {
		return subject{f, op.Kind, c.Other}, true
	}
	return subject{f, op.Kind, op.To}, op.Kind == feed.Member
}

// New returns a tracker that goes on from a board: a saved one, or [NewBoard].
func New(board *Board, holder Holder) *Tracker {
	return &Tracker{board, holder, map[feed.ID]*Promise{}, map[subject]*Promise{}}
}

// Feed returns what is open in an author's feed.
func (t *Tracker) Feed(author sign.ID) *Feed { return t.holder.Feed(author) }

// Add takes an entry that the holder has just taken in, unless it is a witness's mend.
func (t *Tracker) Add(e *feed.Entry, index int, pos uint64) {
	if e.Op.Kind == feed.Vouch || e.Op.Kind == feed.Seal {
		t.hear(e, index)
		return
	}
	f := t.Feed(e.Author)
	p := t.Restore(f, e, index, pos, nil)
	if e.Op.Kind == feed.Amend {
		t.propose(p)
	}
	t.holder.Changed(f)
}

// Restore puts a promise back as it was saved. A feed's promises come by index.
func (t *Tracker) Restore(f *Feed, e *feed.Entry, index int, pos uint64, approvals []Approval) *Promise {
	p := &Promise{Entry: e, Index: index, Pos: pos, Approvals: approvals, feed: f, lastSpend: -1}
	for _, id := range e.Parents {
		if parent := t.promises[id]; parent != nil {
			p.Follows = append(p.Follows, parent)
		}
	}
	change := ledger.Amount{}
	if c, ok := e.Op.Counter(); ok {
		if change = e.Op.Amount; c.Side.Spends() {
			change, p.lastSpend = change.Neg(), index
		}
	}
	switch single := len(e.Parents) == 1; {
	case len(e.Parents) == 0:
		p.balance = change
	case single && len(p.Follows) == 1:
		p.balance, p.lastSpend = p.Follows[0].balance.Add(change), max(p.lastSpend, p.Follows[0].lastSpend)
	case single && len(f.Tops) == 1 && f.Tops[0].ID == e.Parents[0]:
		p.balance = t.holder.Balance(f.Author).Add(change)
	default:
		if h := t.holder.History(f.Author); h != nil {
			p.balance, _ = Lineage.Funds(h, index)
		}
	}
	if s, ok := subjectOf(f, &e.Op); ok {
		t.latest[s] = p
	}
	t.promises[e.ID], f.promises = p, append(f.promises, p)
	return p
}

// Promised returns the entry that l names, if it is held and is not final.
func (t *Tracker) Promised(l feed.Link) *Promise {
	p := t.promises[l.ID]
	if p == nil && len(t.Feed(l.Author).promises) > 0 {
		p = t.promises[l.ID] // the feed may have been restored just now
	}
	if p == nil || p.Author != l.Author || p.Seq != l.Seq {
		return nil
	}
	return p
}

// Latest returns the feed's newest promise that raises the same counter as op, or
// is a record of the same account, if there is one.
func (t *Tracker) Latest(f *Feed, op *feed.Op) *Promise {
	s, _ := subjectOf(f, op)
	return t.latest[s]
}

// Descends reports whether one entry of a feed is another or one of its descendants.
func (t *Tracker) Descends(author sign.ID, later, earlier int) bool {
	if later <= earlier || later >= t.holder.Single(author) {
		return later >= earlier
	}
	h := t.holder.History(author)
	return h != nil && Lineage.Descends(h, later, earlier)
}

func (t *Tracker) conflict(author sign.ID, a, b int) bool {
	return !t.Descends(author, max(a, b), min(a, b))
}

// Linear reports whether a feed's promises are one chain on top of all that is final.
func (t *Tracker) Linear(f *Feed) bool {
	top := 0
	if len(f.Tops) > 0 {
		top = f.Tops[0].Index
	}
	return len(f.Tops) <= 1 && top >= t.holder.Single(f.Author)
}

// Lapsed reports whether a promise conflicts with a certified entry.
func (t *Tracker) Lapsed(p *Promise) bool {
	return !p.final && slices.ContainsFunc(p.feed.Tops, func(top Place) bool { return !t.Descends(p.Author, p.Index, top.Index) })
}

// Balance returns the balance in the join of the entry and its ancestors.
func (p *Promise) Balance() ledger.Amount { return p.balance }

// Spends reports whether a promise that has not lapsed would add spending to the final state.
func (t *Tracker) Spends(p *Promise) bool {
	if f := p.feed; t.Linear(f) {
		return p.lastSpend >= 0 && (len(f.Tops) == 0 || p.lastSpend > f.Tops[0].Index)
	}
	return t.Spending(p).Sign() > 0
}

// Spending returns how much a promise that has not lapsed would add to the final spending.
func (t *Tracker) Spending(p *Promise) (spending ledger.Amount) {
	if t.Linear(p.feed) {
		for _, q := range p.feed.Promises() {
			if q.lastSpend == q.Index && q.Index <= p.Index {
				spending = spending.Add(q.Op.Amount)
			}
		}
		return spending
	}
	h, tops := t.holder.History(p.Author), []int{}
	if h == nil {
		return spending
	}
	for _, top := range p.feed.Tops {
		tops = append(tops, top.Index)
	}
	_, final := Lineage.Funds(h, tops...)
	_, spent := Lineage.Funds(h, p.Index)
	return spent.Sub(final)
}

// certify makes p and its ancestors final.
func (t *Tracker) certify(p *Promise) {
	f, due := p.feed, []*Promise{p}
	p.final = true
	for i := 0; i < len(due); i++ {
		for _, parent := range due[i].Follows {
			if !parent.final {
				parent.final, due = true, append(due, parent)
			}
		}
	}
	slices.SortFunc(due, func(a, b *Promise) int { return a.Index - b.Index })
	f.Tops = append(slices.DeleteFunc(f.Tops, func(top Place) bool { return t.Descends(f.Author, p.Index, top.Index) }), p.Place())
	t.review(p, due)
	for _, q := range due {
		if s, ok := subjectOf(f, &q.Op); ok && t.latest[s] == q {
			delete(t.latest, s)
		}
		delete(t.promises, q.ID)
		q.Follows = nil
		t.holder.Settle(q)
	}
	// The usual case is the oldest promises, and removing those costs nothing.
	for f.settled += len(due); len(f.promises) > 0 && f.promises[0].final; f.settled-- {
		f.promises[0], f.promises = nil, f.promises[1:]
	}
}
