package app

import (
	"errors"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"example.com/tally/feed"
	"example.com/tally/ledger"
)

// A Unit is what a ledger counts in. Results that hold amounts embed it.
type Unit struct {
	Symbol   string `json:"symbol"`
	Decimals int    `json:"decimals"`
}

// Unit returns the unit of the directory's ledger.
func (a *App) Unit() Unit { return UnitOf(a.charter) }

func UnitOf(c feed.Charter) Unit { return Unit{Symbol: c.Symbol, Decimals: c.Decimals} }

// Number returns a result's amount as people write it: "25" is "25.00".
func (u Unit) Number(decimal string) string {
	whole, fraction, _ := strings.Cut(decimal, ".")
	fraction += strings.Repeat("0", max(0, min(u.Decimals, 2)-len(fraction)))
	if fraction == "" {
		return whole
	}
	return whole + "." + fraction
}

// Format is Number with the symbol: "25.00 RVR".
func (u Unit) Format(decimal string) string {
	return strings.TrimSpace(u.Number(decimal) + " " + u.Symbol)
}

// Decimal returns an amount as results hold it; Format, as sentences do.
func (a *App) Decimal(amount ledger.Amount) string { return amount.Decimal(a.charter.Decimals) }
func (a *App) number(amount ledger.Amount) string  { return a.Unit().Number(a.Decimal(amount)) }
func (a *App) Format(amount ledger.Amount) string  { return a.Unit().Format(a.Decimal(amount)) }

var looksLikeCents = regexp.MustCompile(`^[0-9]+,[0-9]{1,2}$`)

// ParseAmount reads an amount that someone typed. It is above zero, and exact.
func (a *App) ParseAmount(text string) (ledger.Amount, error) {
	text = strings.TrimSpace(text)
	amount, err := ledger.ParseAmount(text, a.charter.Decimals)
	switch {
	case err == nil && amount.Sign() > 0:
		return amount, nil
	case text == "":
		err = Errorf(CodeAmount, "the amount is missing")
	case err == nil:
		err = Errorf(CodeAmount, "the amount is zero; it must be positive")
	case errors.Is(err, ledger.ErrNegative):
		err = NegativeAmount(text)
	case errors.Is(err, ledger.ErrPrecision):
		err = Errorf(CodeAmount, "the amount %s is too precise: this ledger has %d decimals, and amounts are never rounded", text, a.charter.Decimals)
	case errors.Is(err, ledger.ErrOverflow):
		err = Errorf(CodeOverflow, "the amount %s is too large: it would overflow a counter, which stays below 2^128 of the smallest unit", text)
	case looksLikeCents.MatchString(text):
		err = Errorf(CodeAmount, `"%s" is not an amount: write decimals with a point, as %s`, text, strings.Replace(text, ",", ".", 1))
	default:
		err = Errorf(CodeAmount, `"%s" is not an amount: write digits and at most one decimal point, with no separator or symbol, as 1250 or 12.5`, text)
	}
	return ledger.Amount{}, err
}

// NegativeAmount returns the refusal of an amount with a minus sign.
func NegativeAmount(text string) error {
	return Errorf(CodeAmount, "the amount %s is negative; it must be positive (a payment is undone by the receiver giving it back)", text)
}

// EntryTime returns the time that an entry claims. An author can claim any, so
// it is held within the years that RFC 3339 can write.
func EntryTime(unixMilli int64) time.Time {
	const firstMilli, lastMilli = -62135596800_000, 253402300799_999
	return time.UnixMilli(min(max(unixMilli, firstMilli), lastMilli)).UTC()
}

// CheckNote refuses a memo or ref that an entry cannot hold.
func CheckNote(memo, ref string) error {
	switch {
	case len(memo) > feed.MaxMemoBytes:
		return Errorf(CodeInvalid, "the memo is too long: %d bytes, and at most %d fit", len(memo), feed.MaxMemoBytes)
	case len(ref) > feed.MaxRefBytes:
		return Errorf(CodeInvalid, "the ref is too long: %d bytes, and at most %d fit", len(ref), feed.MaxRefBytes)
	case !utf8.ValidString(memo) || !utf8.ValidString(ref):
		return Errorf(CodeInvalid, "the memo and the ref must be valid UTF-8 text")
	}
	return nil
}
