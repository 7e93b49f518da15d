package sheet

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"example.com/tally/internal/sheet/grid"
)

// A line is a row that is not empty.
type line struct {
	number int
	cells  []cell
}

// A filler gives a header's columns their roles, and lists those that it needs and lacks.
type filler func(*header) (missing []string)

func findPayments(file *io.SectionReader, currency Currency, opts Options) (*header, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	spec, _ := parseColumns(opts) // Check has seen to it
	spec.symbol = currency.Symbol
	h, err := find(file, opts, spec.fill)
	if miss, ok := errors.AsType[*noHeaderError](err); ok && !opts.NoHeader {
		miss.advice = "name the columns with --columns to=HEADING,amount=HEADING (with no header row: --no-header --columns to=1,amount=2)"
		if slices.Contains(miss.missing, "amount") && len(miss.cells) > 2 {
			miss.advice += ". If one column has what each account earns and one what it spends, pass --columns credit=HEADING,debit=HEADING"
		}
	}
	if err == nil && h.doubt == nil && opts.NoHeader && opts.Separator == "" {
		h.doubt = h.doubtComma()
	}
	return h, err
}

// find returns the header of the one worksheet that has one, or of the
// separator under which a text file has it first.
func find(file *io.SectionReader, opts Options, fill filler) (best *header, failure error) {
	if file.Size() > MaxFileBytes {
		return nil, ErrTooLarge
	}
	grids, err := grid.Open(file, grid.Options{Encoding: opts.Encoding, Sheet: opts.Sheet, Separator: opts.Separator})
	if err != nil {
		return nil, err
	}
	failure = &noHeaderError{}
	for _, g := range grids {
		if best != nil && g.Separator == " " && best.Separator != " " { // a title may be any words
			break
		}
		switch h, err := findHeader(g, opts.NoHeader, fill); {
		case err != nil:
			failure = likelier(failure, err)
		case best != nil && g.Sheet != "":
			return nil, fmt.Errorf("worksheets %s and %s could both be meant; choose one with --sheet", quote(best.Sheet), quote(g.Sheet))
		case best == nil, g.Separator != " " && h.row < best.row, g.Separator == " " && h.misfits() < best.misfits():
			best = h
		}
	}
	if best == nil {
		return nil, failure
	}
	return best, nil
}

// findHeader returns the first row that has all the columns needed.
func findHeader(g grid.Grid, noHeader bool, fill filler) (*header, error) {
	var lines []line
	err := g.Rows(func(number int, cells []cell) bool {
		if !grid.IsEmpty(cells) && !isFence(cells) {
			lines = append(lines, line{number, slices.Clone(cells)})
		}
		return len(lines) < maxHeaderRow+sampleRows
	})
	miss := &noHeaderError{}
	for i, l := range lines {
		if l.number > maxHeaderRow || noHeader && i > 0 {
			break
		}
		h := newHeader(g, lines[i:], noHeader)
		missing := fill(h)
		if missing == nil {
			return h, nil // an error further down is met again there
		}
		score := 2 * len(l.cells)
		if g.Separator == " " { // any sentence has many words
			score = min(score, 3)
		}
		for _, taken := range h.taken {
			if taken && g.Separator != " " {
				score += 2 * grid.MaxColumns
			}
		}
		if score > miss.score {
			miss = &noHeaderError{closest: h, row: l.number, cells: l.cells, score: score, missing: missing}
		}
	}
	if err != nil {
		return nil, likelier(miss, err)
	}
	return nil, miss
}

// noHeaderError keeps the row that came closest, to show it.
type noHeaderError struct {
	closest    *header
	row, score int
	cells      []cell
	missing    []string
	advice     string
}

func (e *noHeaderError) Error() string {
	if e.row == 0 {
		return fmt.Sprintf("found no header in the first %d rows", maxHeaderRow)
	}
	shown := make([]string, min(len(e.cells), 20))
	for i := range shown {
		shown[i] = quote(e.cells[i].Text)
	}
	return strings.TrimSuffix(fmt.Sprintf("found no column for %s: row %d has %s; %s", strings.Join(e.missing, " or "), e.row, strings.Join(shown, ", "), e.advice), "; ")
}

// likelier picks, of two reasons for finding no header, the one to show.
func likelier(a, b error) error {
	score := func(err error) int {
		if miss, ok := errors.AsType[*noHeaderError](err); ok {
			return miss.score
		}
		return 4 // a syntax error says more than a row of one cell, and less than a wider one
	}
	if score(b) > score(a) {
		return b
	}
	return a
}

// misfits counts the first rows whose cells are not under their headings.
func (h *header) misfits() (n int) {
	for _, cells := range h.sample {
		if len(cells) != len(h.names) || h.has(roleAmount) && !isAmount(h.cell(cells, roleAmount).Text, "") {
			n++
		}
	}
	return n
}

// doubtComma notices "Ana 1,5" in a file with no header: a name and 5, or Ana and 1.5?
func (h *header) doubtComma() error {
	amount := h.column[roleAmount]
	if h.Separator != "," || amount < 1 {
		return nil
	}
	for _, cells := range h.sample {
		before := at(cells, amount-1).Text
		if space := strings.LastIndexByte(before, ' '); space < 0 || !isAmount(before[space+1:], "") || len(cells) > amount && !allDigits(cells[amount].Text) {
			return nil
		}
	}
	return fmt.Errorf("row %d: the comma after %s may part two cells or be a decimal mark; pass --separator comma or --separator space", h.row+1, quote(at(h.sample[0], amount-1).Text))
}

// memberColumns returns the columns that are headed by names, if there are
// several and what they hold adds up to nothing in most rows.
func (h *header) memberColumns(symbol string) []int {
	members := h.where(func(i int) bool {
		known := h.taken[i] || h.names[i] == "" || otherHeadings[h.keys[i]] || isAmount(h.names[i], symbol)
		for r := range roleCount {
			known = known || len(h.keys[i]) > 2 && isHeadingOf(r, h.keys[i])
		}
		if known {
			return false
		}
		values, numbers := h.values(i), 0
		for _, v := range values {
			if isAmount(v, symbol) || isDash(v) {
				numbers++
			}
		}
		return 2*numbers > len(values) || len(values) == 0
	})
	if len(members) < 2 {
		return nil
	}
	// Whether they balance exactly is for each row to show. Here it is enough that they go both ways.
	both := 0
	for _, cells := range h.sample {
		var gains, losses bool
		for _, i := range members {
			if n, err := scanAmount(at(cells, i).Text, symbol); err == nil && !n.isZero() {
				gains, losses = gains || !n.negative, losses || n.negative
			}
		}
		if gains && losses {
			both++
		}
	}
	if 2*both < len(h.sample) || both == 0 {
		return nil
	}
	return members
}
