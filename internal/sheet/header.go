package sheet

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/tally/internal/sheet/dates"
	"example.com/tally/internal/sheet/grid"
)

// A header says which column of a grid has which role.
type header struct {
	grid.Grid
	row    int // the last row that is not data
	names  []string
	keys   []string
	sample [][]cell // the first rows of data

	column      [roleCount]int // -1 for none
	plus        []int          // added to the amount
	members     []int          // a column for each member, with what each row does to their balance
	only, minus []condition
	eitherWay   bool   // an amount below zero goes from the recipient to the sender
	taken       []bool // it has a role, or the user has said what it is
	notes       []string
	says        func(role) bool // whether the user has named the role's column, or said that there is none
	doubt       error           // why this header, though it is the header, cannot be used
}

func newHeader(g grid.Grid, lines []line, noHeader bool) *header {
	first := lines[0]
	h := &header{Grid: g, row: first.number, taken: make([]bool, len(first.cells))}
	for i, c := range first.cells {
		if noHeader {
			h.row, c.Text = first.number-1, strconv.Itoa(i+1)
		}
		h.names, h.keys = append(h.names, c.Text), append(h.keys, headingKey(c.Text))
	}
	for _, l := range lines[:min(len(lines), 1+sampleRows)] {
		if l.number > h.row {
			h.sample = append(h.sample, l.cells)
		}
	}
	for r := range h.column {
		h.column[r] = -1
	}
	return h
}

func (h *header) has(r role) bool { return h.column[r] >= 0 }

// key returns the key of a role's heading, if it has a column.
func (h *header) key(r role) string {
	if !h.has(r) {
		return ""
	}
	return h.keys[h.column[r]]
}

// cell returns what a row holds for a role.
func (h *header) cell(cells []cell, r role) cell { return at(cells, h.column[r]) }

func at(cells []cell, i int) cell {
	if i >= 0 && i < len(cells) {
		return cells[i]
	}
	return cell{}
}

// values returns what the sample has in a column.
func (h *header) values(i int) (texts []string) {
	for _, cells := range h.sample {
		if text := at(cells, i).Text; text != "" {
			texts = append(texts, grid.Shorten(text))
		}
	}
	return texts
}

func (h *header) where(fits func(i int) bool) (found []int) {
	for i := range h.names {
		if fits(i) {
			found = append(found, i)
		}
	}
	return found
}

// named returns the columns that the user means by a heading or a number.
func (h *header) named(heading string) []int {
	heading = grid.Fold(heading)
	if n, err := strconv.Atoi(heading); err == nil && n >= 1 && n <= len(h.names) {
		return []int{n - 1}
	}
	return h.where(func(i int) bool { return grid.Fold(h.names[i]) == heading })
}

// usual returns the free columns whose headings fit a role best.
func (h *header) usual(r role, symbol string) []int {
	for _, rank := range usualHeadings[r] {
		if found := h.where(func(i int) bool { return !h.taken[i] && rank[h.keys[i]] && h.bearsOut(r, i, symbol) }); found != nil {
			return found
		}
	}
	if r != roleAmount && r != roleDebit && r != roleCredit {
		return nil
	}
	return h.where(func(i int) bool { return !h.taken[i] && isHeadingOf(r, keyWithoutUnit(h.names[i], symbol)) })
}

// bearsOut reports whether a column's first values fit the role that its heading suggests.
func (h *header) bearsOut(r role, i int, symbol string) bool {
	values := func(fit func(string) bool) bool { return slices.ContainsFunc(h.values(i), fit) }
	switch {
	case r == roleStatus:
		return values(func(v string) bool { return statusOf(v) != unknownStatus })
	case r == roleDirection:
		return values(func(v string) bool { return signOf(v) != 0 }) && !values(func(v string) bool { return signOf(v) == 0 })
	case r == roleAmount && vagueAmounts[h.keys[i]]:
		return values(func(v string) bool { return isAmount(v, symbol) })
	case r == roleDate && doubtfulHeadings[h.keys[i]]:
		return values(dates.IsDate)
	case r == roleCurrency && doubtfulHeadings[h.keys[i]]:
		return values(func(v string) bool { return timeUnit(grid.Fold(v)) != 0 || isUnit(v, symbol) })
	}
	return true
}

func (h *header) assign(r role, found []int) {
	if found == nil {
		return
	}
	i := found[0]
	switch {
	case h.taken[i]:
		h.doubt = fmt.Errorf("--columns gives column %s two roles", quote(h.names[i]))
	case len(found) > 1 && r != roleMemo:
		h.doubt = fmt.Errorf("row %d: column %d (%s) and column %d (%s) could both be %q; choose with --columns %[6]s=%[2]d or --columns %[6]s=%[4]d",
			h.row, i+1, quote(h.names[i]), found[1]+1, quote(h.names[found[1]]), roleNames[r])
	}
	h.column[r], h.taken[i] = i, true
}

// amountColumns lists the columns that make up what a row moves.
func (h *header) amountColumns() (columns []int) {
	for _, r := range []role{roleAmount, roleCredit, roleDebit} {
		if h.has(r) {
			columns = append(columns, h.column[r])
		}
	}
	return append(columns, h.members...)
}

// balances reports whether the rows state where accounts stand.
func (h *header) balances() bool {
	return h.has(roleAmount) && h.has(roleTo) && !h.has(roleFrom) && hasWord(h.names[h.column[roleAmount]], balanceHeadings)
}

func (h *header) roleOf(i int) string {
	switch r := slices.Index(h.column[:], i); {
	case r >= 0:
		return roleNames[r]
	case slices.Contains(h.plus, i):
		return plusRole
	case slices.Contains(h.members, i):
		return "member"
	}
	return ""
}

// heading is what messages call a column.
func (h *header) heading(i int) string {
	switch {
	case i < 0:
		return ""
	case i >= len(h.names) || h.names[i] == "":
		return strconv.Itoa(i + 1)
	}
	return grid.Shorten(h.names[i])
}

func (h *header) describe(t *Table) {
	t.Reading = Reading{
		Format: h.Format, Encoding: h.Encoding, Separator: h.Separator, Sheet: h.Sheet, HeaderRow: h.row,
		Columns: map[string]string{}, Ignored: []string{}, Notes: append([]string{}, h.notes...),
	}
	for i, name := range h.names {
		filters := func(c condition) bool { return c.column == i }
		if r := h.roleOf(i); r != "" {
			t.Reading.Columns[r] = strings.TrimPrefix(t.Reading.Columns[r]+", "+h.heading(i), ", ")
		} else if name != "" && !slices.ContainsFunc(slices.Concat(h.only, h.minus), filters) {
			t.Reading.Ignored = append(t.Reading.Ignored, h.heading(i))
		}
	}
	if h.Hidden > 0 {
		t.note("hidden rows are read like the others; the worksheet has %d", h.Hidden)
	}
}
