package ledger_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/tally/ledger"
)

var maxCounter = ledger.AmountFromBytes(new(big.Int).Sub(counterLimit, big.NewInt(1)).Bytes())

// drawAmount returns one number twice. It is as wide as a sum of 2^64 counters.
func drawAmount(t *rapid.T) (ledger.Amount, *big.Int) {
	digits := rapid.SliceOfN(rapid.OneOf(rapid.Byte(), rapid.Just[byte](0xff)), 24, 24).Draw(t, "digits")
	digits = digits[:rapid.SampledFrom([]int{0, 1, 8, 9, 16, 17, 24}).Draw(t, "width")]
	a, n := ledger.AmountFromBytes(digits), new(big.Int).SetBytes(digits)
	if rapid.Bool().Draw(t, "negative") {
		return a.Neg(), n.Neg(n)
	}
	return a, n
}

func TestArithmeticMatchesBig(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, x := drawAmount(t)
		b, y := drawAmount(t)
		require(t, a.Big().Cmp(x) == 0 && a.String() == x.String(), "Big and String")
		require(t, a.Add(b).Big().Cmp(new(big.Int).Add(x, y)) == 0, "Add")
		require(t, a.Sub(b).Big().Cmp(new(big.Int).Sub(x, y)) == 0, "Sub")
		require(t, a.Cmp(b) == x.Cmp(y) && (a == b) == (x.Cmp(y) == 0), "Cmp and ==")
		require(t, a.Sign() == x.Sign() && a.IsZero() == (x.Sign() == 0), "Sign and IsZero")
		require(t, a.Fits() == (x.Sign() >= 0 && x.Cmp(counterLimit) < 0), "Fits")
		require(t, ledger.AmountFromBytes(a.AppendBytes(nil)) == a, "bytes come back")
		require(t, x.Sign() < 0 || string(a.AppendBytes(nil)) == string(x.Bytes()), "bytes have no leading zero")
	})
	for _, n := range []int64{math.MinInt64, -1, 0, 1, math.MaxInt64} {
		require(t, units(n).Big().Cmp(big.NewInt(n)) == 0, "NewAmount")
	}
}

func TestDecimalsMatchBig(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, x := drawAmount(t)
		decimals := rapid.IntRange(0, ledger.MaxDecimals).Draw(t, "decimals")
		padded := new(big.Rat).SetFrac(x, pow10(decimals)).FloatString(decimals + 1)
		want := strings.TrimSuffix(strings.TrimRight(padded, "0"), ".")
		if got := a.Decimal(decimals); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
		back, err := ledger.ParseAmount(padded, decimals)
		require(t, (err == nil) == a.Fits() && (err != nil || back == a), "exactly the counters parse")
	})
}

func TestParseAmount(t *testing.T) {
	for _, c := range []struct {
		text     string
		decimals int
		units    string
		err      error
	}{
		{"12.5", 2, "1250", nil},
		{"0", 2, "0", nil},
		{".5", 1, "5", nil},
		{"5.", 0, "5", nil},
		{"007.2500", 2, "725", nil},
		{"0.000000000000000001", 18, "1", nil},
		{"0.0000000000000000001", 18, "0", ledger.ErrPrecision},
		{"1.5", 0, "0", ledger.ErrPrecision},
		{"1", 19, "0", ledger.ErrPrecision},
		{"1", -1, "0", ledger.ErrPrecision},
		{"-1", 2, "0", ledger.ErrNegative},
		{"340282366920938463463374607431768211455", 0, maxCounter.String(), nil},
		{"340282366920938463463374607431768211456", 0, "0", ledger.ErrOverflow},
		{"340282366920938463463.374607431768211455", 18, maxCounter.String(), nil},
		{"340282366920938463464", 18, "0", ledger.ErrOverflow},
		{strings.Repeat("9", 1000), 0, "0", ledger.ErrOverflow},
	} {
		if got, err := ledger.ParseAmount(c.text, c.decimals); got.String() != c.units || !errors.Is(err, c.err) {
			t.Errorf("ParseAmount(%q, %d) = %v, %v; want %s, %v", c.text, c.decimals, got, err, c.units, c.err)
		}
	}
	for _, text := range []string{"", ".", "-", "+1", "--1", " 1", "1 ", "1,5", "1_000", "1e3", "0x10", "1.2.3", "١", "NaN", "1\x002"} {
		if _, err := ledger.ParseAmount(text, 2); !errors.Is(err, ledger.ErrSyntax) {
			t.Errorf("ParseAmount(%q): %v", text, err)
		}
	}
}

func TestAmountsInJSON(t *testing.T) {
	for _, a := range []ledger.Amount{{}, ledger.NewAmount(-5), maxCounter.Add(maxCounter)} {
		var back ledger.Amount
		text, err := json.Marshal(a)
		if err != nil || string(text) != `"`+a.String()+`"` || json.Unmarshal(text, &back) != nil || back != a {
			t.Errorf("%s is written as %s and read as %s: %v", a, text, back, err)
		}
	}
	for _, text := range []string{`""`, `"-"`, `"1.5"`, `"+1"`, `1`, `"1` + strings.Repeat("0", 60) + `"`} {
		if json.Unmarshal([]byte(text), new(ledger.Amount)) == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}
