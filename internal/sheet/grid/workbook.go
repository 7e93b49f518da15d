package grid

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/xuri/excelize/v2"
)

type workbook struct {
	*excelize.File
	date1904   bool
	calculated bool // a spreadsheet program has saved the formulas' results
	styles     map[int]shape
	budget     budget
	blank      []bool // of each shared string
}

func openWorkbook(file *io.SectionReader, wanted string) (grids []Grid, err error) {
	defer func() {
		if recover() != nil { // excelize trusts some of the indexes it reads
			grids, err = nil, errors.New("the workbook is damaged; save it again")
		}
	}()
	// With equal limits no part is unpacked into a temporary file.
	f, err := excelize.OpenReader(io.NewSectionReader(file, 0, file.Size()), excelize.Options{
		RawCellValue: true, UnzipSizeLimit: maxUnzippedBytes, UnzipXMLSizeLimit: maxUnzippedBytes,
	})
	if err != nil {
		return nil, fmt.Errorf("this is not an xlsx or ods workbook that unpacks to at most %d MiB (%w); save it as CSV", maxUnzippedBytes>>20, err)
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	names := f.GetSheetList()
	if len(names) == 0 {
		return nil, errors.New("this archive is not an xlsx or ods workbook; save the spreadsheet as .xlsx, .ods or CSV")
	}
	props, err := f.GetWorkbookProps()
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	w := &workbook{File: f, date1904: props.Date1904 != nil && *props.Date1904, styles: map[int]shape{}, budget: maxSheetCells}
	// Libraries that write formulas store 0 for each, and leave the rest to whoever opens the file.
	calc := f.WorkBook.CalcPr
	w.calculated = calc != nil && (calc.FullCalcOnLoad == nil || !*calc.FullCalcOnLoad)
	w.blank = w.sharedStrings()
	for _, name := range names {
		if visible, _ := f.GetSheetVisible(name); !isWanted(name, visible, wanted) {
			continue
		}
		g, err := w.read(name)
		if err != nil {
			return nil, fmt.Errorf("worksheet %s: %w", Quote(name), err)
		}
		grids = append(grids, g)
	}
	return grids, checkSheet(wanted, names)
}

func (w *workbook) read(sheet string) (Grid, error) {
	part, err := w.part(sheet)
	if err != nil {
		return Grid{}, err
	}
	layout, err := scanLayout(part, w)
	if err != nil {
		return Grid{}, err
	}
	table, err := w.values(sheet)
	if err != nil {
		return Grid{}, err
	}
	for _, m := range layout.marks {
		for len(table) < m.row {
			table = append(table, nil)
		}
		cells := table[m.row-1]
		for len(cells) < m.column {
			cells = append(cells, Cell{})
		}
		switch c := &cells[m.column-1]; {
		case m.cell.Kind == Number:
			*c = w.number(c.Text, m.style)
		case m.cell != Cell{}:
			*c = m.cell
		case c.Text == "":
			*c = unreadable
		}
		table[m.row-1] = cells
	}
	return Grid{Rows: held(table), Format: "xlsx", Sheet: sheet, Date1904: w.date1904, Hidden: layout.hidden}, nil
}

func (w *workbook) values(sheet string) (table [][]Cell, err error) {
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
		cells := make([]Cell, len(texts))
		for i, text := range texts {
			cells[i].Text = Clean(text)
		}
		table = append(table, cells)
	}
	return table, nil
}

// part returns a worksheet's XML.
func (w *workbook) part(sheet string) ([]byte, error) {
	var list struct {
		Relationships []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := xml.Unmarshal(w.load("xl/_rels/workbook.xml.rels"), &list); err != nil {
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
			if data := w.load(name); data != nil {
				return data, nil
			}
		}
	}
	return nil, errors.New("it is missing from the workbook")
}

// sharedStrings tells, for each text that cells refer to by number, whether it is blank.
func (w *workbook) sharedStrings() (blank []bool) {
	for d, inText := xml.NewDecoder(bytes.NewReader(w.load("xl/sharedStrings.xml"))), false; ; {
		token, err := d.Token()
		if err != nil { // the cells that refer to the rest are unreadable
			return blank
		}
		switch token := token.(type) {
		case xml.StartElement:
			if inText = token.Name.Local == "t"; token.Name.Local == "si" {
				blank = append(blank, true)
			}
		case xml.CharData:
			if inText && len(blank) > 0 && Clean(string(token)) != "" {
				blank[len(blank)-1] = false
			}
		}
	}
}

func (w *workbook) load(name string) []byte {
	stored, _ := w.Pkg.Load(name)
	data, _ := stored.([]byte)
	return data
}
