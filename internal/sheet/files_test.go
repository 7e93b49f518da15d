package sheet

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"pgregory.net/rapid"
)

// The file is several chunks long, most of its line ends are within quotes, and its rows go to the disk.
func TestALongFileIsReadAsAShortOne(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	text, want := "date,to,amount,memo\n", []string{}
	for i := range 1500 {
		day, memo := time.Date(2024, 1, 1-i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), "é"+strings.Repeat("\nline", i%50)
		text += fmt.Sprintf("%s,m%d,%d,\"%s\"\n", day, i, i+1, memo)
		want = append(want, fmt.Sprintf("|%s||m%d|%d|%s", day, i, i+1, memo))
	}
	slices.Reverse(want)
	for i, file := range []string{text, replace(text, "\n", "\r\n"), replace(text, "\n", "\r"), encode(t, utf16LE, text), encode(t, charmap.Windows1252, replace(text, "é", "xé"))} {
		table, err := read(section([]byte(file)), river, Options{Order: []string{"", "date"}[i%2]}, 1000)
		must(t, err)
		if got := render(table); table.spool.file == nil || replace(strings.Join(got, ""), "xé", "é") != strings.Join(want, "") {
			t.Errorf("file %d: read %d rows, which differ", i, len(got))
		}
		must(t, table.Close())
	}
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("left %v", left)
	}
	if got := complaint(text+"2020-01-01,Zo\xeb,1,", Options{Encoding: "utf-8"}); !strings.Contains(got, fmt.Sprint("line ", 1+strings.Count(text, "\n"), " is not valid")) {
		t.Error(got)
	}
}

func TestTheEncodingsThatFitAreOffered(t *testing.T) {
	for name, c := range map[string]struct {
		encoding encoding.Encoding
		names    [2]string
	}{
		"shift_jis": {japanese.ShiftJIS, [2]string{"山田 花子", "さくら"}}, "euc-jp": {japanese.EUCJP, [2]string{"山田 花子", "さくら"}},
		"gbk": {simplifiedchinese.GBK, [2]string{"王芳", "张伟"}}, "big5": {traditionalchinese.Big5, [2]string{"陳美玲", "林志明"}},
		"euc-kr": {korean.EUCKR, [2]string{"김민준", "이서연"}}, "windows-1253": {charmap.Windows1253, [2]string{"Ελένη", "Νίκος"}},
		"windows-1252": {charmap.Windows1252, [2]string{"Begoña", "João"}}, "windows-1250": {charmap.Windows1250, [2]string{"Łukasz", "Dvořák"}},
	} {
		file := encode(t, c.encoding, "to,amount\n"+c.names[0]+",1\n"+c.names[1]+",2")
		got := complaint(file, Options{})
		if !strings.Contains(got, fmt.Sprintf("%q with --encoding %s", c.names[0], name)) || name == "windows-1252" && strings.Contains(got, "gbk") {
			t.Errorf("%s: %s", name, got)
		}
		if rows := rowsOf(mustRead(t, file, Options{Encoding: name})); rows[1].To != c.names[1] {
			t.Errorf("%s: read %v", name, rows)
		}
	}
}

func TestWorkbookDurations(t *testing.T) {
	for _, format := range []string{"[h]", "[h]:mm", "[HH]:MM:SS", "h:mm", `[h]" hours"`, "[mm]"} {
		file := saveWorkbook(t, [][]any{{"to", "amount"}, {"a", 0.25}, {"b", 1.08333333333333}}, func(f *excelize.File) {
			style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &format})
			must(t, err)
			must(t, f.SetColStyle("Sheet1", "B", style))
		})
		if got := outcome(file, river, Options{}); got != "* 32, a 6, b 26" {
			t.Errorf("%s: %s", format, got)
		}
	}
}

func TestACellWithNoValueIsNeverEmptyOrZero(t *testing.T) {
	a, b, one := text("a"), text("b"), "<c><v>1</v></c>"
	for _, cells := range []string{`<c t="s"><v>99</v></c>` + b + one, `<c t="s"><v>x</v></c>` + b + one, `<c t="s"><v>-1</v></c>` + b + one, a + b + `<c><v>lots</v></c>`} {
		if got := complaint(withWorksheet(t, "<row>"+cells+"</row>", ""), Options{}); !strings.Contains(got, "cannot be read") && !strings.Contains(got, "damaged") {
			t.Errorf("%s: %s", cells, got)
		}
	}
	for recalculate, want := range map[bool]string{true: "never calculated", false: "* 5, a 5"} {
		file := saveWorkbook(t, [][]any{{"to", "amount"}, {"a", 5}, {"b", 0}}, func(f *excelize.File) {
			must(t, f.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: &recalculate}))
		})
		f, err := excelize.OpenReader(strings.NewReader(file))
		must(t, err)
		must(t, f.SetCellFormula("Sheet1", "B3", "B2*C2"))
		saved, err := f.WriteToBuffer()
		must(t, err)
		if got := outcome(saved.String(), river, Options{}); !strings.Contains(got, want) {
			t.Errorf("want %s, got %s", want, got)
		}
	}
}

// saveODS returns an OpenDocument file whose first worksheet has the given rows below a header.
func saveODS(t testing.TB, rows, after string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for name, content := range map[string]string{
		"mimetype": "application/vnd.oasis.opendocument.spreadsheet",
		"content.xml": `<document-content><style name="off"><table-properties display="false"/></style><table name="May">` +
			odsRow(odsText("date"), odsText("from"), odsText("to"), odsText("amount"), odsText("memo")) + rows +
			`<table-row number-rows-repeated="1048000"><table-cell number-columns-repeated="16384"/></table-row></table>` + after + `</document-content>`,
	} {
		part, err := w.Create(name)
		must(t, err)
		_, err = io.WriteString(part, content)
		must(t, err)
	}
	must(t, w.Close())
	return out.String()
}

func odsRow(cells ...string) string { return "<table-row>" + strings.Join(cells, "") + "</table-row>" }
func odsText(s string) string       { return `<table-cell value-type="string"><p>` + s + `</p></table-cell>` }

func TestODS(t *testing.T) {
	const day, empty = `<table-cell value-type="date" date-value="2024-05-06"><p>6 May</p></table-cell>`, "<table-cell/>"
	const five = `<table-cell value-type="float" value="5.25"><p>5</p></table-cell>`
	a, b := odsText("a"), odsText("b")
	other := `<table name="Old" style-name="off">` + odsRow(odsText("to"), odsText("amount")) + odsRow(b, five) + "</table>"
	file := saveODS(t, `<table-row number-rows-repeated="2">`+day+empty+a+five+"</table-row><table-row/>"+
		odsRow(day, a, b, `<table-cell value-type="time" time-value="PT26H30M00S"/>`,
			`<table-cell><annotation><p>no</p></annotation><p>x<s c="2"/><span>y</span></p><p>z</p></table-cell>`), other)
	table := mustRead(t, file, Options{})
	if got, want := render(table), []string{"|2024-05-06||a|5.25|", "|2024-05-06||a|5.25|", "|2024-05-06|a|b|26.5|x  y\nz"}; !slices.Equal(got, want) || rowsOf(table)[2].Number != 5 {
		t.Errorf("read %q", got)
	}
	if got := outcome(file, river, Options{Sheet: "old"}); got != "* 5.25, b 5.25" {
		t.Error(got)
	}
	for want, rows := range map[string]string{
		"never calculated": odsRow(day, a, b, `<table-cell formula="of:=8*5" value-type="float" value="0"/>`),
		"cannot be read":   odsRow(day, `<table-cell formula="of:=A9" value-type="string" ext:value-type="error"><p>Err:502</p></table-cell>`, b, five),
		"unmerge":          odsRow(day, `<table-cell number-rows-spanned="2"><p>a</p></table-cell>`, b, five) + odsRow(day, "<covered-table-cell/>", b, five),
		"16000000 cells":   `<table-row number-rows-repeated="9000000">` + day + a + "</table-row>",
		// In these three, a count passes 32 bits.
		"cells; save":       `<table-row number-rows-repeated="4194304"><table-cell number-columns-repeated="1024"><p>a</p></table-cell></table-row>`,
		"cells; save the":   strings.Repeat(`<table-row number-rows-repeated="16000000"/>`, 140) + odsRow(a),
		"than 1024 columns": odsRow(strings.Repeat(`<table-cell number-columns-repeated="16000000"/>`, 140), a),
		"1024 columns":      odsRow(`<table-cell number-columns-repeated="2000"><p>a</p></table-cell>`),
		"damaged":           "<table-row>",
	} {
		if got := complaint(saveODS(t, rows, ""), Options{}); !strings.Contains(got, want) {
			t.Errorf("want %s, got %s", want, got)
		}
	}
}

func TestAnyMemoComesBackFromItsCell(t *testing.T) {
	pieces := []string{"a", " ", "\n", "\r", "\t", `\n`, "'", `"`, "=", ";", ",", "e\u0301", "\u202e", "\x1b", "\x00", "\u00a0", "#REF!", "\ufffd"}
	rapid.Check(t, func(t *rapid.T) {
		memo := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 6).Draw(t, "memo"), "")
		file := "to,amount,memo," + OperationColumn + "\na,1,\"" + replace(MemoCell(memo), `"`, `""`) + "\",give\n"
		table, err := Read([]byte(file), river, Options{})
		if err != nil || table.Len() != 1 || rowsOf(table)[0].Memo != memo {
			t.Fatalf("%q came back from %q as %+v, %v", memo, file, table, err)
		}
	})
}
