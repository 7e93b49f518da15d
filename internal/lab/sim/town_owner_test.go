package sim

import (
	"context"
	"errors"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/sim/reference"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

type request func(*replica.Tx) (replica.Receipt, error)

// write makes a call with a real wallet, and returns its entry, or nil if it is refused.
func (t *town) write(p *post, m *member, call request) *entry {
	var receipt replica.Receipt
	err := p.Update(context.Background(), func(tx *replica.Tx) (err error) {
		receipt, err = call(tx)
		return err
	})
	fair := []error{feed.ErrFunds, feed.ErrNotCreator, replica.ErrNothingPending, replica.ErrAccountClosed, replica.ErrNotForked, replica.ErrBound}
	if t.forks(m) {
		fair = append(fair, replica.ErrForked)
	}
	if t.observe(p); slices.ContainsFunc(fair, func(want error) bool { return errors.Is(err, want) }) {
		t.logf("%s is refused at %s: %v", m.name, p.name, err)
		return nil
	}
	check(err)
	e := t.byID[receipt.ID]
	if e == nil || !p.view.Holds[e.ID] {
		failf("%s reported an entry as written, and does not hold it", p.name)
	}
	if e.Op.Kind == feed.Ack && !p.view.Final[e.Op.Cites.ID] {
		failf("the wallet at %s acked a give that is not final", p.name)
	}
	return e
}

// forks reports whether a wallet's owner may have made a fork.
func (t *town) forks(m *member) bool { return m == t.roamer || t.cancelled[m] }

func (t *town) transact() {
	m := pick(t.world, t.honest)
	t.canvass(t.write(t.homes[m], m, t.wish(t.homes[m], m)))
}

func (t *town) roam() {
	p := pick(t.world, t.posts)
	t.canvass(t.write(p, t.roamer, t.wish(p, t.roamer)))
}

// wish picks a call that is likely, but not sure, to be allowed.
func (t *town) wish(p *post, m *member) request {
	to, sum := pick(t.world, t.members).id, amount(t.some(5))
	account, pending := must(p.Account(m.id)), must(p.Pending(m.id))
	open := filter(must(p.PromisedBy(m.id)), func(q replica.Promise) bool { return q.Op.Kind != feed.Mend && !p.view.Lapsed(t.byID[q.ID].plain) })
	refused := filter(open, func(q replica.Promise) bool { return q.Refusal.Duty != "" })
	switch {
	case account.Forked():
		return func(tx *replica.Tx) (replica.Receipt, error) { return tx.Mend(m.key) }
	case len(refused) > 0 && t.oneIn(2), len(open) > 0 && m == t.roamer && t.oneIn(4):
		return t.cancel(m, append(refused, open...)[0].Link())
	case len(pending) > 0 && !t.oneIn(3):
		return func(tx *replica.Tx) (replica.Receipt, error) { return tx.Ack(m.key, pending[0].From.ID) }
	case slices.Contains(p.view.Current().Creators, reference.ID(m.id)) && t.oneIn(3):
		return func(tx *replica.Tx) (replica.Receipt, error) { return tx.Create(m.key, sum, replica.Note{}) }
	case t.oneIn(8):
		return func(tx *replica.Tx) (replica.Receipt, error) { return tx.Bill(m.key, to, sum, replica.Note{}) }
	case t.oneIn(8):
		return func(tx *replica.Tx) (replica.Receipt, error) { return tx.Burn(m.key, sum, replica.Note{}) }
	}
	return func(tx *replica.Tx) (replica.Receipt, error) { return tx.Give(m.key, to, sum, replica.Note{}) }
}

func (t *town) cancel(m *member, l feed.Link) request {
	t.cancelled[m] = true
	t.note(cancelled, "%s by %s", l, m.name)
	return func(tx *replica.Tx) (replica.Receipt, error) { return tx.Cancel(m.key, l) }
}

// creators returns, in a random order, those with a wallet who believe that they are creators.
func (t *town) creators() []*member {
	list := filter(append(slices.Clone(t.honest), t.roamer), func(m *member) bool {
		return slices.Contains(t.homes[m].view.Current().Creators, reference.ID(m.id))
	})
	t.rng.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	return list
}

// enrol raises or lowers a limit, or closes or opens an account.
func (t *town) enrol() { t.enrolAs(pick(t.world, t.members), pick(t.world, []int64{1, 12})) }

func (t *town) enrolAs(to *member, most int64) {
	creators := t.creators()
	if len(creators) == 0 {
		return
	}
	m, limit, closed := creators[0], amount(t.some(most)), t.oneIn(4)
	t.canvass(t.write(t.homes[m], m, func(tx *replica.Tx) (replica.Receipt, error) {
		return tx.Member(m.key, to.id, func(r *feed.Membership) { r.Limit, r.Closed = limit, closed })
	}))
}

// propose writes an amendment, in which those dismissed hold no office.
func (t *town) propose(m *member, dismissed ...sign.ID) *entry {
	next := t.draftTerm(pick(t.world, t.honest), dismissed...)
	return t.write(t.homes[m], m, func(tx *replica.Tx) (replica.Receipt, error) {
		return tx.Amend(m.key, next.Creators, next.Witnesses, next.Quorum)
	})
}

func (t *town) amend() {
	if creators := t.creators(); len(creators) > 0 {
		t.canvass(t.propose(creators[0]))
	}
}

// rivalAmendments shows two amendments to every witness, in either order.
func (t *town) rivalAmendments() {
	var rivals []*entry
	for _, m := range t.creators() {
		if len(rivals) < 2 {
			rivals = append(rivals, t.propose(m))
		}
	}
	if rivals = filter(rivals, func(e *entry) bool { return e != nil }); len(rivals) < 2 {
		return
	}
	t.note(rivalsProposed, "%s and %s", rivals[0].Link(), rivals[1].Link())
	term := t.all.Current()
	staffed, liars := t.board(term)
	for _, i := range t.rng.Perm(2) {
		for _, w := range staffed {
			t.show(w.post, pick(t.world, rivals))
		}
		for _, w := range liars {
			t.approve(w, term, rivals[i], t.oneIn(3))
		}
	}
}

// dismiss removes a creator whose create one witness has approved, while another is slow to seal.
func (t *town) dismiss() {
	t.round()
	creators, old := t.creators(), t.all.Current()
	staffed, liars := t.board(old)
	if len(creators) == 0 {
		return
	}
	m := creators[0]
	amendment := t.propose(t.clerk, m.id)
	created := t.write(t.homes[m], m, func(tx *replica.Tx) (replica.Receipt, error) { return tx.Create(m.key, amount(t.unit), replica.Note{}) })
	if amendment == nil || created == nil {
		return
	}
	t.show(staffed[0].post, created)
	for _, w := range staffed {
		t.show(w.post, amendment)
	}
	for _, w := range liars {
		t.approve(w, old, amendment, false)
	}
	t.gapped = true
	// Those who have yet to see the create learn of the new term first, and seal without it.
	for _, w := range staffed {
		for _, vouch := range filter(t.written, func(e *entry) bool {
			return len(e.plain.Runs) > 0 && e.plain.Runs[0].ID == amendment.ID && e.Author != staffed[0].id
		}) {
			t.show(w.post, vouch)
		}
	}
	for range 12 {
		t.gossip()
	}
}
