package sheet

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/tally/internal/sheet/dates"
	"example.com/tally/internal/sheet/grid"
	"example.com/tally/ledger"
)

// A rowReader goes through a grid twice: to learn its conventions, then to read it.
type rowReader struct {
	*header
	opts      Options
	table     *Table
	numeric   []int // the columns that hold amounts
	essential []int // those, and the columns that hold names

	count        int // rows below the header that are not empty
	amounts      amountColumn
	units        []int // by column, the seconds that its heading says a 1 stands for
	dates        dates.Column
	signedDebits bool // every debit has a minus sign
	numbered     bool // each name takes the number in the first column

	seen      map[[16]byte]int32 // the first row with each id, or in a list of balances each name
	sums      sums
	claim     *claim
	totalRows []int
	lastAlone int // the last row read, if it names only one party
	legs      legs
	partners  error // why an unused column of names may be needed, if the legs do not add up

	undated, leftOut, departed sighting
}

func newRowReader(h *header, currency Currency, opts Options, t *Table) *rowReader {
	r := &rowReader{header: h, opts: opts, table: t, seen: map[[16]byte]int32{}, units: make([]int, len(h.names))}
	r.opts.Against = PlainName(opts.Against)
	r.opts.NoTotals = opts.NoTotals || h.has(roleOperation)
	r.amounts = amountColumn{Currency: currency, baseUnits: opts.BaseUnits}
	r.dates.Date1904 = h.Date1904
	r.numeric = append(h.amountColumns(), h.plus...)
	r.essential = slices.Clone(r.numeric)
	for _, role := range []role{roleFrom, roleTo, roleOther} {
		if h.has(role) {
			r.essential = append(r.essential, h.column[role])
		}
	}
	for _, i := range r.numeric {
		if h.members == nil && !opts.BaseUnits {
			r.units[i] = headingUnit(h.names[i])
		}
		if r.units[i] != 0 && r.units[i] != r.amounts.token() {
			t.note("column %s counts %s", quote(h.heading(i)), unitNames[r.units[i]])
		}
	}
	return r
}

// readAll is the second pass. It fills the table.
func (r *rowReader) readAll() error {
	t, rows := r.table, 0
	if r.has(roleOther) && r.opts.Against == "" {
		return fmt.Errorf("this is one account's statement: column %s has the other party, and nothing says whose it is; pass --against NAME with that account's name",
			quote(r.heading(r.column[roleOther])))
	}
	r.enrolHeadings()
	err := r.each(func(number, position int, cells []cell) {
		rows++
		r.read(number, position, cells)
	})
	if err != nil {
		return err
	}
	if rows != r.count {
		return errors.New("the file changed while it was read; try again")
	}
	r.finishTotals()
	if err := r.finishLegs(); err != nil {
		return err
	}
	if r.leftOut.Seen() && r.has(roleStatus) {
		t.note("rows whose status is not final are left out, such as %v (--columns status= takes them too)", r.leftOut)
	}
	if r.leftOut.Seen() && r.has(roleOperation) && r.only == nil {
		t.note("promised and lapsed rows, such as row %d, moved nothing and are left out", r.leftOut.Row)
	}
	if r.departed.Seen() {
		t.note("%v stands for all who have left, so they share one account", r.departed)
	}
	if r.undated.Seen() {
		t.note("rows with no date, such as row %d, get the present time", r.undated.Row)
	}
	if r.has(roleOperation) { // an export is in the one order known to work
		return t.arrange("file")
	}
	if r.opts.Order == "" && r.pairs() && t.spool.rises && t.spool.falls { // its payments may lie far apart in the file
		return t.arrange("date")
	}
	return t.arrange(r.opts.Order)
}

// date joins a row's date to its time of day, where that has its own column.
func (r *rowReader) date(cells []cell) cell {
	date, clock := r.cell(cells, roleDate), r.cell(cells, roleTime).Text
	if strings.Contains(clock, ":") && !strings.Contains(date.Text, ":") {
		joined := date.Text + " " + clock
		if dates.IsDate(joined) {
			return cell{Text: joined}
		}
	}
	return date
}

// parties returns the names in a row as they stand.
func (h *header) parties(cells []cell) (from, to string) {
	return h.cell(cells, roleFrom).Text, at(cells, max(h.column[roleTo], h.column[roleOther])).Text
}

func (r *rowReader) problem(number, column int, value, reason string) {
	r.table.Problems.Add(Problem{Row: number, Column: r.heading(column), Value: value, Reason: reason})
}

func (r *rowReader) read(number, position int, cells []cell) {
	t := r.table
	like := r.likeness(cells)
	if reason := r.misshapen(cells); reason != "" && (like != labelledTotal || len(cells) > len(r.names)) {
		r.problem(number, -1, cells[0].Text, reason)
		r.sums.broken = true
		return
	}
	if like < unnamedTotal && r.leavesOut(cells) {
		r.leftOut.See(number, r.cell(cells, roleStatus).Text)
		t.LeftOut++
		r.sums.broken = true // a total may count it or not
		return
	}
	if r.total(number, cells, like, position == r.count-1) {
		return
	}
	before := t.Problems.Rows
	row := Row{Number: number, Position: position}
	if r.members != nil {
		r.readMembers(row, cells)
		return
	}
	amount, column, err := r.amount(cells, r.amounts.mark)
	if err == nil {
		r.sums.add(amount)
		if amount.Sign() < 0 && !r.has(roleFrom) {
			r.legs.debt.See(number, at(cells, column).Text)
		}
		if amount.Sign() < 0 && !r.signed(cells) {
			err = errNegative
		}
	} else {
		r.sums.broken = true
	}
	if err != nil {
		r.problem(number, column, at(cells, column).Text, err.Error())
	} else if amount.IsZero() && (!t.Balances || !r.opts.MutualCredit || like >= unnamedTotal) {
		t.Zero++
		return
	}
	recipient := max(r.column[roleTo], r.column[roleOther])
	row.Amount, row.From, row.To = amount, r.party(number, cells, r.column[roleFrom]), r.fullName(cells, r.party(number, cells, recipient))
	if row.From == "" && row.To == "" {
		r.problem(number, recipient, at(cells, recipient).Text, "the row has neither a sender nor a recipient")
	}
	if r.lastAlone = 0; row.From == "" || row.To == "" {
		r.lastAlone = number
	}
	r.readDetails(&row, cells)
	if r.has(roleOperation) {
		r.exported(&row, r.cell(cells, roleOperation).Text)
	}
	if t.Balances {
		r.enrol(row, cells)
	}
	if t.Problems.Rows == before {
		r.place(row, r.reverses(cells))
	}
}

// signed reports whether a row's amount may be below zero. Under a plain
// heading that may be a slip, unless the user has said that there are debts.
func (r *rowReader) signed(cells []cell) bool {
	if r.has(roleFrom) && !r.eitherWay || r.opts.Payout {
		return false
	}
	if r.has(roleDirection) || r.minus != nil {
		return r.reverses(cells) // the sign then only says the same again
	}
	return !r.has(roleAmount) || r.has(roleOther) || r.eitherWay || r.table.Balances || r.opts.MutualCredit || r.opts.Against != ""
}

// amount adds up a row's cells, and returns the column that it is in or that is at fault.
func (r *rowReader) amount(cells []cell, mark byte) (sum ledger.Amount, column int, err error) {
	column, err = r.numeric[0], errNoAmount
	for _, i := range r.numeric {
		c := at(cells, i)
		if len(r.numeric) > 1 && (c.Text == "" || isDash(c.Text)) {
			continue
		}
		unit := r.units[i]
		if r.has(roleCurrency) && unit == 0 {
			unit = timeUnit(grid.Fold(r.cell(cells, roleCurrency).Text))
		}
		amount, cellErr := r.amounts.read(c, mark, unit)
		if cellErr != nil {
			return sum, i, cellErr
		}
		if i == r.column[roleDebit] && !r.signedDebits {
			amount = amount.Neg()
		}
		if sum, err = sum.Add(amount), nil; !amount.IsZero() {
			column = i
		}
	}
	if !sum.Fits() && !sum.Neg().Fits() {
		err = errTooLarge
	}
	return sum, column, err
}

// readDetails reads all but a row's parties and amount.
func (r *rowReader) readDetails(row *Row, cells []cell) {
	number := row.Number
	for _, role := range [...]role{roleSurname, roleCurrency, roleMemo, roleDate, roleID, roleTxHash} {
		if c := r.cell(cells, role); c.Fault() != "" && (role != roleMemo || c.Kind != grid.Merged) {
			r.problem(number, r.column[role], c.Text, c.Fault())
			return
		}
	}
	for _, condition := range slices.Concat(r.only, r.minus) {
		if c := at(cells, condition.column); c.Fault() != "" {
			r.problem(number, condition.column, c.Text, c.Fault())
		}
	}
	var err error
	date := r.date(cells)
	if row.Time, err = r.dates.Read(date); err != nil {
		r.problem(number, r.column[roleDate], date.Text, err.Error())
	} else if date.Text == "" && r.has(roleDate) {
		r.undated.See(number, "")
	}
	if memo := r.cell(cells, roleMemo); memo.Kind != grid.Merged {
		row.Memo = memo.Text
	}
	row.ID, row.TxHash = r.cell(cells, roleID).Text, r.cell(cells, roleTxHash).Text
	if first := r.firstWith("id", row.ID, number); first != number && !r.pairs() {
		r.problem(number, r.column[roleID], row.ID, fmt.Sprintf("row %d has the same id (if the column does not identify rows, pass --columns id=)", first))
	}
}

// firstWith returns the first row that has a value.
func (r *rowReader) firstWith(what, value string, number int) int {
	if value == "" {
		return number
	}
	sum := sha256.Sum256([]byte(what + value))
	if first, ok := r.seen[[16]byte(sum[:])]; ok {
		return int(first)
	}
	r.seen[[16]byte(sum[:])] = int32(number)
	return number
}

// departed are what TimeOverflow writes for anyone who is no longer a member.
var departed = map[string]bool{
	"The user no longer exists": true, "The user isn't active": true, "El usuario ya no existe": true,
	"El usuario no está activo": true, "L'usuari ja no existeix": true, "L'usuari no està actiu": true,
}

// party returns the name in a sender's or recipient's cell.
func (r *rowReader) party(number int, cells []cell, column int) string {
	c := at(cells, column)
	name := grid.Tidy(c.Text)
	switch {
	case name == "", isZeroAddress(name):
		return ""
	case c.Fault() != "":
		r.problem(number, column, name, c.Fault())
	case !isName(name):
		r.problem(number, column, name, "this stands for a missing value, not for a name")
	case departed[name]:
		r.departed.See(number, name)
	}
	return name
}

func (r *rowReader) fullName(cells []cell, name string) string {
	switch {
	case r.numbered && name != "":
		return name + " (" + cells[0].Text + ")"
	case r.has(roleSurname):
		return strings.TrimSpace(name + " " + grid.Tidy(r.cell(cells, roleSurname).Text))
	}
	return name
}

// exported reads what only Tally's own export says.
func (r *rowReader) exported(row *Row, operation string) {
	row.From, row.To, row.Memo = unguard(row.From), unguard(row.To), exportedMemo(row.Memo)
	switch strings.ToLower(operation) {
	case "", "create", "burn", "give":
		return
	case "pending":
		row.Kind = Pending
	case "credit":
		row.Kind = Credit
	default:
		r.problem(row.Number, r.column[roleOperation], operation, "this operation is not known; a newer Tally may have written it")
		return
	}
	if row.To == "" {
		r.problem(row.Number, r.column[roleTo], "", "the recipient is missing")
	}
}
