package sheet

import (
	"archive/zip"
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// The limits of package grid, as documented.
const maxSheetCells, maxUnzippedBytes = 16_000_000, 256 << 20

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func saveWorkbook(t testing.TB, rows [][]any, edit func(*excelize.File)) string {
	t.Helper()
	f := excelize.NewFile()
	if edit != nil {
		edit(f)
	}
	for i, row := range rows {
		name, err := excelize.CoordinatesToCellName(1, i+1)
		must(t, err)
		must(t, f.SetSheetRow("Sheet1", name, &row))
	}
	buffer, err := f.WriteToBuffer()
	must(t, err)
	return buffer.String()
}

// withWorksheet returns a workbook whose rows below a from, to, amount header are the given XML.
func withWorksheet(t *testing.T, rows, after string) string {
	t.Helper()
	base := saveWorkbook(t, nil, nil)
	r, err := zip.NewReader(strings.NewReader(base), int64(len(base)))
	must(t, err)
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range r.File {
		if f.Name != "xl/worksheets/sheet1.xml" {
			must(t, w.Copy(f))
		}
	}
	part, err := w.Create("xl/worksheets/sheet1.xml")
	must(t, err)
	_, err = io.WriteString(part, "<worksheet><sheetData><row>"+text("from")+text("to")+text("amount")+"</row>"+rows+"</sheetData>"+after+"</worksheet>")
	must(t, err)
	must(t, w.Close())
	return out.String()
}

func text(s string) string { return `<c t="inlineStr"><is><t>` + s + `</t></is></c>` }

func TestWorkbookGivesTheSameRows(t *testing.T) {
	day := func(month time.Month, day int) time.Time { return time.Date(2024, month, day, 0, 0, 0, 0, time.UTC) }
	rows := [][]any{
		{"Payments"}, {},
		{"id", "date", "from", "to", "amount", "memo"},
		{"t1", day(1, 5), nil, "José", 1500.5, "opening"},
		{"t2", day(1, 13), nil, " Zoë Müller", 2000, "opening, too", "a note beside the table"},
		{"t3", "1 Feb 2024", "José", "Zoë Müller", "12,25", "café"},
		{"t4", day(2, 20), "Zoë Müller", nil, 1234.75, "burnt"},
		{"Total", nil, nil, nil, 4747.5},
	}
	for _, date1904 := range []bool{false, true} {
		file := saveWorkbook(t, rows, func(f *excelize.File) {
			must(t, f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &date1904}))
			_, err := f.NewSheet("Notes")
			must(t, err)
			rounded, err := f.NewStyle(&excelize.Style{CustomNumFmt: new(`[Red]"days" #,##0`)})
			must(t, err)
			must(t, f.SetColStyle("Sheet1", "E", rounded))
		})
		if got := render(mustRead(t, file, Options{})); !slices.Equal(got, cleanRows) {
			t.Errorf("date1904 %v: read %q", date1904, got)
		}
	}
}

func TestWorkbookNumbersAreExact(t *testing.T) {
	for _, c := range []struct {
		cell     string
		decimals int
		want     string
	}{
		{"<c><v>1.234</v></c>", 3, "1.234"},
		{"<c><v>1234.5599999999999</v></c>", 18, "1234.56"},
		{"<c><v>714.9354110967827</v></c>", 18, "714.9354110967827"},
		{"<c><v>6.0000000000000001E-17</v></c>", 18, "0.00000000000000006"},
		{"<c><f>0.1+0.2</f><v>0.30000000000000004</v></c>", 2, "0.3"},
		{text("1234.559999999999999999"), 18, "1234.559999999999999999"},
	} {
		file := withWorksheet(t, "<row><c/>"+text("a")+c.cell+"</row>", "")
		table, err := Read([]byte(file), Currency{Decimals: c.decimals}, Options{})
		must(t, err)
		if table.Len() != 1 || rowsOf(table)[0].Amount.Decimal(c.decimals) != c.want {
			t.Errorf("%s: read %+v, %v", c.cell, rowsOf(table), table.Problems)
		}
	}
}

func TestWorkbookRefusals(t *testing.T) {
	row := func(cells ...string) string { return "<row>" + strings.Join(cells, "") + "</row>" }
	a, b, one := text("a"), text("b"), "<c><v>1</v></c>"
	twoSheets := saveWorkbook(t, [][]any{{"to", "amount"}, {"a", 1}}, func(f *excelize.File) {
		_, err := f.NewSheet("June")
		must(t, err)
		must(t, f.SetSheetRow("June", "A1", &[]any{"to", "amount"}))
		must(t, f.SetSheetRow("June", "A2", &[]any{"b", 2}))
	})
	for want, file := range map[string]string{
		"--decimal-mark": withWorksheet(t, row(a, b, "<c><v>1.5</v></c>")+row(a, b, text("1.500")), ""),
		"never rounded":  withWorksheet(t, row(a, b, "<c><v>3.3333333333333335</v></c>"), ""),
		"#UNCALCULATED!": withWorksheet(t, row("<c><f>Z9</f></c>", b, one), ""),
		`"TRUE"`:         withWorksheet(t, row(a, b, `<c t="b"><v>1</v></c>`), ""),
		"#REF!":          withWorksheet(t, row(a, `<c t="e"><v>#REF!</v></c>`, one), ""),
		"unmerge":        withWorksheet(t, row(a, b, one)+row("<c/>", b, one), `<mergeCells><mergeCell ref="A2:A3"/></mergeCells>`),
		"it is damaged:": withWorksheet(t, row(a, b, one)+"<row><c>", ""),
		"after row 1":    withWorksheet(t, `<row r="1">`+a+"</row>", ""),
		"16000000 cells": withWorksheet(t, strings.Repeat(row(`<c r="XFD1"/>`), maxSheetCells/16384+1), ""),
		"2024-05-01":     saveWorkbook(t, [][]any{{"to", "amount"}, {"a", time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC)}}, nil),
		"--sheet":        twoSheets,
	} {
		if got := complaint(file, Options{}); !strings.Contains(got, want) {
			t.Errorf("want %q, got: %s", want, got)
		}
	}
	if rows := rowsOf(mustRead(t, twoSheets, Options{Sheet: "june"})); rows[0].To != "b" {
		t.Errorf("read %+v", rows)
	}
	mustRead(t, withWorksheet(t, row(a, b, one)+strings.Repeat(row(`<c r="XFD1"/>`), maxSheetCells/16384-1), ""), Options{})
}

func TestWorkbookThatUnpacksTooFar(t *testing.T) {
	for over := range uint64(2) {
		var out bytes.Buffer
		w := zip.NewWriter(&out)
		_, err := w.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", Method: zip.Deflate, UncompressedSize64: maxUnzippedBytes + over})
		must(t, err)
		must(t, w.Close())
		if got := complaint(out.String(), Options{}); strings.Contains(got, "unzip size exceeds") != (over == 1) {
			t.Errorf("%d bytes over the limit: %s", over, got)
		}
	}
}
