package witness

import (
	"cmp"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/sign"
)

// A Clerk writes a witness's feed, which it keeps mended.
type Clerk interface {
	// Write appends a vouch or a seal, and shows it to the tracker.
	Write(op feed.Op)
	// Next returns the index that the next entry will have.
	Next() int
	// Full reports that no more should be approved before what is written is saved.
	Full() bool
}

// A Witness approves what its duties allow. Everything that binds it is in the
// tracker, so a new Witness on the same entries acts the same.
type Witness struct {
	judge
	id    sign.ID
	clerk Clerk

	queue    []*finality.Feed
	queued   map[*finality.Feed]bool
	watchers map[sign.ID][]*finality.Feed
	draft    []feed.Run // approved and counted, and not written yet
}

// New returns the witness with the given id. Wake it for every feed that has promises.
func New(id sign.ID, t *finality.Tracker, roll Roll, clerk Clerk) *Witness {
	w := &Witness{id: id, clerk: clerk, queued: map[*finality.Feed]bool{}, watchers: map[sign.ID][]*finality.Feed{}}
	w.judge = judge{Tracker: t, roll: roll, heeded: map[sign.ID]*heeding{}, wake: w.Wake}
	w.watch = func(sender sign.ID, f *finality.Feed) {
		if list := w.watchers[sender]; len(list) == 0 || list[len(list)-1] != f {
			w.watchers[sender] = append(list, f)
		}
	}
	return w
}

// Wake tells of news in an account's feed, or of its listing on the roll.
func (w *Witness) Wake(id sign.ID) {
	w.enqueue(w.Feed(id))
	for _, f := range w.watchers[id] {
		w.enqueue(f)
	}
	delete(w.watchers, id)
}

func (w *Witness) enqueue(f *finality.Feed) {
	if !w.queued[f] {
		w.queued[f], w.queue = true, append(w.queue, f)
	}
}

// Step seals the terms that are over, and makes one pass over the feeds that have
// news. It reports whether another step may find more to do. What it approves counts
// at once, so [Witness.Flush] must follow before anything is saved or taken in.
func (w *Witness) Step() (more bool) {
	queue := w.queue
	w.queue = nil
	for _, f := range queue {
		delete(w.queued, f)
	}
	if !w.takeSeat() {
		clear(w.heeded) // a record may lapse meanwhile, and its feed never be looked at again
		return false    // whatever changes that wakes every feed
	}
	// In the order of the log, a give comes before its ack, so one pass does for a whole import.
	var matters []*matter
	for _, f := range queue {
		if len(f.Promises()) > 0 {
			d := w.open(f)
			for i := range d.matters {
				matters = append(matters, &d.matters[i])
			}
		}
	}
	slices.SortFunc(matters, func(a, b *matter) int { return cmp.Compare(a.Pos, b.Pos) })
	for _, m := range matters {
		if _, current := w.Board.Current(); current != w.number || w.clerk.Full() {
			w.enqueue(m.docket.feed)
			continue
		}
		if w.judge.judge(m).Duty == "" && !w.approved(m.Approvals) {
			m.binds = true
			w.approve(m.promise)
		}
		if m.binds && !m.Final() {
			w.bind(m)
		}
	}
	w.approveFinalAmendment()
	_, current := w.Board.Current()
	return current != w.number || slices.ContainsFunc(w.queue, func(f *finality.Feed) bool { return len(f.Promises()) > 0 })
}

// takeSeat writes the seals that the witness owes, cites those that it relies on,
// and reports whether it may approve in the current term.
func (w *Witness) takeSeat() bool {
	w.term, w.number = w.Board.Current()
	earlier := w.Board.Terms[:w.number]
	for _, term := range earlier {
		if seat := slices.Index(term.Witnesses, w.id); seat >= 0 && term.Seals[seat] == nil {
			w.clerk.Write(feed.Op{Kind: feed.Seal, Cites: term.Amendment})
		}
	}
	w.seat = slices.Index(w.term.Witnesses, w.id)
	if w.seat < 0 || w.term.Seals[w.seat] != nil || w.term.Rules != feed.RulesVersion || !w.Board.HandedOver() {
		return false
	}
	var seals []feed.Link
	for _, term := range earlier {
		for seat, seal := range term.Seals {
			if seal != nil && !term.Cited(seat, w.number, w.seat) {
				seals = append(seals, seal.Link)
			}
		}
	}
	for some := range slices.Chunk(seals, feed.MaxVouched) {
		w.clerk.Write(w.vouch(feed.Approvals{Seals: some}))
	}
	return true
}

func (w *Witness) approve(p *promise) {
	if p.Op.Kind == feed.Amend {
		w.approveAmendment(p.Link())
		return
	}
	at := slices.IndexFunc(w.draft, func(run feed.Run) bool {
		return len(p.Parents) == 1 && run.ID == p.Parents[0] && run.Length < feed.MaxRun
	})
	if at < 0 {
		if len(w.draft) == feed.MaxVouched {
			w.Flush()
		}
		at, w.draft = len(w.draft), append(w.draft, feed.Run{})
	}
	w.draft[at] = feed.Run{Link: p.Link(), Length: w.draft[at].Length + 1}
	w.Approve(p, finality.Approval{Term: w.number, Seat: w.seat, Vouch: w.clerk.Next()})
}

// approveAmendment writes a vouch of its own, since the term may end with it.
func (w *Witness) approveAmendment(l feed.Link) {
	w.Flush()
	w.clerk.Write(w.vouch(feed.Approvals{Runs: []feed.Run{{Link: l, Length: 1}}}))
}

// approveFinalAmendment approves one that became final as a mere ancestor.
func (w *Witness) approveFinalAmendment() {
	if _, current := w.Board.Current(); current != w.number {
		return
	}
	for _, p := range w.Board.Proposals {
		if !w.approved(p.Approvals) && w.Promised(p.Link) == nil && w.succeeds(p.Link) {
			w.approveAmendment(p.Link)
			return
		}
	}
}

// Draft returns the vouch for the approvals that are counted and not written yet, if there are any.
func (w *Witness) Draft() (op feed.Op, ok bool) {
	if len(w.draft) == 0 {
		return op, false
	}
	return w.vouch(feed.Approvals{Runs: slices.Clone(w.draft)}), true
}

// Flush writes the draft.
func (w *Witness) Flush() {
	if op, ok := w.Draft(); ok {
		w.draft = w.draft[:0]
		w.clerk.Write(op)
	}
}

func (w *Witness) vouch(a feed.Approvals) feed.Op {
	return feed.Op{Kind: feed.Vouch, Cites: w.term.Amendment, Approvals: &a}
}
