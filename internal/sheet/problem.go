package sheet

import (
	"fmt"
	"strconv"
	"strings"
)

// Problem is a fault in one row.
type Problem struct {
	Row    int    `json:"row"`
	Column string `json:"column,omitempty"` // its heading
	Value  string `json:"value,omitempty"`
	Reason string `json:"reason"`
}

// String gives the row, column, value and reason on one line.
func (p Problem) String() string {
	if p.Column == "" {
		return fmt.Sprintf("row %d: %s", p.Row, p.Reason)
	}
	return fmt.Sprintf("row %d, column %s, value %s: %s", p.Row, quote(p.Column), quote(p.Value), p.Reason)
}

// Problem describes a fault in the cell that holds a role ("from", "amount"
// and so on) in the given row.
func (t *Table) Problem(row int, role, value, reason string) Problem {
	return Problem{Row: row, Column: t.Reading.Columns[role], Value: shorten(value), Reason: reason}
}

func quote(s string) string { return strconv.Quote(shorten(s)) }

func shorten(s string) string {
	runes := 0
	for i := range s {
		if runes++; runes > maxQuotedRunes {
			return s[:i] + "…"
		}
	}
	return s
}

// A sighting is the first cell that showed something about its column.
type sighting struct {
	row   int
	value string
}

func (s *sighting) see(row int, value string) {
	if s.row == 0 {
		*s = sighting{row, value}
	}
}

func (s sighting) seen() bool { return s.row != 0 }

func (s sighting) String() string { return fmt.Sprintf("%s in row %d", quote(s.value), s.row) }

// A variety holds the first two values of a column that differ.
type variety [2]sighting

func (v *variety) observe(row int, value string) {
	if value == "" {
		return
	}
	if v[0].see(row, value); !strings.EqualFold(v[0].value, value) {
		v[1].see(row, value)
	}
}
