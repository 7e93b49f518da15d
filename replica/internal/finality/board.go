package finality

import (
	"cmp"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// maxLost is how many amendments that can no longer take effect one seat of a term
// can have the board follow. They matter only if one of them turns out a rival.
const maxLost = 16

// A Board is the chain of terms, and what is open about it. It is plain data, for
// a holder to save as JSON.
type Board struct {
	Terms []*Term // in effect, by number
	// Invited holds the ids of the amendments that the replica was told to expect,
	// from the first on. No other can take their place.
	Invited   []feed.ID
	Proposals []*Proposal
	// Rivals are certified amendments that lost to the one that took effect here.
	Rivals []feed.Link
}

// A Term is one that took effect.
type Term struct {
	feed.Term
	Amendment feed.Link // zero for the charter's
	Seals     []*Place  // by seat: the first that came
	Citations []Citation
	Late      Seats // those that have written a late approval
}

// A Citation says which seats of a later term rely on one seal.
type Citation struct {
	Seat, Index int // whose seal, and its index in that witness's feed
	Term        int
	By          Seats
}

// A Proposal is an amendment that has not been certified in the term that it cites.
// Its approvals are counted even when it is final as a mere ancestor.
type Proposal struct {
	Place
	Cites     feed.Link
	Term      feed.Term
	Approvals []Approval
	// Void is true if it conflicts with a certified entry.
	Void bool
	// Barred are the seats of the cited term that are bound by a final entry with which it conflicts.
	Barred Seats
	// Early holds, for each of its witnesses that has written in its term already, the index of the first such entry.
	Early map[sign.ID]int
}

// Early is a vouch or seal that came before its term took effect.
type Early struct {
	*feed.Entry
	Index int
	Pos   uint64
}

// NewBoard returns the board of a ledger with no entries.
func NewBoard(c feed.Charter, invited []feed.ID) *Board {
	return &Board{Terms: []*Term{newTerm(c.Term(), feed.Link{})}, Invited: invited}
}

func newTerm(t feed.Term, amendment feed.Link) *Term {
	return &Term{Term: t, Amendment: amendment, Seals: make([]*Place, len(t.Witnesses))}
}

// Current returns the newest term in effect, and its number.
func (b *Board) Current() (*Term, int) { return b.Terms[len(b.Terms)-1], len(b.Terms) - 1 }

// Number returns the number of the term in effect that an entry cites with l, or −1.
func (b *Board) Number(l feed.Link) int {
	for number, term := range slices.Backward(b.Terms) {
		if term.Amendment == l {
			return number
		}
	}
	return -1
}

// HandedOver reports whether a quorum's seals are held for every earlier term.
func (b *Board) HandedOver() bool {
	return !slices.ContainsFunc(b.Terms[:len(b.Terms)-1], func(t *Term) bool { return t.Sealed().Len() < t.Quorum })
}

// Sealed returns the seats of which a seal is held.
func (t *Term) Sealed() (seats Seats) {
	for seat, seal := range t.Seals {
		if seal != nil {
			seats |= 1 << seat
		}
	}
	return seats
}

// Cited reports whether a seat of a later term has cited a seal of one of t's seats.
func (t *Term) Cited(sealed, later, seat int) bool {
	return slices.ContainsFunc(t.Citations, func(c Citation) bool { return c.Seat == sealed && c.Term == later && c.By.Has(seat) })
}

func (b *Board) proposal(l feed.Link) *Proposal {
	for _, p := range slices.Backward(b.Proposals) {
		if p.Link == l {
			return p
		}
	}
	return nil
}

// possible reports whether a proposal on the board can still take effect.
func (b *Board) possible(p *Proposal) bool { return p.Term.Number >= uint64(len(b.Terms)) }

// prune drops the proposals that can no longer take effect, except the first few
// that each seat was the first to approve.
func (b *Board) prune() {
	current, _ := b.Current()
	possible, lost := map[feed.Link]bool{current.Amendment: true}, map[Approval]int{}
	b.Proposals = slices.DeleteFunc(slices.Clone(b.Proposals), func(p *Proposal) bool {
		if possible[p.Link] = possible[p.Cites]; possible[p.Link] || len(p.Approvals) == 0 {
			return !possible[p.Link]
		}
		seat := Approval{Term: p.Approvals[0].Term, Seat: p.Approvals[0].Seat}
		lost[seat]++
		return lost[seat] > maxLost
	})
}

// propose notes a new amendment. One that can never take effect is noted only if
// a witness approves it, or a removed creator could fill the board.
func (t *Tracker) propose(p *Promise) {
	b := t.Board
	current, _ := b.Current()
	if cited := b.proposal(p.Op.Cites); p.Op.Cites == current.Amendment || cited != nil && b.possible(cited) {
		b.Proposals = append(b.Proposals, &Proposal{Place: p.Place(), Cites: p.Op.Cites, Term: *p.Op.Term, Void: t.Lapsed(p)})
		t.holder.BoardChanged(false)
	}
}

// review updates the proposals of an author whose entry is certified.
func (t *Tracker) review(certified *Promise, final []*Promise) {
	term, current := t.Board.Current()
	for _, p := range t.Board.Proposals {
		if p.Author != certified.Author || p.Void {
			continue
		}
		barred := p.Barred
		p.Void = t.conflict(p.Author, p.Index, certified.Index)
		for _, q := range final {
			if !t.conflict(p.Author, p.Index, q.Index) {
				continue
			}
			// Until its term has begun with the seals, nobody knows what its witnesses inherit.
			if inherited, _ := t.Inherited(q); inherited || p.Cites != term.Amendment || !t.Board.HandedOver() {
				p.Barred = ^Seats(0)
			}
			p.Barred |= Approvers(q.Approvals, current)
		}
		if p.Void || p.Barred != barred {
			t.holder.BoardChanged(true)
		}
	}
}

// bar keeps a seat from the final amendments that conflict with an entry it approved.
// Review misses an approval that comes after them, as when a witness gets its own feed back.
func (t *Tracker) bar(l feed.Link, a Approval) {
	for _, p := range t.Board.Proposals {
		if p.Author != l.Author || p.Void || p.Barred.Has(a.Seat) || p.Cites != t.Board.Terms[a.Term].Amendment || t.Promised(p.Link) != nil {
			continue
		}
		if _, index := t.holder.Find(l); t.conflict(p.Author, p.Index, index) {
			p.Barred |= 1 << a.Seat
			t.holder.BoardChanged(false)
		}
	}
}

// approveAmendment counts a run's approval towards the next term, if the run names
// an amendment of the approval's term.
func (t *Tracker) approveAmendment(l feed.Link, a Approval) {
	b := t.Board
	_, current := b.Current()
	cites, p := b.Terms[a.Term].Amendment, b.proposal(l)
	if p == nil && a.Term < current && b.Number(l) < 0 && !slices.Contains(b.Rivals, l) {
		if op, index := t.holder.Find(l); op.Kind == feed.Amend && op.Cites == cites {
			p = &Proposal{Place: Place{l, index}, Cites: cites, Term: *op.Term}
			b.Proposals = append(b.Proposals, p)
		}
	}
	if p == nil || p.Cites != cites || Approvers(p.Approvals, a.Term).Has(a.Seat) {
		return
	}
	p.Approvals = append(p.Approvals, a)
	if !t.quorate(p.Approvals, a.Term) {
		if a.Term < current {
			b.prune()
		}
		if b.proposal(l) != nil {
			t.holder.BoardChanged(false)
		}
		return
	}
	b.Proposals = slices.DeleteFunc(b.Proposals, func(other *Proposal) bool { return other == p })
	if a.Term < current || (current < len(b.Invited) && b.Invited[current] != l.ID) {
		b.Rivals = append(b.Rivals, l)
		b.prune()
		t.holder.BoardChanged(false)
		return
	}
	b.Terms = append(b.Terms, newTerm(p.Term, l))
	b.prune()
	t.holder.BoardChanged(true)
	var early []Early
	for witness, first := range p.Early {
		early = append(early, t.holder.Early(l, witness, first)...)
	}
	slices.SortFunc(early, func(a, b Early) int { return cmp.Compare(a.Pos, b.Pos) })
	for _, e := range early {
		t.hear(e.Entry, e.Index)
	}
}
