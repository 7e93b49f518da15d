package sheet

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// What stands in a cell whose value the workbook does not hold. Both look like
// a spreadsheet's own errors, and are refused wherever those are.
const (
	mergedCell       = "#MERGED!"
	uncalculatedCell = "#UNCALCULATED!"
)

type workbook struct {
	*excelize.File
	date1904   bool
	dateStyles map[int]bool
}

// openWorkbook finds the one worksheet that holds payments.
func openWorkbook(data []byte, name string, wanted columnSpec, t *Table) (g *grid, err error) {
	defer func() {
		if recover() != nil { // excelize trusts some of the indexes it reads
			g, err = nil, errors.New("the workbook is damaged; save it again")
		}
	}()
	// With equal limits no part is unpacked into a temporary file.
	f, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{
		RawCellValue: true, UnzipSizeLimit: maxUnzippedBytes, UnzipXMLSizeLimit: maxUnzippedBytes,
	})
	if err != nil {
		return nil, fmt.Errorf("this is not an xlsx workbook that unpacks to at most %d MiB (%w); save it as CSV", maxUnzippedBytes>>20, err)
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	names := f.GetSheetList()
	if len(names) == 0 {
		return nil, errors.New("this archive is not an xlsx workbook; save the spreadsheet as .xlsx or CSV")
	}
	props, err := f.GetWorkbookProps()
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	w := &workbook{File: f, date1904: props.Date1904 != nil && *props.Date1904, dateStyles: map[int]bool{}}
	if name != "" && !slices.ContainsFunc(names, func(n string) bool { return fold(n) == fold(name) }) {
		return nil, fmt.Errorf("--sheet %s is not in the workbook, which has %q", quote(name), names)
	}
	failure := error(&noHeaderError{})
	budget := maxSheetCells
	for _, sheet := range names {
		if visible, _ := f.GetSheetVisible(sheet); name == "" && !visible || name != "" && fold(sheet) != fold(name) {
			continue
		}
		rows, hidden, err := w.read(sheet, &budget)
		if err != nil {
			return nil, fmt.Errorf("worksheet %s: %w", quote(sheet), err)
		}
		h, err := findHeader(rows, wanted)
		if err != nil {
			failure = likelier(failure, err)
			continue
		}
		if g != nil {
			return nil, fmt.Errorf("worksheets %s and %s both hold payments; choose one with --sheet", quote(t.Reading.Sheet), quote(sheet))
		}
		g = &grid{rows: rows, header: h, date1904: w.date1904}
		t.Reading.Format, t.Reading.Sheet = "xlsx", sheet
		if hidden > 0 {
			t.note("hidden rows are read like the others; the worksheet has %d", hidden)
		}
	}
	if g == nil {
		return nil, failure
	}
	return g, nil
}

// read loads a worksheet, and charges its cells to the budget.
func (w *workbook) read(sheet string, budget *int) (rows source, hidden int, err error) {
	part, err := w.part(sheet)
	if err != nil {
		return nil, 0, err
	}
	layout, err := scanLayout(part, budget)
	if err != nil {
		return nil, 0, err
	}
	table, err := w.values(sheet)
	if err != nil {
		return nil, 0, err
	}
	for _, m := range layout.marks {
		if m.row > len(table) {
			continue
		}
		cells := table[m.row-1]
		for len(cells) < m.column {
			cells = append(cells, cell{})
		}
		if c := &cells[m.column-1]; m.text != "" {
			*c = cell{text: m.text}
		} else {
			*c = w.number(c.text, m.style)
		}
		table[m.row-1] = cells
	}
	return func(visit func(int, []cell) bool) error {
		for i, cells := range table {
			if !visit(i+1, cells) {
				break
			}
		}
		return nil
	}, layout.hidden, nil
}

func (w *workbook) values(sheet string) (table [][]cell, err error) {
	rows, err := w.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	for rows.Next() {
		texts, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		cells := make([]cell, len(texts))
		for i, text := range texts {
			cells[i].text = clean(text)
		}
		table = append(table, cells)
	}
	return table, nil
}

// part returns a worksheet's XML.
func (w *workbook) part(sheet string) ([]byte, error) {
	load := func(name string) []byte {
		stored, _ := w.Pkg.Load(name)
		data, _ := stored.([]byte)
		return data
	}
	var list struct {
		Relationships []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := xml.Unmarshal(load("xl/_rels/workbook.xml.rels"), &list); err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	for _, s := range w.WorkBook.Sheets.Sheet {
		for _, r := range list.Relationships {
			if s.Name != sheet || s.ID != r.ID {
				continue
			}
			name, absolute := strings.CutPrefix(r.Target, "/")
			if !absolute {
				name = path.Join("xl", name)
			}
			if data := load(name); data != nil {
				return data, nil
			}
		}
	}
	return nil, errors.New("it is missing from the workbook")
}

// number turns a numeric cell into the shortest decimal that stands for the
// stored value, which is what was typed, or into a date if it is shown as one.
func (w *workbook) number(raw string, style int) cell {
	value, err := strconv.ParseFloat(raw, 64)
	switch {
	case err != nil:
		return cell{text: raw}
	case w.isDateStyle(style) && value >= 0 && value < 1e6:
		at, layout := serialTime(value, w.date1904), time.DateTime
		if value < 61 { // a time of day or a duration: no ledger goes back to 1900
			layout = time.TimeOnly
		} else if at.Equal(at.Truncate(24 * time.Hour)) {
			layout = time.DateOnly
		}
		return cell{text: at.Format(layout)}
	case allDigits(raw):
		return cell{text: raw, number: true}
	}
	return cell{text: strconv.FormatFloat(value, 'f', -1, 64), number: true}
}

func (w *workbook) isDateStyle(id int) bool {
	is, known := w.dateStyles[id]
	if known {
		return is
	}
	if style, err := w.GetStyle(id); err == nil {
		n := style.NumFmt
		is = n >= 14 && n <= 22 || n >= 27 && n <= 36 || n >= 45 && n <= 47 || n >= 50 && n <= 58
		if style.CustomNumFmt != nil {
			is = isDateFormat(*style.CustomNumFmt)
		}
	}
	w.dateStyles[id] = is
	return is
}

// isDateFormat looks for date and time codes outside a number format's literals.
func isDateFormat(format string) bool {
	format = strings.ToLower(format)
	for i := 0; i < len(format); i++ {
		switch format[i] {
		case '\\', '_', '*':
			i++
		case '"':
			i += 1 + strings.IndexByte(format[i+1:], '"')
		case '[':
			i += 1 + strings.IndexByte(format[i+1:], ']')
		case '#', '0':
			return false
		case 'y', 'm', 'd', 'h':
			return true
		}
	}
	return false
}
