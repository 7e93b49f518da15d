package dates

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"example.com/tally/internal/sheet/grid"
)

// A spelledDate is a date's text, taken apart.
type spelledDate struct {
	numbers   [3]int
	widths    [3]int
	order     int // in dateOrders, or -1 if the spelling does not tell
	separator byte
	clock     time.Duration // since midnight UTC; an offset may take it outside the day
}

// English, German, French, Spanish, Italian, Portuguese, Dutch and Catalan.
var monthNames = func() map[string]int {
	months := map[string]int{}
	for i, names := range []string{
		"jan january januar jän jänner janv janvier ene enero gen gennaio janeiro januari gener",
		"feb february februar févr fév février febrero febbraio fev fevereiro februari febr febrer",
		"mar march mär märz mrz mars marzo março mrt maart març",
		"apr april avr avril abr abril aprile",
		"may mai mayo mag maggio maio mei maig",
		"jun june juni juin junio giu giugno junho juny",
		"jul july juli juil juillet julio lug luglio julho juliol",
		"aug august août ago agosto augustus ag agost",
		"sep sept september septembre septiembre set settembre setembro setembre",
		"oct october okt oktober octobre octubre ott ottobre out outubro",
		"nov november novembre noviembre novembro",
		"dec december dez dezember déc décembre dic diciembre dicembre dezembro des desembre",
	} {
		for name := range strings.FieldsSeq(names) {
			months[name] = i + 1
		}
	}
	return months
}()

// Month returns the number of the month that a lower-case word names, or 0.
func Month(word string) int { return monthNames[word] }

var fillerWords = strings.Fields(`st nd rd th er of de at t 年 月 日 년 월 일
	mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday`)

// zoneHours has only the abbreviations that mean one thing.
var zoneHours = map[string]int{"": 0, "z": 0, "utc": 0, "+utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3,
	"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "jst": 9}

// scanDate takes apart three numbers, or two and a month's name, and a time of day.
func scanDate(text string) (s spelledDate, ok bool) {
	if text == "" || len(text) > maxDateBytes {
		return s, false
	}
	text = strings.ToLower(grid.Narrow(text))
	if colon := strings.IndexByte(text, ':'); colon >= 0 {
		start := len(strings.TrimRight(text[:colon], "0123456789"))
		if s.clock, ok = scanClock(text[start:]); !ok {
			return s, false
		}
		text = text[:start]
	}
	count, named := 0, -1
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		value, width := 0, 0
		switch {
		case strings.ContainsRune(" ,./-", r):
			if count == 1 && s.separator == 0 {
				s.separator = byte(r)
			}
			text = text[size:]
			continue
		case isDigit(text[0]):
			if value, width, text = cutNumber(text); width > 4 {
				return s, false
			}
		default:
			rest := strings.TrimLeftFunc(text, unicode.IsLetter)
			word := text[:len(text)-len(rest)]
			if text = rest; slices.Contains(fillerWords, word) {
				continue
			}
			if value = monthNames[word]; value == 0 || named >= 0 {
				return s, false
			}
			named = count
		}
		if count == len(s.numbers) {
			return s, false
		}
		s.numbers[count], s.widths[count] = value, width
		count++
	}
	switch {
	case named == 0:
		s.order = mdy
	case s.widths[0] == 4:
		s.order = ymd
	case named == 1:
		s.order = dmy
	default:
		s.order = -1
	}
	return s, count == len(s.numbers) && named != 2
}

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

func cutNumber(text string) (value, width int, rest string) {
	for width < len(text) && isDigit(text[width]) {
		width++
	}
	value, _ = strconv.Atoi(text[:min(width, 9)]) // zero if there are no digits, which width tells
	return value, width, text[width:]
}

// scanClock reads "9:05", "09:05:07.250 pm" or "09:05:07+01:00".
func scanClock(text string) (time.Duration, bool) {
	hour, hourWidth, text := cutNumber(text)
	minute, width, text := cutNumber(strings.TrimPrefix(text, ":"))
	if hourWidth == 0 || hourWidth > 2 || width != 2 || hour > 23 || minute > 59 {
		return 0, false
	}
	second, milli := 0, 0
	if rest, ok := strings.CutPrefix(text, ":"); ok {
		if second, width, text = cutNumber(rest); width != 2 || second > 60 {
			return 0, false
		}
		if rest, ok := strings.CutPrefix(text, "."); ok {
			_, width, text = cutNumber(rest)
			milli, _, _ = cutNumber((rest[:width] + "000")[:3])
		}
	}
	text = strings.ReplaceAll(strings.ReplaceAll(text, " ", ""), ".", "")
	if strings.HasPrefix(text, "am") || strings.HasPrefix(text, "pm") {
		if hour > 12 {
			return 0, false
		}
		if hour %= 12; text[0] == 'p' {
			hour += 12
		}
		text = text[2:]
	}
	offset, ok := scanZone(text)
	return time.Duration(((hour*60+minute-offset)*60+second)*1000+milli) * time.Millisecond, ok
}

// scanZone returns minutes east of Greenwich.
func scanZone(text string) (int, bool) {
	if hours, ok := zoneHours[text]; ok {
		return hours * 60, true
	}
	text = strings.TrimSuffix(strings.TrimPrefix(strings.TrimPrefix(text, "utc"), "gmt"), "utc")
	if text == "" || text[0] != '+' && text[0] != '-' {
		return 0, false
	}
	value, width, rest := cutNumber(strings.Replace(text[1:], ":", "", 1))
	if width <= 2 {
		value *= 100
	}
	minutes := value/100*60 + value%100
	if text[0] == '-' {
		minutes = -minutes
	}
	return minutes, rest == "" && width > 0 && value <= 1400 && value%100 < 60
}

// in gives the time that the date is in one of the dateOrders, if it is any.
func (s spelledDate) in(order int) (time.Time, bool) {
	o := dateOrders[order]
	year, month, day := s.numbers[o.year], time.Month(s.numbers[o.month]), s.numbers[o.day]
	switch width := s.widths[o.year]; {
	case width == 2 && year < 69:
		year += 2000
	case width == 2:
		year += 1900
	}
	at := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	if _, m, d := at.Date(); year < 1900 || m != month || d != day {
		return time.Time{}, false
	}
	return at.Add(s.clock), true
}
