package audit

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/replica/internal/verify"
	"example.com/tally/replica/internal/witness"
	"example.com/tally/sign"
)

// A hearing is a second reading of a witnessed ledger. It keeps what the tracker
// drops once an entry is final, so its verdicts rest on the set of entries and not
// on their order.
type hearing struct {
	*finality.Fold
	report *Report

	read       map[sign.ID]int // how many entries of each feed
	forked     map[sign.ID]*forkedFeed
	amendments map[feed.ID]feed.Link // the term that each cites
	vouches    []*vouch              // those that approve something
	seals      map[office][]finality.Place
	approvals  map[subject][]approval
}

// A forkedFeed holds a feed's entries by index, and the history of the final ones.
type forkedFeed struct {
	links   []feed.Link
	parents []int // the single parent, or −1
	final   *feed.History
}

// An office is a witness in one term.
type office struct {
	witness sign.ID
	term    feed.Link
}

type vouch struct {
	finality.Place
	term   feed.Link
	number int // of the term, or −1 if that has no effect here
}

// A subject is an entry as one term's witnesses judge it.
type subject struct {
	finality.Place
	number int
}

// An approval is the earliest vouch in which a witness approves an entry.
type approval struct {
	entry finality.Place
	vouch *vouch
}

func compareLinks(a, b feed.Link) int { return cmp.Or(cmp.Compare(a.Seq, b.Seq), a.ID.Compare(b.ID)) }

// hear reports on what only a witnessed ledger has. It leaves in a.branched the
// forks among final entries, which are judged as on an open ledger.
func (a *auditor) hear(src verify.Source) error {
	t := a.fold.Tracker
	if t == nil {
		return nil
	}
	h := &hearing{
		Fold: a.fold, report: a.report, read: map[sign.ID]int{}, forked: map[sign.ID]*forkedFeed{},
		amendments: map[feed.ID]feed.Link{}, seals: map[office][]finality.Place{}, approvals: map[subject][]approval{},
	}
	rules := feed.NewRules(a.fold.State().Charter)
	for id := range a.fold.Authors() {
		h.describe(id, a.branched[id])
		if a.branched[id] != nil {
			h.forked[id] = &forkedFeed{final: rules.NewHistory(id)}
		}
	}
	if len(a.branched) == 0 && !a.offices {
		return nil
	}
	err := src(func(p verify.Parcel) error {
		for _, e := range p.Entries {
			if err := h.take(e); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	certificates := h.certificates()
	h.blame(certificates)
	h.rivals()
	for id, f := range h.forked {
		a.branched[id] = f.final.Forks()
		h.clashes(a.branched[id], certificates[id], a.clashes)
	}
	return nil
}

// describe counts a feed's entries that are not final, and puts on record the forks
// that have such entries, or a witness's. Their sums would not be final ones.
func (h *hearing) describe(id sign.ID, forks []feed.Fork) {
	f, lapsed := h.Tracker.Feed(id), map[feed.ID]bool{}
	for i, abandoned := range witness.Abandoned(h.Tracker, f) {
		if abandoned {
			lapsed[f.Promises()[i].ID] = true
		}
	}
	h.report.Lapsed += uint64(len(lapsed))
	h.report.Promised += uint64(len(f.Promises()) - len(lapsed))

	for _, fork := range forks {
		var vouching, final, promised, gone int
		for _, branch := range fork.Branches {
			for _, step := range branch.Steps {
				switch {
				case finality.Lineage.ByWitness(h.History(id), step.Link):
					vouching++
				case lapsed[step.Link.ID]:
					gone++
				case h.Tracker.Promised(step.Link) != nil:
					promised++
				default:
					final++
				}
			}
		}
		detail := split(&fork)
		switch {
		case vouching+promised+gone == 0:
			continue
		case final+promised+gone > 0:
			detail += fmt.Sprintf(", whose entries count only if final (%d final, %d promised, %d lapsed)", final, promised, gone)
		default:
			detail += ", which hold a witness's word and no tokens"
		}
		switch {
		case !fork.Open() && h.Tracker.Promised(fork.Mend) != nil:
			detail += fmt.Sprintf("; entry %d mends it, and is not final yet", fork.Mend.Seq)
		case !fork.Open():
			detail += fmt.Sprintf("; entry %d mends it", fork.Mend.Seq)
		case len(witness.Heads(h.Tracker, f)) > 1:
			detail += "; the witnesses are split, and wait for a mend"
		case final+promised+gone == 0:
			detail += "; it is not mended"
		}
		h.report.History = append(h.report.History, Finding{Kind: FindingFork, Account: id, Detail: detail, Entries: fork.Proof[:]})
	}
}

// take notes an entry, if it is the next that the fold took into its feed.
func (h *hearing) take(e *feed.Entry) error {
	history := h.History(e.Author)
	at := finality.Place{Link: e.Link(), Index: finality.Lineage.Index(history, e.Link())}
	if at.Index != h.read[e.Author] {
		return nil
	}
	h.read[e.Author]++
	switch op := &e.Op; {
	case op.Kind == feed.Amend:
		h.amendments[e.ID] = op.Cites
	case op.Kind == feed.Seal:
		h.seals[office{e.Author, op.Cites}] = append(h.seals[office{e.Author, op.Cites}], at)
	case op.Kind == feed.Vouch && len(op.Approvals.Runs) > 0:
		v := &vouch{at, op.Cites, h.Tracker.Board.Number(op.Cites)}
		h.vouches = append(h.vouches, v)
		for _, run := range op.Approvals.Runs {
			h.takeRun(run, v)
		}
	}
	f := h.forked[e.Author]
	if f == nil {
		return nil
	}
	parent := -1
	if len(e.Parents) == 1 {
		parent = finality.Lineage.Index(history, feed.Link{Author: e.Author, Seq: e.Seq - 1, ID: e.Parents[0]})
	}
	f.links, f.parents = append(f.links, at.Link), append(f.parents, parent)
	if finality.Lineage.ByWitness(history, at.Link) || h.Tracker.Promised(at.Link) != nil {
		return nil
	}
	return f.final.Add(e)
}

// takeRun keeps the approvals that can be at odds with others: of amendments, and in forked feeds.
func (h *hearing) takeRun(run feed.Run, v *vouch) {
	history, f := h.History(run.Author), h.forked[run.Author]
	if v.number < 0 || finality.Lineage.ByWitness(history, run.Link) {
		return
	}
	at := finality.Lineage.Index(history, run.Link)
	if _, amends := h.amendments[run.ID]; amends {
		h.approve(finality.Place{Link: run.Link, Index: at}, v)
	}
	for n := 0; f != nil && n < run.Length && at >= 0 && at < len(f.links); n, at = n+1, f.parents[at] {
		if _, amends := h.amendments[f.links[at].ID]; !amends {
			h.approve(finality.Place{Link: f.links[at], Index: at}, v)
		}
	}
}

func (h *hearing) approve(entry finality.Place, v *vouch) {
	s := subject{entry, v.number}
	list := h.approvals[s]
	if i := slices.IndexFunc(list, func(a approval) bool { return a.vouch.Author == v.Author }); i < 0 {
		h.approvals[s] = append(list, approval{entry, v})
	} else if compareLinks(v.Link, list[i].vouch.Link) < 0 {
		list[i].vouch = v
	}
}

// certificates returns by author, in the order of their links, the entries that a
// quorum approved. Late approvals count, since a witness may not have known them as such.
func (h *hearing) certificates() map[sign.ID][]subject {
	certified := map[sign.ID][]subject{}
	for s, list := range h.approvals {
		if len(list) >= h.Tracker.Board.Terms[s.number].Quorum {
			certified[s.Author] = append(certified[s.Author], s)
		}
	}
	for _, list := range certified {
		slices.SortFunc(list, func(a, b subject) int { return cmp.Or(compareLinks(a.Link, b.Link), a.number-b.number) })
	}
	return certified
}

func (h *hearing) conflict(a, b finality.Place) bool {
	return !h.Tracker.Descends(a.Author, max(a.Index, b.Index), min(a.Index, b.Index))
}

// behind returns the witnesses that approved both of two entries or, if the two
// have none in common, those that approved the one of the later term.
func (h *hearing) behind(a, b subject) (ids []sign.ID) {
	if a.number > b.number {
		a, b = b, a
	}
	var all []sign.ID
	for _, later := range h.approvals[b] {
		id := later.vouch.Author
		if all = append(all, id); slices.ContainsFunc(h.approvals[a], func(x approval) bool { return x.vouch.Author == id }) {
			ids = append(ids, id)
		}
	}
	if ids == nil {
		ids = all
	}
	slices.SortFunc(ids, sign.ID.Compare)
	return ids
}

// clashes notes who is behind each fork in which conflicting entries are certified.
func (h *hearing) clashes(forks []feed.Fork, certified []subject, found map[feed.Link][]sign.ID) {
	certified = slices.DeleteFunc(slices.Clone(certified), func(s subject) bool { return h.Tracker.Promised(s.Link) != nil })
	for i := 1; i < len(certified); i++ {
		a, b := certified[i-1], certified[i]
		for len(forks) > 1 && forks[0].Mend.Seq <= a.Seq {
			forks = forks[1:]
		}
		if len(forks) > 0 && found[forks[0].Proof[0]] == nil && h.conflict(a.Place, b.Place) {
			found[forks[0].Proof[0]] = h.behind(a, b)
		}
	}
}

// rivals reports the certified amendments that lost to the one in effect.
func (h *hearing) rivals() {
	board := h.Tracker.Board
	for _, l := range board.Rivals {
		number := board.Number(h.amendments[l.ID])
		of := func(l feed.Link) subject {
			return subject{finality.Place{Link: l, Index: finality.Lineage.Index(h.History(l.Author), l)}, number}
		}
		f := Finding{Kind: FindingRivalAmendment, Account: l.Author, Entries: []feed.Link{l}}
		kept := l // the invite's has not come yet
		if number+1 < len(board.Terms) {
			kept = board.Terms[number+1].Amendment
			f.Entries = append(f.Entries, kept)
		}
		f.Witnesses = h.behind(of(kept), of(l))
		h.report.add(f, "its amendment in entry %d was certified, but this replica keeps to another as term %d", l.Seq, number+1)
	}
}
