package sim

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/sim/reference"
	"example.com/tally/replica"
)

// A wallet makes calls within one update, and holds each answer against the reference.
type wallet struct {
	*world
	node  *node
	tx    *replica.Tx
	fold  *reference.Fold
	wrote []*feed.Entry
}

// A call is what an owner asks for.
type call struct {
	kind      feed.Kind
	by, other *member
	amount    *big.Int
	note      replica.Note
	force     bool
}

var errAbandoned = errors.New("abandoned")

// update runs fn in a transaction, and checks that all of it or none is in the log afterwards.
func (w *world) update(n *node, fn func(*wallet) error) {
	wl := &wallet{world: w, node: n, fold: fold(n.log)}
	err := n.Update(context.Background(), func(tx *replica.Tx) error {
		wl.tx = tx
		return fn(wl)
	})
	if errors.Is(err, errAbandoned) {
		wl.wrote = nil
	} else {
		check(err)
	}
	want := slices.Clone(n.log)
	for _, signed := range wl.wrote {
		want = append(want, w.record(signed))
	}
	w.checkAll()
	if !slices.Equal(n.log, want) {
		failf("%s reported %d entries as written, and its log of %d should hold %d", n.name, len(wl.wrote), len(n.log), len(want))
	}
}

// endow starts most histories with something to spend, known to everyone.
func (w *world) endow() {
	if w.oneIn(5) {
		return
	}
	alice, kind := w.members[0], pick(w, []feed.Kind{feed.Give, feed.Give, feed.Credit})
	w.update(alice.home, func(wl *wallet) error {
		if kind == feed.Give {
			wl.do(call{kind: feed.Create, by: alice, amount: new(big.Int).Mul(w.unit, big.NewInt(28))})
		}
		for _, m := range w.members[1:] {
			wl.do(call{kind: kind, by: alice, other: m, amount: w.some(7)})
		}
		return nil
	})
	for _, n := range w.nodes[1:] {
		w.offer(n, alice.home.log, nil)
	}
}

func (w *world) transact() {
	m := pick(w, w.members)
	n := m.home
	if m.roams && w.oneIn(2) {
		n = pick(w, w.nodes)
	}
	w.update(n, func(wl *wallet) error {
		for range 1 + w.rng.IntN(3) {
			wl.do(wl.wish(m))
		}
		if len(wl.wrote) > 0 && w.oneIn(12) {
			w.note(abandoned, "%s", n.name)
			return errAbandoned
		}
		return nil
	})
}

// wish picks a call that is likely, but not sure, to be allowed.
func (wl *wallet) wish(m *member) call {
	c := call{by: m, other: pick(wl.world, wl.members), amount: wl.some(4), force: wl.oneIn(2)}
	if wl.oneIn(3) {
		c.amount, c.note.Ref = wl.unit, fmt.Sprint("ref ", wl.rng.IntN(3))
		c.other = wl.members[wl.rng.IntN(2)]
	}
	owing := filter(wl.members, func(from *member) bool { return wl.fold.Pending(m.id, from.id).Sign() > 0 })
	switch {
	case wl.fold.Forked(m.id) && !wl.oneIn(3):
		c.kind = feed.Mend
	case len(owing) > 0 && !wl.oneIn(3):
		c.kind, c.other = feed.Ack, pick(wl.world, owing)
	case wl.charter.IsCreator(m.id) && wl.oneIn(3):
		c.kind, c.amount = pick(wl.world, []feed.Kind{feed.Create, feed.Credit}), wl.some(12)
	case wl.oneIn(3):
		c.kind = feed.Kind(1 + wl.rng.IntN(int(feed.Mend)))
	default:
		c.kind = feed.Give
	}
	return c
}

// burst writes enough to fill a page of an index, and more than one frame, and
// often cuts a sync of it.
func (w *world) burst() {
	const payments = 40
	m := w.members[0]
	if w.seen[burst] > 0 || m.home.fold.Forked(m.id) {
		return
	}
	w.note(burst, "%s", m.home.name)
	w.update(m.home, func(wl *wallet) error {
		wl.do(call{kind: feed.Create, by: m, amount: big.NewInt(payments)})
		for range payments {
			wl.do(call{kind: feed.Give, by: m, other: pick(w, w.members), amount: big.NewInt(1), note: replica.Note{Memo: strings.Repeat("m", feed.MaxMemoBytes)}})
		}
		return nil
	})
	if to := pick(w, w.nodes); to != m.home && to.side == m.home.side {
		l := w.connect(m.home, to, [2]replica.SyncOptions{})
		w.ripen(l, 0, maxRounds)
		w.cutFrom(l, 0)
	}
}

// crowd brings so many feeds that a sync splits its ranges, and so many payers
// of one account that they outgrow its record.
func (w *world) crowd() {
	const newcomers = 26
	alice := w.members[0]
	if w.seen[crowd] > 0 || alice.home.fold.Forked(alice.id) {
		return
	}
	w.note(crowd, "%s", alice.home.name)
	payee := pick(w, w.members)
	w.update(alice.home, func(wl *wallet) error {
		for i := range newcomers {
			m := w.newMember(fmt.Sprint("newcomer", i), alice.home)
			wl.do(call{kind: feed.Credit, by: alice, other: m, amount: w.some(9)})
			wl.do(call{kind: feed.Give, by: m, other: payee, amount: w.unit})
			if i >= newcomers-2 {
				w.members = append(w.members, m)
			}
		}
		return nil
	})
}

func (wl *wallet) do(c call) {
	first, refusals := wl.foresee(c)
	wl.tx.SetTime(wl.node.now())
	receipt, err := wl.send(c)
	what := fmt.Sprintf("%s at %s: %s %v", c.by.name, wl.node.name, c.kind, c.amount)
	if c.other != nil {
		what += " " + c.other.name
	}
	switch {
	case err != nil:
		i := slices.IndexFunc(refusals, func(reason error) bool { return errors.Is(err, reason) })
		if i < 0 {
			failf("%s was refused: %v; the reference foresaw %v", what, err, refusals)
		}
		wl.note(refusedCall, "%s: %v", what, refusals[i])
	case len(refusals) > 0:
		failf("%s was done; the reference foresaw %v", what, refusals)
	case receipt.Repeated != (first != nil) || (first != nil && receipt.ID != first.ID):
		failf("%s with ref %q: repeated is %v, and the ref's first entry is %v", what, c.note.Ref, receipt.Repeated, first)
	case receipt.Repeated:
		wl.note(retried, "%s", what)
	default:
		wl.logf("%s: entry %d, %s", what, receipt.Seq, receipt.ID.Short())
		wl.wrote = append(wl.wrote, receipt.Entry)
		wl.fold.Add(plain(receipt.Entry))
		if wl.fold.Forked(c.by.id) || (c.kind == feed.Ack && wl.fold.Pending(c.by.id, c.other.id).Sign() != 0) {
			failf("%s left a fork, or tokens that it should have acknowledged", what)
		}
		if c.kind <= feed.Give && (receipt.Op.Amount.Big().Cmp(c.amount) != 0 || receipt.Op.Ref != c.note.Ref) {
			failf("%s wrote %+v", what, receipt.Op)
		}
	}
}

func (wl *wallet) send(c call) (replica.Receipt, error) {
	switch key := c.by.key; c.kind {
	case feed.Create:
		return wl.tx.Create(key, amount(c.amount), c.note)
	case feed.Burn:
		return wl.tx.Burn(key, amount(c.amount), c.note)
	case feed.Give:
		return wl.tx.Give(key, c.other.id, amount(c.amount), c.note)
	case feed.Ack:
		if c.force {
			return wl.tx.ForceAck(key, c.other.id)
		}
		return wl.tx.Ack(key, c.other.id)
	case feed.Credit:
		return wl.tx.Credit(key, c.other.id, amount(c.amount))
	case feed.Name:
		return wl.tx.Name(key, c.other.name)
	default:
		return wl.tx.Mend(key)
	}
}

// foresee returns the entry that a call repeats, or every reason to refuse it.
func (wl *wallet) foresee(c call) (repeats *feed.Entry, refusals []error) {
	f, id := wl.fold, c.by.id
	refuse := func(when bool, reason error) {
		if when {
			refusals = append(refusals, reason)
		}
	}
	if c.kind <= feed.Give {
		counter := reference.Counter{Owner: id, Kind: c.kind.String()}
		if c.kind == feed.Give {
			counter.Other = c.other.id
		}
		if e := wl.firstWithRef(c); e != nil {
			refuse(e.Op.Kind != c.kind || e.Op.To != counter.Other || e.Op.Amount != amount(c.amount), replica.ErrRefReused)
			return e, refusals
		}
		refuse(!reference.Fits(new(big.Int).Add(f.Total(counter), c.amount)), feed.ErrOverflow)
		refuse(c.kind != feed.Create && f.Room(id).Cmp(c.amount) < 0, feed.ErrFunds)
	}
	if c.kind == feed.Ack {
		refuse(f.Pending(id, c.other.id).Sign() == 0, replica.ErrNothingPending)
		refuse(!c.force && (f.Forked(c.other.id) || f.Room(c.other.id).Sign() < 0), replica.ErrUnsafeSender)
	}
	refuse((c.kind == feed.Create || c.kind == feed.Credit) && !slices.Contains(wl.book.Creators, reference.ID(id)), feed.ErrNotCreator)
	refuse(c.kind != feed.Mend && f.Forked(id), replica.ErrForked)
	refuse(c.kind == feed.Mend && !f.Forked(id), replica.ErrNotForked)
	return nil, refusals
}

func (wl *wallet) firstWithRef(c call) *feed.Entry {
	if c.note.Ref == "" {
		return nil
	}
	var log []*feed.Entry
	for _, e := range wl.node.log {
		log = append(log, e.Entry)
	}
	for _, e := range append(log, wl.wrote...) {
		if e.Author == c.by.id && e.Op.Ref == c.note.Ref {
			return e
		}
	}
	return nil
}
