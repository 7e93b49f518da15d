package sheet

import (
	"fmt"
	"strings"
	"testing"

	"example.com/tally/internal/sheet/grid"
)

func TestLimits(t *testing.T) {
	for name, c := range map[string]struct {
		limit int
		file  func(n int) string
		past  string
	}{
		"bytes":      {MaxFileBytes, func(n int) string { return "PK\x03\x04" + strings.Repeat("x", n-4) }, "larger than"},
		"rows":       {MaxRows, func(n int) string { return "to,amount\n" + strings.Repeat("a,0\n", n) }, "more than 2000000 rows"},
		"columns":    {grid.MaxColumns, func(n int) string { return "to,amount\na,1" + strings.Repeat(",", n-2) }, "more than 1024 columns"},
		"header row": {maxHeaderRow, func(n int) string { return strings.Repeat("\n", n-1) + "to,amount\na,1" }, "no header"},
		"value":      {maxValueBytes, func(n int) string { return "to,amount\na," + strings.Repeat("0", n) }, "not a number"},
		"exponent":   {maxExponent, func(n int) string { return fmt.Sprint("to,amount\na,0e", n) }, "not a number"},
		"quotation":  {grid.MaxQuotedRunes, func(n int) string { return "to,amount\na," + strings.Repeat("x", n) }, "…"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := complaint(c.file(c.limit), Options{}); strings.Contains(got, c.past) {
				t.Errorf("at the limit: %s", got)
			}
			if got := complaint(c.file(c.limit+1), Options{}); !strings.Contains(got, c.past) {
				t.Errorf("past the limit: %s", got)
			}
		})
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(cleanFile), uint8(2))
	f.Add([]byte("sep=;\nto;amount;date\na;1.234,5 €;31 Jan 24 1:02 pm +01\nTotal;1e3;"), uint8(18))
	f.Add([]byte("\xff\xfet\x00o\x00"), uint8(0))
	f.Add([]byte(saveWorkbook(f, [][]any{{"to", "amount"}, {"a", 1.5}}, nil)), uint8(2))
	f.Add([]byte(saveODS(f, odsRow(odsText("1.2.24"), odsText("a"), odsText("b"), odsText("1h30")), "")), uint8(2))
	f.Add([]byte("date,name,debit,credit,status\n2024-01-01,a,5,,ok\n2024-01-01,b,,5,ok\n,Total,5,5,"), uint8(102))
	f.Add([]byte("date,note,a,b\n2024-01-01,x,1,-1\n,Total,1,-1"), uint8(102))
	f.Add([]byte("name balance limit\na -1:30 2\nb 1:30 0"), uint8(200))
	f.Fuzz(func(t *testing.T, data []byte, decimals uint8) {
		table, err := Read(data, Currency{Symbol: "RVR", Decimals: int(decimals % 100 % 19), Hours: decimals >= 200}, Options{MutualCredit: decimals >= 100})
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
	})
}

func BenchmarkRead(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		file := []byte("date,from,to,amount\n")
		for i := range rows {
			file = fmt.Appendf(file, "2024-01-31 10:00,m%d,m%d,%d.%02d\n", i%977, i%17000, i%500+1, i%100)
		}
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			for b.Loop() {
				if _, err := Read(file, river, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
