package sim

import (
	"cmp"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/sim/reference"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// heal ends the faults and brings out all that was hidden or lost. The liars fall
// silent. Every owner with a wallet must then be able to go on.
func (t *town) heal() {
	t.logf("heal")
	for _, p := range t.posts {
		p.down = false
	}
	t.round()
	t.deliver(pick(t.world, t.posts), slices.Clone(t.written))
	t.round()
	for _, p := range must(t.posts[0].Promised()) {
		t.seen[event("refused: "+cmp.Or(p.Refusal.Duty, "for no reason that the wallet knows"))]++
	}

	for _, m := range filter(t.honest, func(m *member) bool { return !t.forks(m) }) {
		if last := t.recent(t.feedOf(m), 1); last != nil && !t.all.Final[last.ID] && !t.refusable(m, last) {
			failf("the network has healed, and %s's %s is not final: %+v", m.name, t.describe(last), t.promises(m)[0].Refusal)
		}
	}
	proposed := filter(t.written, func(e *entry) bool { return e.Op.Kind == feed.Amend && e.Op.Cites.ID == t.all.Current().ID })
	for _, m := range t.honest {
		if len(proposed) == 1 && proposed[0].Author == m.id && !t.forks(m) && (t.all.Final[proposed[0].ID] || !t.refusable(m, proposed[0])) {
			failf("%s's amendment has no rival, and does not take effect", m.name)
		}
	}
	for _, m := range t.honest {
		t.rescue(m)
	}
	if t.rescue(t.roamer) {
		t.checkReleased()
	}
	t.round()
}

// promises returns an owner's entries that are neither final nor abandoned.
func (t *town) promises(m *member) []replica.Promise {
	return filter(must(t.homes[m].PromisedBy(m.id)), func(p replica.Promise) bool { return p.Standing == replica.Promised })
}

// refusable reports whether a duty may keep witnesses from the last entry of a feed with no fork.
func (t *town) refusable(m *member, last *entry) bool {
	creator := slices.Contains(t.all.Current().Creators, reference.ID(m.id))
	return slices.ContainsFunc(t.feedOf(m), func(e *entry) bool {
		switch kind := e.Op.Kind; {
		case t.all.Final[e.ID] || !last.plain.Follows(e.plain):
			return false
		case kind == feed.Give || kind == feed.Burn:
			return slices.Contains(t.verdicts(m.id, t.all.Roll[m.id], t.stateAt(last)), false)
		case kind == feed.Amend:
			return e == last && slices.ContainsFunc(t.written, func(o *entry) bool { return o != e && o.Op.Kind == feed.Amend && o.Op.Cites == e.Op.Cites })
		default:
			return !creator && (kind == feed.Create || kind == feed.Member || kind == feed.Bill)
		}
	})
}

// rescue follows the wallet's advice until all that it builds on is final. It
// reports false if that takes an amendment, and rival ones block it.
func (t *town) rescue(m *member) bool {
	home, relented := t.homes[m], false
	for tries := range 12 {
		account, open := must(home.Account(m.id)), t.promises(m)
		if len(open) == 0 {
			return true
		}
		head := filter(open, func(p replica.Promise) bool { return slices.Contains(account.Heads, p.Link()) })[0]
		t.logf("%s waits: %+v", m.name, head.Refusal)
		switch duty := head.Refusal.Duty; {
		case account.Forked():
			t.note(splitMended, "%s", m.name)
			t.write(home, m, func(tx *replica.Tx) (replica.Receipt, error) { return tx.Mend(m.key) })
		case duty == replica.DutyOffice && t.byID[head.Refusal.Entry.ID].Op.Kind != feed.Bill:
			if t.write(home, m, t.cancel(m, head.Refusal.Entry)) == nil && (t.fewCanBind(m) || t.liarHasBound(open)) && !t.reappoint(m) {
				return false
			}
		case head.Op.Kind == feed.Amend:
			t.probe(m)
		case !relented:
			relented = true
			t.relent(m)
		}
		if t.round(); tries >= 6 && t.forks(m) {
			t.wakeLiars(m)
		}
	}
	open := t.promises(m)
	if len(open) > 0 {
		failf("%s is locked at %s: %+v", m.name, t.describe(t.byID[open[len(open)-1].ID]), open[len(open)-1].Refusal)
	}
	return true
}

// fewCanBind reports whether m was out of office in a term where more witnesses may
// lie than may be down. Too few to vouch for an entry are then too many to cancel it.
func (t *town) fewCanBind(m *member) bool {
	return slices.ContainsFunc(t.all.Terms, func(term *reference.Term) bool {
		return term.Dishonest() > len(term.Witnesses)-term.Quorum && !slices.Contains(term.Creators, reference.ID(m.id))
	})
}

// liarHasBound reports whether a liar has approved one of the promises. With one honest
// witness that took an entry for inherited, that leaves no quorum known to be free.
func (t *town) liarHasBound(open []replica.Promise) bool {
	_, liars := t.board(t.all.Current())
	return slices.ContainsFunc(open, func(p replica.Promise) bool {
		return slices.ContainsFunc(liars, func(w *witness) bool { return slices.Contains(p.Approvers, w.id) })
	})
}

// reappoint reports whether the clerk can make m a creator again.
func (t *town) reappoint(m *member) bool {
	t.note(officeNeeded, "%s", m.name)
	term := must(t.homes[t.clerk].Terms()).Current()
	t.write(t.homes[t.clerk], t.clerk, func(tx *replica.Tx) (replica.Receipt, error) {
		return tx.Amend(t.clerk.key, append(term.Creators, m.id), term.Witnesses, term.Quorum)
	})
	t.round()
	return slices.Contains(t.all.Current().Creators, reference.ID(m.id))
}

// wakeLiars has them seal, and join the honest witnesses. An owner who has forked may
// need all who have spoken, and a removed creator the last seal of an earlier term.
func (t *town) wakeLiars(m *member) {
	if len(t.promises(m)) == 0 {
		return
	}
	t.note(liarsNeeded, "%s", m.name)
	for _, past := range t.all.Terms[:len(t.all.Terms)-1] {
		_, liars := t.board(past)
		for _, w := range liars {
			t.seal(w, past, t.posts[0])
		}
	}
	defer t.round()
	term := t.all.Current()
	_, liars := t.board(term)
	for _, p := range slices.Backward(t.promises(m)) {
		if len(p.Approvers)+len(liars) >= term.Quorum && p.Refusal.Duty != replica.DutyOffice {
			for _, w := range liars {
				t.approve(w, term, t.byID[p.ID], false)
			}
			return
		}
	}
}

// relent has the clerk open an account with a high limit, in a record that outranks all others.
func (t *town) relent(m *member) {
	t.write(t.homes[t.clerk], t.clerk, func(tx *replica.Tx) (replica.Receipt, error) {
		for {
			r, err := tx.Member(t.clerk.key, m.id, func(r *feed.Membership) { r.Limit, r.Closed = ledger.NewAmount(1000), false })
			if err != nil || !slices.ContainsFunc(t.written, func(e *entry) bool {
				return e.Op.Kind == feed.Member && e.Op.To == m.id && e.Op.Membership.Revision >= r.Op.Membership.Revision
			}) {
				return r, err
			}
		}
	})
}

func (t *town) probe(m *member) *entry {
	return t.write(t.homes[m], m, func(tx *replica.Tx) (replica.Receipt, error) { return tx.Name(m.key, m.name) })
}

// checkReleased expects each witness to approve the roamer's next entry, whichever branch it once backed.
func (t *town) checkReleased() {
	next := t.probe(t.roamer)
	if next == nil {
		failf("the roamer cannot write, though all its entries are final or have lapsed")
	}
	staffed, _ := t.board(t.all.Current())
	for _, w := range staffed {
		if t.show(w.post, next); !t.all.Approved(w.id, next.ID) {
			failf("%s is still bound by an entry that has lapsed", w.name)
		}
	}
}
