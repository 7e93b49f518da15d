package sim

import (
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/sim/reference"
)

func (t *town) termLink(term *reference.Term) feed.Link {
	if amendment := t.byID[term.ID]; amendment != nil {
		return amendment.Link()
	}
	return feed.Link{}
}

func (t *town) vouchFor(term *reference.Term, e *entry) feed.Op {
	run := feed.Run{Link: e.Link(), Length: 1 + t.rng.IntN(3)}
	return feed.Op{Kind: feed.Vouch, Cites: t.termLink(term), Approvals: &feed.Approvals{Runs: []feed.Run{run}}}
}

// approve has a liar approve an entry: in the open, or on a branch that its seal will not cover.
func (t *town) approve(w *witness, term *reference.Term, e *entry, hide bool) {
	w.faulty = true
	if vouch := t.forge(w.member, t.vouchFor(term, e), w.tip); hide {
		t.note(approvalHidden, "%s", vouch.Link())
		t.hidden = append(t.hidden, vouch)
	} else {
		w.tip = vouch
		t.show(pick(t.world, t.up()), vouch)
	}
}

func (t *town) seal(w *witness, term *reference.Term, at *post) {
	w.faulty, w.tip = true, t.forge(w.member, feed.Op{Kind: feed.Seal, Cites: t.termLink(term)}, w.tip)
	t.show(at, w.tip)
}

// lie has a liar approve anything in any of its terms, seal one, or cite seals.
func (t *town) lie() {
	term, at := pick(t.world, append(slices.Clone(t.all.Terms), t.all.Current())), pick(t.world, t.up())
	_, liars := t.board(term)
	for _, w := range liars {
		seal := t.recent(filter(at.log, func(e *entry) bool { return e.Op.Kind == feed.Seal }), 4)
		switch {
		case t.oneIn(20), term != t.all.Current() && t.oneIn(2):
			t.seal(w, term, at)
		case seal != nil && t.oneIn(4):
			w.tip = t.forge(w.member, feed.Op{Kind: feed.Vouch, Cites: t.termLink(term), Approvals: &feed.Approvals{Seals: []feed.Link{seal.Link()}}}, w.tip)
			t.show(at, w.tip)
		default:
			if e := t.recent(filter(t.written, func(e *entry) bool { return !t.all.Final[e.ID] }), 6); e != nil {
				t.approve(w, term, e, t.oneIn(3))
			}
		}
	}
}

func (t *town) reveal() {
	if e := t.recent(t.hidden, 4); e != nil {
		t.show(pick(t.world, t.up()), e)
	}
}

// handOver changes the term while a payment has few approvals in the open, and some
// who gave them are down. The next term's witnesses are then offered its rival.
func (t *town) handOver() {
	t.round()
	creators, m, old := t.creators(), pick(t.world, t.cheats), t.all.Current()
	if len(creators) == 0 {
		return
	}
	staffed, liars := t.board(old)
	parent := t.base(m)
	paid := t.spend(m, parent)
	// An owner with a wallet is caught between the terms too.
	owner := pick(t.world, t.honest)
	if e := t.write(t.homes[owner], owner, t.wish(t.homes[owner], owner)); e != nil {
		t.show(staffed[0].post, e)
	}
	for i, w := range staffed[:old.Quorum-len(liars)] {
		t.show(w.post, paid)
		w.post.down = w.post.down || i < len(old.Witnesses)-old.Quorum && !t.oneIn(4)
	}
	amendment := t.propose(creators[0])
	if amendment == nil {
		return
	}
	t.show(t.posts[0], amendment)
	for _, w := range liars {
		t.approve(w, old, paid, true)
		t.approve(w, old, amendment, false)
		t.seal(w, old, t.posts[0])
	}
	t.round()
	t.canvass(t.spend(m, parent))
	for _, p := range t.posts {
		p.down = p.down && t.oneIn(2)
	}
}

// overtake lets news of a term reach its witnesses before the seals do, and before
// a payment that the old witnesses certified last. They are offered its rival.
func (t *town) overtake() {
	t.round()
	m, old := pick(t.world, t.cheats), t.all.Current()
	staffed, _ := t.board(old)
	amendment, parent := t.propose(t.clerk, must(t.posts[0].Terms()).Current().Witnesses...), t.base(m)
	if amendment == nil {
		return
	}
	for _, w := range staffed {
		t.show(w.post, amendment)
	}
	news, paid := slices.Clone(t.written), t.spend(m, parent)
	for _, w := range staffed {
		t.show(w.post, paid)
	}
	next, _ := t.board(t.all.Current())
	for _, w := range next {
		t.deliver(w.post, news)
	}
	t.canvass(t.spend(m, parent))
}

// rob has a thief rewrite a past term with all its retired keys. He shows that to a
// post which holds the later term's citations of their seals, as the bound requires.
func (t *town) rob() {
	at := pick(t.world, t.up())
	if len(at.view.Terms) < 2 {
		return
	}
	term := pick(t.world, at.view.Terms[:len(at.view.Terms)-1])
	staffed, liars := t.board(term)
	stolen := filter(append(staffed, liars...), func(w *witness) bool { return w.nature != sound || w.faulty || t.retired(w, term) })
	if len(stolen) == 0 || slices.ContainsFunc(stolen, func(w *witness) bool { return w.nature == forgetful || at.view.Cited(w.id, term.ID) == nil }) {
		return
	}
	if len(stolen) >= term.Quorum {
		t.note(quorumStolen, "of term %d", t.all.Number(term.ID))
	}
	t.robbed = true
	m := pick(t.world, t.cheats)
	loot := []*entry{t.trick(m), t.spend(m, nil), t.usurp(m, t.base(m), pick(t.world, []feed.Kind{feed.Create, feed.Amend}))}
	for _, e := range filter(loot, func(e *entry) bool { return e != nil }) {
		for _, w := range stolen {
			w.faulty = true
			own := filter(at.log, func(e *entry) bool { return e.Author == w.id })
			t.show(at, t.forge(w.member, t.vouchFor(term, e), pick(t.world, append(own, nil))))
		}
	}
}

// retired reports whether no later term names a witness, nor any amendment that is proposed.
func (t *town) retired(w *witness, term *reference.Term) bool {
	return !slices.ContainsFunc(t.written, func(e *entry) bool {
		return e.Op.Kind == feed.Amend && int(e.Op.Term.Number) > t.all.Number(term.ID) && slices.Contains(e.Op.Term.Witnesses, w.id)
	})
}

// retire replaces every witness, and their keys are stolen.
func (t *town) retire() {
	if len(t.posts) > 7 {
		return
	}
	t.round()
	t.canvass(t.propose(t.clerk, must(t.posts[0].Terms()).Current().Witnesses...))
	t.round()
	t.rob()
}
