// Package sheet reads tables of payments from text files and workbooks as
// people save them.
//
// It never guesses where a guess could move the wrong amount. What concerns the
// whole file (its encoding, header, decimal mark, date order, or a column that
// may change the meaning) is decided from all the evidence in it, or refused
// with the option that settles it. What concerns one row becomes a [Problem], so
// that all of them can be told at once.
//
// A file is read in two passes: one learns its conventions, and one checks each
// row and puts it in a spool. What is paid comes from the spool, so it is what
// was checked, in any order, and a long file is never in memory.
package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"example.com/tally/internal/sheet/grid"
	"example.com/tally/ledger"
)

// Currency is what amounts are read in.
type Currency struct {
	Symbol   string
	Decimals int
	Hours    bool // a whole token is an hour, and the smallest unit a minute
}

// Kind is what a row does. Only Tally's own export has rows other than Transfer.
type Kind uint8

// The kinds of row.
const (
	Transfer Kind = iota // a payment, an issue (no From) or a burn (no To)
	Pending              // a payment that was not acknowledged
	Credit               // a grant to To, with Amount as its limit
)

// Row is one valid payment, with an amount above zero.
type Row struct {
	Number   int    // as a spreadsheet shows it, from 1
	Position int    // its own within the file, from 0
	From, To string // empty for nobody
	Memo     string
	ID       string // unique in the file
	TxHash   string // of a transaction, which may cover several rows
	Amount   ledger.Amount
	Time     time.Time // zero if the row has no date
	Kind     Kind
}

// A Member is an account that a file of mutual credit lists, though it may pay and receive nothing.
type Member struct {
	Row   int
	Name  string
	Limit ledger.Amount // zero if the file gives none
}

// Reading tells how a file was understood.
type Reading struct {
	Format      string            `json:"format"` // "csv", "xlsx" or "ods"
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
	Members  []Member
	Problems Problems // of the rows left out as invalid
	Zero     int      // rows left out because their amount is zero
	LeftOut  int      // rows left out for their status, or by Options.Only
	// Balances means that the rows state where accounts stand, not what they paid.
	Balances bool
	// Unsorted means that the rows are taken as they stand, though their dates are in no order.
	Unsorted bool
	// Advice, if the invalid rows may be debts, says how to read them as such.
	Advice string
	// Digest covers the cells below the header, whatever the file's encoding,
	// separator, quoting and line ends, and whatever the Options.
	Digest [32]byte

	spool spool
}

// Len is the number of valid payments.
func (t *Table) Len() int { return len(t.spool.offsets) }

// Rows yields the valid payments in the order to replay them. It can be run again.
func (t *Table) Rows() iter.Seq2[Row, error] { return t.spool.rows }

// Close frees what a table from [Open] keeps on the disk.
func (t *Table) Close() error { return t.spool.close() }

func (t *Table) note(format string, args ...any) {
	t.Reading.Notes = append(t.Reading.Notes, fmt.Sprintf(format, args...))
}

type cell = grid.Cell

// ErrTooLarge refuses a file of more than MaxFileBytes.
var ErrTooLarge = fmt.Errorf("the file is larger than %d MiB; split it", MaxFileBytes>>20)

// Open parses a file, which is not needed afterwards. It returns an error if
// the file as a whole cannot be read safely; faults in single rows are in the
// table's Problems. The table must be closed.
func Open(file *io.SectionReader, currency Currency, opts Options) (*Table, error) {
	return read(file, currency, opts, maxSpoolMemory)
}

// Read is [Open] for a file in memory. Its table need not be closed.
func Read(data []byte, currency Currency, opts Options) (*Table, error) {
	return read(section(data), currency, opts, maxSpoolBytes)
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

func read(file *io.SectionReader, currency Currency, opts Options, memory int) (*Table, error) {
	h, err := findPayments(file, currency, opts)
	if err != nil {
		return nil, err
	}
	if h.doubt != nil {
		return nil, h.doubt
	}
	t := &Table{Balances: h.balances(), spool: spool{memory: memory}}
	h.describe(t)
	r := newRowReader(h, currency, opts, t)
	if err = r.survey(); err == nil {
		err = r.readAll()
	}
	if err != nil {
		return nil, errors.Join(err, t.Close())
	}
	return t, nil
}

// A Column is one column of a file, as it would be read.
type Column struct {
	Number  int
	Heading string
	Role    string // one of Roles, "member" if the heading names one, or empty
	Values  []string
}

// Outline returns a file's columns with their first values, even if it cannot
// be read as it is. It returns nothing if no row is like a header.
func Outline(data []byte, currency Currency, opts Options) (columns []Column) {
	h, err := findPayments(section(data), currency, opts)
	if miss, ok := errors.AsType[*noHeaderError](err); ok {
		h = miss.closest
	}
	for i := 0; h != nil && i < len(h.names); i++ {
		values := h.values(i)
		columns = append(columns, Column{i + 1, grid.Shorten(h.names[i]), h.roleOf(i), values[:min(len(values), maxOutlineValues)]})
	}
	return columns
}
