package feed_test

import (
	"bytes"
	"runtime"
	"slices"
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

func decodeEntry(b []byte) error   { _, err := feed.DecodeEntry(b); return err }
func decodeCharter(b []byte) error { _, err := feed.DecodeCharter(b); return err }
func decodeProof(b []byte) error   { _, err := feed.DecodeProof(b); return err }
func decodeState(b []byte) error   { _, err := feed.DecodeState(bytes.NewReader(b)); return err }

func ascendingIDs[T ~[32]byte](n int) []T {
	ids := make([]T, n)
	for i := range ids {
		ids[i] = T{byte(i >> 8), byte(i)}
	}
	return ids
}

func text(n int) string { return strings.Repeat("x", n) }

// vouching returns a vouch that names one run of that length, and seals for the rest.
func vouching(named, length int) feed.Body {
	link := feed.Link{Author: bob.ID(), Seq: 1000}
	return body(feed.Op{Kind: feed.Vouch, Approvals: &feed.Approvals{Runs: []feed.Run{{Link: link, Length: length}}, Seals: slices.Repeat([]feed.Link{link}, named-1)}})
}

func TestEntryLimits(t *testing.T) {
	for _, c := range []struct {
		name  string
		limit int
		body  func(n int) feed.Body
		want  feed.Class
	}{
		{"memo", feed.MaxMemoBytes, func(n int) feed.Body { return body(feed.Op{Kind: feed.Give, Memo: text(n)}) }, feed.ErrEncoding},
		{"ref", feed.MaxRefBytes, func(n int) feed.Body { return body(feed.Op{Kind: feed.Burn, Ref: text(n)}) }, feed.ErrEncoding},
		{"name", feed.MaxNameBytes, func(n int) feed.Body { return body(name("é" + text(n-2))) }, feed.ErrEncoding},
		{"parents", feed.MaxParents, func(n int) feed.Body { return feed.Body{Parents: ascendingIDs[feed.ID](n), Op: mend()} }, feed.ErrEncoding},
		{"run", feed.MaxRun, func(n int) feed.Body { return vouching(1, n) }, feed.ErrEncoding},
		{"runs and seals", feed.MaxVouched, func(n int) feed.Body { return vouching(n, 1) }, feed.ErrEncoding},
		{"witnesses", feed.MaxWitnesses, func(n int) feed.Body {
			return body(feed.Op{Kind: feed.Amend, Term: &feed.Term{Number: 1, Rules: feed.RulesVersion, Creators: charter.Creators, Witnesses: ascendingIDs[sign.ID](n + 1)[1:], Quorum: n}})
		}, feed.ErrEncoding},
		{"amount", 0, func(n int) feed.Body {
			return body(feed.Op{Kind: feed.Credit, Amount: maxCounter.Add(units(int64(n)))})
		}, feed.ErrOverflow},
		{"total", 0, func(n int) feed.Body { return body(feed.Op{Kind: feed.Create, Total: maxCounter.Add(units(int64(n)))}) }, feed.ErrOverflow},
	} {
		t.Run(c.name, func(t *testing.T) {
			for n, want := range map[int]feed.Class{c.limit: "", c.limit + 1: c.want} {
				_, err := feed.Sign(alice, c.body(n))
				wantClass(t, err, want)
				wantClass(t, decodeEntry((&feed.Entry{Body: c.body(n)}).Encode()), want)
			}
		})
	}
}

func TestCharterLimits(t *testing.T) {
	for _, c := range []struct {
		name        string
		least, most int
		set         func(c *feed.Charter, n int)
	}{
		{"name", 1, feed.MaxNameBytes, func(c *feed.Charter, n int) { c.Name = text(n) }},
		{"symbol", 1, feed.MaxSymbolBytes, func(c *feed.Charter, n int) { c.Symbol = text(n) }},
		{"decimals", 0, ledger.MaxDecimals, func(c *feed.Charter, n int) { c.Decimals = n }},
		{"creators", 1, feed.MaxCreators, func(c *feed.Charter, n int) { c.Creators = ascendingIDs[sign.ID](n) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			for n, want := range map[int]feed.Class{c.least - 1: feed.ErrEncoding, c.least: "", c.most: "", c.most + 1: feed.ErrEncoding} {
				edge := charter
				c.set(&edge, n)
				_, err := feed.NewCharter(edge.Name, edge.Symbol, edge.Decimals, edge.Creators...)
				wantClass(t, err, want)
				wantClass(t, decodeCharter(edge.Encode()), want)
			}
		})
	}
}

func TestWitnessesOfACharter(t *testing.T) {
	for over, want := range []feed.Class{"", feed.ErrEncoding} {
		_, err := charter.WithWitnesses(ascendingIDs[sign.ID](feed.MaxWitnesses + over + 1)[1:]...)
		wantClass(t, err, want)
	}
}

func TestSizeOfAProofsPart(t *testing.T) {
	for over := range 2 {
		size := 16<<10 + over
		err := decodeProof(slices.Concat([]byte(feed.ProofMagic), []byte{0x94, 1, 0xc5, byte(size >> 8), byte(size)}, make([]byte, size)))
		if wantClass(t, err, feed.ErrEncoding); strings.Contains(err.Error(), "16384") != (over == 1) {
			t.Errorf("a part of %d bytes: %v", size, err)
		}
	}
}

func TestLargestProofFits(t *testing.T) {
	largest := feed.Charter{Name: text(feed.MaxNameBytes), Symbol: text(feed.MaxSymbolBytes), Creators: ascendingIDs[sign.ID](feed.MaxCreators)}
	op := feed.Op{
		Kind: feed.Give, Amount: maxCounter, Total: maxCounter,
		Memo: text(feed.MaxMemoBytes), Ref: text(feed.MaxRefBytes), Cites: feed.Link{Seq: 1 << 63},
	}
	b := feed.Body{Ledger: largest.ID(), Seq: 1 << 63, Parents: ascendingIDs[feed.ID](feed.MaxParents), Time: 1 << 62, Op: op}
	first := must(feed.Sign(alice, b))
	second := changed(alice, first, func(b *feed.Body) { b.Time++ })
	wantClass(t, decodeProof((&feed.Proof{Charter: largest, A: first, B: second}).Encode()), "")
}

func TestStateLimit(t *testing.T) {
	encoded := encodeState(feed.NewState(charter))
	for limit, want := range map[int]feed.Class{len(encoded): "", len(encoded) - 1: feed.ErrEncoding} {
		_, err := feed.DecodeStateUpTo(bytes.NewReader(encoded), limit)
		wantClass(t, err, want)
	}
}

func allocated(do func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// At every position of every input, five bytes claim four billion items.
func TestHugeLengthsCostLittle(t *testing.T) {
	history := everyKind()
	try := func(whole []byte, decode func([]byte) error) {
		t.Helper()
		for _, code := range []byte{0xc6, 0xdb, 0xdd, 0xdf, 0xc9} { // bin, str, array, map, ext
			const bytesPerTry = 16 << 10
			used := allocated(func() {
				for n := range len(whole) - 5 {
					if !refused(t, decode(slices.Concat(whole[:n], []byte{code, 0xff, 0xff, 0xff, 0xff}))) {
						t.Fatalf("accepted %#x at %d", code, n)
					}
				}
			})
			if used > uint64(len(whole))*bytesPerTry {
				t.Errorf("%d inputs ending in %#x took %d bytes", len(whole), code, used)
			}
		}
	}
	for _, e := range history {
		try(e.Encode(), decodeEntry)
	}
	try(charter.Encode(), decodeCharter)
	try((&feed.Proof{Charter: charter, A: history[1], B: history[2]}).Encode(), decodeProof)
}

func TestJunkInAStateCostsLittle(t *testing.T) {
	start, _, _ := bytes.Cut(encodeState(feed.NewState(charter)), []byte("\n"))
	for _, item := range []string{"{},", "null,", "0,", "["} {
		input := slices.Concat(start, bytes.Repeat([]byte(item), 100_000), []byte("{}]}"))
		if used := allocated(func() { wantClass(t, decodeState(input), feed.ErrEncoding) }); used > 20*uint64(len(input)) {
			t.Errorf("%d bytes of %s took %d", len(input), item, used)
		}
	}
}
