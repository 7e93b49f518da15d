package app

import (
	"cmp"
	"math/big"
	"regexp"
	"strings"

	"example.com/tally/ledger"
)

const minutesPerHour = 60

const hourWord, minuteWord = `\s*(?:h|hrs?|hours?)`, `\s*(?:m|mins?|minutes?)`

var (
	// Each of these has the hours and the minutes as its two groups.
	clockForms = []*regexp.Regexp{
		regexp.MustCompile(`^([0-9]+):([0-5][0-9])(?:` + hourWord + `)?$`),
		regexp.MustCompile(`^([0-9]+)` + hourWord + `\s*([0-5]?[0-9])(?:` + minuteWord + `)?$`),
		regexp.MustCompile(`^()([0-9]+)` + minuteWord + `$`),
	}
	decimalHoursForm = regexp.MustCompile(`^(([0-9]*)(?:[.,]([0-9]+))?)(?:` + hourWord + `)?$`)
)

// parseMinutes reads a length of time. A bare number is hours.
func parseMinutes(text string) (ledger.Amount, error) {
	text = strings.ToLower(text)
	for _, form := range clockForms {
		if m := form.FindStringSubmatch(text); m != nil {
			return inMinutes(Value("0" + m[1] + ":" + m[2]))
		}
	}
	m := decimalHoursForm.FindStringSubmatch(text)
	if m == nil || m[1] == "" {
		return ledger.Amount{}, ledger.ErrSyntax
	}
	number, whole, fraction := m[1], cmp.Or(m[2], "0"), m[3]
	if err := doubtThousands(number); err != nil {
		return ledger.Amount{}, err
	}
	minutes, err := inMinutes(Value(whole + "." + fraction + "0"))
	if len(fraction) != 2 || fraction == "00" || fraction >= "60" {
		return minutes, err
	}
	// Many write 1.30 for an hour and a half.
	asDecimal := ""
	if err == nil {
		asDecimal = ", or " + Unit{Hours: true}.Decimal(minutes) + " for the decimal"
	}
	return ledger.Amount{}, Errorf(CodeAmount, `"%s" is doubtful: it can be read two ways, as hours and minutes or as a decimal; write %s:%s for the minutes%s`,
		number, whole, fraction, asDecimal)
}

func inMinutes(hours *big.Rat) (ledger.Amount, error) {
	if hours.Mul(hours, big.NewRat(minutesPerHour, 1)); !hours.IsInt() {
		return ledger.Amount{}, ledger.ErrPrecision
	}
	return ledger.ParseAmount(hours.Num().String(), 0)
}
