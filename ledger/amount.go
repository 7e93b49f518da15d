package ledger

import (
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/holiman/uint256"
)

// MaxDecimals is the most decimal places that a token may have.
const MaxDecimals = 18

const (
	counterBits   = 128
	counterDigits = 39 // of 2^128
	sumBits       = counterBits + 64
)

// Reasons why an amount is refused.
var (
	ErrSyntax      = errors.New("not a number; write it like 12.50")
	ErrNegative    = errors.New("the amount is negative")
	ErrNotPositive = errors.New("the amount must be more than zero")
	ErrPrecision   = errors.New("too many decimal places")
	ErrOverflow    = errors.New("too large: a counter must stay below 2^128 smallest units")
)

// An Amount is a signed whole number of a token's smallest unit. Counters stay
// below 2^128 and an Amount has 256 bits, so no sum of counters overflows.
// The zero Amount is 0, and Amounts compare with ==.
type Amount struct{ n uint256.Int } // two's complement

// NewAmount returns the given number of smallest units.
func NewAmount(units int64) Amount {
	if units < 0 {
		return Amount{uint256.Int{-uint64(units)}}.Neg()
	}
	return Amount{uint256.Int{uint64(units)}}
}

// ParseAmount reads whole tokens, such as "12.5", of a token with the given
// number of decimals. It never rounds, and the result fits a counter.
func ParseAmount(s string, decimals int) (Amount, error) {
	if decimals < 0 || decimals > MaxDecimals {
		return Amount{}, fmt.Errorf("%w: a token has 0 to %d", ErrPrecision, MaxDecimals)
	}
	unsigned, negative := strings.CutPrefix(s, "-")
	whole, fraction, _ := strings.Cut(unsigned, ".")
	if !isDigits(whole + fraction) {
		return Amount{}, ErrSyntax
	}
	if negative {
		return Amount{}, ErrNegative
	}
	fraction = strings.TrimRight(fraction, "0")
	if len(fraction) > decimals {
		return Amount{}, fmt.Errorf("%w: this token has %d", ErrPrecision, decimals)
	}
	units := strings.TrimLeft(whole+fraction+strings.Repeat("0", decimals-len(fraction)), "0")
	var a Amount
	if units != "" && (len(units) > counterDigits || a.n.SetFromDecimal(units) != nil || !a.Fits()) {
		return Amount{}, ErrOverflow
	}
	return a, nil
}

// Decimal writes a in whole tokens of a token with the given number of
// decimals, with no trailing zeros: "10", "-1.5".
func (a Amount) Decimal(decimals int) string {
	if a.Sign() < 0 {
		return "-" + a.Neg().magnitude(decimals)
	}
	return a.magnitude(decimals)
}

func (a Amount) magnitude(decimals int) string {
	digits := strconv.FormatUint(a.n.Uint64(), 10) // much the quicker
	if !a.n.IsUint64() {
		digits = a.n.Dec()
	}
	if decimals <= 0 {
		return digits
	}
	if short := decimals + 1 - len(digits); short > 0 {
		digits = strings.Repeat("0", short) + digits
	}
	point := len(digits) - decimals
	if fraction := strings.TrimRight(digits[point:], "0"); fraction != "" {
		return digits[:point] + "." + fraction
	}
	return digits[:point]
}

// String writes a in smallest units.
func (a Amount) String() string { return a.Decimal(0) }

// MarshalText writes the form of [Amount.String], so JSON holds an Amount as a string.
func (a Amount) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText reads the form of [Amount.String], for any sum of counters.
func (a *Amount) UnmarshalText(text []byte) error {
	digits, negative := strings.CutPrefix(string(text), "-")
	var read Amount
	if !isDigits(digits) {
		return ErrSyntax
	}
	if read.n.SetFromDecimal(digits) != nil || read.n.BitLen() > sumBits {
		return ErrOverflow
	}
	if negative {
		read = read.Neg()
	}
	*a = read
	return nil
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// Add returns a + b.
func (a Amount) Add(b Amount) Amount { a.n.Add(&a.n, &b.n); return a }

// Sub returns a − b.
func (a Amount) Sub(b Amount) Amount { a.n.Sub(&a.n, &b.n); return a }

// Neg returns −a.
func (a Amount) Neg() Amount { a.n.Neg(&a.n); return a }

// Sign returns −1, 0 or +1.
func (a Amount) Sign() int { return a.n.Sign() }

// Cmp returns −1, 0 or +1 as a is less than, equal to or more than b.
func (a Amount) Cmp(b Amount) int { return a.Sub(b).Sign() }

// IsZero reports whether a is 0.
func (a Amount) IsZero() bool { return a.n.IsZero() }

// Fits reports whether a counter can hold a: 0 ≤ a < 2^128.
func (a Amount) Fits() bool { return a.n.BitLen() <= counterBits }

// Big returns a as a new big.Int.
func (a Amount) Big() *big.Int {
	if a.Sign() < 0 {
		abs := a.Neg()
		return new(big.Int).Neg(abs.n.ToBig())
	}
	return a.n.ToBig()
}

// AppendBytes appends a, big-endian and with no leading zero byte, so 0 is no
// bytes at all. A negative Amount takes 32 bytes, in two's complement.
func (a Amount) AppendBytes(dst []byte) []byte {
	all := a.n.Bytes32()
	return append(dst, all[len(all)-a.n.ByteLen():]...)
}

// AmountFromBytes undoes [Amount.AppendBytes]. It reads at most the last 32 bytes of b.
func AmountFromBytes(b []byte) Amount {
	var a Amount
	a.n.SetBytes(b)
	return a
}

// A count is an Amount that fits a counter, in half the memory.
type count [2]uint64

func (a Amount) count() count  { return count{a.n[0], a.n[1]} }
func (c count) amount() Amount { return Amount{uint256.Int{c[0], c[1]}} }
