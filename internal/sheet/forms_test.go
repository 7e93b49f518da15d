package sheet

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

var river = Currency{Symbol: "RVR", Decimals: 2}

const cleanFile = `id,date,from,to,amount,memo
t1,2024-01-05,,José,1500.50,opening
t2,2024-01-13,,Zoë Müller,2000,"opening, too"
t3,2024-02-01,José,Zoë Müller,12.25,café
t4,2024-02-20,Zoë Müller,,1234.75,burnt
`

var cleanRows = []string{
	"t1|2024-01-05||José|1500.5|opening",
	"t2|2024-01-13||Zoë Müller|2000|opening, too",
	"t3|2024-02-01|José|Zoë Müller|12.25|café",
	"t4|2024-02-20|Zoë Müller||1234.75|burnt",
}

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

// rowsOf stops at an error, which leaves rows missing.
func rowsOf(table *Table) (rows []Row) {
	for row, err := range table.Rows() {
		if err == nil {
			rows = append(rows, row)
		}
	}
	return rows
}

func render(table *Table) (rows []string) {
	for _, r := range rowsOf(table) {
		rows = append(rows, strings.Join([]string{r.ID, r.Time.Format("2006-01-02"), r.From, r.To, r.Amount.Decimal(2), r.Memo}, "|"))
	}
	return rows
}

func mustRead(t testing.TB, file string, opts Options) *Table {
	t.Helper()
	table, err := Read([]byte(file), river, opts)
	if err != nil {
		t.Fatal(err)
	}
	if table.Problems.Rows > 0 {
		t.Fatal(table.Problems.List)
	}
	return table
}

// complaint returns all that Read has against a file.
func complaint(file string, opts Options) string {
	table, err := Read([]byte(file), river, opts)
	if err != nil {
		return err.Error()
	}
	return strings.Trim(fmt.Sprint(table.Problems.List), "[]")
}

func encode(t *testing.T, enc encoding.Encoding, text string) string {
	t.Helper()
	out, err := enc.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func replace(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

func separated(by string) string { return replace(cleanFile, ", ", ", ", ",", by) }

func TestSavedFormsAreTheSameContent(t *testing.T) {
	want := mustRead(t, cleanFile, Options{}).Digest
	for name, file := range map[string]string{
		"clean":             cleanFile,
		"utf-8 mark":        "\ufeff" + cleanFile,
		"two marks":         "\ufeff\ufeff" + cleanFile,
		"utf-16le":          encode(t, utf16LE, "\ufeff"+separated("\t")),
		"utf-16be":          encode(t, utf16BE, "\ufeff"+cleanFile),
		"utf-16 unmarked":   encode(t, utf16LE, cleanFile),
		"utf-32":            encode(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), cleanFile),
		"windows-1252":      encode(t, charmap.Windows1252, cleanFile),
		"decomposed":        norm.NFD.String(cleanFile),
		"crlf":              replace(cleanFile, "\n", "\r\n"),
		"cr":                replace(cleanFile, "\n", "\r"),
		"mixed ends":        replace(cleanFile, "\nt2", "\r\nt2", "\nt3", "\rt3"),
		"no last end":       strings.TrimSpace(cleanFile),
		"end-of-file mark":  cleanFile + "\x1a",
		"semicolons":        separated(";"),
		"tabs":              separated("\t"),
		"bars":              separated("|"),
		"sep line":          "sep=;\r\n" + separated(";"),
		"odd sep line":      "\"sep=^\"\n" + separated("^"),
		"titles":            "Riverside; payments, 2024\nFrom:,January,To:,March\n\n" + cleanFile,
		"empty rows":        replace(cleanFile, "\nt2", "\n\n  \n,,,,,\nt2") + ",,,,,\n\n",
		"spaces":            separated(" , "),
		"no-break spaces":   replace(cleanFile, "José", "\u00a0José\u200b"),
		"header case":       replace(cleanFile, "id,date,from,to,amount,memo", "ID,Date,FROM,To,Amount (RVR),Memo"),
		"other headings":    replace(cleanFile, "from,to,amount,memo", "Sender,Recipient,Quantity,Description"),
		"last separator":    replace(cleanFile, "\n", ",\n"),
		"code fence":        "```csv\n" + cleanFile + "```\n",
		"units row":         replace(cleanFile, "t1,", ",,,,[€],\nt1,"),
		"header twice":      replace(cleanFile, "t3,", "id,date,from,to,amount,memo\nt3,"),
		"quoted everywhere": replace(cleanFile, "José", `"José"`, "12.25", `"12.25"`),
	} {
		t.Run(name, func(t *testing.T) {
			table := mustRead(t, file, Options{})
			if got := render(table); !slices.Equal(got, cleanRows) {
				t.Errorf("read %q", got)
			}
			if table.Digest != want {
				t.Error("the digest differs from the clean file's")
			}
		})
	}
	if mustRead(t, replace(cleanFile, "burnt", "burned"), Options{}).Digest == want {
		t.Error("other content has the same digest")
	}
}

func TestSavedFormsAreTheSameRows(t *testing.T) {
	lines := strings.SplitAfter(cleanFile, "\n")
	slices.Reverse(lines[1:])
	for name, file := range map[string]string{
		"newest first":      strings.Join(lines, ""),
		"extra column":      "x," + replace(cleanFile, "\nt", "\n7,t"),
		"totals row":        cleanFile + "Total,,,,4747.50,\n",
		"totals as a name":  cleanFile + ",,,TOTAL:,\"4,747.50\",\n",
		"unlabelled total":  cleanFile + ",,,,4747.5,\n",
		"total on top":      replace(cleanFile, "t1,", ",,Total,,4747.5,\nt1,"),
		"subtotals":         replace(cleanFile, "t3,", ",,Subtotal,,3500.5,\nt3,") + ",,Subtotal,,1247,\n,,Grand total,,4747.5,\n",
		"formula for total": cleanFile + ",,Total,,=SUM(E2:E5),\n",
		"decimal commas":    replace(separated(";"), "1500.50", "1.500,50 €", "2000", "2.000", "12.25", "12,25", "1234.75", "1\u202f234,75"),
		"thousands":         replace(cleanFile, "1500.50", `"$1,500.50"`, "2000", `"2,000"`),
		"day first":         replace(cleanFile, "2024-01-05", "05/01/2024", "2024-01-13", "13/01/2024", "2024-02-01", "1/2/24"),
		"month first":       replace(cleanFile, "2024-01-05", "1/5/2024", "2024-01-13", "1/13/2024", "2024-02-01", "2/1/2024"),
		"zero address":      replace(cleanFile, ",,", ",0x0000000000000000000000000000000000000000,"),
		"zero row":          cleanFile + "t5,2024-03-01,José,Bob,0.00,\n",
		"doubled space":     replace(cleanFile, "Zoë Müller", "Zoë  Müller"),
	} {
		t.Run(name, func(t *testing.T) {
			table := mustRead(t, file, Options{})
			if got := render(table); !slices.Equal(got, cleanRows) {
				t.Errorf("read %q", got)
			}
			if table.Reading.NewestFirst != (name == "newest first") {
				t.Error("NewestFirst is wrong")
			}
		})
	}
}

func TestDoubtsNameTheOptionThatSettlesThem(t *testing.T) {
	for _, c := range []struct {
		file, flag string
		opts       Options
		want       string // the last row
	}{
		{"to,amount\na,\"1,234\"", "--decimal-mark", Options{DecimalMark: "point"}, "||a|1234|"},
		{"to;amount\na;1.500", "--decimal-mark", Options{DecimalMark: "comma"}, "||a|1500|"},
		{"to;amount\na;1.500", "--decimal-mark", Options{DecimalMark: "point"}, "||a|1.5|"},
		{"to,amount,date\na,1,01/02/2024", "--date-order", Options{DateOrder: "dmy"}, "2024-02-01||a|1|"},
		{"to,amount,date\na,1,24-02-13", "--date-order", Options{DateOrder: "ymd"}, "2024-02-13||a|1|"},
		{encode(t, charmap.Windows1251, "to,amount\nИван,1"), "--encoding", Options{Encoding: "cp1251"}, "|Иван|1|"},
		{encode(t, charmap.Windows1250, "to,amount\nKovač,1"), "--encoding", Options{Encoding: "windows-1250"}, "|Kovač|1|"},
		{encode(t, charmap.Macintosh, "to,amount\nJosé,1"), "--encoding", Options{Encoding: "macintosh"}, "|José|1|"},
		{encode(t, charmap.CodePage850, "to,amount\nJosé,1"), "--encoding", Options{Encoding: "cp850"}, "|José|1|"},
		{encode(t, japanese.ShiftJIS, "to,amount\n山田,1"), "--encoding", Options{Encoding: "shift_jis"}, "|山田|1|"},
		{"wer,\"Lohn, netto\"\na,1", "--columns", Options{Columns: "to=WER,amount=Lohn, netto"}, "||a|1|"},
		{"to,value,quantity\na,1,2", "--columns amount=2 or --columns amount=3", Options{Columns: "amount=3"}, "||a|2|"},
		{"Paid from,to,amount\nb,a,1", "--columns from=1", Options{Columns: "from=1"}, "|b|a|1|"},
		{"Paid from,to,amount\nb,a,1", "--columns from=", Options{Columns: "from="}, "||a|1|"},
		{"from,name,amount\nb,a,1", "--columns to=2", Options{Columns: "to=2"}, "|b|a|1|"},
		{"id,to,amount\n1,a,1\n1,b,2", "--columns id=", Options{Columns: "id="}, "||b|2|"},
		{"a;1,5\nb;2,5", "--no-header", Options{NoHeader: true, Columns: "to=1,amount=2"}, "||b|2.5|"},
		{"to,Amount (cents)\na,150", "--base-units", Options{BaseUnits: true}, "||a|1.5|"},
		{"to,amount,currency\na,1,EUR\nb,2,USD", "--columns currency=", Options{Columns: "currency="}, "||b|2|"},
		{"to,amount\na,1\nTotal,5", "--no-totals", Options{NoTotals: true}, "||Total|5|"},
	} {
		if got := complaint(c.file, Options{}); !strings.Contains(got, c.flag) {
			t.Errorf("%q: want %s in: %s", c.file, c.flag, got)
		}
		if rows := render(mustRead(t, c.file, c.opts)); !strings.HasSuffix(rows[len(rows)-1], c.want) {
			t.Errorf("%q: read %q", c.file, rows)
		}
	}
}

func TestRefusals(t *testing.T) {
	for file, want := range map[string]string{
		"":                                             "empty",
		"to,amount\n":                                  "no rows",
		"\xd0\xcf\x11\xe0....":                         ".xls",
		"PK\x03\x04....":                               "not an xlsx",
		"to,amount\nJosé,1\nZo\xeb,2":                  "line 3 is not UTF-8",
		"to,amount\na,1,234.50":                        "row 2: it has 3 cells",
		"to,amount,memo\na,1,234,":                     "row 2: it has 4 cells",
		"amount,from,to\n5,a,b\n5,a":                   "row 3: it has only 2",
		"from,to,amount\na;b;5":                        "row 2: it has only 1",
		"to,amount,memo\na,1,\"x\nb,2,y\n":             "row 2: a quotation mark",
		"to,amount,memo\na,1,\"\nb,2,\"\n":             "stray quotation mark",
		"to;amount\na;1,5\nb;2.5":                      `"2.5" in row 3 and "1,5" in row 2`,
		"to,amount\na,$1\nb,€2":                        "more than one currency",
		"to,amount\n,k€\na,1":                          "not a number",
		"from,amount\na,1":                             "no column for to",
		"to,amount\n#N/A,1":                            "missing value",
		"from,to,amount\na,-,1":                        "missing value",
		"to,amount\na,10\n,10\nb,3":                    "neither a sender nor a recipient",
		"to,amount\na,1\nb,2\nTotal,4":                 "add up to 3",
		"to,amount\na,1\nb,2\nTotal (2),4":             "add up to 3",
		"to,amount\nTotal,4\na,1":                      "add up to 1",
		"to,amount,date\na,1,13/1/2024\nb,1,1/13/2024": "mix orders",
		"to,amount,tally_operation\na,1,lend":          "newer Tally",
	} {
		if got := complaint(file, Options{}); !strings.Contains(got, want) {
			t.Errorf("%q: want %q, got: %s", file, want, got)
		}
	}
	for want, opts := range map[string]Options{
		"ROLE=HEADING":     {Columns: "who=a"},
		"twice":            {Columns: "to=a,to=b"},
		"two roles":        {Columns: "from=to,to=to"},
		"memo=remark":      {Columns: "memo=remark"},
		"point or comma":   {DecimalMark: "dot"},
		"is not known":     {Encoding: "klingon"},
		"needs column num": {NoHeader: true},
		"text file":        {Sheet: "a"},
	} {
		if got := complaint(cleanFile, opts); !strings.Contains(got, want) {
			t.Errorf("%+v: want %q, got: %s", opts, want, got)
		}
	}
	if got := complaint("a,1\nb,2", Options{Columns: "to=1,amount=2"}); !strings.Contains(got, "--no-header") {
		t.Errorf("a first payment was taken for a header: %s", got)
	}
}

func TestProblemsAreAllTold(t *testing.T) {
	table, err := Read([]byte("Title\n\nTo,Amount,Date\na,x,soon\nb,1,\nc,-1,\n"), river, Options{})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, p := range table.Problems.List {
		got = append(got, fmt.Sprint(p.Row, " ", p.Column, " ", p.Value))
	}
	if want := []string{"4 Amount x", "4 Date soon", "6 Amount -1"}; !slices.Equal(got, want) || table.Len() != 1 || rowsOf(table)[0].Position != 1 {
		t.Errorf("problems %q, rows %+v", got, rowsOf(table))
	}
}

func TestRowsThatOnlyLookLikeTotalsArePaid(t *testing.T) {
	for _, file := range []string{
		"to,amount\na,10\nb,20\nc,30",
		"to,amount\na,10\nTotal Fitness,10\nc,30",
		"to,amount\nSoma,10\nb,10\nc,5",
		"from,to,amount\na,b,1\na,b,2\na,Total,3",
		"to,amount,memo\na,1,\"two\nlines, \"\"quoted\"\"\"\n\"Big\" Bob,2,5\" nails\nc,3,total",
	} {
		if rows := render(mustRead(t, file, Options{})); len(rows) != 3 {
			t.Errorf("%q: read %q", file, rows)
		}
	}
}

func TestOrder(t *testing.T) {
	const head = "to,amount,date,time\n"
	for _, c := range []struct{ rows, order, want string }{
		{"a,1,2024-01-02,\nb,1,2024-01-01,\nc,1,2024-01-01,", "", "cba"},
		{"a,1,2024-01-02,\nb,1,2024-01-01,\nc,1,2024-01-01,", "date", "bca"},
		{"a,1,2024-01-02,\nb,1,2024-01-01,", "file", "ab"},
		{"a,1,2024-01-02,\nb,1,2024-01-01,\nc,1,2024-01-03,", "", "abc"},
		{"a,1,2024-01-01,10:00\nb,1,2024-01-01,9:00", "", "ba"},
	} {
		got := ""
		for _, row := range rowsOf(mustRead(t, head+c.rows, Options{Order: c.order})) {
			got += row.To
		}
		if got != c.want {
			t.Errorf("%q with order %q: got %s, want %s", c.rows, c.order, got, c.want)
		}
	}
}

func TestOnlyAnExportLosesItsApostrophes(t *testing.T) {
	const rows = "\n'@a,1.250,'=1+1,give\n'tis,2,'tis,give"
	got := render(mustRead(t, "to,amount,memo,"+OperationColumn+rows, Options{}))
	if !strings.HasSuffix(got[0], "|@a|1.25|=1+1") || !strings.HasSuffix(got[1], "|'tis|2|'tis") {
		t.Errorf("read %q", got)
	}
	if got := render(mustRead(t, "to,amount,memo,kind"+rows, Options{DecimalMark: "point"})); !strings.HasSuffix(got[0], "|'@a|1.25|'=1+1") {
		t.Errorf("read %q", got)
	}
}
