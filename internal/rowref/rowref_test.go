package rowref

import (
	"strings"
	"testing"

	"example.com/tally/internal/sheet"
)

func file(t *testing.T, batch, text string) *File {
	t.Helper()
	table, err := sheet.Read([]byte(strings.ReplaceAll(text, " ", "\n")), sheet.Currency{Decimals: 2}, sheet.Options{})
	if err != nil {
		t.Fatal(err)
	}
	f := NewFile(Import, batch, table.Digest)
	for _, row := range table.Rows {
		f.Add(&row, row.From, row.To)
	}
	return f
}

// Ledgers hold these refs for good. If they changed, old files would be paid again.
func TestRefsNeverChange(t *testing.T) {
	f := file(t, "june", "id,txhash,from,to,amount,date,memo 7,,a,b,1.5,2024-01-31,eggs ,0xab,a,b,2,, ,,a,b,3,,")
	if got, want := strings.Join(f.refs, " "), "i#LihhvYUtj4dnPXhYYY5bWj i#UhrbHPtASJmTt_PtGqY0pY i@QslrwHX0AAACBjD-XLlOCp"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestMatch(t *testing.T) {
	const list = "to,amount a,1 a,1 b,2 c,3 d,4"
	for _, c := range []struct {
		name, earlier, batch, now string
		want                      string // a letter a row: New, Paid, Changed, Alike
		suspect                   bool
	}{
		{"again", list, "", list, "PPPPP", false},
		{"another batch", list, "june", list, "NNNNN", false},
		{"spelt another way", list, "", "amount;to 1,00;a 1,00;a 2,00;b 3,00;c 4,00;d", "PPPPP", false},
		{"corrected", "to,amount a,1 b,x c,3", "", "to,amount a,1 b,2 c,3", "ANA", true},
		{"extended", "to,amount a,1", "", "to,amount a,1 a,1 b,2 c,3", "ANNN", true},
		{"cut down", list, "", "to,amount b,2", "A", true},
		{"one row by chance", list, "", "to,amount b,2 x,1 y,1", "ANN", false},
		{"one dated row", "to,amount,date a,1,2024-01-01 b,1,2024-01-02 c,1,2024-01-03", "", "to,amount,date c,1,2024-01-03 d,1,2024-01-04 e,1,2024-01-05", "ANN", true},
		{"another month", "to,amount,memo a,1,may", "", "to,amount,memo a,1,june", "N", false},
		{"ids", "id,from,to,amount 1,a,b,1 2,a,b,1", "", "id,from,to,amount 2,a,b,1 1,c,b,1 3,a,b,1", "PCN", false},
		{"other ids", "id,to,amount 1,a,1", "", "id,to,amount 2,a,1", "N", false},
		{"ids added", "to,amount a,1", "", "id,to,amount 1,a,1", "A", true},
		{"ids dropped", "id,to,amount 1,a,1", "", "to,amount a,1", "A", true},
		{"one transaction", "txhash,to,amount h,a,1 h,b,1", "", "txhash,to,amount h,b,1 h,a,1 h,a,1 h,c,1", "PPNN", false},
	} {
		f := file(t, c.batch, c.now)
		for _, ref := range file(t, "", c.earlier).refs {
			if !f.Concerns(ref) {
				t.Fatalf("%s: %q is not taken for a ref", c.name, ref)
			}
			f.Earlier(ref)
		}
		statuses, suspect := f.Match()
		got := ""
		for _, s := range statuses {
			got += string("NPCA"[s])
		}
		if got != c.want || suspect != c.suspect {
			t.Errorf("%s: got %s, %v; want %s, %v", c.name, got, suspect, c.want, c.suspect)
		}
	}
}

func TestManyAlikeRowsAreSuspectInAnyFile(t *testing.T) {
	for _, alike := range []int{maxChanceRows, maxChanceRows + 1} {
		shared := "to,amount" + strings.Repeat(" a,1", alike)
		f := file(t, "", shared+strings.Repeat(" b,2", 50))
		for _, ref := range file(t, "", shared+strings.Repeat(" c,3", 50)).refs {
			f.Earlier(ref)
		}
		if _, suspect := f.Match(); suspect != (alike > maxChanceRows) {
			t.Errorf("with %d rows alike, suspect is %v", alike, suspect)
		}
	}
}
