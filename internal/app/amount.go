package app

import (
	"errors"
	"math/big"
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
	// Hours means that the smallest unit is a minute, and amounts are written 1:30.
	Hours bool `json:"hours,omitempty"`
}

// Unit returns the unit of the directory's ledger.
func (a *App) Unit() Unit { return UnitOf(a.charter) }

func UnitOf(c feed.Charter) Unit { return Unit{Symbol: c.Symbol, Decimals: c.Decimals, Hours: c.Hours} }

// Decimal returns an amount as results hold it: "12.5", or in hours "1:30".
func (u Unit) Decimal(amount ledger.Amount) string {
	if u.Hours {
		return strings.TrimSpace(feed.Charter{Hours: true}.Format(amount))
	}
	return amount.Decimal(u.Decimals)
}

// Value returns a result's amount in whole tokens or hours, or 0 for other text.
func Value(decimal string) *big.Rat {
	whole, minutes, inHours := strings.Cut(strings.TrimPrefix(decimal, "-"), ":")
	value, ok := new(big.Rat).SetString(whole)
	if !ok {
		return new(big.Rat)
	}
	if inHours {
		value.Add(value, new(big.Rat).Quo(Value(minutes), big.NewRat(minutesPerHour, 1)))
	}
	if strings.HasPrefix(decimal, "-") {
		value.Neg(value)
	}
	return value
}

// IsZero reports whether a result's amount is zero or absent. In hours, zero is "0:00".
func IsZero(decimal string) bool { return strings.Trim(decimal, "0:") == "" }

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
func (a *App) Decimal(amount ledger.Amount) string { return a.Unit().Decimal(amount) }
func (a *App) number(amount ledger.Amount) string  { return a.Unit().Number(a.Decimal(amount)) }
func (a *App) Format(amount ledger.Amount) string  { return a.Unit().Format(a.Decimal(amount)) }

// ParseAmount reads an amount that someone typed. It is above zero, and exact.
func (a *App) ParseAmount(text string) (ledger.Amount, error) {
	amount, err := a.Unit().Parse(text)
	if err == nil && amount.IsZero() {
		err = Errorf(CodeAmount, "the amount is zero; it must be positive")
	}
	return amount, err
}

// Parse is [App.ParseAmount] for an amount that may be zero, such as a limit.
func (u Unit) Parse(text string) (amount ledger.Amount, err error) {
	text = strings.TrimSpace(text)
	unsigned, negative := strings.CutPrefix(text, "-")
	if u.Hours {
		amount, err = parseMinutes(unsigned)
	} else {
		amount, err = parseDecimal(unsigned, u.Decimals)
	}
	switch {
	case text == "":
		err = Errorf(CodeAmount, "the amount is missing")
	case errors.Is(err, ledger.ErrSyntax) && u.Hours:
		err = Errorf(CodeAmount, `"%s" is not an amount: this ledger counts hours and minutes, written as 1:30, 1h30, 90m or 1.5`, text)
	case errors.Is(err, ledger.ErrSyntax):
		err = Errorf(CodeAmount, `"%s" is not an amount: write digits and at most one decimal point or comma, with no separator or symbol, as 1250 or 12.5`, text)
	case negative:
		err = NegativeAmount(text)
	case errors.Is(err, ledger.ErrPrecision) && u.Hours:
		err = Errorf(CodeAmount, "the amount %s is too precise: this ledger counts whole minutes, and amounts are never rounded", text)
	case errors.Is(err, ledger.ErrPrecision):
		err = Errorf(CodeAmount, "the amount %s is too precise: this ledger has %d decimals, and amounts are never rounded", text, u.Decimals)
	case errors.Is(err, ledger.ErrOverflow):
		err = Errorf(CodeOverflow, "the amount %s is too large: it would overflow a counter, which stays below 2^128 of the smallest unit", text)
	}
	if err != nil {
		return ledger.Amount{}, err
	}
	return amount, nil
}

var (
	decimalForm   = regexp.MustCompile(`^([0-9]*)(?:\.([0-9]*)|,([0-9]+))?$`)
	thousandsForm = regexp.MustCompile(`^([1-9][0-9]{0,2})[.,]([0-9]{3})$`)
)

// parseDecimal takes a point or a comma. A point before three digits has always
// been a decimal point, so only a comma there is in doubt.
func parseDecimal(text string, decimals int) (ledger.Amount, error) {
	if !decimalForm.MatchString(text) {
		return ledger.Amount{}, ledger.ErrSyntax
	}
	if err := doubtThousands(text); err != nil && strings.Contains(text, ",") {
		return ledger.Amount{}, err
	}
	return ledger.ParseAmount(strings.Replace(text, ",", ".", 1), decimals)
}

func doubtThousands(text string) error {
	m := thousandsForm.FindStringSubmatch(text)
	if m == nil {
		return nil
	}
	return Errorf(CodeAmount, `"%s" can be read two ways, with a thousands separator or a decimal mark; write %s or %s`,
		text, m[1]+m[2], strings.TrimSuffix(m[1]+"."+strings.TrimRight(m[2], "0"), "."))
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
