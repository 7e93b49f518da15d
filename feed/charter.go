package feed

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"unicode/utf8"

	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// charterItems counts the items of a charter, by its version.
var charterItems = map[uint64]int{1: 6, 2: 9}

const minutesPerHour = 60

// A Charter founds a ledger. It never changes, for its hash is the ledger's id.
type Charter struct {
	Name     string
	Symbol   string
	Decimals int
	Creators []sign.ID // who may create tokens and grant credit, in ascending order
	Nonce    [16]byte  // tells apart ledgers that are otherwise alike

	// Witnesses, in ascending order, make the ledger a witnessed one: an entry counts
	// once a quorum of them has approved it. They and the creators are those of the
	// first term, which amendments replace. An open ledger has none, and a Quorum of 0.
	Witnesses []sign.ID
	Quorum    int
	// Hours makes the smallest unit a minute. It needs witnesses, and no decimals.
	Hours bool
}

// NewCharter returns the charter of a new open ledger, with a random nonce.
func NewCharter(name, symbol string, decimals int, creators ...sign.ID) (Charter, error) {
	c := Charter{Name: name, Symbol: symbol, Decimals: decimals}
	c.Creators = slices.Compact(slices.SortedFunc(slices.Values(creators), sign.ID.Compare))
	_, _ = rand.Read(c.Nonce[:]) // never fails
	return c, c.validate()
}

// WithWitnesses returns the charter of a ledger like c's, with these witnesses
// and the default quorum.
func (c Charter) WithWitnesses(witnesses ...sign.ID) (Charter, error) {
	c.Witnesses = slices.Compact(slices.SortedFunc(slices.Values(witnesses), sign.ID.Compare))
	c.Quorum = DefaultQuorum(len(c.Witnesses))
	return c, c.validate()
}

// Witnessed reports whether the ledger is a witnessed one, not an open one.
func (c Charter) Witnessed() bool { return c.Quorum != 0 || len(c.Witnesses) > 0 }

// Term returns the ledger's first term.
func (c Charter) Term() Term {
	return Term{Rules: c.version(), Creators: c.Creators, Witnesses: c.Witnesses, Quorum: c.Quorum}
}

func (c Charter) version() uint64 {
	if c.Witnessed() || c.Hours {
		return 2
	}
	return 1
}

// DecodeCharter reads what [Charter.Encode] wrote. A charter with an unknown
// version or field has rules that this program cannot check, and is refused
// with [ErrVersion].
func DecodeCharter(b []byte) (Charter, error) {
	r := newReader("charter", b)
	fields := r.array("charter", 1, math.MaxInt)
	version := r.version()
	if r.err == nil && (fields > charterItems[version] || version != 1 && fields != charterItems[version]) {
		return Charter{}, refuse(ErrVersion,
			"this ledger's charter has version %d and %d fields, and this program knows version 1 with %d and version 2 with %d; upgrade Tally",
			version, fields, charterItems[1], charterItems[2])
	}
	c := Charter{Name: r.text("name", MaxNameBytes), Symbol: r.text("symbol", MaxSymbolBytes)}
	c.Decimals, c.Creators = r.small("decimals"), r.keys("creators", MaxCreators)
	r.fixed("nonce", c.Nonce[:])
	if version == 2 {
		c.Witnesses, c.Quorum, c.Hours = r.keys("witnesses", MaxWitnesses), r.small("quorum"), r.uint("hours flag") == 1
	}
	if err := r.canonical(c.Encode); err != nil {
		return Charter{}, err
	}
	return c, c.validate()
}

func (c Charter) validate() error {
	switch {
	case c.Name == "" || len(c.Name) > MaxNameBytes || !utf8.ValidString(c.Name):
		return refuse(ErrEncoding, "a ledger's name is 1 to %d bytes of UTF-8", MaxNameBytes)
	case c.Symbol == "" || len(c.Symbol) > MaxSymbolBytes || !utf8.ValidString(c.Symbol):
		return refuse(ErrEncoding, "a ledger's symbol is 1 to %d bytes of UTF-8", MaxSymbolBytes)
	case c.Decimals < 0 || c.Decimals > ledger.MaxDecimals:
		return refuse(ErrEncoding, "a ledger has 0 to %d decimals, not %d", ledger.MaxDecimals, c.Decimals)
	case c.Hours && (c.Decimals != 0 || !c.Witnessed()):
		return refuse(ErrEncoding, "a ledger in hours is a witnessed one, with no decimals")
	case c.Witnessed():
		return c.Term().validate()
	}
	return validateCreators(c.Creators)
}

func ascending[T any](s []T, compare func(T, T) int) bool {
	for i := 1; i < len(s); i++ {
		if compare(s[i-1], s[i]) >= 0 {
			return false
		}
	}
	return true
}

// Encode returns the charter's one encoding.
func (c Charter) Encode() []byte {
	w := newWriter()
	w.array(charterItems[c.version()])
	w.uint(c.version())
	w.text(c.Name)
	w.text(c.Symbol)
	w.int(int64(c.Decimals))
	w.keys(c.Creators)
	w.bin(c.Nonce[:])
	if c.version() == 2 {
		w.keys(c.Witnesses)
		w.int(int64(c.Quorum))
		w.flag(c.Hours)
	}
	return w.finish()
}

// ID returns the ledger's id.
func (c Charter) ID() ID { return sha256.Sum256(c.Encode()) }

// IsCreator reports whether id may create tokens and grant credit: on a
// witnessed ledger, in the first term.
func (c Charter) IsCreator(id sign.ID) bool { return slices.Contains(c.Creators, id) }

// Format writes an amount for people, exactly, and with two decimal places at
// least if the token has them: "25.00 RVR". Hours are written "1:30 H".
func (c Charter) Format(a ledger.Amount) string {
	if c.Hours {
		minus, hours, minutes := "", a.Big(), new(big.Int)
		if a.Sign() < 0 {
			minus = "-"
		}
		hours.QuoRem(hours.Abs(hours), big.NewInt(minutesPerHour), minutes)
		return fmt.Sprintf("%s%d:%02d %s", minus, hours, minutes, c.Symbol)
	}
	whole, fraction, _ := strings.Cut(a.Decimal(c.Decimals), ".")
	if c.Decimals > 0 {
		whole += "." + fraction + strings.Repeat("0", max(0, min(c.Decimals, 2)-len(fraction)))
	}
	return whole + " " + c.Symbol
}
