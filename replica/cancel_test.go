package replica

import "testing"

func TestCancellingTwiceAtOneMomentWritesTwoEntries(t *testing.T) {
	w := newTown(t, 4)
	s := w.funded()
	paid, before := s.write(give(bob, carol, 4)), s.Len()
	s.write(func(tx *Tx) (Receipt, error) {
		first, second := must(tx.Cancel(bob, paid.Link())), must(tx.Cancel(bob, paid.Link()))
		if first.ID == second.ID {
			t.Error("one entry is in the log twice")
		}
		return second, nil
	})
	if s.Len() != before+2 {
		t.Fatalf("the log grew from %d to %d", before, s.Len())
	}
	w.settle(s)
}

func TestAMendThatIsNoLongerNeededCanBeLeftBehind(t *testing.T) {
	w := newTown(t, 4)
	s := w.funded()
	other := w.site(s)
	won, lost := s.write(give(bob, carol, 6)), other.write(give(bob, dave, 5))
	gossip(s, w.witnesses[0], w.witnesses[1])
	gossip(other, w.witnesses[2])
	slow := w.witnesses[3]
	slow.hear(s)
	s.hear(other)
	mended := s.write(mend(bob))
	w.settle(s)
	s.wantStanding(Final, won)
	s.wantRefusal(mended, DutyFunds, 1)

	s.write(func(tx *Tx) (Receipt, error) { return tx.Cancel(bob, lost.Link()) })
	next := s.write(give(bob, dave, 4))
	w.settle(s)
	s.wantStanding(Lapsed, lost, mended)
	s.wantStanding(Final, next)
	_, err := s.try(func(tx *Tx) (Receipt, error) { return tx.Cancel(bob, lost.Link()) })
	wantError(t, err, ErrNotPromised)
}
