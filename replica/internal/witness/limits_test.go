package witness_test

import (
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/limits"
)

func TestHowManyLostAmendmentsAreFollowed(t *testing.T) {
	for over := range 2 {
		s := newStory(t, heir)
		s.approve(s.write(alice, amend(bob, heir)), old[1:]...)
		var last *feed.Entry
		for range limits.Of("finality.maxLost") + over {
			last = s.approve(s.write(alice, amend(carol, heir)), old[0])
		}
		s.approve(last, old[1:3]...) // a quorum only if the first approval was kept
		if rivals := s.Tracker.Board.Rivals; slices.Contains(rivals, last.Link()) != (over == 0) {
			t.Errorf("%d over the limit, the rivals are %v", over, rivals)
		}
	}
}

func TestHowManyRivalsAMendCanJoin(t *testing.T) {
	for over := range 2 {
		s := newStory(t, old[0])
		var rivals []*feed.Entry
		for range limits.Of("witness.maxRivals") + over {
			rivals = append(rivals, s.approve(s.after(bob, name("rival")), s.id))
		}
		mend := rivals[0]
		for some := range slices.Chunk(rivals[1:], feed.MaxMended) {
			mend = s.after(bob, feed.Op{Kind: feed.Mend}, append(some, mend)...)
		}
		s.want(over == 0, mend)
	}
}
