package feed_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

func TestEntriesComeBack(t *testing.T) {
	for _, e := range everyKind() {
		wantEqual(t, e.Op.Kind.String(), must(feed.DecodeEntry(e.Encode())), e)
		wantClass(t, e.Verify(), "")
	}
}

func TestEveryChangedByteIsRefused(t *testing.T) {
	for _, e := range everyKind() {
		for i := range e.Encode() {
			for _, bit := range []byte{0x01, 0x80} {
				b := e.Encode()
				b[i] ^= bit
				if altered, err := feed.DecodeEntry(b); !refused(t, err) {
					wantClass(t, altered.Verify(), feed.ErrSignature)
				}
			}
		}
	}
}

func TestCutOrPaddedInputIsRefused(t *testing.T) {
	history := everyKind()
	try := func(whole []byte, decode func([]byte) error) {
		t.Helper()
		wantClass(t, decode(whole), "")
		wantClass(t, decode(append(bytes.Clone(whole), 0)), feed.ErrEncoding)
		for n := range whole {
			wantClass(t, decode(whole[:n]), feed.ErrEncoding)
		}
	}
	for _, e := range history {
		try(e.Encode(), decodeEntry)
	}
	try(charter.Encode(), decodeCharter)
	try((&feed.Proof{Charter: charter, A: history[1], B: history[2]}).Encode(), decodeProof)
	try(bytes.TrimSpace(encodeState(fold(t, history...).State())), decodeState)
}

func TestSignRefusesWhatHasNoEncoding(t *testing.T) {
	link := feed.Link{Author: bob.ID(), Seq: 1}
	for _, op := range []feed.Op{
		{}, {Kind: feed.Mend + 1},
		{Kind: feed.Create, To: bob.ID()}, {Kind: feed.Create, For: &link}, {Kind: feed.Burn, To: bob.ID()},
		{Kind: feed.Give, Name: "x"}, {Kind: feed.Give, Cites: feed.Link{Author: bob.ID()}},
		{Kind: feed.Ack}, {Kind: feed.Ack, Cites: link, Memo: "x"}, {Kind: feed.Credit, Total: units(1)},
		{Kind: feed.Name, Amount: units(1)}, {Kind: feed.Mend, Ref: "x"},
		{Kind: feed.Give, Memo: "\xff"}, {Kind: feed.Give, Ref: "\xff"}, {Kind: feed.Name, Name: "\xff"},
	} {
		_, err := feed.Sign(alice, body(op))
		wantClass(t, err, feed.ErrEncoding)
	}
	for _, parents := range [][]feed.ID{{{2}, {1}}, {{1}, {1}}} {
		_, err := feed.Sign(alice, feed.Body{Parents: parents, Op: mend()})
		wantClass(t, err, feed.ErrEncoding)
	}
	_, err := feed.Sign(alice, body(burn(-1, 1)))
	wantClass(t, err, feed.ErrAmount)
}

func TestVerifierAgreesWithVerify(t *testing.T) {
	entries := everyKind()
	for _, alter := range []func(*feed.Entry){
		func(e *feed.Entry) { e.Time++ }, // under the old id
		func(e *feed.Entry) { e.Time++; e.ID = must(e.Hash()) },
		func(e *feed.Entry) { e.Sig[0]++ },
		func(e *feed.Entry) { e.Sig = alice.Sign("another purpose", e.ID[:]) },
		func(e *feed.Entry) { e.Op.Name = "outside the hash" },
	} {
		e := *entries[0]
		if alter(&e); e.Verify() == nil {
			t.Fatalf("%+v passes", e)
		}
		entries = append(entries, &e)
	}
	var v feed.Verifier
	for range 2 {
		slices.Reverse(entries)
		for i, err := range v.Verify(entries) {
			wantEqual(t, "verdict", fmt.Sprint(err), fmt.Sprint(entries[i].Verify()))
		}
	}
}

func TestNewCharter(t *testing.T) {
	one := must(feed.NewCharter("River", "RVR", 2, bob.ID(), alice.ID(), bob.ID()))
	other := must(feed.NewCharter("River", "RVR", 2, alice.ID(), bob.ID()))
	wantEqual(t, "creators", one.Creators, other.Creators)
	wantEqual(t, "decoded", must(feed.DecodeCharter(one.Encode())), one)
	if one.ID() == other.ID() || !one.IsCreator(bob.ID()) || one.IsCreator(carol.ID()) || one.IsCreator(sign.ID{}) {
		t.Error("wrong id or creators")
	}
}

func TestFormat(t *testing.T) {
	for _, c := range []struct {
		decimals int
		units    int64
		want     string
	}{
		{0, 25, "25 T"}, {1, 250, "25.0 T"}, {2, 2500, "25.00 T"}, {2, -5, "-0.05 T"},
		{18, 0, "0.00 T"}, {18, 15e17, "1.50 T"}, {18, 1, "0.000000000000000001 T"},
	} {
		wantEqual(t, "text", feed.Charter{Symbol: "T", Decimals: c.decimals}.Format(units(c.units)), c.want)
	}
}

func TestIDText(t *testing.T) {
	var id feed.ID
	text := must(charter.ID().MarshalText())
	wantClass(t, id.UnmarshalText(text), "")
	for _, bad := range []string{"", string(text[2:]), string(text) + "00", "x" + string(text[1:])} {
		wantClass(t, id.UnmarshalText([]byte(bad)), feed.ErrEncoding)
	}
	wantEqual(t, "id", id, charter.ID())
}
