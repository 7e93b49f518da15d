package finality

import (
	"math/bits"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// An Approval is one witness's word for one entry in one term.
type Approval struct {
	Term, Seat int // a seat is a place in the term's list of witnesses
	Vouch      int // the index of the vouch in the witness's feed
}

// Seats is a set of one term's seats.
type Seats uint32

// Has reports whether the set holds a seat.
func (s Seats) Has(seat int) bool { return s&(1<<seat) != 0 }

// Len returns the number of seats in the set.
func (s Seats) Len() int { return bits.OnesCount32(uint32(s)) }

// Of returns the witnesses that hold these seats in a term.
func (s Seats) Of(term *Term) (ids []sign.ID) {
	for seat, id := range term.Witnesses {
		if s.Has(seat) {
			ids = append(ids, id)
		}
	}
	return ids
}

// Approvers returns the seats that have approved in a term.
func Approvers(approvals []Approval, term int) (seats Seats) {
	for _, a := range approvals {
		if a.Term == term {
			seats |= 1 << a.Seat
		}
	}
	return seats
}

// hear takes a vouch or a seal.
func (t *Tracker) hear(e *feed.Entry, index int) {
	if a := e.Op.Approvals; a != nil && len(a.Runs)+len(a.Seals) == 0 {
		return // anyone's word that a key is in use
	}
	number := t.Board.Number(e.Op.Cites)
	if number < 0 {
		// Its term may take effect yet, if this replica lacks a part of the certificate.
		p := t.Board.proposal(e.Op.Cites)
		if p == nil || !t.Board.possible(p) {
			return
		}
		if p.Early == nil {
			p.Early = map[sign.ID]int{}
		}
		if _, noted := p.Early[e.Author]; !noted {
			p.Early[e.Author] = index
			t.holder.BoardChanged(false)
		}
		return
	}
	term := t.Board.Terms[number]
	seat := slices.Index(term.Witnesses, e.Author)
	switch e.Op.Kind {
	case feed.Seal:
		if term.Seals[seat] == nil {
			term.Seals[seat] = &Place{e.Link(), index}
			t.holder.BoardChanged(true)
		}
	default:
		for _, seal := range e.Op.Approvals.Seals {
			t.cite(seal, number, seat)
		}
		a := Approval{number, seat, index}
		if len(e.Op.Approvals.Runs) > 0 && !term.Late.Has(seat) && t.Late(a) {
			term.Late |= 1 << seat
			t.holder.BoardChanged(false)
		}
		for _, run := range e.Op.Approvals.Runs {
			t.approveRun(run, a)
		}
	}
}

func (t *Tracker) approveRun(run feed.Run, a Approval) {
	p := t.Promised(run.Link)
	for n := range run.Length {
		if p == nil || p.final {
			break
		}
		if n == 0 || p.Op.Kind != feed.Amend {
			t.Approve(p, a)
		}
		if len(p.Parents) != 1 || len(p.Follows) != 1 {
			break
		}
		p = p.Follows[0]
	}
	t.bar(run.Link, a)
	t.approveAmendment(run.Link, a)
}

// Approve counts an approval of a promise. A witness's own approvals count at
// once, before its vouch is written; counting one again changes nothing.
func (t *Tracker) Approve(p *Promise, a Approval) {
	if p.final || Approvers(p.Approvals, a.Term).Has(a.Seat) {
		return
	}
	// Promises that were saved together share their list.
	if p.Approvals = append(slices.Clip(p.Approvals), a); t.quorate(p.Approvals, a.Term) {
		t.certify(p)
	}
	t.holder.Changed(p.feed)
}

// quorate reports whether the approvals of one entry certify it in a term.
func (t *Tracker) quorate(approvals []Approval, number int) bool {
	timely, late := 0, 0
	for _, a := range approvals {
		if a.Term == number && t.Late(a) {
			late++
		} else if a.Term == number {
			timely++
		}
	}
	term := t.Board.Terms[number]
	return timely+min(late, term.MayBeDishonest()) >= term.Quorum
}

// Late reports whether an approval is no ancestor of a seal of its witness's that
// a later term has cited. A term has cited a seal once more of its witnesses have
// than may be dishonest, or one of them could void the past with a stolen key.
func (t *Tracker) Late(a Approval) bool {
	term := t.Board.Terms[a.Term]
	for _, c := range term.Citations {
		if c.Seat == a.Seat && c.By.Len() > t.Board.Terms[c.Term].MayBeDishonest() && !t.Descends(term.Witnesses[a.Seat], c.Index, a.Vouch) {
			return true
		}
	}
	return false
}

// cite notes that a seat of a term relies on a seal. Only its first word on each sealed seat counts.
func (t *Tracker) cite(seal feed.Link, number, seat int) {
	op, index := t.holder.Find(seal)
	sealed := t.Board.Number(op.Cites)
	if sealed < 0 || sealed >= number {
		return
	}
	term := t.Board.Terms[sealed]
	c := Citation{Seat: slices.Index(term.Witnesses, seal.Author), Index: index, Term: number}
	if term.Cited(c.Seat, number, seat) {
		return
	}
	at := slices.IndexFunc(term.Citations, func(old Citation) bool { old.By = 0; return old == c })
	if at < 0 {
		at, term.Citations = len(term.Citations), append(term.Citations, c)
	}
	term.Citations[at].By |= 1 << seat
	t.holder.BoardChanged(term.Citations[at].By.Len() == t.Board.Terms[number].MayBeDishonest()+1) // approvals turn late
}

// sealedIn reports whether an approval is an ancestor of the seal of its witness's that is held.
func (t *Tracker) sealedIn(a Approval) bool {
	term := t.Board.Terms[a.Term]
	return term.Seals[a.Seat] != nil && t.Descends(term.Witnesses[a.Seat], term.Seals[a.Seat].Index, a.Vouch)
}

// InTime reports whether a witness approved a promise before its seal, and not late,
// in a term of which the author was a creator.
func (t *Tracker) InTime(p *Promise) bool {
	return slices.ContainsFunc(p.Approvals, func(a Approval) bool {
		return t.sealedIn(a) && t.Board.Terms[a.Term].IsCreator(p.Author) && !t.Late(a)
	})
}

// Inherited reports whether a promise may have been certified in an earlier term,
// as far as the seals that are held can tell. Excused says that it was also fit for
// office there: its author was a creator, or an honest witness must have approved it.
func (t *Tracker) Inherited(p *Promise) (inherited, excused bool) {
	for number, term := range t.Board.Terms[:len(t.Board.Terms)-1] {
		approvers := 0 // among those that sealed
		for _, a := range p.Approvals {
			if a.Term == number && t.sealedIn(a) {
				approvers++
			}
		}
		dishonest := term.MayBeDishonest()
		if Approvers(p.Approvals, number) != 0 && len(term.Witnesses)-(term.Sealed().Len()-approvers)+dishonest >= term.Quorum {
			inherited = true
			excused = excused || term.IsCreator(p.Author) || approvers > dishonest
		}
	}
	return inherited, excused
}
