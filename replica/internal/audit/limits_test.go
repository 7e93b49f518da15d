package audit

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// largestProof has the largest charter, and two of the largest valid entries: amendments that name as many keys.
func largestProof(t *testing.T) []byte {
	c := feed.Charter{Name: strings.Repeat("x", feed.MaxNameBytes), Symbol: strings.Repeat("x", feed.MaxSymbolBytes)}
	for i := range feed.MaxCreators {
		c.Creators = append(c.Creators, sign.ID{byte(i), 1})
	}
	var witnesses []sign.ID
	for i := range feed.MaxWitnesses {
		witnesses = append(witnesses, sign.ID{byte(i), 2})
	}
	c, err := c.WithWitnesses(witnesses...)
	if err != nil {
		t.Fatal(err)
	}
	term := &feed.Term{Number: 1, Rules: feed.RulesVersion, Creators: c.Creators, Witnesses: c.Witnesses, Quorum: c.Quorum}
	body := feed.Body{
		Ledger: c.ID(), Seq: 1 << 63, Time: 1 << 62, Parents: []feed.ID{{1}},
		Op: feed.Op{Kind: feed.Amend, Cites: feed.Link{Seq: 1 << 63}, Term: term},
	}
	var entries [2]*feed.Entry
	for i := range entries {
		body.Time++
		if entries[i], err = feed.Sign(sign.NewKey([32]byte{1}), body); err != nil {
			t.Fatal(err)
		}
	}
	return (&feed.Proof{Charter: c, A: entries[0], B: entries[1]}).Encode()
}

func TestSizeOfAProof(t *testing.T) {
	proof := largestProof(t)
	if r, err := Files(t.Context(), bytes.NewReader(proof)); err != nil || len(r.Findings) != 1 || r.Findings[0].Kind != FindingFork {
		t.Fatalf("a proof of %d bytes: %+v, %v", len(proof), r, err)
	}
	// No proof reaches the limit, so a file that does is refused too, but it is read whole.
	for over := range 2 {
		file := bytes.NewReader(slices.Concat(proof, make([]byte, maxProofBytes+over-len(proof))))
		_, err := Files(t.Context(), file)
		if !errors.Is(err, feed.ErrEncoding) || !strings.Contains(err.Error(), "fork proof") || file.Len() != over {
			t.Errorf("%d over the limit, %d bytes are left unread: %v", over, file.Len(), err)
		}
	}
}
