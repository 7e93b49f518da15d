package sim

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/sim/reference"
	"example.com/tally/ledger"
)

// evidencePerAuthor is how many invalid entries of one author a replica keeps.
const evidencePerAuthor = 4

func (w *world) someCheat() *member { return w.members[members-1-w.rng.IntN(cheats)] }

func feedOf(log []*entry, m *member) []*entry {
	return filter(log, func(e *entry) bool { return e.Author == m.id })
}

func (w *world) headsAt(n *node, m *member) (heads []*entry) {
	for _, id := range n.fold.Heads[m.id] {
		heads = append(heads, w.byID[id])
	}
	return heads
}

// cheat signs an entry by hand, anywhere in a feed, and often with a defect.
// Whether it is valid is for the reference to say.
func (w *world) cheat() {
	m, n := w.someCheat(), pick(w, w.nodes)
	own := feedOf(n.log, m)
	var parents []*entry
	switch {
	case len(own) == 0 || w.oneIn(8):
	case w.oneIn(5):
		parents = []*entry{pick(w, own), pick(w, own), pick(w, w.headsAt(n, m))}
	case w.oneIn(6): // one that n may lack, or that is invalid
		parents = []*entry{pick(w, feedOf(w.written, m))}
	case w.oneIn(2):
		parents = w.headsAt(n, m)
	default:
		parents = []*entry{pick(w, own)}
	}
	body := w.draft(m, n, parents)
	if w.oneIn(3) {
		w.spoil(&body, n)
	}
	e := w.sign(m, body)
	if e == nil {
		return
	}
	if w.oneIn(6) {
		// The forgery must not keep the real entry out.
		w.note(badSignature, "%s", e.ID.Short())
		w.offer(n, []*entry{e, e}[:1+w.rng.IntN(2)], map[int]bool{0: true})
	} else {
		w.offer(n, []*entry{e}, nil)
	}
}

func (w *world) follow(n *node, parents []*entry) (body feed.Body, before reference.State) {
	body = feed.Body{Ledger: w.charter.ID(), Seq: 1, Time: n.now().UnixMilli()}
	var ids []reference.ID
	for _, p := range parents {
		body.Parents, body.Seq, ids = append(body.Parents, p.ID), max(body.Seq, p.Seq+1), append(ids, p.ID)
	}
	slices.SortFunc(body.Parents, feed.ID.Compare)
	body.Parents = slices.Compact(body.Parents)
	return body, w.book.Join(ids)
}

// draft returns a body that is valid after those parents, if they allow one.
func (w *world) draft(m *member, n *node, parents []*entry) feed.Body {
	body, before := w.follow(n, parents)
	gives := filter(n.log, func(e *entry) bool {
		return e.Op.Kind == feed.Give && e.Op.To == m.id &&
			e.plain.Total.Cmp(before.Total(reference.Counter{Owner: m.id, Kind: reference.Ack, Other: e.Author})) > 0
	})
	spend, canSpend := w.spendAll(m, n, before)
	switch {
	case len(body.Parents) > 1:
		body.Op = feed.Op{Kind: feed.Mend}
	case canSpend && !w.oneIn(4):
		body.Op = spend
	case len(gives) > 0:
		give := pick(w, gives)
		acked := before.Total(reference.Counter{Owner: m.id, Kind: reference.Ack, Other: give.Author})
		body.Op = feed.Op{Kind: feed.Ack, Cites: give.Link(), Total: give.Op.Total, Amount: give.Op.Total.Sub(amount(acked))}
	case w.charter.IsCreator(m.id):
		more := amount(w.some(5))
		body.Op = feed.Op{Kind: feed.Create, Amount: more, Total: more.Add(amount(before.Total(reference.Counter{Owner: m.id, Kind: reference.Create})))}
	default:
		body.Op = feed.Op{Kind: feed.Name, Name: pick(w, w.members).name}
	}
	return body
}

// spendAll gives or burns exactly down to the floor, that of any credit included.
func (w *world) spendAll(m *member, n *node, before reference.State) (op feed.Op, ok bool) {
	op, room := feed.Op{Kind: feed.Burn}, before.Balance(m.id)
	if !w.oneIn(5) {
		op = feed.Op{Kind: feed.Give, To: pick(w, w.members).id}
	}
	if credits := filter(n.log, func(e *entry) bool { return e.Op.Kind == feed.Credit && e.Op.To == m.id }); len(credits) > 0 {
		credit := pick(w, credits)
		op.Cites, room = credit.Link(), room.Add(room, credit.plain.Amount)
	}
	total := new(big.Int).Add(room, before.Total(reference.Counter{Owner: m.id, Kind: op.Kind.String(), Other: op.To}))
	op.Amount, op.Total = amount(room), amount(total)
	return op, room.Sign() > 0
}

// spoil makes one change that is likely to break a rule.
func (w *world) spoil(b *feed.Body, n *node) {
	one, op := ledger.NewAmount(1), &b.Op
	defects := []func(){
		func() { b.Seq++ },
		func() { b.Seq += 100 },
		func() { b.Seq-- },
		func() { b.Ledger[0]++ },
		func() { *op = feed.Op{Kind: feed.Mend} },
		func() { *op = feed.Op{Kind: feed.Name} },
		func() { *op = feed.Op{Kind: feed.Create, Amount: one, Total: one} },
		func() { *op = feed.Op{Kind: feed.Credit, To: w.someCheat().id, Amount: one} },
	}
	if op.Kind >= feed.Burn && op.Kind <= feed.Ack {
		overspend := func() { op.Amount, op.Total = op.Amount.Add(one), op.Total.Add(one) }
		defects = append(defects, overspend, overspend, overspend, overspend,
			func() { op.Total = op.Total.Add(one) },
			func() { op.Amount = op.Amount.Sub(one) },
			func() { op.Amount, op.Total = ledger.Amount{}, op.Total.Sub(op.Amount) },
			func() { op.Cites = pick(w, w.written).Link() },
			func() { op.Cites.Seq++ },
			func() { op.Cites = feed.Link{} })
	}
	if len(n.log) > 0 {
		defects = append(defects, func() { b.Parents = []feed.ID{pick(w, n.log).ID} })
	}
	pick(w, defects)()
}

// sign returns nil for a body that has no encoding, and for an invalid entry
// beyond those that a replica would keep.
func (w *world) sign(m *member, body feed.Body) *entry {
	signed, err := feed.Sign(m.key, body)
	if err != nil || (w.invalids[m.id] == evidencePerAuthor && w.book.Add(plain(signed)) != nil) {
		return nil
	}
	e := w.record(signed)
	w.logf("%s signs %s %v as entry %d, %s: %v", m.name, e.Op.Kind, e.plain.Amount, e.Seq, e.ID.Short(), e.verdict)
	return e
}

// doubleSpend spends the same tokens at two replicas.
func (w *world) doubleSpend() {
	m := w.someCheat()
	a, b := w.twoNodes()
	heads := w.headsAt(a, m)
	for _, n := range []*node{a, b} {
		body, before := w.follow(n, heads[:min(len(heads), 1)])
		var ok bool
		if body.Op, ok = w.spendAll(m, a, before); ok {
			w.offerWithPast(n, a, w.sign(m, body))
		}
	}
}

// raceMends mends one fork at two replicas.
func (w *world) raceMends() {
	m := w.someCheat()
	a, b := w.twoNodes()
	heads := w.headsAt(a, m)
	if len(heads) < 2 {
		return
	}
	w.note(racingMends, "%s at %s and %s", m.name, a.name, b.name)
	for i, n := range []*node{a, b} {
		body, _ := w.follow(a, heads[min(i, len(heads)-2):])
		body.Op.Kind = feed.Mend
		w.offerWithPast(n, a, w.sign(m, body))
	}
}

// offerWithPast hands e to n, after what n lacks of e's past in the source's log.
func (w *world) offerWithPast(n, source *node, e *entry) {
	if e == nil {
		return
	}
	entries, needs := []*entry{e}, slices.Clone(e.plain.Needs())
	for _, old := range slices.Backward(source.log) {
		if !n.fold.Holds[old.ID] && slices.Contains(needs, old.plain.ID) {
			entries, needs = append(entries, old), append(needs, old.plain.Needs()...)
		}
	}
	slices.Reverse(entries)
	w.offer(n, entries, nil)
}

// replay offers entries from anywhere, in any order.
func (w *world) replay() {
	if len(w.written) == 0 {
		return
	}
	entries := make([]*entry, 8)
	for i := range entries {
		entries[i] = pick(w, w.written[max(0, len(w.written)-16):])
	}
	w.offer(pick(w, w.nodes), entries, nil)
}

// offer hands entries to a replica, which must keep exactly the valid ones whose
// past it holds. Those at the forged indexes go with a bad signature.
func (w *world) offer(n *node, entries []*entry, forged map[int]bool) {
	want, f := slices.Clone(n.log), fold(n.log)
	var signed []*feed.Entry
	var known, refused uint64
	for i, e := range entries {
		offered := *e.Entry
		switch signed = append(signed, &offered); {
		case forged[i]:
			offered.Sig[w.rng.IntN(len(offered.Sig))] ^= 1
			refused++
		case f.Holds[e.ID]:
			known++
		case e.verdict == nil && f.Ready(e.plain):
			want = append(want, e)
			f.Add(e.plain)
		case e.verdict == nil:
			w.note(earlyEntry, "%s", e.ID.Short())
			refused++
		default:
			w.note(event("invalid: "+e.verdict.Error()), "%s", e.ID.Short())
			judged := f.Ready(e.plain) && e.Ledger == w.book.Ledger && !errors.Is(e.verdict, reference.ErrUnfounded) && w.citesTruly(e)
			n.evidence[e.ID] = n.evidence[e.ID] || judged
			refused++
		}
	}
	w.logf("offer %d entries to %s", len(entries), n.name)
	added := uint64(len(want) - len(n.log))
	got, err := n.Ingest(context.Background(), signed...)
	w.checkAll()
	if got.Added != added || got.Known != known || got.Refused != refused || (err == nil) != (refused == 0) || !slices.Equal(n.log, want) {
		failf("%s added %d, knew %d and refused %d (%v); the reference says %d, %d and %d",
			n.name, got.Added, got.Known, got.Refused, err, added, known, refused)
	}
}

// citesTruly reports whether e names its parents and its citation as they are.
func (w *world) citesTruly(e *entry) bool {
	cited := w.byID[e.Op.Cites.ID]
	return (cited == nil || cited.Link() == e.Op.Cites) &&
		!slices.ContainsFunc(e.Parents, func(id feed.ID) bool { return w.byID[id].Author != e.Author })
}
