package sheet

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/tally/internal/sheet/grid"
)

// survey is the first pass. It decides all that concerns the whole file.
func (r *rowReader) survey() error {
	h, t := r.header, r.table
	hash := sha256.New()
	w := bufio.NewWriter(hash)
	unused := newUnusedColumns(r)
	var currencies variety // in a column of their own
	var debits, reversedDebits, notSeconds bool
	err := r.each(func(number, _ int, cells []cell) {
		r.count++
		// 0xFE and 0xFF are in no UTF-8 text. Writing to a hash cannot fail.
		for i, c := range cells {
			if c.Text != "" {
				_, _ = w.Write(append(append(w.AvailableBuffer(), 0xfe, byte(i>>7), byte(i&0x7f)), c.Text...))
			}
		}
		_ = w.WriteByte(0xff)
		if r.misshapen(cells) != "" || r.likeness(cells) >= unnamedTotal {
			return
		}
		if unused.observeMarks(number, cells); h.leavesOut(cells) {
			return
		}
		h.reverses(cells)
		for _, i := range r.numeric {
			r.amounts.observe(number, at(cells, i))
		}
		if unit := h.cell(cells, roleCurrency).Text; unit != "" && timeUnit(grid.Fold(unit)) != 0 {
			currencies.observe(number, "hours")
		} else {
			currencies.observe(number, unit)
		}
		if n, err := scanAmount(h.cell(cells, roleDebit).Text, r.amounts.Symbol); err == nil && !n.isZero() {
			debits, reversedDebits = debits || !n.negative, reversedDebits || n.negative
		}
		notSeconds = notSeconds || !t.Balances || !isWholeMinutes(h.cell(cells, roleAmount).Text)
		r.dates.Observe(number, r.date(cells))
		unused.observe(number, cells)
	})
	if err := errors.Join(err, w.Flush()); err != nil {
		return err
	}
	if r.count == 0 {
		return fmt.Errorf("the file has no rows below its header (row %d)", h.row)
	}
	hash.Sum(t.Digest[:0])
	r.signedDebits = reversedDebits && !debits
	if !notSeconds && h.isTimeOverflowList() && !r.opts.BaseUnits {
		r.units[h.column[roleAmount]], r.numbered = second, true
		t.note("this is TimeOverflow's list of members: its balances are in seconds, and each name gets its number, as in its list of transfers")
	}
	if err := h.checkConditions(); err != nil {
		return err
	}
	if c := currencies; c[1].Seen() {
		return fmt.Errorf("the rows are in more than one currency: column %s has %v and %v; a ledger has one. Pass %s to take the rows of one, or --columns currency= to add them all up",
			quote(h.heading(h.column[roleCurrency])), c[0], c[1], h.flag("--only", h.column[roleCurrency], c[0].Value))
	}
	unused.negative = r.amounts.negative
	if err := unused.doubt(); err != nil {
		return err
	}
	return r.decide()
}

func (r *rowReader) decide() error {
	t, mark := r.table, r.opts.DecimalMark
	if mark == "" && r.has(roleOperation) && !r.amounts.comma.Seen() {
		mark = "point"
	}
	var markErr, orderErr error
	t.Reading.DecimalMark, markErr = r.amounts.decide(mark)
	t.Reading.DateOrder, orderErr = r.dates.Decide(r.opts.DateOrder)
	if unit := r.amounts.units[0].Value; unit != "" && !strings.EqualFold(unit, r.amounts.Symbol) {
		t.note("amounts marked %s are read as %s, one for one", unit, r.amounts.Symbol)
	}
	if r.amounts.durations && !r.amounts.Hours && r.amounts.token() == hour {
		t.note("durations are read in hours, one %s for each", r.amounts.Symbol)
	}
	return errors.Join(markErr, orderErr)
}

// isTimeOverflowList goes by the order of the columns, since their headings are translated.
func (h *header) isTimeOverflowList() bool {
	return len(h.names) >= 6 && h.names[0] == "N" && h.column[roleTo] == 1 && h.column[roleAmount] == len(h.names)-1 && hasWord(h.names[2], emailWords)
}

func isWholeMinutes(seconds string) bool {
	value, err := strconv.Atoi(seconds)
	return err == nil && value%minute == 0
}

// each visits the rows below the header that have a name or an amount.
func (r *rowReader) each(visit func(number, position int, cells []cell)) error {
	position := 0
	err := r.Rows(func(number int, cells []cell) bool {
		if number <= r.row || r.isFiller(cells) {
			return true
		}
		if position++; position <= MaxRows {
			visit(number, position-1, cells)
		}
		return position <= MaxRows
	})
	if position > MaxRows {
		return errTooManyRows
	}
	return err
}

var errTooManyRows = fmt.Errorf("the file has more than %d rows; split it", MaxRows)

func (r *rowReader) isFiller(cells []cell) bool {
	for _, i := range r.essential {
		if c := at(cells, i); c.Text != "" && c.Kind != grid.Merged {
			return r.repeatsHeader(cells) || r.isUnitsRow(cells) || isFence(cells)
		}
	}
	// A short row of text may be a whole row with another separator.
	return r.Separator == "" || len(cells) >= len(r.names) || grid.IsEmpty(cells) || isFence(cells)
}

// repeatsHeader reports whether a row is the header again, as at the top of each printed page.
func (r *rowReader) repeatsHeader(cells []cell) bool {
	differs := func(i int) bool { return !strings.EqualFold(at(cells, i).Text, r.names[i]) }
	return !differs(r.numeric[0]) && !r.opts.NoHeader && (!r.has(roleTo) || !differs(r.column[roleTo]))
}

// isUnitsRow reports whether a row only says which currency the amounts are in.
func (r *rowReader) isUnitsRow(cells []cell) bool {
	if from, to := r.parties(cells); from != "" || to != "" {
		return false
	}
	return isUnit(strings.Trim(at(cells, r.numeric[0]).Text, "()[]"), r.amounts.Symbol)
}

// isFence reports whether a row is a line around a table pasted from a chat.
func isFence(cells []cell) bool { return len(cells) == 1 && strings.HasPrefix(cells[0].Text, "```") }

// misshapen tells why the cells of a text row may not be under their headings.
func (r *rowReader) misshapen(cells []cell) string {
	if r.Separator == "" {
		return ""
	}
	if len(cells) <= slices.Max(r.essential) || r.Separator == " " && len(cells) < len(r.names) && r.column[roleMemo] != len(cells) {
		return fmt.Sprintf("it has only %d of the header's %d cells", len(cells), len(r.names))
	}
	if len(cells) > len(r.names) {
		split := r.Separator == "," && slices.ContainsFunc(r.numeric, func(i int) bool { return cells[i+1].Text != "" && isDigit(cells[i+1].Text[0]) })
		if split && len(r.numeric) == 1 || !grid.IsEmpty(cells[len(r.names):]) {
			return r.tooManyCells(cells)
		}
	}
	if r.has(roleOperation) {
		return "" // Tally's export quotes properly, and its memos may hold anything
	}
	for _, c := range cells {
		if c.Kind == grid.Lines && r.holdsRow(c.Text) {
			return "a stray quotation mark has drawn the next rows into one of its cells"
		}
	}
	return ""
}

func (h *header) tooManyCells(cells []cell) string {
	return fmt.Sprintf("it has %d cells and the header has %d; a value that contains %q needs quotation marks", len(cells), len(h.names), h.Separator)
}

// holdsRow reports whether a line of text has the shape of a row of the table.
func (r *rowReader) holdsRow(text string) bool {
	for line := range strings.SplitSeq(text, "\n") {
		fields := strings.Split(line, r.Separator)
		if len(fields) == len(r.names) && slices.ContainsFunc(r.numeric, func(i int) bool { return isAmount(grid.Clean(fields[i]), "") }) {
			return true
		}
	}
	return false
}
