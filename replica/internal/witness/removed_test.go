package witness_test

import (
	"testing"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/witness"
	"example.com/tally/sign"
)

// In these stories alice is no longer a creator, and old[0] does what she asks.

// following returns an amendment of the term that another begins.
func following(term *feed.Entry, creator sign.ID, witnesses ...sign.ID) feed.Op {
	op := amend(creator, witnesses...)
	op.Cites, op.Term.Number = term.Link(), term.Op.Term.Number+1
	return op
}

// smuggle removes alice. In the next term old[0] alone approves what she then writes,
// and the heir inherits that, because old[3] is lost and never seals.
func (s *story) smuggle(write func() *feed.Entry) *feed.Entry {
	first := s.approve(s.write(alice, amend(bob, old...)), old[1:]...)
	s.seal(old...)
	smuggled := write()
	s.write(old[0], vouchOp(first.Link(), smuggled))
	second := s.write(bob, following(first, bob, heir))
	for _, w := range old[:3] {
		s.write(w, vouchOp(first.Link(), second))
		s.write(w, feed.Op{Kind: feed.Seal, Cites: first.Link()})
	}
	return smuggled
}

// cite has witnesses of a term cite seals.
func (s *story) cite(term *feed.Entry, seals []feed.Link, witnesses ...sign.ID) {
	for _, w := range witnesses {
		s.write(w, feed.Op{Kind: feed.Vouch, Cites: term.Link(), Approvals: &feed.Approvals{Seals: seals}})
	}
}

func (s *story) lastOf(authors ...sign.ID) (links []feed.Link) {
	for _, id := range authors {
		links = append(links, s.last[id].Link())
	}
	return links
}

func TestAnInheritedBillExcusesBillsAndNoCreate(t *testing.T) {
	for _, minting := range []bool{false, true} {
		s := newStory(t, heir)
		bill := s.smuggle(func() *feed.Entry {
			if minting {
				s.write(alice, create(1000))
			}
			return s.write(alice, feed.Op{Kind: feed.Bill, To: carol, Amount: ledger.NewAmount(1)})
		})
		s.want(!minting, bill)
		if made := s.State().Ledger.Account(alice).Balance(); !made.IsZero() {
			t.Fatalf("the removed creator made %s", made)
		}
	}
}

func TestAnInheritedRecordThatIsOutOfOfficeClosesNoAccount(t *testing.T) {
	s := newStory(t, heir)
	credit := s.approve(s.write(alice, member(carol, 50, nil)), old[1:]...)
	closing := s.smuggle(func() *feed.Entry {
		op := member(carol, 0, credit)
		op.Membership.Closed = true
		return s.write(alice, op)
	})
	s.want(false, closing)
	s.want(true, s.write(carol, give(bob, 30, credit)))
}

func TestAWitnessThatRetiredKeysFooledIsNotFollowed(t *testing.T) {
	s, fooled, other := newStory(t, heir), sign.ID{21}, sign.ID{22}
	term := s.approve(s.write(alice, amend(bob, heir, fooled, other)), old[1:]...)
	s.seal(old...)
	s.cite(term, s.lastOf(old...), other)
	s.approve(s.write(alice, create(1000)), old...)
	// To a witness that met those approvals before the citation, the create is final.
	after := s.write(alice, name("after"))
	s.write(fooled, vouchOp(term.Link(), after))
	s.want(false, after)
}

func TestASecondSealExcusesNothingThatIsLate(t *testing.T) {
	s := newStory(t, heir)
	term := s.approve(s.write(alice, amend(bob, old[1], old[2], old[3], heir)), old[1:]...)
	// The heir, who was away, is handed the second seal first.
	minted := s.approve(s.write(alice, create(1000)), old[0])
	s.seal(old[0])
	s.after(old[0], feed.Op{Kind: feed.Seal})
	s.seal(old[1:3]...)
	s.cite(term, s.lastOf(old[:3]...), old[1:3]...)
	s.want(false, minted)
}

func TestARetiredKeyCannotFillTheBoard(t *testing.T) {
	s := newStory(t, heir)
	flood := func() {
		for range 200 {
			s.approve(s.write(alice, amend(alice, old[0])), old[0])
		}
	}
	removal := s.write(alice, amend(bob, heir))
	flood()
	s.approve(removal, old[1:]...)
	flood()
	if n := len(s.Tracker.Board.Proposals); n > 20 {
		t.Fatalf("the board holds %d amendments that can never take effect", n)
	}
	rival := s.approve(s.write(alice, amend(carol, heir)), old[1:]...)
	if rivals := s.Tracker.Board.Rivals; len(rivals) != 1 || rivals[0] != rival.Link() {
		t.Fatalf("rivals are %v", rivals)
	}
}

func BenchmarkAChainOfAmendments(b *testing.B) {
	for b.Loop() {
		s := newStory(b, heir)
		last := s.write(alice, amend(alice, heir))
		for range 2000 {
			last = s.write(alice, following(last, alice, heir))
		}
		s.approve(s.write(alice, amend(bob, heir)), old[1:]...)
	}
}

func TestAnOwnerIsToldThatARefusedCreateBindsTheWitnesses(t *testing.T) {
	s := newStory(t, heir)
	s.approve(s.write(alice, amend(bob, heir)), old[:3]...)
	base := s.last[alice]
	// It cites a term that never took effect, so nothing can excuse it.
	void := s.write(alice, amend(alice, old...))
	op := create(5)
	op.Cites = void.Link()
	made := s.approve(s.write(alice, op), old[0])
	s.seal(old[:3]...)
	s.after(alice, name("rival"), base)
	refusals := witness.Review(s.Tracker, func(sign.ID) feed.Listing { return feed.Listing{} }, s.Tracker.Feed(alice))
	if last := refusals[len(refusals)-1]; last.Duty != witness.Office || last.Entry != made.Link() {
		t.Fatalf("the rival is refused with %+v", last)
	}
}
