package grid

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// A shape is how a workbook shows a number.
type shape uint8

const (
	plain   shape = iota
	dated         // as a date or a time of day
	elapsed       // as hours that go on past 24
)

// firstDay is the least serial number that is a date: no ledger goes back to 1900.
const firstDay = 61

// number turns a numeric cell into the shortest decimal that stands for the
// stored value, which is what was typed, or into the date or duration that it is shown as.
func (w *workbook) number(raw string, style int) Cell {
	value, err := strconv.ParseFloat(raw, 64)
	switch shape := w.shape(style); {
	case err != nil || shape == plain || !(math.Abs(value) < 1e6):
		return numberCell(raw)
	case shape == elapsed || value < firstDay:
		return durationCell(int64(math.Round(value * 24 * 60 * 60)))
	}
	return dateCell(SerialTime(value, w.date1904))
}

func numberCell(raw string) Cell {
	value, err := strconv.ParseFloat(raw, 64)
	switch {
	case raw == "":
		return unreadable
	case err != nil:
		return Cell{raw, Unreadable}
	case strings.Trim(raw, "0123456789") == "":
		return Cell{raw, Number}
	}
	return Cell{strconv.FormatFloat(value, 'f', -1, 64), Number}
}

func durationCell(seconds int64) Cell {
	sign := ""
	if seconds < 0 {
		sign, seconds = "-", -seconds
	}
	return Cell{Text: fmt.Sprintf("%s%02d:%02d:%02d", sign, seconds/3600, seconds/60%60, seconds%60)}
}

func dateCell(at time.Time) Cell {
	if at.Equal(at.Truncate(24 * time.Hour)) {
		return Cell{Text: at.Format(time.DateOnly)}
	}
	return Cell{Text: at.Format(time.DateTime)}
}

// SerialTime converts a spreadsheet's count of days, to the nearest second.
func SerialTime(days float64, date1904 bool) time.Time {
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if date1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Unix(epoch.Unix()+int64(math.Round(days*24*60*60)), 0).UTC()
}

func (w *workbook) shape(id int) shape {
	s, known := w.styles[id]
	if known {
		return s
	}
	if style, err := w.GetStyle(id); err == nil {
		switch n := style.NumFmt; {
		case style.CustomNumFmt != nil:
			s = formatShape(*style.CustomNumFmt)
		case n == 46:
			s = elapsed
		case n >= 14 && n <= 22, n >= 27 && n <= 36, n >= 45 && n <= 47, n >= 50 && n <= 58:
			s = dated
		}
	}
	w.styles[id] = s
	return s
}

// formatShape looks for date and time codes outside a number format's literals.
func formatShape(format string) shape {
	format = strings.ToLower(format)
	for i := 0; i < len(format); i++ {
		switch format[i] {
		case '\\', '_', '*':
			i++
		case '"':
			i += 1 + strings.IndexByte(format[i+1:], '"')
		case '[':
			code, _, _ := strings.Cut(format[i+1:], "]")
			if code != "" && strings.Trim(code, "hms") == "" {
				return elapsed
			}
			i += 1 + len(code)
		case '#', '0':
			return plain
		case 'y', 'm', 'd', 'h':
			return dated
		}
	}
	return plain
}
