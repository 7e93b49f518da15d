package sheet

import (
	"fmt"
	"slices"
	"strings"

	"example.com/tally/internal/sheet/grid"
	"example.com/tally/ledger"
)

var totalLabels = setOf(`total totals sum subtotal grandtotal summe gesamt gesamtsumme insgesamt zwischensumme
	totale totaal totalt totalgénéral totalgeneral somme razem celkem yhteensä összesen toplam итого всего totalbalance saldototal soldetotal saldototale gesamtbilanz 合计 合計 总计 합계`)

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
	from, to := r.parties(cells)
	switch {
	case r.opts.NoTotals, r.members != nil:
		return payment
	case from == "" && to == "":
		for _, c := range cells {
			if labelLikeness(c.Text) != payment {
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
	if len(text) > maxValueBytes || !strings.ContainsFunc(text, func(r rune) bool { return r > '~' || strings.ContainsRune("tTsSrRcC", r) }) {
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
	last         ledger.Amount
	rows         int
	broken       bool // an amount could not be read, so nothing can be checked
}

func (s *sums) add(amount ledger.Amount) {
	s.all, s.section = s.all.Add(amount), s.section.Add(amount)
	s.last = amount
	s.rows++
}

// A claim is a totals row that stands above the rows it adds up.
type claim struct {
	row   int
	cells []cell
}

// states reports whether a row holds one of the sums. A total had no say in
// the decimal mark, so either will do.
func (r *rowReader) states(cells []cell) bool {
	for _, mark := range []byte(".,") {
		if amount, _, err := r.amount(cells, mark); err == nil && (amount == r.sums.all || amount == r.sums.section) {
			return true
		}
	}
	return false
}

// total handles a row that may be a totals row, and reports whether it was.
// A total that is wrong is a problem: rows may be missing or misread.
func (r *rowReader) total(number int, cells []cell, like likeness, last bool) bool {
	if like == payment {
		return false
	}
	from, to := r.parties(cells)
	blank := !slices.ContainsFunc(r.numeric, func(i int) bool {
		c := at(cells, i)
		return c.Text != "" && c.Text[0] != '=' && c.Kind != grid.Uncalculated
	})
	enough := 2 // two equal payments in a row are too common to take for a sum
	if like == labelledTotal {
		enough = 1
	}
	switch {
	case like == maybeTotal && !last && !strings.Contains(grid.Fold(from+to), "total"):
		return false
	case r.sums.rows >= enough && r.states(cells), like == labelledTotal && (blank || r.sums.broken):
		r.totalRows = append(r.totalRows, number)
		r.sums.section = ledger.Amount{}
	case like == labelledTotal && r.sums.rows == 0 && r.claim == nil && !last:
		r.claim = &claim{number, slices.Clone(cells)}
	case like == labelledTotal, like == maybeTotal && last && r.sums.rows > 0:
		r.wrongTotal(number, cells)
	default:
		return false
	}
	return true
}

func (r *rowReader) wrongTotal(number int, cells []cell) {
	r.problem(number, r.numeric[0], at(cells, r.numeric[0]).Text,
		fmt.Sprintf("this looks like a totals row, and the other rows add up to %s (--no-totals reads it as a payment)", r.amounts.format(r.sums.all)))
}

func (r *rowReader) finishTotals() {
	if c := r.claim; c != nil && (r.sums.broken || r.states(c.cells)) {
		r.totalRows = append(r.totalRows, c.row)
	} else if c != nil {
		r.wrongTotal(c.row, c.cells)
	}
	switch n := len(r.totalRows); {
	case n == 1:
		r.table.note("row %d is a totals row, not a payment", r.totalRows[0])
	case n > 1:
		r.table.note("%d rows are totals rows, not payments; the first is row %d", n, slices.Min(r.totalRows))
	}
	if s := r.sums; s.rows > 3 && len(r.totalRows) == 0 && r.lastAlone != 0 && !s.last.IsZero() && s.last.Add(s.last) == s.all && !r.opts.NoTotals {
		r.table.note("row %d equals the sum of the rows above it, and is read as a payment", r.lastAlone)
	}
}
