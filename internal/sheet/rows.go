package sheet

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A rowReader goes through a grid twice: to learn its conventions, then to read it.
type rowReader struct {
	*grid
	table      *Table
	amounts    amountColumn
	currencies variety // in a column of their own
	dates      dateColumn
	count      int // rows below the header that are not empty
	ids        map[string]int

	noTotals  bool
	sums      sums
	claim     *claim
	totalRows []int
	undated   sighting
}

func readRows(g *grid, currency Currency, opts Options, t *Table) (err error) {
	if g.header.doubt != nil {
		return g.header.doubt
	}
	r := &rowReader{grid: g, table: t, ids: map[string]int{}}
	r.amounts = amountColumn{Currency: currency, baseUnits: opts.BaseUnits}
	r.dates.date1904 = g.date1904
	r.noTotals = opts.NoTotals || g.header.has(roleOperation)
	if err := r.survey(); err != nil {
		return err
	}
	if opts.DecimalMark == "" && g.header.has(roleOperation) && !r.amounts.comma.seen() {
		opts.DecimalMark = "point"
	}
	if c := r.currencies; c[1].seen() {
		return fmt.Errorf("the rows are in more than one currency: %v and %v; a ledger has one (--columns currency= ignores the column)", c[0], c[1])
	}
	var markErr, orderErr error
	t.Reading.DecimalMark, markErr = r.amounts.decide(opts.DecimalMark)
	t.Reading.DateOrder, orderErr = r.dates.decide(opts.DateOrder)
	if err := errors.Join(markErr, orderErr); err != nil {
		return err
	}
	t.Rows = make([]Row, 0, r.count)
	if err := r.each(r.read); err != nil {
		return err
	}
	r.finishTotals()
	if unit := r.amounts.units[0].value; unit != "" && !strings.EqualFold(unit, currency.Symbol) {
		t.note("amounts marked %s are read as %s, one for one", unit, currency.Symbol)
	}
	if r.undated.seen() {
		t.note("rows with no date, such as row %d, get the present time", r.undated.row)
	}
	slices.SortStableFunc(t.Problems, func(a, b Problem) int { return a.Row - b.Row })
	return nil
}

// each visits the rows below the header that have a name or an amount.
func (r *rowReader) each(visit func(number, position int, cells []cell)) error {
	position := 0
	err := r.rows(func(number int, cells []cell) bool {
		if number <= r.header.row || r.isFiller(cells) {
			return true
		}
		if position++; position <= MaxRows {
			visit(number, position-1, cells)
		}
		return position <= MaxRows
	})
	if position > MaxRows {
		return fmt.Errorf("the file has more than %d rows; split it", MaxRows)
	}
	return err
}

func (r *rowReader) isFiller(cells []cell) bool {
	for _, role := range []role{roleAmount, roleTo, roleFrom} {
		if text := r.header.cell(cells, role).text; text != "" && text != mergedCell {
			return r.header.repeats(cells) || r.isUnitsRow(cells) || isFence(cells)
		}
	}
	// A short row of text may be a whole row with another separator.
	return r.separator == 0 || len(cells) >= len(r.header.names) || isEmpty(cells) || isFence(cells)
}

// isUnitsRow reports whether a row only says which currency the amounts are in.
func (r *rowReader) isUnitsRow(cells []cell) bool {
	h := r.header
	return h.cell(cells, roleTo).text == "" && h.cell(cells, roleFrom).text == "" &&
		isUnit(strings.Trim(h.cell(cells, roleAmount).text, "()[]"), r.amounts.Symbol)
}

// isFence reports whether a row is the line that ends a table pasted from a chat.
func isFence(cells []cell) bool { return len(cells) == 1 && cells[0].text == "```" }

func (r *rowReader) survey() error {
	hash := sha256.New()
	w := bufio.NewWriter(hash)
	err := r.each(func(number, _ int, cells []cell) {
		r.count++
		// 0xFE and 0xFF are in no UTF-8 text. Writing to a hash cannot fail.
		for i, c := range cells {
			if c.text != "" {
				_, _ = w.Write(append(append(w.AvailableBuffer(), 0xfe, byte(i>>7), byte(i&0x7f)), c.text...))
			}
		}
		_ = w.WriteByte(0xff)
		if r.misshapen(cells) == "" && r.likeness(cells) < unnamedTotal {
			r.amounts.observe(number, r.header.cell(cells, roleAmount))
			r.currencies.observe(number, r.header.cell(cells, roleCurrency).text)
			r.dates.observe(number, r.date(cells))
		}
	})
	if err := errors.Join(err, w.Flush()); err != nil {
		return err
	}
	if r.count == 0 {
		return fmt.Errorf("the file has no rows below its header (row %d)", r.header.row)
	}
	hash.Sum(r.table.Digest[:0])
	return nil
}

// date joins a row's date to its time of day, where that has its own column.
func (r *rowReader) date(cells []cell) cell {
	date, clock := r.header.cell(cells, roleDate), r.header.cell(cells, roleTime).text
	if strings.Contains(clock, ":") && !strings.Contains(date.text, ":") {
		joined := date.text + " " + clock
		if _, ok := scanDate(joined); ok {
			return cell{text: joined}
		}
	}
	return date
}

func (r *rowReader) problem(number int, role role, value, reason string) {
	r.table.Problems = append(r.table.Problems, r.table.Problem(number, roleNames[role], value, reason))
}

func (r *rowReader) read(number, position int, cells []cell) {
	h, t := r.header, r.table
	like := r.likeness(cells)
	if reason := r.misshapen(cells); reason != "" && (like != labelledTotal || len(cells) > len(h.names)) {
		t.Problems = append(t.Problems, Problem{Row: number, Value: shorten(cells[0].text), Reason: reason})
		r.sums.broken = true
		return
	}
	if r.total(number, cells, like, position == r.count-1) {
		return
	}
	before := len(t.Problems)
	row := Row{Number: number, Position: position}
	var err error
	amount := h.cell(cells, roleAmount)
	if row.Amount, err = r.amounts.read(amount, r.amounts.mark); err != nil {
		r.problem(number, roleAmount, amount.text, err.Error())
		r.sums.broken = true
	} else if r.sums.add(row.Amount); row.Amount.IsZero() {
		t.Zero++
		return
	}
	row.From, row.To = r.party(number, cells, roleFrom), r.party(number, cells, roleTo)
	if row.From == "" && row.To == "" {
		r.problem(number, roleTo, h.cell(cells, roleTo).text, "the row has neither a sender nor a recipient")
	}
	date := r.date(cells)
	if row.Time, err = r.dates.read(date); err != nil {
		r.problem(number, roleDate, date.text, err.Error())
	} else if date.text == "" && h.has(roleDate) {
		r.undated.see(number, "")
	}
	if row.Memo = h.cell(cells, roleMemo).text; row.Memo == mergedCell {
		row.Memo = ""
	}
	row.ID, row.TxHash = h.cell(cells, roleID).text, h.cell(cells, roleTxHash).text
	if first, ok := r.ids[row.ID]; ok {
		r.problem(number, roleID, row.ID, fmt.Sprintf("row %d has the same id (if the column does not identify rows, pass --columns id=)", first))
	} else if row.ID != "" {
		r.ids[row.ID] = number
	}
	if h.has(roleOperation) {
		r.exported(&row, h.cell(cells, roleOperation).text)
	}
	if len(t.Problems) == before {
		t.Rows = append(t.Rows, row)
	}
}

// placeholders stand for a name that is missing, which is not the same as nobody.
var placeholders = setOf("- -- — – ? n/a null nan none undefined \"")

// party returns the name in a sender's or recipient's cell.
func (r *rowReader) party(number int, cells []cell, role role) string {
	name := tidyName(r.header.cell(cells, role).text)
	switch {
	case name == "", isZeroAddress(name):
		return ""
	case name == mergedCell:
		r.problem(number, role, "", "the cell is merged with the one above; unmerge them and fill in each row")
	case !isName(name):
		r.problem(number, role, name, "this stands for a missing value, not for a name")
	}
	return name
}

// isName reports whether text, in a sender's or recipient's cell, is taken for a name.
func isName(text string) bool {
	if text == "" || isZeroAddress(text) {
		return false
	}
	if text[0] == '#' && (strings.ContainsAny(text[len(text)-1:], "!?#") || strings.EqualFold(text, "#N/A")) {
		return false // a spreadsheet's error
	}
	return len(text) > len("undefined") || !placeholders[strings.ToLower(text)]
}

func isZeroAddress(name string) bool {
	return len(name) > 2 && name[0] == '0' && name[1]|0x20 == 'x' && strings.Trim(name[2:], "0") == ""
}

// exported reads what only Tally's own export says.
func (r *rowReader) exported(row *Row, operation string) {
	row.From, row.To, row.Memo = unguard(row.From), unguard(row.To), unguard(row.Memo)
	switch strings.ToLower(operation) {
	case "", "create", "burn", "give":
		return
	case "pending":
		row.Kind = Pending
	case "credit":
		row.Kind = Credit
	default:
		r.problem(row.Number, roleOperation, operation, "this operation is not known; a newer Tally may have written it")
		return
	}
	if row.To == "" {
		r.problem(row.Number, roleTo, "", "the recipient is missing")
	}
}
