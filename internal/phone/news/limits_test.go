package news

import (
	"testing"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

func TestWhatOneAnswerHolds(t *testing.T) {
	b := &bulletin{kept: map[uint64]replica.Record{}, open: map[sign.ID]uint64{}}
	for pos := range uint64(pageEntries + 1) {
		if b.full(pos) != (pos == pageEntries) {
			t.Fatalf("with %d entries, full is %t", pos, b.full(pos))
		}
		b.kept[pos] = replica.Record{}
	}
	for i := range maxOpenAuthors + 1 {
		if b.leaveOpen(replica.Record{Entry: &feed.Entry{Body: feed.Body{Author: sign.ID{byte(i), byte(i >> 8)}}}}); len(b.open) != min(i+1, maxOpenAuthors) {
			t.Fatalf("of %d authors it awaits %d", i+1, len(b.open))
		}
	}
}
