package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"testing"
)

const xlsxSpace = ` xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`

// parts are those of a small xlsx workbook, and last the content of an ods one.
var parts = [][2]string{
	{"xl/worksheets/sheet1.xml", `<worksheet` + xlsxSpace + `><sheetData><row r="1"><c t="s"><v>0</v></c><c t="s"><v>1</v></c>` + text("date") + `</row>` +
		`<row hidden="1"><c r="A2" t="str"><f>A1</f><v>a</v></c><c s="1"><v>1.5E1</v></c><c s="2"><v>45000.5</v></c></row></sheetData>` +
		`<mergeCells><mergeCell ref="D2:D3"/></mergeCells></worksheet>`},
	{"xl/sharedStrings.xml", `<sst` + xlsxSpace + `><si><t>to</t></si><si><r><t>amount</t></r></si></sst>`},
	{"xl/styles.xml", `<styleSheet` + xlsxSpace + `><numFmts><numFmt numFmtId="164" formatCode="[Red]#,##0.00"/></numFmts><cellXfs><xf/><xf numFmtId="164"/><xf numFmtId="22"/></cellXfs></styleSheet>`},
	{"xl/workbook.xml", `<workbook` + xlsxSpace + ` xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">` +
		`<workbookPr date1904="0"/><sheets><sheet name="May" sheetId="1" r:id="a"/></sheets><calcPr/></workbook>`},
	{"xl/_rels/workbook.xml.rels", `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="a" Target="worksheets/sheet1.xml"/></Relationships>`},
	{"_rels/.rels", `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">` +
		`<Relationship Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>`},
	{"content.xml", `<document-content><table name="May">` + odsRow(odsText("date"), odsText("to"), odsText("amount")) +
		`<table-row number-rows-repeated="2"><table-cell value-type="date" date-value="2024-05-06T10:00:00"/>` + odsText(`a<s c="2"/>b`) +
		`<table-cell value-type="float" value="5.25" number-columns-repeated="1"/></table-row></table></document-content>`},
}

// zipped returns a workbook with data as one of its parts. No change to an archive gets past its checksums.
func zipped(t testing.TB, part int, data []byte) []byte {
	files := map[string][]byte{"mimetype": []byte("application/vnd.oasis.opendocument.spreadsheet")}
	if part < len(parts)-1 {
		clear(files)
		for _, p := range parts[:len(parts)-1] {
			files[p[0]] = []byte(p[1])
		}
	}
	files[parts[part][0]] = data
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		file, err := w.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
		must(t, err)
		_, err = file.Write(files[name])
		must(t, err)
	}
	must(t, w.Close())
	return out.Bytes()
}

// FuzzWorkbook reads the XML inside xlsx and ods files.
func FuzzWorkbook(f *testing.F) {
	for i, p := range parts {
		if table := mustRead(f, string(zipped(f, i, []byte(p[1]))), Options{}); table.Len() == 0 {
			f.Fatalf("the seed for %s has no row: %v", p[0], table.Problems)
		}
		f.Add(uint8(i), []byte(p[1]))
	}
	f.Fuzz(func(t *testing.T, part uint8, data []byte) {
		wantSoundRows(t, zipped(t, int(part)%len(parts), data), river, Options{})
	})
}

// FuzzRead reads any file, in every layout and with any options, and as a list of members.
func FuzzRead(f *testing.F) {
	const hours, credit = 200, `{"mutual_credit":true}`
	f.Add([]byte(cleanFile), uint8(2), "")
	f.Add([]byte("sep=;\nto;amount;date\na;1.234,5 €;31 Jan 24 1:02 pm +01\nTotal;1e3;"), uint8(18), "")
	f.Add([]byte("\xff\xfet\x00o\x00"), uint8(0), "")
	f.Add([]byte("Empf\xe4nger\tBetrag\tDatum\n\"J\xfcrgen\"\t(1'000.50)\t3. M\xe4rz 2024"), uint8(2), `{"encoding":"windows-1252","date_order":"dmy","order":"date"}`)
	f.Add([]byte("a|5|ok|spent|01/02/2024 10:00"), uint8(2), `{"no_header":true,"columns":"to=1,amount=2,date=5","separator":"bar","decimal_mark":"comma","base_units":true}`)
	f.Add([]byte("name,amount,type,status\na,5,spent,ok"), uint8(2), `{"only":["status=ok"],"minus":["type=spent"],"against":"b"}`)
	f.Add(zipped(f, len(parts)-1, []byte("<a/>")), uint8(2), "")
	f.Add([]byte("date,name,debit,credit,status\n2024-01-01,a,5,,ok\n2024-01-01,b,,5,ok\n,Total,5,5,"), uint8(2), credit)
	f.Add([]byte("date,note,a,b\n2024-01-01,x,1,-1\n,Total,1,-1"), uint8(2), credit)
	f.Add([]byte("name balance limit\na -1:30 2\nb 1h30 0"), uint8(hours), credit)
	f.Fuzz(func(t *testing.T, data []byte, decimals uint8, options string) {
		currency, opts := Currency{Symbol: "RVR", Decimals: int(decimals % 19)}, Options{}
		if decimals >= hours {
			currency.Decimals, currency.Hours = 0, true
		}
		_ = json.Unmarshal([]byte(options), &opts) // whatever it leaves will do
		opts.Payout = decimals%2 == 1
		wantSoundRows(t, data, currency, opts)
		_, _ = ReadList(data, currency, opts, Field{Name: "name", Required: true}, Field{Name: "limit", Amount: true})
	})
}

func wantSoundRows(t *testing.T, data []byte, currency Currency, opts Options) {
	table, err := Read(data, currency, opts)
	if err != nil {
		return
	}
	positions := map[int]bool{}
	for _, row := range rowsOf(table) {
		if row.Amount.Sign() <= 0 || !row.Amount.Fits() || row.From+row.To == "" || positions[row.Position] {
			t.Fatalf("invalid row %+v", row)
		}
		positions[row.Position] = true
	}
}
