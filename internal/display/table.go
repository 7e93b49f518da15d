package display

import (
	"bufio"
	"io"
	"strings"

	"github.com/rivo/uniseg"
)

// maxColumnCells is the widest a column is padded to, so that one long name
// does not push every other row off the screen. Longer text is never cut.
const maxColumnCells = 72

// A Table lays out rows in aligned columns. Every cell passes through Line.
type Table struct {
	w      io.Writer
	right  []bool
	widths []int
	rows   [][]string
}

// NewTable starts a table with these headings. A heading that begins with ">"
// marks a column of figures, aligned to the right.
func NewTable(w io.Writer, headings ...string) *Table {
	t := &Table{w: w, right: make([]bool, len(headings)), widths: make([]int, len(headings))}
	cells := make([]string, len(headings))
	for i, h := range headings {
		cells[i], t.right[i] = strings.CutPrefix(h, ">")
	}
	t.Row(cells...)
	return t
}

// Row adds a row of at most as many cells as there are headings.
func (t *Table) Row(cells ...string) {
	row := make([]string, len(t.widths))
	for i, cell := range cells {
		row[i] = Line(cell)
		t.widths[i] = max(t.widths[i], min(uniseg.StringWidth(row[i]), maxColumnCells))
	}
	t.rows = append(t.rows, row)
}

// Flush writes the rows added so far. A long table may be flushed many times;
// its columns then only ever widen.
func (t *Table) Flush() error {
	w := bufio.NewWriter(t.w)
	for _, row := range t.rows {
		var line strings.Builder
		for i, cell := range row {
			pad := strings.Repeat(" ", max(0, t.widths[i]-uniseg.StringWidth(cell)))
			if t.right[i] {
				line.WriteString(pad + cell + "  ")
			} else {
				line.WriteString(cell + pad + "  ")
			}
		}
		if _, err := w.WriteString(strings.TrimRight(line.String(), " ") + "\n"); err != nil {
			return err
		}
	}
	t.rows = t.rows[:0]
	return w.Flush()
}
