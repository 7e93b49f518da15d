package ledger_test

import (
	"math/big"
	"regexp"
	"strings"
	"testing"

	"example.com/tally/ledger"
)

var (
	counterLimit = new(big.Int).Lsh(big.NewInt(1), 128)
	plainNumber  = regexp.MustCompile(`^([0-9]+\.?[0-9]*|\.[0-9]+)$`)
)

// parseWithBig is what ParseAmount should return, or nil if it should refuse.
func parseWithBig(text string, decimals int) *big.Int {
	if !plainNumber.MatchString(text) || decimals < 0 || decimals > ledger.MaxDecimals {
		return nil
	}
	whole, fraction, _ := strings.Cut(text, ".")
	digits, _ := new(big.Int).SetString(whole+fraction, 10)
	units, rest := new(big.Int).QuoRem(digits.Mul(digits, pow10(decimals)), pow10(len(fraction)), new(big.Int))
	if rest.Sign() != 0 || units.Cmp(counterLimit) >= 0 {
		return nil
	}
	return units
}

func pow10(n int) *big.Int { return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil) }

func FuzzAmount(f *testing.F) {
	for _, seed := range []string{
		"0", "12.5", ".5", "5.", "-1", "1e3", "1.2.3", "0.000000000000000001", "007.2500",
		"340282366920938463463374607431768211455", "340282366920938463463.374607431768211456",
	} {
		for _, decimals := range []int{0, 2, 18} {
			f.Add(seed, decimals)
		}
	}
	f.Fuzz(func(t *testing.T, text string, decimals int) {
		got, err := ledger.ParseAmount(text, decimals)
		want := parseWithBig(text, decimals)
		if (err == nil) != (want != nil) || err == nil && got.Big().Cmp(want) != 0 {
			t.Fatalf("ParseAmount(%q, %d) = %v, %v; want %v", text, decimals, got, err, want)
		}
		if err != nil {
			return
		}
		if back, err := ledger.ParseAmount(got.Decimal(decimals), decimals); err != nil || back != got {
			t.Fatalf("%v came back as %v, %v", got, back, err)
		}
	})
}
