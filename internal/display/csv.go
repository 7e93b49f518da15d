package display

import (
	"bufio"
	"io"
	"strings"
)

// A CSV writes rows separated by commas. Unlike encoding/csv, it also quotes a
// cell with any other separator that a spreadsheet may split at, since what
// follows one would become a cell of its own, and perhaps a formula.
type CSV struct{ w *bufio.Writer }

// NewCSV returns a writer that must be flushed.
func NewCSV(w io.Writer) *CSV { return &CSV{bufio.NewWriter(w)} }

// Write writes one row.
func (c *CSV) Write(row []string) error {
	line := c.w.AvailableBuffer()
	for i, cell := range row {
		if i > 0 {
			line = append(line, ',')
		}
		if needsQuotes(cell) {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		line = append(line, cell...)
	}
	_, err := c.w.Write(append(line, '\n'))
	return err
}

// WriteAll writes rows, and flushes.
func (c *CSV) WriteAll(rows [][]string) error {
	for _, row := range rows {
		if err := c.Write(row); err != nil {
			return err
		}
	}
	return c.Flush()
}

// Flush writes what is buffered.
func (c *CSV) Flush() error { return c.w.Flush() }

func needsQuotes(cell string) bool {
	for i := range len(cell) {
		if cell[i] == ' ' && (i == 0 || i+1 == len(cell) || strings.IndexByte("=+-@", cell[i+1]) >= 0) {
			return true
		}
	}
	return strings.ContainsAny(cell, ",;|\t\"\r\n")
}
