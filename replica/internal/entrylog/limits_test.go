package entrylog

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/verify"
)

var naming = feed.Op{Kind: feed.Name, Name: "bob"}

// No entries add up to an exact size, so the commit's estimate is set to it.
func TestBytesInAnUpdate(t *testing.T) {
	s, _ := NewLog(t)
	for _, c := range []struct {
		bytes int
		full  bool
		err   error
	}{
		{fullBytes - 1, false, nil},
		{fullBytes, true, nil},
		{maxCommitBytes - 1, true, nil},
		{maxCommitBytes, true, ErrTooLarge},
	} {
		before := s.Len()
		err := s.Update(t.Context(), func(tx *Tx) error {
			tx.batch.chunkBytes = 1000
			if tx.batch.bytes = c.bytes - tx.batch.chunkBytes; tx.Full() != c.full {
				t.Errorf("with %d bytes, Full is %t", c.bytes, !c.full)
			}
			_, err := tx.Append(Bob, naming)
			return err
		})
		if !errors.Is(err, c.err) || (s.Len() > before) != (c.err == nil) {
			t.Errorf("with %d bytes, %d entries were written: %v", c.bytes, s.Len()-before, err)
		}
	}
}

func TestHowLongAFeedTheWriterReads(t *testing.T) {
	s, _ := NewLog(t)
	rival := first(s, "rival")
	for _, length := range []uint64{longFeed - 1, longFeed} {
		missing := length - s.Len()
		Check(t, s.Update(t.Context(), func(tx *Tx) error {
			for range missing {
				if _, err := tx.Append(Bob, naming); err != nil {
					return err
				}
			}
			return nil
		}))
		Check(t, s.do(t.Context(), &job{run: func(b *batch) error {
			_, cold, err := b.coldFeed(rival)
			if cold != (length == longFeed) {
				t.Errorf("a feed of %d entries is left to the sync: %t", length, cold)
			}
			return err
		}}))
	}
}

// first signs an entry that starts bob's feed.
func first(s *Log, name string) *feed.Entry {
	return Must(feed.Sign(Bob, feed.Body{Ledger: s.ledger, Seq: 1, Op: feed.Op{Kind: feed.Name, Name: name}}))
}

func TestHowManyEntriesACommitGathers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, _ := NewLog(t)
		start := make(chan struct{})
		var groups []int
		in := Ingester{Log: s, Stored: func(p verify.Parcel) error {
			<-start // after the first, so that the rest wait together
			groups = append(groups, len(p.Entries))
			return nil
		}}
		Check(t, in.Run(t.Context(), func(emit func(verify.Parcel) error) (err error) {
			defer close(start)
			for i, size := range []int{1, groupEntries - 1, 1, 1} {
				err = errors.Join(err, emit(verify.Parcel{Entries: slices.Repeat([]*feed.Entry{first(s, fmt.Sprint(i))}, size)}))
				synctest.Wait()
			}
			return err
		}))
		if !slices.Equal(groups, []int{1, groupEntries, 1}) {
			t.Fatalf("groups of %v", groups)
		}
	})
}

// A bubble's clock stands still during work, so the limit is moved to either side of no time at all.
func TestHowLongForksKeepTheWriter(t *testing.T) {
	defer func(usual time.Duration) { slowTurn = usual }(slowTurn)
	for limit, want := range map[time.Duration]int{0: 1, -1: 2} {
		synctest.Test(t, func(t *testing.T) {
			slowTurn = limit
			s, _ := NewLog(t)
			commits := 0
			in := Ingester{Log: s, Committed: func(uint64, uint64) { commits++ }}
			Check(t, in.Run(t.Context(), verify.Entries([]*feed.Entry{first(s, "a"), first(s, "b"), first(s, "c")})))
			if commits != want || s.Len() != 3 {
				t.Errorf("with a limit of %v, %d entries took %d commits", limit, s.Len(), commits)
			}
		})
	}
}
