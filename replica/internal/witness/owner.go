package witness

import (
	"cmp"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/sign"
)

// A split holds, for each seat of the current term, the outermost promises of one
// feed that are known to bind it.
type split struct {
	*finality.Tracker
	term  *finality.Term
	bound [][]*promise
}

func newSplit(t *finality.Tracker, f *finality.Feed) *split {
	term, number := t.Board.Current()
	s := &split{t, term, make([][]*promise, len(term.Witnesses))}
	for _, p := range f.Promises() {
		if len(p.Approvals) == 0 || t.Lapsed(p) {
			continue
		}
		inherited, _ := t.Inherited(p)
		for seat := range s.bound {
			if inherited || finality.Approvers(p.Approvals, number).Has(seat) {
				s.bound[seat] = edge(s.bound[seat], p, func(q *promise) bool { return t.Descends(f.Author, p.Index, q.Index) })
			}
		}
	}
	return s
}

// support counts the seats that are bound by something and could approve a
// descendant of all these entries, and the seats that nothing binds.
func (s *split) support(entries ...*promise) (bound, silent int) {
	stray := func(q *promise) bool {
		return !slices.ContainsFunc(entries, func(p *promise) bool { return s.Descends(p.Author, p.Index, q.Index) })
	}
	for _, tips := range s.bound {
		if len(tips) == 0 {
			silent++
		} else if !slices.ContainsFunc(tips, stray) {
			bound++
		}
	}
	return bound, silent
}

// Branches returns, newest first, the last promise of each branch that an owner could build on.
func Branches(t *finality.Tracker, f *finality.Feed) []*promise {
	promises := f.Promises()
	if len(promises) == 0 || t.Linear(f) {
		return slices.Clone(promises[max(0, len(promises)-1):])
	}
	heads := outermost(t, promises)
	if len(heads) > 1 {
		// A mend that took in what a removed creator may not write would be refused for good.
		if allowed := outermost(t, withinOffice(t, f)); len(allowed) > 0 {
			heads = allowed
		}
	}
	return heads
}

// Heads returns the promises that an owner should build on: none if all have lapsed,
// one if a quorum can approve it, and otherwise the fewest that a mend must join.
func Heads(t *finality.Tracker, f *finality.Feed) []*promise {
	heads := Branches(t, f)
	if len(heads) < 2 {
		return heads
	}
	s := newSplit(t, f)
	// A silent witness may be down for good, so it is counted on only while too few have spoken.
	enough := func(entries ...*promise) bool {
		bound, silent := s.support(entries...)
		return bound >= s.term.Quorum || len(s.bound)-silent < s.term.Quorum && bound+silent >= s.term.Quorum
	}
	// The newest comes first, so a mend or a cancelling entry is preferred to what it replaces.
	if i := slices.IndexFunc(heads, func(p *promise) bool { return enough(p) }); i >= 0 {
		return heads[i : i+1]
	}

	// Seat by seat, join what wins over the most; the best funded head stands for each entry that binds.
	slices.SortStableFunc(heads, func(a, b *promise) int { return b.Balance().Cmp(a.Balance()) })
	var chosen []*promise
	for range s.bound {
		var best []*promise
		for _, tips := range s.bound {
			with := slices.Clone(chosen)
			for _, q := range tips {
				covers := func(p *promise) bool { return t.Descends(f.Author, p.Index, q.Index) }
				if i := slices.IndexFunc(heads, covers); i >= 0 && !slices.ContainsFunc(with, covers) {
					with = append(with, heads[i])
				}
			}
			if len(with) > len(chosen) && (best == nil || s.better(with, best)) {
				best = with
			}
		}
		if best != nil && !enough(chosen...) {
			chosen = best
		}
	}
	if chosen == nil { // the witnesses who have spoken are bound by none of the heads
		return heads[:1]
	}
	return chosen
}

// outermost returns, newest first, those of the promises that have not lapsed, and that none of the others follows.
func outermost(t *finality.Tracker, promises []*promise) (heads []*promise) {
	followed := map[*promise]bool{}
	for _, p := range slices.Backward(promises) {
		if !followed[p] && !t.Lapsed(p) {
			heads = append(heads, p)
		}
		for _, parent := range p.Follows {
			followed[parent] = true
		}
	}
	return heads
}

// withinOffice returns a removed creator's promises that build on no create or member
// entry which the witnesses refuse. For anyone else it returns none.
func withinOffice(t *finality.Tracker, f *finality.Feed) (allowed []*promise) {
	term, _ := t.Board.Current()
	if term.IsCreator(f.Author) || !slices.ContainsFunc(t.Board.Terms, func(past *finality.Term) bool { return past.IsCreator(f.Author) }) {
		return nil
	}
	anyoneMayBill := func(sign.ID) feed.Listing { return feed.Listing{Membership: feed.Membership{Revision: 1}} }
	refusals, _ := review(t, anyoneMayBill, f)
	for i, refusal := range refusals {
		if refusal.Duty != Office {
			allowed = append(allowed, f.Promises()[i])
		}
	}
	return allowed
}

func (s *split) better(a, b []*promise) bool {
	forA, _ := s.support(a...)
	forB, _ := s.support(b...)
	return cmp.Or(forA-forB, len(b)-len(a), a[len(a)-1].Balance().Cmp(b[len(b)-1].Balance())) > 0
}

// Rival returns the parents of an entry that would leave p behind, and whether a
// quorum is free, as far as is known here, to approve it. If p has lapsed and a mend
// has taken it in, that is a rival of the mend. Ok is false if there can be none.
func Rival(t *finality.Tracker, f *finality.Feed, p *promise) (parents []feed.Link, free, ok bool) {
	i := slices.IndexFunc(f.Promises(), func(q *promise) bool { return t.Descends(f.Author, q.Index, p.Index) && !t.Lapsed(q) })
	if i < 0 {
		return nil, false, false
	}
	p = f.Promises()[i]
	kept := slices.DeleteFunc(slices.Clone(p.Follows), func(q *promise) bool { return q.Final() || t.Lapsed(q) })
	for _, q := range kept {
		parents = append(parents, q.Link())
	}
	for _, top := range f.Tops {
		if slices.Contains(p.Parents, top.ID) {
			parents = append(parents, top.Link)
		}
	}
	s := newSplit(t, f)
	bound, silent := s.support(kept...)
	return parents, bound+silent >= s.term.Quorum, len(parents) == min(len(p.Parents), 1)
}

// Abandoned returns, for each of a feed's promises, whether it and all its
// descendants have lapsed. Only then is a payment reported as not made.
func Abandoned(t *finality.Tracker, f *finality.Feed) []bool {
	promises := f.Promises()
	abandoned := make([]bool, len(promises))
	if t.Linear(f) {
		return abandoned
	}
	revived := map[*promise]bool{}
	for i, p := range slices.Backward(promises) {
		if abandoned[i] = !revived[p] && t.Lapsed(p); !abandoned[i] {
			for _, parent := range p.Follows {
				revived[parent] = true
			}
		}
	}
	return abandoned
}
