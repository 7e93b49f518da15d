package witness_test

import (
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/replica/internal/witness"
	"example.com/tally/sign"
)

// Nothing here checks a signature, so any bytes serve as a key.
var (
	alice, bob, carol = sign.ID{1}, sign.ID{2}, sign.ID{3}
	old               = []sign.ID{{10}, {11}, {12}, {13}}
	heir              = sign.ID{20}

	charter = feed.Charter{Name: "T", Symbol: "T", Creators: []sign.ID{alice}, Witnesses: old, Quorum: 3}
)

// A story is one replica, whose own witness acts when told to. The story writes everyone else's entries.
type story struct {
	t testing.TB
	*finality.Fold
	id      sign.ID
	witness *witness.Witness
	last    map[sign.ID]*feed.Entry
	authors []sign.ID
	vouched map[feed.ID]bool // named by a run of the own witness
}

func newStory(t testing.TB, id sign.ID) *story {
	s := &story{t: t, Fold: finality.NewFold(charter, nil), id: id, last: map[sign.ID]*feed.Entry{}, vouched: map[feed.ID]bool{}}
	s.witness = witness.New(id, s.Tracker, func(id sign.ID) feed.Listing { return s.State().Roll[id] }, s)
	return s
}

func (s *story) Next() int  { return s.History(s.id).Len() }
func (s *story) Full() bool { return false }
func (s *story) Write(op feed.Op) {
	if s.write(s.id, op); op.Kind == feed.Vouch {
		for _, run := range op.Approvals.Runs {
			s.vouched[run.ID] = true
		}
	}
}

func (s *story) write(author sign.ID, op feed.Op) *feed.Entry {
	if s.last[author] == nil {
		return s.after(author, op)
	}
	return s.after(author, op, s.last[author])
}

func (s *story) after(author sign.ID, op feed.Op, parents ...*feed.Entry) *feed.Entry {
	s.t.Helper()
	e := &feed.Entry{Body: feed.Body{Ledger: charter.ID(), Author: author, Seq: 1, Time: int64(s.Len()), Op: op}}
	for _, parent := range parents {
		e.Parents, e.Seq = append(e.Parents, parent.ID), max(e.Seq, parent.Seq+1)
	}
	slices.SortFunc(e.Parents, feed.ID.Compare)
	var err error
	if e.ID, err = e.Hash(); err == nil {
		err = s.Add(e)
	}
	if err != nil {
		s.t.Fatal(err)
	}
	s.last[author], s.authors = e, append(s.authors, author)
	return e
}

func vouchOp(term feed.Link, e *feed.Entry) feed.Op {
	return feed.Op{Kind: feed.Vouch, Cites: term, Approvals: &feed.Approvals{Runs: []feed.Run{{Link: e.Link(), Length: 1}}}}
}

// approve has witnesses of the charter's term approve e.
func (s *story) approve(e *feed.Entry, witnesses ...sign.ID) *feed.Entry {
	for _, w := range witnesses {
		s.write(w, vouchOp(feed.Link{}, e))
	}
	return e
}

func (s *story) seal(witnesses ...sign.ID) {
	for _, w := range witnesses {
		s.write(w, feed.Op{Kind: feed.Seal})
	}
}

// want lets the own witness act, and checks whether it has approved each entry.
func (s *story) want(approved bool, entries ...*feed.Entry) {
	s.t.Helper()
	for _, author := range s.authors {
		s.witness.Wake(author)
	}
	for s.witness.Step() {
	}
	s.witness.Flush()
	for _, e := range entries {
		if s.vouched[e.ID] != approved {
			s.t.Fatalf("%s %s: approved is %t", e.Op.Kind, e.Link(), !approved)
		}
	}
}

func (s *story) wantFinal(final bool, e *feed.Entry) {
	s.t.Helper()
	if (s.Tracker.Promised(e.Link()) == nil) != final {
		s.t.Fatalf("%s %s: final is %t", e.Op.Kind, e.Link(), !final)
	}
}

func name(text string) feed.Op { return feed.Op{Kind: feed.Name, Name: text} }

func create(n int64) feed.Op {
	return feed.Op{Kind: feed.Create, Amount: ledger.NewAmount(n), Total: ledger.NewAmount(n)}
}

func give(to sign.ID, n int64, credit *feed.Entry) feed.Op {
	return feed.Op{Kind: feed.Give, To: to, Amount: ledger.NewAmount(n), Total: ledger.NewAmount(n), Cites: credit.Link()}
}

func member(id sign.ID, limit int64, previous *feed.Entry) feed.Op {
	op := feed.Op{Kind: feed.Member, To: id, Membership: &feed.Membership{Limit: ledger.NewAmount(limit), Revision: 1}}
	if previous != nil {
		op.For, op.Membership.Revision = new(previous.Link()), previous.Op.Membership.Revision+1
	}
	return op
}

func amend(creator sign.ID, witnesses ...sign.ID) feed.Op {
	return feed.Op{Kind: feed.Amend, Term: &feed.Term{
		Number: 1, Rules: feed.RulesVersion, Creators: []sign.ID{creator}, Witnesses: witnesses, Quorum: feed.DefaultQuorum(len(witnesses)),
	}}
}

func TestItsOwnApprovalBindsAWitnessUntilItLapses(t *testing.T) {
	s := newStory(t, old[0])
	first, rival := s.after(bob, name("a")), s.after(bob, name("b"))
	s.want(true, first)
	next := s.write(bob, name("c"))
	s.want(false, rival, next)
	s.approve(rival, old[1:]...)
	s.want(true, next)
}

func TestApprovalsOfDescendantsDoNotCertifyTheirAncestor(t *testing.T) {
	s := newStory(t, heir)
	root := s.write(bob, name("root"))
	for _, w := range old {
		s.approve(s.after(bob, name("child"), root), w)
	}
	s.wantFinal(false, root)
}

func TestAnAckWaitsForItsGive(t *testing.T) {
	s := newStory(t, old[0])
	paid := s.write(bob, give(carol, 5, s.approve(s.write(alice, member(bob, 5, nil)), old[1:]...)))
	s.write(carol, feed.Op{Kind: feed.Ack, Cites: paid.Link(), Amount: paid.Op.Total, Total: paid.Op.Total})
	later := s.write(carol, name("c"))
	s.want(false, later)
	s.approve(paid, old[1:3]...)
	s.want(true, later)
}

func TestALimitThatBindsIsHeededBeforeItIsFinal(t *testing.T) {
	s := newStory(t, old[0])
	high := s.approve(s.write(alice, member(bob, 50, nil)), old[1:]...)
	low := s.write(alice, member(bob, 10, high))
	s.want(true, low)
	paid := s.write(bob, give(carol, 30, high))
	s.want(false, paid)
	s.approve(s.after(alice, name("instead"), high), old[1:]...)
	s.want(true, paid)
}

func TestALimitThatIsOnlyPromisedGivesNoCredit(t *testing.T) {
	s := newStory(t, old[0])
	s.want(false, s.write(bob, give(carol, 30, s.write(alice, member(bob, 50, nil)))))
}

func TestOnlyTheRollAndCreatorsMayBill(t *testing.T) {
	s := newStory(t, old[0])
	bill := feed.Op{Kind: feed.Bill, To: carol, Amount: ledger.NewAmount(1)}
	stranger := s.write(bob, bill)
	s.want(true, s.write(alice, bill))
	s.want(false, stranger)
	s.approve(s.write(alice, member(bob, 0, nil)), old[1:]...)
	s.want(true, stranger)
}

func TestAWitnessApprovesOneAmendmentATerm(t *testing.T) {
	s := newStory(t, old[0])
	first := s.write(alice, amend(alice, heir))
	s.want(true, first)
	second := s.write(alice, amend(bob, heir))
	s.want(false, second)
	s.approve(s.after(alice, name("instead")), old[1:]...)
	s.want(true, s.write(alice, amend(carol, heir)))
}

func TestAnAmendmentThatIsAMereAncestorBeginsNoTerm(t *testing.T) {
	s := newStory(t, old[0])
	amendment := s.write(alice, amend(alice, heir))
	later := s.write(alice, name("later"))
	for _, w := range old[1:] {
		op := vouchOp(feed.Link{}, later)
		op.Approvals.Runs[0].Length = 2
		s.write(w, op)
	}
	s.wantFinal(true, amendment)
	s.approve(amendment, old[1:3]...)
	if len(s.Tracker.Board.Terms) != 1 {
		t.Fatal("the term began with two approvals of four")
	}
	s.want(true, amendment)
	if len(s.Tracker.Board.Terms) != 2 || s.last[old[0]].Op.Kind != feed.Seal {
		t.Fatal("the term did not begin, or the witness did not seal")
	}
}

// Bob is a creator only in the next term. One branch of his holds a payment that may be
// certified in the first, and the other an amendment, which a mend makes final early.
func TestAnAmendmentThatWasFinalBeforeTheHandoverIsNotCertifiedAgainstARival(t *testing.T) {
	for _, begun := range []bool{false, true} {
		s := newStory(t, heir)
		credit := s.approve(s.write(alice, member(bob, 20, nil)), old...)
		term := s.write(alice, amend(bob, heir))
		left := s.after(bob, give(carol, 10, credit))
		s.after(bob, give(alice, 10, credit))
		right := s.write(bob, following(term, bob, heir))
		if begun {
			s.approve(term, old[1:]...)
		}
		s.approve(s.after(bob, feed.Op{Kind: feed.Mend}, left, right), old[:3]...)
		s.wantFinal(true, right)
		s.approve(left, old[1:3]...) // a dishonest third can complete this for others
		s.approve(term, old[1:]...)
		s.seal(old[1:]...)
		s.want(false, right)
	}
}

func TestANewWitnessInheritsWhatMayHaveBeenCertified(t *testing.T) {
	s := newStory(t, heir)
	rival := s.after(bob, name("rival"))
	inherited := s.approve(s.after(bob, name("inherited")), old[0])
	released := s.after(carol, name("released"))
	s.approve(s.write(alice, amend(alice, heir)), old[:3]...)
	s.seal(old[:2]...)
	s.want(false, rival, inherited, released)
	s.seal(old[2])
	s.want(true, inherited, released)
	s.want(false, rival)
}

func TestAFurtherSealReleasesWhatWasInherited(t *testing.T) {
	s := newStory(t, heir)
	rival := s.after(bob, name("rival"))
	inherited := s.approve(s.after(bob, name("inherited")), old[0])
	s.approve(s.write(alice, amend(alice, heir)), old[:3]...)
	s.seal(old...)
	s.want(true, rival)
	s.want(false, inherited)
}

func TestARemovedCreatorKeepsOnlyWhatWasApprovedBeforeTheSeals(t *testing.T) {
	for _, late := range []bool{false, true} {
		s := newStory(t, heir)
		s.approve(s.write(alice, amend(bob, heir)), old[:3]...)
		made := s.write(alice, create(5))
		if !late {
			s.approve(made, old[0])
		}
		if s.seal(old[:3]...); late {
			s.approve(made, old[0])
		}
		s.want(!late, made)
	}
}

func TestAWitnessFollowsThoseWhoApprovedBeforeAFurtherSeal(t *testing.T) {
	s := newStory(t, heir)
	amended := s.approve(s.write(alice, amend(bob, old[0], old[1], old[2], heir)), old[:3]...)
	made := s.approve(s.write(alice, create(5)), old[0])
	s.seal(old...)
	s.write(old[0], vouchOp(amended.Link(), made))
	s.want(false, made)
	s.write(old[1], vouchOp(amended.Link(), made))
	s.want(true, made)
}

func TestARemovedCreatorMendsWithoutWhatIsRefused(t *testing.T) {
	s := newStory(t, heir)
	amended := s.approve(s.write(alice, amend(bob, heir)), old[:3]...)
	left := s.approve(s.after(alice, create(5), amended), old[0])
	right := s.approve(s.after(alice, name("right"), amended), old[1])
	s.seal(old[:3]...)
	s.after(alice, member(bob, 1, nil), left)
	heads := witness.Heads(s.Tracker, s.Tracker.Feed(alice))
	if len(heads) != 2 || slices.ContainsFunc(heads, func(p *finality.Promise) bool { return p.ID != left.ID && p.ID != right.ID }) {
		t.Fatalf("heads are %v", heads)
	}
}

func TestAtMostFLateApprovalsCount(t *testing.T) {
	s := newStory(t, heir)
	half := s.approve(s.write(bob, name("half")), old[:2]...)
	term := s.approve(s.write(alice, amend(alice, heir, sign.ID{21})), old[:3]...).Link()
	s.seal(old...)
	var seals []feed.Link
	for _, w := range old {
		seals = append(seals, s.last[w].Link())
	}
	s.write(sign.ID{21}, feed.Op{Kind: feed.Vouch, Cites: term, Approvals: &feed.Approvals{Seals: seals}})
	s.want(true, half) // its first vouch cites the seals too
	s.wantFinal(false, s.approve(s.write(carol, name("forged")), old...))
	s.wantFinal(true, s.approve(half, old[2]))
}

func TestOneDishonestWitnessCannotVoidThePastWithStolenKeys(t *testing.T) {
	s, next := newStory(t, heir), []sign.ID{{21}, {22}, {23}, {24}}
	term := s.approve(s.write(alice, amend(alice, next...)), old[:3]...).Link()
	honest := map[sign.ID]*feed.Entry{}
	var forged []feed.Link
	for _, w := range old[:3] {
		honest[w], forged = s.last[w], append(forged, s.after(w, feed.Op{Kind: feed.Seal}).Link())
	}
	s.write(next[0], feed.Op{Kind: feed.Vouch, Cites: term, Approvals: &feed.Approvals{Seals: forged}})
	paid := s.write(bob, name("approved in time"))
	for w, parent := range honest {
		s.after(w, vouchOp(feed.Link{}, paid), parent)
	}
	s.wantFinal(true, paid)
}

func TestVouchesThatComeBeforeTheirTermCountWhenItBegins(t *testing.T) {
	s := newStory(t, old[0])
	amendment, paid := s.write(alice, amend(alice, heir)), s.write(bob, name("b"))
	s.write(heir, vouchOp(amendment.Link(), paid))
	s.wantFinal(false, paid)
	s.approve(amendment, old[1:]...)
	s.wantFinal(true, paid)
}
