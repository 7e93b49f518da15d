package sheet

import (
	"fmt"
	"slices"
	"strings"

	"example.com/tally/ledger"
)

var totalLabels = setOf(`total totals sum subtotal grandtotal summe gesamt gesamtsumme insgesamt zwischensumme
	totale totaal totalt totalgénéral totalgeneral somme razem celkem yhteensä összesen toplam итого всего 合计 合計 总计 합계`)

// totalsOrNames are words for "total" that people are also called.
var totalsOrNames = setOf("soma suma summa")

// A likeness is how much a row looks like a totals row.
type likeness int

const (
	payment      likeness = iota
	maybeTotal            // its one name has a word such as "Total" in it
	unnamedTotal          // it names nobody
	labelledTotal
)

// likeness judges by the names alone: a row between two parties is a payment.
func (r *rowReader) likeness(cells []cell) likeness {
	h := r.header
	from, to := h.cell(cells, roleFrom).text, h.cell(cells, roleTo).text
	switch {
	case r.noTotals:
		return payment
	case from == "" && to == "":
		for _, c := range cells {
			if labelLikeness(c.text) != payment {
				return labelledTotal
			}
		}
		return unnamedTotal
	case from == "" || from == to:
		return labelLikeness(to)
	case to == "":
		return labelLikeness(from)
	}
	return payment
}

func labelLikeness(text string) likeness {
	if len(text) > maxValueBytes || !strings.ContainsAny(text, "tTsSrRcC") && isASCII(text) {
		return payment
	}
	w := words(text)
	switch {
	case totalLabels[strings.Join(w, "")]:
		return labelledTotal
	case slices.ContainsFunc(w, func(word string) bool { return totalLabels[word] || totalsOrNames[word] }):
		return maybeTotal
	}
	return payment
}

// sums keeps what a totals row may add up: all the rows above it, or those
// since the last such row.
type sums struct {
	all, section ledger.Amount
	rows         int
	broken       bool // an amount could not be read, so nothing can be checked
}

func (s *sums) add(amount ledger.Amount) {
	s.all, s.section = s.all.Add(amount), s.section.Add(amount)
	s.rows++
}

// A claim is a totals row that stands above the rows it adds up.
type claim struct {
	row  int
	cell cell
}

// states reports whether a cell holds one of the sums. A total had no say in
// the decimal mark, so either will do.
func (r *rowReader) states(c cell) bool {
	for _, mark := range []byte(".,") {
		if amount, err := r.amounts.read(c, mark); err == nil && (amount == r.sums.all || amount == r.sums.section) {
			return true
		}
	}
	return false
}

// total handles a row that may be a totals row, and reports whether it was.
// A total that is wrong is a problem: rows may be missing or misread.
func (r *rowReader) total(number int, cells []cell, like likeness, last bool) bool {
	c := r.header.cell(cells, roleAmount)
	blank := c.text == "" || strings.HasPrefix(c.text, "=")
	enough := 2 // two equal payments in a row are too common to take for a sum
	if like == labelledTotal {
		enough = 1
	}
	switch {
	case like == payment:
		return false
	case like == maybeTotal && !last && !strings.Contains(fold(r.header.cell(cells, roleFrom).text+r.header.cell(cells, roleTo).text), "total"):
		return false
	case r.sums.rows >= enough && r.states(c), like == labelledTotal && (blank || r.sums.broken):
		r.totalRows = append(r.totalRows, number)
		r.sums.section = ledger.Amount{}
	case like == labelledTotal && r.sums.rows == 0 && r.claim == nil && !last:
		r.claim = &claim{number, c}
	case like == labelledTotal, like == maybeTotal && last && r.sums.rows > 0:
		r.wrongTotal(number, c)
	default:
		return false
	}
	return true
}

func (r *rowReader) wrongTotal(number int, c cell) {
	decimals := r.amounts.Decimals
	if r.amounts.baseUnits {
		decimals = 0
	}
	r.problem(number, roleAmount, c.text, fmt.Sprintf("this looks like a totals row, and the other rows add up to %s (--no-totals reads it as a payment)", r.sums.all.Decimal(decimals)))
}

func (r *rowReader) finishTotals() {
	if c := r.claim; c != nil && (r.sums.broken || r.states(c.cell)) {
		r.totalRows = append(r.totalRows, c.row)
	} else if c != nil {
		r.wrongTotal(c.row, c.cell)
	}
	switch n := len(r.totalRows); {
	case n == 1:
		r.table.note("row %d is a totals row, not a payment", r.totalRows[0])
	case n > 1:
		r.table.note("%d rows are totals rows, not payments; the first is row %d", n, slices.Min(r.totalRows))
	}
	rows := r.table.Rows
	if n := len(rows); n > 3 && len(r.totalRows) == 0 && (rows[n-1].From == "" || rows[n-1].To == "") &&
		rows[n-1].Amount.Add(rows[n-1].Amount) == r.sums.all && !r.noTotals {
		r.table.note("row %d equals the sum of the rows above it, and is read as a payment", rows[n-1].Number)
	}
}
