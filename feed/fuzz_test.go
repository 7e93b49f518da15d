package feed_test

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"testing"

	"example.com/tally/feed"
)

// refused reports whether there is an error, which must have a class.
func refused(t *testing.T, err error) bool {
	t.Helper()
	if err != nil && !errors.As(err, new(*feed.Error)) {
		t.Fatalf("an error without a class: %v", err)
	}
	return err != nil
}

func wantSame(t *testing.T, input, encoded []byte) {
	t.Helper()
	if !bytes.Equal(input, encoded) {
		t.Fatalf("accepted %x, which encodes as %x", input, encoded)
	}
}

func FuzzEntry(f *testing.F) {
	history := everyKind()
	for _, e := range history {
		f.Add(e.Encode())
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		e, err := feed.DecodeEntry(input)
		if refused(t, err) {
			return
		}
		wantSame(t, input, e.Encode())
		if e.ID != sha256.Sum256(input[1:len(input)-2-len(e.Sig)]) {
			t.Fatal("the id is not the hash of the body's bytes")
		}
		// Anyone can sign anything, so the rules must stand whatever decodes.
		folded := fold(t, history...)
		if refused(t, folded.Add(e)) {
			return
		}
		folded.History(e.Author).Forks()
		if state := folded.State(); !state.Ledger.Closed() || !state.Ledger.Supply(charter.Creators...).Safe() {
			t.Fatal("a valid entry made the ledger unsafe")
		}
	})
}

func FuzzCharter(f *testing.F) {
	f.Add(charter.Encode())
	several := must(feed.NewCharter("Zeitbank Süd", "€", 18, alice.ID(), bob.ID(), carol.ID()))
	several.Nonce = [16]byte{1}
	f.Add(several.Encode())
	f.Fuzz(func(t *testing.T, input []byte) {
		if c, err := feed.DecodeCharter(input); !refused(t, err) {
			wantSame(t, input, c.Encode())
		}
	})
}

func FuzzProof(f *testing.F) {
	history := everyKind()
	f.Add((&feed.Proof{Charter: charter, A: history[1], B: history[2]}).Encode())
	f.Add((&feed.Proof{Charter: charter, A: history[3], B: history[6]}).Encode())
	f.Add((&feed.Proof{Charter: charter, A: entry(bob, name("a")), B: entry(bob, name("b"))}).Encode())
	f.Fuzz(func(t *testing.T, input []byte) {
		p, err := feed.DecodeProof(input)
		if refused(t, err) {
			return
		}
		wantSame(t, input, p.Encode())
		if p.A.Author != p.B.Author || p.A.ID == p.B.ID || p.A.Verify() != nil || p.B.Verify() != nil {
			t.Fatal("accepted a proof of nothing")
		}
	})
}

func FuzzState(f *testing.F) {
	f.Add(encodeState(feed.NewState(charter)))
	f.Add(encodeState(fold(f, everyKind()[0]).State()))
	f.Add(encodeState(fold(f, everyKind()...).State()))
	squeeze := func(b []byte) []byte { return bytes.Join(bytes.Fields(b), nil) }
	f.Fuzz(func(t *testing.T, input []byte) {
		if s, err := feed.DecodeState(bytes.NewReader(input)); !refused(t, err) {
			wantSame(t, squeeze(input), squeeze(encodeState(s)))
		}
	})
}
