package grid

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strconv"
	"strings"
	"time"
)

// odsContent returns the part of an OpenDocument file that holds its tables, or nil.
func odsContent(file *io.SectionReader) *zip.File {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil
	}
	if _, err := fs.Stat(archive, "mimetype"); err != nil {
		return nil
	}
	for _, f := range archive.File {
		if f.Name == "content.xml" {
			return f
		}
	}
	return nil
}

// An odsReader goes through an OpenDocument spreadsheet once.
type odsReader struct {
	*xml.Decoder
	budget       budget
	hiddenStyles map[string]bool
	wanted       string
	names        []string
	grids        []Grid

	table      [][]Cell
	row        int         // the last one read, which may be past the table's end
	mergedTill map[int]int // by column, the last row that a cell above covers
}

func openODS(content *zip.File, wanted string) (_ []Grid, err error) {
	if content.UncompressedSize64 > maxUnzippedBytes { // archive/zip holds the part to this size
		return nil, fmt.Errorf("the workbook unpacks to more than %d MiB; save it as CSV", maxUnzippedBytes>>20)
	}
	part, err := content.Open()
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = part.Close() }()
	r := &odsReader{Decoder: xml.NewDecoder(part), budget: maxSheetCells, hiddenStyles: map[string]bool{}, wanted: wanted}
	style := ""
	err = r.within(func(e xml.StartElement) (bool, error) {
		switch e.Name.Local {
		case "style":
			style = attribute(e, "name")
		case "table-properties":
			r.hiddenStyles[style] = attribute(e, "display") == "false"
		case "table":
			return true, r.sheet(e)
		}
		return false, nil
	})
	if err == nil && len(r.names) == 0 {
		err = errors.New("this OpenDocument file has no worksheet, or has a password; save it as .ods or CSV with no password")
	}
	if err != nil {
		return nil, err
	}
	return r.grids, checkSheet(wanted, r.names)
}

func damaged(err error) error { return fmt.Errorf("the workbook is damaged: %w", err) }

// within visits the elements inside the present one, at any depth. A visit
// reports whether it has read its element to the end.
func (r *odsReader) within(visit func(xml.StartElement) (read bool, err error)) error {
	return r.withinText(visit, func([]byte) {})
}

func (r *odsReader) withinText(visit func(xml.StartElement) (bool, error), text func([]byte)) error {
	for depth := 0; depth >= 0; {
		token, err := r.Token()
		if errors.Is(err, io.EOF) { // the decoder has seen every element end
			return nil
		} else if err != nil {
			return damaged(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if read, err := visit(token); err != nil {
				return err
			} else if !read {
				depth++
			}
		case xml.EndElement:
			depth--
		case xml.CharData:
			text(token)
		}
	}
	return nil
}

func (r *odsReader) sheet(e xml.StartElement) error {
	g := Grid{Format: "ods", Sheet: attribute(e, "name")}
	if r.names = append(r.names, g.Sheet); !isWanted(g.Sheet, !r.hiddenStyles[attribute(e, "style-name")], r.wanted) {
		return r.Skip()
	}
	r.table, r.row, r.mergedTill = nil, 0, map[int]int{}
	err := r.within(func(e xml.StartElement) (bool, error) {
		if e.Name.Local != "table-row" {
			return false, nil
		}
		cells, err := r.cells()
		repeats := count(e, "number-rows-repeated")
		if r.row = min(r.row+repeats, farCells); err != nil || len(cells) == 0 { // empty rows fill a sheet to its last
			return true, err
		}
		if err := r.budget.spend(r.row - len(r.table) + int(min(int64(repeats)*int64(len(cells)), farCells))); err != nil {
			return true, err
		}
		r.table = append(r.table, make([][]Cell, r.row-repeats-len(r.table))...)
		for range repeats {
			r.table = append(r.table, cells)
		}
		if visibility := attribute(e, "visibility"); visibility != "" && visibility != "visible" {
			g.Hidden += repeats
		}
		return true, nil
	})
	if err != nil {
		return fmt.Errorf("worksheet %s: %w", Quote(g.Sheet), err)
	}
	g.Rows = held(r.table)
	r.grids = append(r.grids, g)
	return nil
}

// count reads an attribute that says how many, and is 1 if it is missing.
func count(e xml.StartElement, name string) int {
	n, _ := strconv.Atoi(attribute(e, name))
	return min(max(n, 1), maxSheetCells)
}

// cells reads a row up to its last cell that is not empty.
func (r *odsReader) cells() (cells []Cell, err error) {
	column := 0
	err = r.within(func(e xml.StartElement) (bool, error) {
		covered := e.Name.Local == "covered-table-cell"
		if e.Name.Local != "table-cell" && !covered {
			return false, nil
		}
		c, err := r.cell(e)
		repeats := count(e, "number-columns-repeated")
		for i := column; i < min(column+repeats, MaxColumns) && (covered || c.Text != ""); i++ {
			if covered {
				if c = (Cell{}); r.mergedTill[i] <= r.row {
					continue
				}
				c = merged
			}
			cells = append(append(cells, make([]Cell, i-len(cells))...), c)
		}
		if rows := count(e, "number-rows-spanned"); rows > 1 && column < MaxColumns {
			r.mergedTill[column] = r.row + rows
		}
		if column = min(column+repeats, farCells); column > MaxColumns && c.Text != "" && !covered {
			return true, tooWide(r.row + 1)
		}
		return true, err
	})
	return cells, err
}

func (r *odsReader) cell(e xml.StartElement) (Cell, error) {
	var shown []byte
	paragraphs := 0
	err := r.within(func(e xml.StartElement) (bool, error) {
		if e.Name.Local != "p" { // a comment or a picture
			return true, r.Skip()
		}
		if paragraphs++; paragraphs > 1 {
			shown = append(shown, '\n')
		}
		return true, r.withinText(func(e xml.StartElement) (bool, error) {
			if space := map[string]string{"s": " ", "tab": "\t", "line-break": "\n"}[e.Name.Local]; len(shown) < chunkBytes {
				shown = append(shown, strings.Repeat(space, min(count(e, "c"), MaxColumns))...)
			}
			return false, nil
		}, func(text []byte) { shown = append(shown, text...) })
	})
	text, kind := Clean(string(shown)), attribute(e, "value-type")
	for _, a := range e.Attr { // LibreOffice marks an error with a second value-type
		if a.Name.Local == "value-type" && a.Value == "error" {
			return Cell{"#" + strings.TrimPrefix(text, "#"), Unreadable}, err
		}
	}
	// A program that calculates a formula also writes how its result looks.
	if attribute(e, "formula") != "" && paragraphs == 0 && kind != "string" && strings.Trim(attribute(e, "value"), "0.") == "" {
		return uncalculated, err
	}
	switch kind {
	case "float", "currency", "percentage":
		return numberCell(attribute(e, "value")), err
	case "date":
		return odsDate(attribute(e, "date-value")), err
	case "time":
		return odsDuration(attribute(e, "time-value")), err
	case "boolean":
		return boolean[attribute(e, "boolean-value") == "true"], err
	}
	if stored := attribute(e, "string-value"); stored != "" {
		text = Clean(stored)
	}
	return Cell{Text: text}, err
}

func odsDate(value string) Cell {
	for _, layout := range []string{time.DateOnly, "2006-01-02T15:04:05", time.RFC3339} {
		if at, err := time.Parse(layout, value); err == nil {
			return dateCell(at.UTC().Round(time.Second))
		}
	}
	return unreadable
}

// odsDuration reads a value such as PT26H30M00S or P1DT2H.
func odsDuration(value string) Cell {
	value, negative := strings.CutPrefix(value, "-")
	days, clock, _ := strings.Cut(strings.TrimPrefix(value, "P"), "T")
	whole, err1 := strconv.ParseUint("0"+strings.TrimSuffix(days, "D"), 10, 20)
	rest, err2 := time.ParseDuration("0s" + strings.ToLower(clock))
	if err1 != nil || err2 != nil || !strings.HasPrefix(value, "P") {
		return unreadable
	}
	seconds := int64(whole)*24*60*60 + int64(math.Round(rest.Seconds()))
	if negative {
		seconds = -seconds
	}
	return durationCell(seconds)
}
