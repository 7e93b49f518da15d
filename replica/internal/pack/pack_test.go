package pack

import (
	"encoding/binary"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// The rest of the format is pinned by the test vectors, for which this is too large.
func TestRunForgetsItsAccountsAtTheLimit(t *testing.T) {
	entry := func(n int) *feed.Entry {
		var author sign.ID
		binary.BigEndian.PutUint32(author[:], uint32(n))
		return &feed.Entry{Body: feed.Body{Author: author, Seq: 1, Op: feed.Op{Kind: feed.Name}}}
	}
	writer, reader := NewRun(feed.Charter{}), NewRun(feed.Charter{})
	spelledOut := func(n int) bool {
		packed := writer.Append(nil, entry(n))
		got, err := reader.Unpack(packed, 1)
		if err != nil || got[0].Author != entry(n).Author {
			t.Fatalf("account %d: %v", n, err)
		}
		return packed[1] == 0
	}
	for n := range MaxAccounts - 1 {
		spelledOut(n)
	}
	if spelledOut(0) {
		t.Fatal("the run forgot its accounts below the limit")
	}
	if spelledOut(MaxAccounts); !spelledOut(0) || spelledOut(0) {
		t.Fatal("the run did not start again at the limit")
	}
}
