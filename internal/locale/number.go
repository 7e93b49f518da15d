package locale

import (
	"regexp"
	"strings"

	"golang.org/x/text/language"
	printer "golang.org/x/text/message"
	"golang.org/x/text/number"
)

// marks are a number format. Digits are always 0 to 9.
type marks struct {
	decimal, group string
	// lakhs means groups of two before the last three: 12,34,567.
	lakhs bool
}

var sample = regexp.MustCompile(`^1(2?)(\D*)\d+\D*567([.,])5$`)

// marksOf learns the format from a sample, since package number cannot write 128 bits exactly.
func marksOf(tag language.Tag) marks {
	if latin, err := tag.SetTypeForKey("nu", "latn"); err == nil {
		tag = latin
	}
	match := sample.FindStringSubmatch(printer.NewPrinter(tag).Sprint(number.Decimal(1234567.5)))
	if match == nil {
		return marks{decimal: ".", group: ","}
	}
	return marks{decimal: match[3], group: match[2], lakhs: match[1] != ""}
}

var plainNumber = regexp.MustCompile(`^(-?)([0-9]+)(?:\.([0-9]+))?$`)

// Number writes a plain decimal, such as "-1250.50", in the locale's format.
// Any other text, such as the time "1:30", is returned as it is.
func (l Locale) Number(decimal string) string {
	match := plainNumber.FindStringSubmatch(decimal)
	if match == nil {
		return decimal
	}
	whole, group := match[2], l.marks.group
	for at, size := len(whole)-3, 3; at > 0; at -= size {
		if whole = whole[:at] + group + whole[at:]; l.marks.lakhs {
			size = 2
		}
	}
	if match[3] != "" {
		return match[1] + whole + l.marks.decimal + match[3]
	}
	if doubtful.MatchString(whole) { // whatever is shown can be typed back
		whole = strings.Replace(whole, group, "\u00a0", 1)
	}
	return match[1] + whole
}

// An AmountError is the key of the message that says what is wrong with an amount.
type AmountError string

func (e AmountError) Error() string { return string(e) }

var (
	// doubtful is a thousand in one country, and one in the next.
	doubtful = regexp.MustCompile(`^[1-9][0-9]{0,2}[.,][0-9]{3}$`)
	// ungrouped and grouped capture the whole part, the decimal mark and the fraction.
	ungrouped = regexp.MustCompile(`^([0-9]*)(?:([.,])([0-9]*))?$`)
	grouped   = regexp.MustCompile(`^([1-9][0-9]{0,2}(?:(?:,[0-9]{2,3})*,|(?:\.[0-9]{3})*\.|(?: [0-9]{3})* )[0-9]{3})(?:([.,])([0-9]+))?$`)
	spaces    = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", " ", "'", " ")
	noMarks   = strings.NewReplacer(",", "", ".", "", " ", "")
)

// ReadAmount turns what was typed into a plain decimal, for a ledger with that many
// decimals. Either mark may be the decimal one. A text never has two values: the
// locale only decides whether one such as "1.000" is read, as a fraction, or refused.
func (l Locale) ReadAmount(text string, decimals int) (string, error) {
	text = strings.TrimSpace(spaces.Replace(text))
	switch {
	case text == "":
		return "", AmountError("amount.missing")
	case strings.HasPrefix(text, "-") || strings.HasPrefix(text, "−"):
		return "", AmountError("amount.negative")
	case doubtful.MatchString(text) && (!strings.Contains(text, l.marks.decimal) || decimals < 3 && l.marks.decimal != "."):
		return "", AmountError("amount.doubtful")
	}
	match := ungrouped.FindStringSubmatch(text)
	if match == nil {
		match = grouped.FindStringSubmatch(text)
	}
	if match == nil || match[1]+match[3] == "" || match[2] != "" && strings.Contains(match[1], match[2]) {
		return "", AmountError("amount.unreadable")
	}
	whole, fraction := strings.TrimLeft(noMarks.Replace(match[1]), "0"), strings.TrimRight(match[3], "0")
	if whole == "" {
		whole = "0"
	}
	if len(fraction) > decimals {
		return "", AmountError("amount.precise")
	}
	return strings.TrimSuffix(whole+"."+fraction, "."), nil
}

// Cents cuts what Number wrote after its second decimal.
func (l Locale) Cents(number string) (head, rest string) {
	if _, fraction, _ := strings.Cut(number, l.marks.decimal); len(fraction) > 2 {
		return strings.TrimSuffix(number, fraction[2:]), fraction[2:]
	}
	return number, ""
}
