package feed_test

import (
	"maps"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A reference is the rules at their plainest: a list of valid entries, whose
// ancestors it walks anew for every question.
type reference []*feed.Entry

type (
	counterName struct {
		kind  feed.Kind
		other sign.ID
	}
	totals map[counterName]int64
)

func small(a ledger.Amount) int64 { return a.Big().Int64() }

func counterOf(op feed.Op) counterName {
	if op.Kind == feed.Ack {
		return counterName{op.Kind, op.Cites.Author}
	}
	return counterName{op.Kind, op.To}
}

func spends(k feed.Kind) bool { return k == feed.Burn || k == feed.Give }
func counts(k feed.Kind) bool { return spends(k) || k == feed.Create || k == feed.Ack }

func (t totals) sides() (spent, received int64) {
	for c, total := range t {
		if spends(c.kind) {
			spent += total
		} else {
			received += total
		}
	}
	return spent, received
}

func (t totals) balance() int64 {
	spent, received := t.sides()
	return received - spent
}

func (r reference) where(keep func(*feed.Entry) bool) reference {
	return slices.DeleteFunc(slices.Clone(r), func(e *feed.Entry) bool { return !keep(e) })
}

func (r reference) by(author sign.ID) reference {
	return r.where(func(e *feed.Entry) bool { return e.Author == author })
}

func (r reference) get(id feed.ID) *feed.Entry {
	if i := slices.IndexFunc(r, func(e *feed.Entry) bool { return e.ID == id }); i >= 0 {
		return r[i]
	}
	return nil
}

// upTo returns the entries with the given ids and all their ancestors.
func (r reference) upTo(ids ...feed.ID) (past reference) {
	for todo := slices.Clone(ids); len(todo) > 0; todo = todo[1:] {
		if e := r.get(todo[0]); e != nil && !slices.Contains(past, e) {
			past, todo = append(past, e), append(todo, e.Parents...)
		}
	}
	return past
}

func (r reference) ancestor(a, of *feed.Entry) bool { return slices.Contains(r.upTo(of.Parents...), a) }

func (r reference) join() totals {
	t := totals{}
	for _, e := range r {
		if c := counterOf(e.Op); counts(c.kind) {
			t[c] = max(t[c], small(e.Op.Total))
		}
	}
	return t
}

func meet(states []totals) totals {
	least := maps.Clone(states[0])
	for _, s := range states {
		for c := range least {
			least[c] = min(least[c], s[c])
		}
	}
	return least
}

func (r reference) heads() reference {
	heads := r.where(func(e *feed.Entry) bool {
		return !slices.ContainsFunc(r, func(child *feed.Entry) bool { return slices.Contains(child.Parents, e.ID) })
	})
	slices.SortFunc(heads, func(a, b *feed.Entry) int { return a.ID.Compare(b.ID) })
	return heads
}

func (r reference) links() (links []feed.Link) {
	for _, e := range r {
		links = append(links, e.Link())
	}
	return links
}

func (r reference) before(b feed.Body) (feed.Before, feed.Class) {
	own := r.by(b.Author)
	past, seq := own.upTo(b.Parents...), uint64(0)
	for _, id := range b.Parents {
		if own.get(id) == nil {
			return feed.Before{}, feed.ErrMissing
		}
		seq = max(seq, own.get(id).Seq)
	}
	for _, e := range past {
		if slices.ContainsFunc(e.Parents, func(id feed.ID) bool { return slices.Contains(b.Parents, id) }) {
			return feed.Before{}, feed.ErrParents
		}
	}
	state := past.join()
	return feed.Before{Seq: seq, Balance: units(state.balance()), Total: units(state[counterOf(b.Op)])}, ""
}

func (r reference) verdict(e *feed.Entry) feed.Class {
	op := e.Op
	before, class := r.before(e.Body)
	cited, limit := r.get(op.Cites.ID), int64(0)
	if cited != nil && cited.Op.Kind == feed.Credit {
		limit = small(cited.Op.Amount)
	}
	switch {
	case (op.Kind == feed.Mend) != (len(e.Parents) > 1):
		return feed.ErrParents
	case (counts(op.Kind) || op.Kind == feed.Credit) && op.Amount.IsZero():
		return feed.ErrAmount
	case (op.Kind == feed.Create || op.Kind == feed.Credit) && e.Author != alice.ID():
		return feed.ErrNotCreator
	case class != "":
		return class
	case e.Seq != before.Seq+1:
		return feed.ErrSequence
	case counts(op.Kind) && small(op.Total) != small(before.Total)+small(op.Amount):
		return feed.ErrTotal
	case op.Cites.Seq != 0 && (cited == nil || cited.Link() != op.Cites):
		return feed.ErrMissing
	case cited != nil && cited.Op.To != e.Author,
		cited != nil && op.Kind == feed.Ack && (cited.Op.Kind != feed.Give || cited.Op.Total != op.Total),
		cited != nil && op.Kind != feed.Ack && cited.Op.Kind != feed.Credit:
		return feed.ErrCitation
	case spends(op.Kind) && small(before.Balance)-small(op.Amount) < -limit:
		return feed.ErrFunds
	}
	return ""
}

// A stretch is the entries between two at which a feed is single.
type stretch struct {
	base, mend feed.Link
	entries    reference
}

// stretches takes one feed.
func (r reference) stretches() (found []stretch) {
	past := map[*feed.Entry]reference{}
	for _, e := range r {
		past[e] = r.upTo(e.ID)
	}
	var s stretch
	for _, e := range r { // each comes after its parents
		concurrent := func(other *feed.Entry) bool {
			return !slices.Contains(past[e], other) && !slices.Contains(past[other], e)
		}
		if slices.ContainsFunc(r, concurrent) {
			s.entries = append(s.entries, e)
			continue
		}
		if s.mend = e.Link(); s.entries != nil {
			found = append(found, s)
		}
		s = stretch{base: e.Link()}
	}
	if s.entries != nil {
		found = append(found, s)
	}
	return found
}
