package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/currency"

	"example.com/tally/feed"
	"example.com/tally/internal/sheet/grid"
	"example.com/tally/ledger"
)

var (
	errNoAmount  = errors.New("the amount is missing")
	errNotNumber = errors.New("this is not a number")
	errNegative  = errors.New("an amount cannot be negative")
	errTooLarge  = errors.New("the amount is too large")
)

// A numeral is an amount's text, taken apart but not yet given a meaning.
type numeral struct {
	body     string // digits and the marks between them
	exponent string // with its sign; empty for none
	unit     string
	negative bool
	// In a duration, the body counts units of per seconds, and extra seconds follow.
	per, extra int
}

func (n numeral) isZero() bool { return n.extra == 0 && !strings.ContainsAny(n.body, "123456789") }

func isAmount(text, symbol string) bool {
	n, err := scanAmount(text, symbol)
	_, _, point := n.digits('.')
	_, _, comma := n.digits(',')
	return err == nil && (point || comma)
}

// isDash reports whether text is how accounts show a zero.
func isDash(text string) bool { return text == "-" || text == "–" || text == "—" }

// localUnits are the usual currency abbreviations that are neither signs nor ISO codes.
var localUnits = setOf("kr kr. zł kč ft fr fr. sfr lei лв руб руб. грн rs rs. rp ksh 円 元 원 euro euros")

// scanAmount splits off the unit and exponent. A word that is no currency is
// refused, since "5k", "5 DR" and "about 5" do not mean 5.
func scanAmount(text, symbol string) (numeral, error) {
	if text == "" {
		return numeral{}, errNoAmount
	}
	if len(text) > maxValueBytes {
		return numeral{}, errNotNumber
	}
	if isDigit(text[0]) && isDigit(text[len(text)-1]) && strings.Trim(text, "0123456789.,") == "" {
		return numeral{body: text}, nil
	}
	text, n := grid.Narrow(text), numeral{}
	if duration, ok := scanDuration(text); ok {
		duration.unit = symbol
		return duration, nil
	}
	if strings.ContainsAny(symbol, "0123456789") { // it would pass for part of the number
		if rest, ok := strings.CutSuffix(text, " "+symbol); ok {
			text = rest
		}
	}
	first, last := strings.IndexAny(text, "0123456789"), strings.LastIndexAny(text, "0123456789")
	if first < 0 {
		return n, errNotNumber
	}
	if first > 0 && strings.IndexByte(".,", text[first-1]) >= 0 && !localUnits[strings.ToLower(text[:first])] {
		first--
	}
	before, after := text[:first], text[last+1:]
	for _, noCents := range []string{",--", ".--", ",-", ".-", "."} {
		if rest, ok := strings.CutPrefix(after, noCents); ok {
			after = rest
			last++ // keep the mark: it tells the convention
			break
		}
	}
	before, after, n.negative = cutSign(before, after, symbol)
	before, after = strings.Trim(before, " +'"), strings.Trim(after, " ")
	if before != "" && after != "" && !isUnit(after, symbol) {
		return n, errNotNumber
	}
	if n.unit = before; before == "" {
		n.unit = after
	}
	if n.unit != "" && !isUnit(n.unit, symbol) {
		return n, fmt.Errorf("%w: %s is not a currency", errNotNumber, quote(n.unit))
	}
	n.body = text[first : last+1]
	if i := strings.IndexAny(n.body, "eE"); i >= 0 {
		n.body, n.exponent = n.body[:i], n.body[i+1:]
		if _, err := strconv.Atoi(n.exponent); err != nil {
			return n, errNotNumber
		}
	}
	return n, nil
}

// cutSign takes a minus sign, a pair of brackets, or DR or CR from around a number.
func cutSign(before, after, symbol string) (_, _ string, negative bool) {
	switch signs := strings.Replace(before+after, symbol, "", 1); {
	case strings.Contains(before, "(") && strings.Contains(after, ")"):
		return strings.Replace(before, "(", "", 1), strings.Replace(after, ")", "", 1), true
	case strings.EqualFold(strings.TrimSpace(signs), "CR"), strings.EqualFold(strings.TrimSpace(signs), "DR"):
		return "", "", strings.ContainsAny(signs, "Dd")
	case strings.Count(signs, "-") != 1:
		return before, after, false
	case strings.HasPrefix(before, "-"), strings.HasSuffix(strings.TrimSpace(before), "-"), strings.HasPrefix(before, "'-"):
		return strings.Replace(before, "-", "", 1), after, true
	}
	return before, strings.Replace(after, "-", "", 1), true
}

func isUnit(unit, symbol string) bool {
	if strings.EqualFold(unit, symbol) || localUnits[strings.ToLower(unit)] {
		return true
	}
	if _, err := currency.ParseISO(unit); err == nil {
		return true
	}
	// A sign, perhaps after a country's letters as in US$. Cents are not whole tokens.
	sign := []rune(strings.TrimLeft(unit, "ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
	return len(sign) == 1 && unicode.Is(unicode.Sc, sign[0]) && sign[0] != '¢' &&
		(len(unit) == len(string(sign)) || sign[0] == '$' && len(unit) <= 3 && unit != "K$" && unit != "M$")
}

// digits reads the body with the given decimal mark, if it can be so read.
func (n numeral) digits(mark byte) (whole, fraction string, ok bool) {
	whole = n.body
	if i := strings.IndexByte(whole, mark); i >= 0 {
		whole, fraction = whole[:i], whole[i+1:]
	}
	if fraction != "" && !allDigits(fraction) {
		return "", "", false
	}
	if allDigits(whole) || whole == "" {
		return whole, fraction, whole != "" || fraction != ""
	}
	i := strings.IndexAny(whole, ".,' ")
	if i < 1 || i > 3 || whole[0] == '0' || n.exponent != "" {
		return "", "", false
	}
	groups := strings.Split(whole, whole[i:i+1])
	size := 3
	if len(groups) > 2 && whole[i] == ',' && i < 3 && len(groups[1]) == 2 {
		size = 2 // lakhs and crores: 12,34,567
	}
	for j, group := range groups {
		if j == len(groups)-1 {
			size = 3
		}
		if !allDigits(group) || j > 0 && len(group) != size {
			return "", "", false
		}
	}
	return strings.Join(groups, ""), fraction, true
}

// An amountColumn decides the decimal mark from all its cells, then reads each.
type amountColumn struct {
	Currency
	baseUnits            bool
	mark                 byte
	point, comma, either sighting
	units                variety
	clockLike, decimal   sighting // in hours: a value such as 1.30, and one that cannot be hours and minutes
	durations, negative  bool     // some cell is
}

func (a *amountColumn) observe(row int, c cell) {
	n, err := scanAmount(c.Text, a.Symbol)
	if err != nil {
		return
	}
	a.durations, a.negative = a.durations || n.per != 0, a.negative || n.negative
	if c.Kind == grid.Number {
		return
	}
	a.units.observe(row, n.unit)
	if !strings.ContainsAny(n.body, ".,") {
		return
	}
	switch fraction := n.body[strings.LastIndexAny(n.body, ".,")+1:]; {
	case !a.Hours || n.per == minute || strings.Trim(fraction, "0") == "":
	case len(fraction) == 2 && fraction < "60" && fraction != "25" && fraction != "50":
		a.clockLike.See(row, c.Text)
	default:
		a.decimal.See(row, c.Text)
	}
	_, _, point := n.digits('.')
	_, _, comma := n.digits(',')
	switch {
	case point && comma:
		a.either.See(row, c.Text)
	case point:
		a.point.See(row, c.Text)
	case comma:
		a.comma.See(row, c.Text)
	}
}

// decide sets the mark. The ledger's decimals are no evidence: where 1.234 has
// too many of them, it is as likely a mistake as a thousand times more.
func (a *amountColumn) decide(given string) (name string, err error) {
	const settle = "pass --decimal-mark point (1,234.50) or --decimal-mark comma (1.234,50)"
	switch {
	case a.units[1].Seen():
		return "", fmt.Errorf("the amounts are in more than one currency: %v and %v; a ledger has one", a.units[0], a.units[1])
	case given != "":
	case a.clockLike.Seen() && !a.decimal.Seen():
		return "", fmt.Errorf("the amount %v may be hours and minutes or a decimal; write minutes after a colon, as in 1:30, or for decimals %s", a.clockLike, settle)
	case a.point.Seen() && a.comma.Seen():
		return "", fmt.Errorf("the amounts mix decimal marks: %v and %v; correct the file, or %s", a.point, a.comma, settle)
	case a.comma.Seen():
		given = "comma"
	case a.either.Seen() && !a.point.Seen():
		return "", fmt.Errorf("the amount %v is ambiguous: its mark may set off thousands or decimals, and no other row tells which; %s", a.either, settle)
	}
	if given == "comma" {
		a.mark = ','
		return given, nil
	}
	a.mark = '.'
	return "point", nil
}

// read returns a signed amount. If unit is not 0, a bare number counts units of so many seconds.
func (a *amountColumn) read(c cell, mark byte, unit int) (ledger.Amount, error) {
	if fault := c.Fault(); fault != "" {
		return ledger.Amount{}, errors.New(fault)
	}
	if c.Kind != grid.Number {
		return a.readText(c, mark, unit)
	}
	amount, err := a.readText(c, '.', unit)
	if err != nil {
		// A spreadsheet shows 15 digits; what its arithmetic leaves beyond
		// them, as in 0.30000000000000004, is not part of the number.
		if f, ferr := strconv.ParseFloat(c.Text, 64); ferr == nil {
			if shown, serr := a.readText(cell{Text: strconv.FormatFloat(f, 'e', 14, 64)}, '.', unit); serr == nil {
				return shown, nil
			}
		}
	}
	return amount, err
}

func (a *amountColumn) readText(c cell, mark byte, unit int) (amount ledger.Amount, err error) {
	n, err := scanAmount(c.Text, a.Symbol)
	if err != nil {
		return ledger.Amount{}, err
	}
	whole, fraction, ok := n.digits(mark)
	if !ok {
		if _, _, other := n.digits('.' + ',' - mark); other {
			return ledger.Amount{}, fmt.Errorf("%w with %q as the decimal mark", errNotNumber, mark)
		}
		return ledger.Amount{}, errNotNumber
	}
	shift := 0
	if n.exponent != "" {
		if shift, err = strconv.Atoi(n.exponent); err != nil || shift > maxExponent || shift < -maxExponent {
			return ledger.Amount{}, errNotNumber
		}
	}
	shift -= len(fraction)
	if per := cmp.Or(n.per, unit, a.token()); n.per != 0 || per != a.token() || a.Hours && !a.baseUnits {
		amount, err = a.duration(whole+fraction, shift, per, n.extra, c.Kind == grid.Number)
	} else {
		amount, err = a.scale(whole+fraction, shift)
	}
	if n.negative {
		amount = amount.Neg()
	}
	return amount, err
}

// format writes an amount as the file would.
func (a *amountColumn) format(amount ledger.Amount) string {
	switch {
	case a.baseUnits:
		return amount.String()
	case a.Hours:
		return strings.TrimSpace(feed.Charter{Hours: true}.Format(amount))
	}
	return amount.Decimal(a.Decimals)
}

// scale returns digits × 10^shift in the smallest unit.
func (a *amountColumn) scale(digits string, shift int) (ledger.Amount, error) {
	if !a.baseUnits {
		shift += a.Decimals
	}
	units := strings.TrimLeft(digits, "0")
	switch {
	case units == "":
		return ledger.Amount{}, nil
	case shift >= 0:
		units += strings.Repeat("0", shift)
	case len(strings.TrimRight(units, "0")) <= len(units)+shift:
		units = units[:len(units)+shift]
	case a.baseUnits:
		return ledger.Amount{}, errors.New("with --base-units an amount is a whole number")
	default:
		return ledger.Amount{}, fmt.Errorf("the ledger has %d decimals, and amounts are never rounded", a.Decimals)
	}
	amount, err := ledger.ParseAmount(units, 0)
	if err != nil {
		return amount, errTooLarge
	}
	return amount, nil
}
