package feed

import (
	"crypto/rand"
	"crypto/sha256"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"example.com/tally/ledger"
	"example.com/tally/sign"
)

const (
	charterVersion = 1
	charterFields  = 6
)

// A Charter founds a ledger. It never changes, for its hash is the ledger's id.
type Charter struct {
	Name     string
	Symbol   string
	Decimals int
	Creators []sign.ID // who may create tokens and grant credit, in ascending order
	Nonce    [16]byte  // tells apart ledgers that are otherwise alike
}

// NewCharter returns the charter of a new ledger, with a random nonce.
func NewCharter(name, symbol string, decimals int, creators ...sign.ID) (Charter, error) {
	c := Charter{Name: name, Symbol: symbol, Decimals: decimals}
	c.Creators = slices.Compact(slices.SortedFunc(slices.Values(creators), sign.ID.Compare))
	_, _ = rand.Read(c.Nonce[:]) // never fails
	return c, c.validate()
}

// DecodeCharter reads what [Charter.Encode] wrote. A charter with an unknown
// version or field has rules that this program cannot check, and is refused
// with [ErrVersion].
func DecodeCharter(b []byte) (Charter, error) {
	r := newReader("charter", b)
	fields := r.array("charter", 1, math.MaxInt)
	version := r.version()
	if r.err == nil && (version != charterVersion || fields > charterFields) {
		return Charter{}, refuse(ErrVersion,
			"this ledger's charter has version %d and %d fields, and this program knows version %d with %d; upgrade Tally",
			version, fields, charterVersion, charterFields)
	}
	c := Charter{Name: r.text("name", MaxNameBytes), Symbol: r.text("symbol", MaxSymbolBytes)}
	c.Decimals = int(min(r.uint("decimals"), math.MaxInt32))
	c.Creators = make([]sign.ID, r.array("list of creators", 1, MaxCreators))
	for i := range c.Creators {
		r.fixed("creator", c.Creators[i][:])
	}
	r.fixed("nonce", c.Nonce[:])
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
	case len(c.Creators) == 0 || len(c.Creators) > MaxCreators:
		return refuse(ErrEncoding, "a ledger has 1 to %d creators, not %d", MaxCreators, len(c.Creators))
	case !ascending(c.Creators, sign.ID.Compare):
		return refuse(ErrEncoding, "a charter lists its creators once each, in ascending order")
	}
	return nil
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
	w.array(charterFields)
	w.uint(charterVersion)
	w.text(c.Name)
	w.text(c.Symbol)
	w.int(int64(c.Decimals))
	w.array(len(c.Creators))
	for _, id := range c.Creators {
		w.bin(id[:])
	}
	w.bin(c.Nonce[:])
	return w.finish()
}

// ID returns the ledger's id.
func (c Charter) ID() ID { return sha256.Sum256(c.Encode()) }

// IsCreator reports whether id may create tokens and grant credit.
func (c Charter) IsCreator(id sign.ID) bool { return slices.Contains(c.Creators, id) }

// Format writes an amount for people, exactly, and with two decimal places at
// least if the token has them: "25.00 RVR".
func (c Charter) Format(a ledger.Amount) string {
	whole, fraction, _ := strings.Cut(a.Decimal(c.Decimals), ".")
	if c.Decimals > 0 {
		whole += "." + fraction + strings.Repeat("0", max(0, min(c.Decimals, 2)-len(fraction)))
	}
	return whole + " " + c.Symbol
}
