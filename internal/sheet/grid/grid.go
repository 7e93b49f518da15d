// Package grid turns a file's bytes into rows of cells, and gives them no
// meaning. Text is streamed each time it is read; a workbook is held.
package grid

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// A Kind tells what a cell holds.
type Kind uint8

// The kinds of cell. From Merged on, the file does not hold the value that a
// spreadsheet would show, and the text is like a spreadsheet's own errors.
const (
	Text   Kind = iota
	Lines       // text that took more than one line of a text file
	Number      // a workbook's number, which no convention applies to
	Merged
	Uncalculated
	Unreadable
)

// A Cell is one value, already cleaned.
type Cell struct {
	Text string
	Kind Kind
}

var (
	merged       = Cell{"#MERGED!", Merged}
	uncalculated = Cell{"#UNCALCULATED!", Uncalculated}
	unreadable   = Cell{"#UNREADABLE!", Unreadable}
	boolean      = map[bool]Cell{true: {Text: "TRUE"}, false: {Text: "FALSE"}}
)

// Fault tells why a cell's value is not known, or "" if it is.
func (c Cell) Fault() string {
	switch c.Kind {
	case Merged:
		return "the cell is merged with the one above; unmerge them and fill in each row"
	case Uncalculated:
		return "the formula was never calculated; recalculate the workbook in a spreadsheet program, and save it again"
	case Unreadable:
		return "the cell cannot be read; type it again, or save the workbook as CSV"
	}
	return ""
}

// Rows calls visit for each row until it returns false. It can be run again.
// It may reuse the slice that it passes, and a text that is kept should be
// cloned, since it shares its memory with many rows.
type Rows func(visit func(number int, cells []Cell) bool) error

// A Grid is one way to read a file: a worksheet, or text under one separator.
type Grid struct {
	Rows      Rows
	Format    string // "csv", "xlsx" or "ods"
	Encoding  string
	Separator string // empty in a workbook
	Sheet     string
	Date1904  bool
	Hidden    int // rows
}

// Options settle what a file leaves open. Messages call each by its command-line flag.
type Options struct {
	Encoding, Sheet string
	Separator       string // one of the keys of Separators
}

// Open returns the ways to read a file, the likeliest first.
func Open(file *io.SectionReader, opts Options) ([]Grid, error) {
	start := make([]byte, min(file.Size(), 1024))
	if _, err := file.ReadAt(start, 0); err != nil && len(start) > 0 {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		if content := odsContent(file); content != nil {
			return openODS(content, opts.Sheet)
		}
		return openWorkbook(file, opts.Sheet)
	case bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("this is an old .xls workbook, or one with a password; save it as .xlsx, .ods or CSV with no password")
	case opts.Sheet != "":
		return nil, errors.New("--sheet is for workbooks, and this is a text file")
	}
	return openText(file, start, opts)
}

// checkSheet refuses a --sheet that is not among a workbook's names.
func checkSheet(wanted string, names []string) error {
	if wanted != "" && !slices.ContainsFunc(names, func(name string) bool { return Fold(name) == Fold(wanted) }) {
		return fmt.Errorf("--sheet %s is not in the workbook, which has %q", Quote(wanted), names)
	}
	return nil
}

// isWanted reports whether a worksheet is read. A hidden one must be asked for.
func isWanted(name string, visible bool, wanted string) bool {
	return wanted == "" && visible || wanted != "" && Fold(name) == Fold(wanted)
}

func held(table [][]Cell) Rows {
	return func(visit func(int, []Cell) bool) error {
		for i, cells := range table {
			if !visit(i+1, cells) {
				break
			}
		}
		return nil
	}
}

// A budget is how many more cells a workbook may have.
type budget int

func (b *budget) spend(cells int) error {
	if *b -= budget(cells); *b < 0 {
		return fmt.Errorf("the workbook has more than %d cells; save the payments as CSV", maxSheetCells)
	}
	return nil
}

func tooWide(row int) error { return fmt.Errorf("row %d has more than %d columns", row, MaxColumns) }

// IsEmpty reports whether no cell holds anything.
func IsEmpty(cells []Cell) bool {
	return !slices.ContainsFunc(cells, func(c Cell) bool { return c.Text != "" })
}
