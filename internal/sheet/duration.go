package sheet

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"example.com/tally/internal/sheet/grid"
	"example.com/tally/ledger"
)

// Units of time, in seconds.
const second, minute, hour = 1, 60, 60 * 60

var (
	hourWords   = setOf("h hr hrs hour hours horas heures std stunde stunden ore uur uren hores")
	minuteWords = setOf("min mins mn minute minutes minuto minutos minuten minuti minuut minut minuts")
	secondWords = setOf("sec secs second seconds segundos secondes sekunden secondi seconden segons")
	unitNames   = map[int]string{second: "seconds", minute: "minutes", hour: "hours"}
)

// timeUnit returns the seconds that a lower-case word stands for, or 0.
func timeUnit(word string) int {
	switch {
	case hourWords[word], word == "hora", word == "heure", word == "ora": // as headings, these are a time of day
		return hour
	case minuteWords[word]:
		return minute
	case secondWords[word]:
		return second
	}
	return 0
}

// headingUnit returns the unit of time that a heading names first, or 0.
func headingUnit(heading string) int {
	words := plainWords(heading)
	for i, word := range words {
		if unit := timeUnit(word); unit != 0 && (i == len(words)-1 || word != "min" && word != "second") {
			return unit
		}
	}
	return 0
}

// These are slow to compile, and every command would wait for that.
var (
	clockDuration = lazyPattern(`^(\d+):([0-5]\d)(?::([0-5]\d))? ?(\pL*)\.?$`)
	wordDuration  = lazyPattern(`^([\d.,]+) ?(\pL+)\.?(?:,? ?(?:and |y |et |und |e |en |i )?([0-5]?\d) ?(\pL*)\.?)?$`)
)

func lazyPattern(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// scanDuration reads 1:30, 1h30, "1 hour 30 minutes", "1,5 h" and "45 min".
func scanDuration(text string) (n numeral, ok bool) {
	text, n.negative = strings.CutPrefix(strings.TrimPrefix(strings.ToLower(text), "+"), "-")
	number := func(digits string) int {
		value, _ := strconv.Atoi(digits) // zero if there are none
		return value
	}
	if m := clockDuration().FindStringSubmatch(text); m != nil {
		n.body, n.per, n.extra = m[1], hour, number(m[2])*minute+number(m[3])
		return n, m[4] == "" || timeUnit(m[4]) == hour
	}
	m := wordDuration().FindStringSubmatch(text)
	if m == nil {
		return n, false
	}
	n.body, n.per, n.extra = m[1], timeUnit(m[2]), number(m[3])*minute
	if m[2] == "u" { // Dutch 1u30
		n.per = hour
	}
	if m[3] == "" {
		return n, n.per != 0
	}
	// Only after hours is "m" not millions.
	return n, n.per == hour && allDigits(n.body) && (m[4] == "" || m[4] == "m" || timeUnit(m[4]) == minute)
}

// token is how long a whole token is, where amounts are durations.
func (c Currency) token() int {
	if !c.Hours && timeUnit(grid.Fold(c.Symbol)) == minute {
		return minute
	}
	return hour
}

// duration converts digits × 10^shift units of per seconds, and extra seconds.
// A workbook's number, such as a third of an hour, is only ever near what is meant.
func (c Currency) duration(digits string, shift, per, extra int, near bool) (ledger.Amount, error) {
	units, ok := new(big.Rat).SetString(fmt.Sprintf("0%se%d", digits, shift))
	if !ok {
		return ledger.Amount{}, errNotNumber
	}
	units.Mul(units, big.NewRat(int64(per), 1)).Add(units, big.NewRat(int64(extra), 1))
	if c.Hours {
		units.Mul(units, big.NewRat(1, minute))
	} else {
		scale := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(c.Decimals)), nil)
		units.Mul(units, new(big.Rat).SetFrac(scale, big.NewInt(int64(c.token()))))
	}
	whole, fraction, _ := strings.Cut(units.FloatString(8), ".")
	switch {
	case units.IsInt(), near && c.Hours && strings.Trim(fraction, "0") == "":
	case c.Hours:
		return ledger.Amount{}, errors.New("this is not a whole number of minutes, and amounts are never rounded; write it like 0:20")
	default:
		return ledger.Amount{}, fmt.Errorf(`in hours this needs more than the ledger's %d decimals, and amounts are never rounded (a ledger from "tally init --witnessed --hours" counts minutes)`, c.Decimals)
	}
	amount, err := ledger.ParseAmount(whole, 0)
	if err != nil {
		return amount, errTooLarge
	}
	return amount, nil
}
