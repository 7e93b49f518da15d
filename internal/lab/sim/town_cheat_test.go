package sim

import (
	"math/big"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/sim/reference"
)

// forge signs an entry with no wallet. The caller sees to it that it is valid.
func (t *town) forge(m *member, op feed.Op, parents ...*entry) *entry {
	body := feed.Body{Ledger: t.charter.ID(), Seq: 1, Time: int64(len(t.written)), Op: op}
	for _, parent := range parents {
		if parent != nil {
			body.Parents, body.Seq = append(body.Parents, parent.ID), max(body.Seq, parent.Seq+1)
		}
	}
	slices.SortFunc(body.Parents, feed.ID.Compare)
	return t.record(must(feed.Sign(m.key, body)))
}

func (t *town) feedOf(m *member) []*entry {
	return filter(t.written, func(e *entry) bool { return e.Author == m.id })
}

// recent returns one of the last few entries of a list, or nil.
func (t *town) recent(list []*entry, few int) *entry {
	if len(list) == 0 {
		return nil
	}
	return pick(t.world, list[max(0, len(list)-few):])
}

// base returns an entry for a cheat to build on, mostly one that may yet count.
func (t *town) base(m *member) *entry {
	own := t.feedOf(m)
	switch certified := t.all.Certified[m.id]; {
	case t.oneIn(6):
		return t.recent(own, 4)
	case len(certified) > 0 && t.oneIn(3):
		return t.byID[certified[len(certified)-1].ID]
	}
	return t.recent(filter(own, func(e *entry) bool { return !t.all.Lapsed(e.plain) }), 2)
}

func (t *town) stateAt(e *entry) reference.State {
	if e == nil {
		return reference.State{}
	}
	return t.book.Join([]reference.ID{e.ID})
}

// spend gives most of what any record of the account allows, final or not, and present or not.
func (t *town) spend(m *member, parent *entry) *entry {
	before, to := t.stateAt(parent), pick(t.world, slices.Concat(t.members, t.cheats, t.cheats))
	op, room := feed.Op{Kind: feed.Give, To: to.id}, before.Balance(m.id)
	if record := t.recent(filter(t.written, func(e *entry) bool { return e.Op.Kind == feed.Member && e.Op.To == m.id }), 3); record != nil {
		op.Cites = record.Link()
		room.Add(room, record.plain.Amount)
	}
	if room.Sign() <= 0 {
		return t.forge(m, feed.Op{Kind: feed.Name, Name: m.name}, parent)
	}
	sum := pick(t.world, []*big.Int{room, t.some(room.Int64())})
	op.Amount = amount(sum)
	op.Total = op.Amount.Add(amount(before.Total(reference.Counter{Owner: m.id, Kind: reference.Give, Other: to.id})))
	return t.forge(m, op, parent)
}

// usurp writes as a creator of any term that names m, past or only proposed. It returns nil if none does.
func (t *town) usurp(m *member, parent *entry, kind feed.Kind) *entry {
	offices := filter(t.written, func(e *entry) bool { return e.Op.Kind == feed.Amend && e.Op.Term.IsCreator(m.id) })
	if t.charter.IsCreator(m.id) {
		offices = append(offices, nil)
	}
	if len(offices) == 0 {
		return nil
	}
	op, number := feed.Op{Kind: kind}, uint64(0)
	if office := pick(t.world, offices); office != nil {
		op.Cites, number = office.Link(), office.Op.Term.Number
	}
	switch kind {
	case feed.Create:
		op.Amount = amount(t.some(9))
		op.Total = op.Amount.Add(amount(t.stateAt(parent).Total(reference.Counter{Owner: m.id, Kind: reference.Create})))
	case feed.Member:
		op.To, op.Membership = pick(t.world, t.members).id, &feed.Membership{Limit: amount(t.some(20)), Closed: t.oneIn(6), Term: number, Revision: 1}
		if last := t.all.Roll[op.To]; last != nil {
			op.For, op.Membership.Revision = new(t.byID[last.ID].Link()), last.Record.Revision+1
		}
	default:
		op.Term = t.draftTerm(m)
		op.Term.Number = number + 1
	}
	return t.forge(m, op, parent)
}

func (t *town) cheat() { t.canvass(t.trick(pick(t.world, t.cheats))) }

// trick signs an entry that is valid, and that the witnesses may have to refuse.
func (t *town) trick(m *member) *entry {
	parent := t.base(m)
	before := t.stateAt(parent)
	acked := func(give *entry) *big.Int {
		return before.Total(reference.Counter{Owner: m.id, Kind: reference.Ack, Other: give.Author})
	}
	give := t.recent(filter(t.written, func(e *entry) bool {
		return e.Op.Kind == feed.Give && e.Op.To == m.id && e.plain.Total.Cmp(acked(e)) > 0
	}), 3)
	rival := t.recent(filter(t.feedOf(m), func(e *entry) bool { return parent != nil && e.plain.Conflicts(parent.plain) }), 3)
	switch {
	case rival != nil && len(t.feedOf(m)) <= feed.MaxMended && t.oneIn(3):
		return t.forge(m, feed.Op{Kind: feed.Mend}, parent, rival)
	case give != nil && t.oneIn(2):
		return t.forge(m, feed.Op{Kind: feed.Ack, Cites: give.Link(), Total: give.Op.Total, Amount: give.Op.Total.Sub(amount(acked(give)))}, parent)
	case t.oneIn(3):
		if e := t.usurp(m, parent, pick(t.world, []feed.Kind{feed.Create, feed.Create, feed.Create, feed.Member, feed.Member, feed.Amend})); e != nil {
			return e
		}
	}
	return t.spend(m, parent)
}

// doubleSpend splits the witnesses between two payments, and may then offer their mend.
func (t *town) doubleSpend() {
	m, term := pick(t.world, t.cheats), t.all.Current()
	parent := t.base(m)
	pair := []*entry{t.spend(m, parent), t.spend(m, parent)}
	staffed, liars := t.board(term)
	for i, w := range staffed {
		t.show(w.post, pair[i%2])
		if t.oneIn(2) {
			t.show(w.post, pair[1-i%2])
		}
	}
	for _, w := range liars {
		t.approve(w, term, pair[0], t.oneIn(2))
		t.approve(w, term, pair[1], t.oneIn(2))
	}
	if t.oneIn(2) {
		t.canvass(t.forge(m, feed.Op{Kind: feed.Mend}, pair...))
	}
	// An accomplice is quick to take what it was promised.
	for _, payee := range filter(t.cheats, func(c *member) bool { return c.id == pair[1].Op.To }) {
		t.canvass(t.trick(payee))
	}
}

// squeeze lowers a cheat's limit or closes its account, and the cheat goes on spending.
func (t *town) squeeze() {
	m := pick(t.world, t.cheats)
	t.enrolAs(m, 1)
	t.canvass(t.spend(m, t.base(m)))
}
