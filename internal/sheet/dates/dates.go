// Package dates reads a column of dates, however they are spelt.
package dates

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"example.com/tally/internal/sheet/grid"
)

// maxDateBytes bounds a date.
const maxDateBytes = 128

var errNotDate = errors.New("this is not a date (--columns date= ignores the column)")

// A dateOrder says which of a date's three numbers is which.
type dateOrder struct {
	name             string
	year, month, day int
}

var dateOrders = [...]dateOrder{{"dmy", 2, 1, 0}, {"mdy", 2, 0, 1}, {"ymd", 0, 1, 2}}

const dmy, mdy, ymd = 0, 1, 2

// A Column decides the order of day and month from all its cells, then reads each.
type Column struct {
	Date1904 bool // serial numbers count from 1904
	order    int
	given    bool
	against  [len(dateOrders)]grid.Sighting                  // a date that cannot be in this order, and can in another
	differ   [len(dateOrders)][len(dateOrders)]grid.Sighting // a date that two orders read differently
	open     grid.Sighting                                   // a date whose spelling leaves the order open
	undotted bool                                            // such a date that is not written with dots
}

// Observe is called for every cell before Decide.
func (d *Column) Observe(row int, c grid.Cell) {
	if c.Kind == grid.Number || len(c.Text) > 4 && allDigits(c.Text[:4]) { // the year is first
		return
	}
	s, ok := scanDate(c.Text)
	if !ok || s.order >= 0 {
		return
	}
	var times [len(dateOrders)]time.Time
	var valid [len(dateOrders)]bool
	for i := range dateOrders {
		times[i], valid[i] = s.in(i)
	}
	// Only dashes, as in 24-01-31, suggest a short year in front.
	if valid[ymd] = valid[ymd] && s.separator == '-'; !valid[dmy] && !valid[mdy] && !valid[ymd] {
		return
	}
	d.open.See(row, c.Text)
	d.undotted = d.undotted || s.separator != '.'
	for i := range dateOrders {
		if !valid[i] {
			d.against[i].See(row, c.Text)
		}
		for j := range i {
			if !times[i].Equal(times[j]) {
				d.differ[j][i].See(row, c.Text)
			}
		}
	}
}

// Decide sets the order, and names it if any date depends on it.
func (d *Column) Decide(given string) (string, error) {
	const settle = "pass --date-order dmy (day first), mdy (month first) or ymd (year first)"
	var possible []int
	for i, order := range dateOrders {
		if order.name == given || given == "" && !d.against[i].Seen() {
			possible = append(possible, i)
		}
	}
	if len(possible) == 0 {
		return "", fmt.Errorf("the dates mix orders: %v is not day first and %v is not month first; correct the file, or %s", d.against[dmy], d.against[mdy], settle)
	}
	d.order, d.given = possible[0], given != ""
	for _, other := range possible[1:] {
		// Those who write dots put the day first.
		if doubt := d.differ[d.order][other]; doubt.Seen() && d.undotted {
			return "", fmt.Errorf("the date %v is ambiguous, and no other row tells the order of its numbers; %s", doubt, settle)
		}
	}
	if !d.open.Seen() {
		return "", nil
	}
	return dateOrders[d.order].name, nil
}

// Read returns the zero time for an empty cell.
func (d *Column) Read(c grid.Cell) (time.Time, error) {
	if c.Text == "" {
		return time.Time{}, nil
	}
	if at, ok := numericDate(c.Text, d.Date1904); ok {
		return at, nil
	}
	s, ok := scanDate(c.Text)
	if !ok {
		return time.Time{}, errNotDate
	}
	order := s.order
	if order < 0 {
		order = d.order
	}
	at, ok := s.in(order)
	switch {
	case !ok && s.order < 0 && d.given:
		return at, fmt.Errorf("there is no such date in the order %s", dateOrders[order].name)
	case !ok:
		return at, errors.New("there is no such date")
	}
	return at, nil
}

func allDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// numericDate reads a lone number, whose length tells what it counts.
func numericDate(text string, date1904 bool) (time.Time, bool) {
	whole, fraction, _ := strings.Cut(strings.Replace(text, ",", ".", 1), ".")
	if !allDigits(whole) || fraction != "" && !allDigits(fraction) || len(text) > maxDateBytes {
		return time.Time{}, false
	}
	value, err := strconv.ParseFloat(whole+"."+fraction+"0", 64)
	if err != nil {
		return time.Time{}, false
	}
	switch len(whole) {
	case 5:
		return grid.SerialTime(value, date1904), true
	case 8, 14:
		at, err := time.Parse("20060102150405"[:len(whole)], text)
		return at, err == nil && at.Year() >= 1900
	case 9, 10:
		return time.UnixMilli(int64(math.Round(value * 1000))).UTC(), true
	case 13:
		return time.UnixMilli(int64(value)).UTC(), true
	}
	return time.Time{}, false
}

// IsDate reports whether text is a date in any order.
func IsDate(text string) bool {
	_, spelled := scanDate(text)
	_, numeric := numericDate(text, false)
	return spelled || numeric
}
