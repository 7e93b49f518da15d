// Package sheet reads tables of payments from CSV, TSV and xlsx files as people
// save them.
//
// It never guesses where a guess could move the wrong amount. What concerns the
// whole file (its encoding, header, decimal mark or date order) is decided from
// all the evidence in it, or refused with the option that settles it. What
// concerns one row becomes a [Problem], so that all of them can be told at once.
package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/tally/ledger"
)

// Options settle what a file leaves open. The zero value detects everything.
// Messages call each option by its command-line flag.
type Options struct {
	// Columns is a list such as "to=Member,amount=3": a role, then a heading,
	// a column number, or nothing for "the file has no such column".
	Columns string `json:"columns,omitempty"`
	// Encoding names the character set of a text file with no byte-order mark.
	Encoding string `json:"encoding,omitempty"`
	// Sheet names the worksheet of a workbook.
	Sheet string `json:"sheet,omitempty"`
	// DecimalMark is "point" or "comma".
	DecimalMark string `json:"decimal_mark,omitempty"`
	// DateOrder is "dmy", "mdy" or "ymd".
	DateOrder string `json:"date_order,omitempty"`
	// Order is "file" to keep the rows as they stand or "date" to sort them.
	Order string `json:"order,omitempty"`
	// BaseUnits reads amounts as whole numbers of the smallest unit.
	BaseUnits bool `json:"base_units,omitempty"`
	// NoHeader says that the first row is data; Columns then gives numbers.
	NoHeader bool `json:"no_header,omitempty"`
	// NoTotals reads a row as a payment even if its name is a word for "total".
	NoTotals bool `json:"no_totals,omitempty"`
}

// Currency is what amounts are read in.
type Currency struct {
	Symbol   string
	Decimals int
}

// Kind is what a row does. Only Tally's own export has rows other than Transfer.
type Kind uint8

// The kinds of row.
const (
	Transfer Kind = iota // a payment, an issue (no From) or a burn (no To)
	Pending              // a payment that was not acknowledged
	Credit               // a grant to To, with Amount as its limit
)

// Row is one valid row with an amount above zero.
type Row struct {
	Number   int    // as a spreadsheet shows it, from 1
	Position int    // among the rows below the header that are not empty, from 0
	From, To string // empty for nobody
	Memo     string
	ID       string // unique in the file
	TxHash   string // of a blockchain transaction, which may cover several rows
	Amount   ledger.Amount
	Time     time.Time // zero if the row has no date
	Kind     Kind
}

// Reading tells how a file was understood.
type Reading struct {
	Format      string            `json:"format"` // "csv" or "xlsx"
	Encoding    string            `json:"encoding,omitempty"`
	Separator   string            `json:"separator,omitempty"`
	Sheet       string            `json:"sheet,omitempty"`
	HeaderRow   int               `json:"header_row"`
	Columns     map[string]string `json:"columns"` // heading by role
	Ignored     []string          `json:"ignored_columns"`
	DecimalMark string            `json:"decimal_mark"`
	DateOrder   string            `json:"date_order,omitempty"`
	NewestFirst bool              `json:"newest_first"`
	Notes       []string          `json:"notes"`
}

// Table is a file's content.
type Table struct {
	Reading  Reading
	Rows     []Row     // in the order to replay them
	Problems []Problem // one or more for each row left out of Rows as invalid
	Zero     int       // rows left out because their amount is zero
	// Digest covers the cells below the header, whatever the file's encoding,
	// separator, quoting and line ends, and whatever the Options.
	Digest [32]byte
}

func (t *Table) note(format string, args ...any) {
	t.Reading.Notes = append(t.Reading.Notes, fmt.Sprintf(format, args...))
}

// A cell is one value, already cleaned.
type cell struct {
	text   string
	number bool // a workbook's numeric cell, which no convention applies to
	lines  bool // in a text file, it took more than one line
}

// A source calls visit for each row until it returns false. It can be run
// again, and may reuse the slice it passes.
type source func(visit func(number int, cells []cell) bool) error

// A grid is a source whose header has been found.
type grid struct {
	rows      source
	header    *header
	separator byte // zero in a workbook
	date1904  bool
}

// ErrTooLarge refuses a file of more than MaxFileBytes.
var ErrTooLarge = fmt.Errorf("the file is larger than %d MiB; split it", MaxFileBytes>>20)

// Read parses a file. It returns an error if the file as a whole cannot be read
// safely; faults in single rows are in the table's Problems.
func Read(data []byte, currency Currency, opts Options) (*Table, error) {
	if len(data) > MaxFileBytes {
		return nil, ErrTooLarge
	}
	if err := opts.Check(); err != nil {
		return nil, err
	}
	wanted, err := parseColumns(opts)
	if err != nil {
		return nil, err
	}
	t := &Table{Reading: Reading{Ignored: []string{}, Notes: []string{}}}
	var g *grid
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		g, err = openWorkbook(data, opts.Sheet, wanted, t)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = errors.New("this is an old .xls workbook, or one with a password; save it as .xlsx or CSV with no password")
	case opts.Sheet != "":
		err = errors.New("--sheet is for xlsx workbooks, and this is a text file")
	default:
		g, err = openText(data, opts.Encoding, wanted, t)
	}
	if err != nil {
		return nil, err
	}
	g.header.describe(t)
	if err := readRows(g, currency, opts, t); err != nil {
		return nil, err
	}
	if !g.header.has(roleOperation) { // an export is in the one order known to work
		t.arrange(opts.Order)
	}
	return t, nil
}

// Check reports an option that no file could satisfy.
func (o Options) Check() error {
	for _, c := range []struct {
		flag, value string
		allowed     []string
	}{
		{"--decimal-mark", o.DecimalMark, []string{"point", "comma"}},
		{"--date-order", o.DateOrder, []string{"dmy", "mdy", "ymd"}},
		{"--order", o.Order, []string{"file", "date"}},
	} {
		if c.value != "" && !slices.Contains(c.allowed, c.value) {
			return fmt.Errorf("%s is %s, not %s", c.flag, strings.Join(c.allowed, " or "), quote(c.value))
		}
	}
	_, err := parseColumns(o)
	return err
}

// arrange turns a newest-first table round. One in no order at all is left
// alone unless asked: its rows may depend on each other as they stand.
func (t *Table) arrange(order string) {
	var rises, falls bool
	var last time.Time
	for i := range t.Rows {
		if at := t.Rows[i].Time; !at.IsZero() {
			rises = rises || !last.IsZero() && at.After(last)
			falls = falls || !last.IsZero() && at.Before(last)
			last = at
		}
	}
	switch {
	case !falls || order == "file":
	case order == "date":
		slices.SortStableFunc(t.Rows, func(a, b Row) int { return a.Time.Compare(b.Time) })
		t.note("the rows are taken in the order of their dates")
	case rises:
		t.note("the dates are in no order, so the rows are taken as they stand (--order date sorts them)")
	default:
		slices.Reverse(t.Rows)
		t.Reading.NewestFirst = true
		t.note("the file is newest first, so it is replayed oldest first (--order file keeps its order)")
	}
}
