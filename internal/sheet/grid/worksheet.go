package grid

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// A layout is what excelize's row reader does not tell: which cells are numbers
// (the number 1.234 is not the text "1.234"), which are merged, which are
// formulas with no result, and which it fails to read. Scanning for it also proves, before any row is built,
// that the XML is whole and its grid is of a bounded size.
type layout struct {
	marks  []mark
	hidden int

	*workbook
	row, column int
	cell        struct {
		kind, text     string
		style          int
		formula, value bool
	}
	inValue bool
}

// A mark is a numeric cell, a cell whose content is to be replaced, or, if its
// cell is empty, one that must not come out empty.
type mark struct {
	row, column, style int
	cell               Cell
}

func scanLayout(part []byte, w *workbook) (*layout, error) {
	l := &layout{workbook: w}
	for d := xml.NewDecoder(bytes.NewReader(part)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return l, nil
		} else if err != nil {
			return nil, fmt.Errorf("it is damaged: %w", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			err = l.start(token)
		case xml.CharData:
			if l.inValue {
				l.cell.value, l.cell.text = true, l.cell.text+string(token[:min(len(token), max(0, chunkBytes-len(l.cell.text)))])
			}
		case xml.EndElement:
			if l.inValue = false; token.Name.Local == "c" {
				err = l.endCell()
			}
		}
		if err != nil {
			return nil, err
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (l *layout) start(e xml.StartElement) (err error) {
	switch e.Name.Local {
	case "row":
		next := l.row + 1
		if r := attribute(e, "r"); r != "" {
			next, err = strconv.Atoi(r)
		}
		if err != nil || next <= l.row || next > excelize.TotalRows {
			return fmt.Errorf("it is damaged after row %d", l.row)
		}
		if hidden := attribute(e, "hidden"); hidden == "1" || hidden == "true" {
			l.hidden++
		}
		err = l.budget.spend(next - l.row)
		l.row, l.column = next, 0
	case "c":
		next := l.column + 1
		if r := attribute(e, "r"); r != "" {
			next, _, err = excelize.CellNameToCoordinates(r)
		}
		if err != nil || next <= l.column || l.row == 0 {
			return fmt.Errorf("it is damaged in row %d", l.row)
		}
		err = l.budget.spend(next - l.column)
		l.column = next
		l.cell.kind, l.cell.text, l.cell.formula, l.cell.value = attribute(e, "t"), "", false, false
		l.cell.style, _ = strconv.Atoi(attribute(e, "s")) // the default style if there is none
	case "f":
		l.cell.formula = true
	case "v", "t":
		l.inValue = true
		l.cell.value = l.cell.value || l.cell.kind == "str" // a formula's result may be ""
	case "mergeCell":
		err = l.merge(attribute(e, "ref"))
	}
	return err
}

func (l *layout) endCell() error {
	m := mark{row: l.row, column: l.column, style: l.cell.style}
	text := Clean(l.cell.text)
	switch c := l.cell; {
	case (c.value || c.formula) && l.column > MaxColumns:
		return tooWide(l.row)
	case c.formula && (!c.value || !l.calculated && strings.Trim(text, "0.") == ""):
		m.cell = uncalculated
	case c.kind == "s":
		switch i, err := strconv.Atoi(text); {
		case !c.value:
			return nil
		case err != nil || i < 0 || i >= len(l.blank):
			m.cell = unreadable
		case l.blank[i]:
			return nil
		}
	case text == "":
		return nil
	case c.kind == "b": // excelize would give TRUE as 1
		m.cell = boolean[text != "0"]
	case c.kind == "e":
		m.cell = Cell{text, Unreadable}
	case c.kind == "" || c.kind == "n":
		m.cell.Kind = Number
	}
	l.marks = append(l.marks, m)
	return nil
}

// merge marks the cells below the first of a merged range. They look filled in
// and are stored empty, and an empty sender would issue tokens.
func (l *layout) merge(ref string) error {
	from, to, isRange := strings.Cut(ref, ":")
	if !isRange {
		return nil
	}
	column, top, err1 := excelize.CellNameToCoordinates(from)
	_, bottom, err2 := excelize.CellNameToCoordinates(to)
	if err := errors.Join(err1, err2); err != nil {
		return fmt.Errorf("it is damaged: %w", err)
	}
	for row := top + 1; row <= min(bottom, l.row) && column <= MaxColumns; row++ {
		if err := l.budget.spend(column); err != nil {
			return err
		}
		l.marks = append(l.marks, mark{row: row, column: column, cell: merged})
	}
	return nil
}
