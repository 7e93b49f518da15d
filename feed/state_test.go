package feed_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"example.com/tally/feed"
)

func TestStateComesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, f := grow(t, map[string]int{})
		encoded := encodeState(f.State())
		wantEqual(t, "digest", f.State().Digest(), sha256.Sum256(encoded))

		var indented bytes.Buffer
		wantClass(t, json.Indent(&indented, encoded, "", "\t"), "")
		decoded := must(feed.DecodeState(&indented))
		wantEqual(t, "digest after decoding", decoded.Digest(), f.State().Digest())

		earlier := fold(t, r[:len(r)/2]...).State()
		wantClass(t, decoded.Add(earlier), "")
		wantEqual(t, "digest with an earlier state", decoded.Digest(), f.State().Digest())
		wantClass(t, earlier.Add(decoded), "")
		wantEqual(t, "digest with a later state", earlier.Digest(), f.State().Digest())
	})
}

func TestStateHasOneForm(t *testing.T) {
	encoded := string(encodeState(fold(t, everyKind()...).State()))
	for _, c := range []struct {
		old, new string
		want     feed.Class
	}{
		{`"version":1`, `"version":2`, feed.ErrVersion},
		{`"charter":"9601`, `"charter":"9602`, feed.ErrVersion},
		{`"version":1`, `"version":0`, feed.ErrEncoding},
		{`"version":1`, `"version":1,"note":""`, feed.ErrEncoding},
		{`"charter":"9601`, `"charter":"x601`, feed.ErrEncoding},
		{`"created":"10"`, `"created":"10.0"`, feed.ErrEncoding},
		{`"created":"10"`, `"created":10`, feed.ErrEncoding},
		{`"created":"10"`, `"created":"-10"`, feed.ErrEncoding},
		{`"created":"10"`, `"created":"99","created":"10"`, feed.ErrEncoding},
		{`"created":"10"`, `"Created":"10"`, feed.ErrEncoding},
		{`"credit":"5"`, `"credit":"5.001"`, feed.ErrEncoding},
		{`"acked":{}`, `"acked":null`, feed.ErrEncoding},
		{`"id":"tly1`, `"id":"TLY1`, feed.ErrEncoding},
	} {
		t.Run(c.new, func(t *testing.T) {
			wantClass(t, decodeState([]byte(strings.Replace(encoded, c.old, c.new, 1))), c.want)
		})
	}
}

func TestStatesOfDifferentLedgersDoNotJoin(t *testing.T) {
	other := charter
	other.Nonce[0]++
	s := feed.NewState(other)
	wantClass(t, s.Add(fold(t, everyKind()...).State()), feed.ErrLedger)
	wantEqual(t, "digest", s.Digest(), feed.NewState(other).Digest())
}

func TestFailureToReadAStateIsNoVerdict(t *testing.T) {
	broken := errors.New("cannot read")
	if _, err := feed.DecodeState(iotest.ErrReader(broken)); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}
