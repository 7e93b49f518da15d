package sheet

import (
	"fmt"
	"strings"

	"example.com/tally/internal/sheet/grid"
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
	return Problem{Row: row, Column: t.Reading.Columns[role], Value: value, Reason: reason}
}

// Problems gathers the faults of a file's rows. Those of one row are added together.
type Problems struct {
	List []Problem // the first maxProblems
	Rows int       // how many rows have any
	last int
}

// Add records a fault.
func (ps *Problems) Add(p Problem) {
	if p.Row != ps.last {
		ps.Rows, ps.last = ps.Rows+1, p.Row
	}
	if len(ps.List) < maxProblems {
		p.Value = strings.Clone(grid.Shorten(p.Value))
		ps.List = append(ps.List, p)
	}
}

func quote(s string) string { return grid.Quote(s) }

// Argument returns text as it is typed in a shell, for advice that can be pasted.
func Argument(text string) string {
	if !strings.ContainsAny(text, " \t\n\"'`$&|;<>()*?[]{}!#~\\") {
		return text
	}
	if !strings.ContainsAny(text, "\"`$!\\") {
		return `"` + text + `"`
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

type sighting = grid.Sighting

// A variety holds the first two values of a column that differ.
type variety [2]sighting

func (v *variety) observe(row int, value string) {
	if value == "" {
		return
	}
	if v[0].See(row, value); !strings.EqualFold(v[0].Value, value) {
		v[1].See(row, value)
	}
}
