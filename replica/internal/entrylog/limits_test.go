package entrylog

import (
	"errors"
	"testing"

	"example.com/tally/feed"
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
	rival := Must(feed.Sign(Bob, feed.Body{Ledger: s.ledger, Seq: 1, Op: feed.Op{Kind: feed.Name, Name: "rival"}}))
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
