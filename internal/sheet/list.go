package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/tally/internal/sheet/grid"
	"example.com/tally/ledger"
)

// A Field is a column that [ReadList] looks for.
type Field struct {
	// Name is its usual heading, and its role in Options.Columns. The fields
	// "name", "limit", "amount" and "memo" have their headings in other languages too.
	Name string
	// Headings are other headings that it may have.
	Headings []string
	// Required means that the column must be there, and filled in every row.
	Required bool
	// Amount means that it holds amounts, of zero or more.
	Amount bool
}

// A ListRow is a valid row of a list. Its maps, by field name, leave out empty cells.
type ListRow struct {
	Number  int // as a spreadsheet shows it, from 1
	Text    map[string]string
	Amounts map[string]ledger.Amount
}

// A List is a table that holds something other than payments.
type List struct {
	Rows     []ListRow
	Problems Problems
	Headings map[string]string // by field name
}

var fieldHeadings = map[string][]map[string]bool{
	"name": {setOf("name"), setOf("member"), otherVague, vagueAccounts, vagueCodes}, "limit": append(slices.Clone(usualHeadings[roleLimit]), setOf("credit credito")),
	"amount": usualHeadings[roleAmount], "memo": usualHeadings[roleMemo],
}

// ReadList reads a table by its headings, from any file that [Read] takes. It
// heeds the options for the file's form, its columns and its amounts.
func ReadList(data []byte, currency Currency, opts Options, fields ...Field) (*List, error) {
	var names []string
	for _, f := range fields {
		names = append(names, f.Name)
	}
	choices, err := parseChoices(opts.Columns, names)
	if err := errors.Join(err, opts.checkChoices()); err != nil {
		return nil, err
	}
	columns := map[*header][]int{}
	h, err := find(section(data), opts, func(h *header) (missing []string) {
		columns[h], missing = h.findFields(fields, choices)
		return missing
	})
	if miss, ok := errors.AsType[*noHeaderError](err); ok {
		miss.advice = "name the columns with --columns " + strings.Join(names, "=HEADING,") + "=HEADING"
	}
	if err != nil {
		return nil, err
	}
	if h.doubt != nil {
		return nil, h.doubt
	}
	return h.readList(fields, columns[h], &amountColumn{Currency: currency, baseUnits: opts.BaseUnits}, opts.DecimalMark)
}

func (h *header) findFields(fields []Field, choices []choice) (columns []int, missing []string) {
	for _, f := range fields {
		var found []int
		chosen := slices.IndexFunc(choices, func(c choice) bool { return c.role == f.Name })
		if chosen >= 0 && choices[chosen].heading != "" {
			found, f.Required = h.named(choices[chosen].heading), true
		}
		own := map[string]bool{}
		for _, heading := range f.Headings {
			own[headingKey(heading)] = true
		}
		for _, rank := range append([]map[string]bool{setOf(f.Name), own}, fieldHeadings[f.Name]...) {
			if found == nil && chosen < 0 {
				found = h.where(func(i int) bool { return !h.taken[i] && rank[h.keys[i]] })
			}
		}
		if len(found) > 1 {
			h.doubt = fmt.Errorf("row %d: columns %d and %d could both be %q; choose with --columns %[4]s=%[2]d or --columns %[4]s=%[3]d", h.row, found[0]+1, found[1]+1, f.Name)
		}
		if found == nil && f.Required {
			missing = append(missing, f.Name)
		}
		if columns = append(columns, append(found, -1)[0]); found != nil {
			h.taken[found[0]] = true
		}
	}
	return columns, missing
}

func (h *header) readList(fields []Field, columns []int, amounts *amountColumn, mark string) (*List, error) {
	var lines []line
	err := h.Rows(func(number int, cells []cell) bool {
		if number > h.row && !grid.IsEmpty(cells) && !isFence(cells) {
			lines = append(lines, line{number, slices.Clone(cells)})
		}
		return len(lines) <= MaxRows
	})
	switch {
	case err != nil:
		return nil, err
	case len(lines) > MaxRows:
		return nil, errTooManyRows
	case lines == nil:
		return nil, fmt.Errorf("the file has no rows below its header (row %d)", h.row)
	}
	list := &List{Headings: map[string]string{}}
	for j, f := range fields {
		if columns[j] >= 0 {
			list.Headings[f.Name] = h.heading(columns[j])
		}
		for i := 0; f.Amount && i < len(lines); i++ {
			amounts.observe(lines[i].number, at(lines[i].cells, columns[j]))
		}
	}
	if _, err := amounts.decide(mark); err != nil {
		return nil, err
	}
	for _, l := range lines {
		before := list.Problems.Rows
		row := ListRow{Number: l.number, Text: map[string]string{}, Amounts: map[string]ledger.Amount{}}
		if h.Separator != "" && !grid.IsEmpty(l.cells[min(len(l.cells), len(h.names)):]) {
			list.Problems.Add(Problem{Row: l.number, Reason: h.tooManyCells(l.cells)})
		}
		for j, f := range fields {
			c := at(l.cells, columns[j])
			if reason := row.set(f, c, amounts); reason != "" {
				list.Problems.Add(Problem{Row: l.number, Column: list.Headings[f.Name], Value: c.Text, Reason: reason})
			}
		}
		if list.Problems.Rows == before {
			list.Rows = append(list.Rows, row)
		}
	}
	return list, nil
}

// set fills in a field, or tells why it cannot.
func (r ListRow) set(f Field, c cell, amounts *amountColumn) (reason string) {
	switch {
	case c.Fault() != "":
		return c.Fault()
	case c.Text == "" && f.Required:
		return "the " + f.Name + " is missing"
	case c.Text == "":
		return ""
	case f.Amount:
		amount, err := amounts.read(c, amounts.mark, 0)
		if err == nil && amount.Sign() < 0 {
			err = errNegative
		}
		if err != nil {
			return err.Error()
		}
		r.Amounts[f.Name] = amount
	}
	r.Text[f.Name] = grid.Tidy(c.Text)
	return ""
}
