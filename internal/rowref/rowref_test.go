package rowref

import (
	"strings"
	"testing"
	"time"

	"example.com/tally/internal/sheet"
)

var now = time.Date(2025, 7, 1, 9, 30, 0, 7e6, time.UTC)

// A book stands for a ledger.
type book struct {
	refs     []string
	payments []Payment
}

// run compares a file, whose rows are parted by spaces and whose words by underscores, and pays its New rows.
func (b *book) run(t *testing.T, f func(digest [32]byte) *File, text string, edited bool) (statuses string, m *Match) {
	t.Helper()
	table, err := sheet.Read([]byte(strings.NewReplacer(" ", "\n", "_", " ").Replace(text)), sheet.Currency{Decimals: 2}, sheet.Options{})
	if err != nil {
		t.Fatal(err)
	}
	rows := func(visit func(*sheet.Row, string, string)) error {
		for row, err := range table.Rows() {
			if err != nil {
				return err
			}
			visit(&row, row.From, row.To)
		}
		return nil
	}
	file := f(table.Digest)
	m, err = file.Match(Comparison{Rows: rows, Edited: edited, Now: now, Ledger: func(visit func(string, func() Payment)) error {
		for i, ref := range b.refs {
			if !file.Concerns(ref) {
				t.Fatalf("%q is not taken for a ref", ref)
			}
			visit(ref, func() Payment { return b.payments[i] })
		}
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	counter := file.Counter()
	err = rows(func(row *sheet.Row, from, to string) {
		status, ref := m.Status(len(statuses)), counter.Next(row, from, to)
		if statuses += string("NPCAM"[status]); status == New {
			if row.Time.IsZero() {
				row.Time = now
			}
			b.refs, b.payments = append(b.refs, ref), append(b.payments, Payment{from, to, row.Amount, row.Time, row.Memo})
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return statuses, m
}

func batch(name string) func([32]byte) *File {
	return func(digest [32]byte) *File { return NewFile(Import, name, digest) }
}

// Ledgers hold these refs for good. If they changed, old files would be paid again.
func TestRefsNeverChange(t *testing.T) {
	var b book
	b.run(t, batch("june"), "id,txhash,from,to,amount,date,memo 7,,a,b,1.5,2024-01-31,eggs ,0xab,a,b,2,, ,,a,b,3,,", false)
	if got, want := strings.Join(b.refs, " "), "i#LihhvYUtj4dnPXhYYY5bWj i#UhrbHPtASJmTt_PtGqY0pY i@QslrwHX0AAACBjD-XLlOCp"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestMatch(t *testing.T) {
	const list, memos, dates = "to,amount a,1 a,1 b,2 c,3 d,4", "to,amount,memo ", "to,amount,date "
	for _, c := range []struct {
		name, earlier, batch, now string
		want                      string // a letter a row: New, Paid, Changed, Alike, aMended
		suspect                   bool
	}{
		{"again", list, "", list, "PPPPP", false},
		{"another batch", list, "june", list, "NNNNN", false},
		{"spelt another way", list, "", "amount;to 1,00;a 1,00;a 2,00;b 3,00;c 4,00;d", "PPPPP", false},
		{"corrected", "to,amount a,1 b,x c,3", "", "to,amount a,1 b,2 c,3", "ANA", true},
		{"extended", "to,amount a,1", "", "to,amount a,1 a,1 b,2 c,3", "ANNN", true},
		{"cut down", list, "", "to,amount b,2", "A", true},
		{"one row by chance", list, "", "to,amount b,2 x,1 y,1", "ANN", false},
		{"one dated row", dates + "a,1,2024-01-01 b,1,2024-01-02 c,1,2024-01-03", "", dates + "c,1,2024-01-03 d,1,2024-01-04 e,1,2024-01-05", "ANN", true},
		{"ids", "id,from,to,amount 1,a,b,1 2,a,b,1", "", "id,from,to,amount 2,a,b,1 1,c,b,1 3,a,b,1", "PCN", false},
		{"ids, and now a memo", "id,to,amount 1,a,1", "", "id,to,amount,memo 1,a,1,eggs", "P", false},
		{"other ids", "id,to,amount 1,a,1", "", "id,to,amount 2,a,1", "N", false},
		{"ids added", "to,amount a,1", "", "id,to,amount 1,a,1", "A", true},
		{"ids dropped", "id,to,amount 1,a,1", "", "to,amount a,1", "A", true},
		{"one transaction", "txhash,to,amount h,a,1 h,b,1", "", "txhash,to,amount h,b,1 h,a,1 h,a,1 h,c,1", "PPNN", false},

		{"a slip in the memo", memos + "a,1,May_rnet", "", memos + "a,1,May_rent", "A", true},
		{"a slip in the month", memos + "a,1,Jnue", "", memos + "a,1,June", "A", true},
		{"a memo added", "to,amount a,1", "", memos + "a,1,rent", "A", true},
		{"the month's memo reworded", memos + "a,1,May_wages", "", memos + "a,1,Salary_for_may", "A", true},
		{"a date added", "to,amount a,1", "", dates + "a,1,2024-01-01", "A", true},
		{"a date dropped", dates + "a,1,2020-01-01", "", "to,amount a,1", "A", true},
		{"the month's date", "to,amount,date,memo a,1,2024-05-01,May", "", "to,amount,date,memo a,1,2024-05-31,May", "A", true},
		{"one amount of two", "to,amount a,1 b,2", "", "to,amount a,1 b,3", "AM", true},
		{"the month's amount", memos + "a,1,wages_2024-05", "", memos + "a,2,wages_2024-05", "M", true},
		{"the day's amount", dates + "a,1,2024-01-01", "", dates + "a,2,2024-01-01", "M", true},

		{"next month", memos + "a,1,June_wages", "", memos + "a,1,July_wages", "N", false},
		{"next month in German", memos + "a,1,Lohn_Juni", "", memos + "a,1,Lohn_Juli", "N", false},
		{"next week", memos + "a,1,June_week_1", "", memos + "a,1,June_week_2", "N", false},
		{"next invoice, past 32 bits", memos + "a,1,June_no_20240600001", "", memos + "a,1,June_no_20240600002", "N", false},
		{"next quarter", memos + "a,1,Q1", "", memos + "a,1,Q2", "N", false},
		{"next day", dates + "a,1,2024-01-01", "", dates + "a,1,2024-01-02", "N", false},
		{"other amounts", memos + "a,1,pay_out_2024", "", memos + "a,2,pay_out_2024", "N", false},
		{"something else", memos + "a,1,bread", "", memos + "a,1,eggs", "N", false},
	} {
		var b book
		b.run(t, batch(""), c.earlier, false)
		if got, m := b.run(t, batch(c.batch), c.now, false); got != c.want || m.Suspect != c.suspect {
			t.Errorf("%s: got %s, %v; want %s, %v", c.name, got, m.Suspect, c.want, c.suspect)
		}
	}
}

func TestAnEditedListPaysNobodyAgain(t *testing.T) {
	const memos, dates = "to,amount,memo ", "to,amount,date "
	for want, files := range map[string][]string{
		"M":   {"to,amount a,1", "to,amount a,2"},
		"MN":  {memos + "a,1,wages", memos + "a,1,salary b,1,salary"},
		"AM":  {"to,amount a,1", "to,amount a,1 b,2", "to,amount a,1 b,3"},
		"AN":  {"to,amount b,5 c,5", "to,amount a,1", "to,amount a,1 b,2"}, // b was in the list before
		"AAM": {memos + "a,1,May b,1,May c,1,March", memos + "a,1,May b,1,May c,1,May"},
		"N":   {memos + "a,1,May", memos + "a,1,June"},
		"ANN": {dates + "a,1,2024-01-01 b,1,2024-01-02", dates + "b,1,2024-01-02 a,2,2024-01-03 b,2,2024-01-03"},
	} {
		var b book
		var got string
		for _, file := range files {
			got, _ = b.run(t, batch(""), file, len(b.refs) > 0)
		}
		if got != want {
			t.Errorf("%q: got %s, want %s", files, got, want)
		}
	}
}

func TestABatchIsKnownHoweverItIsSpelt(t *testing.T) {
	released := func(digest [32]byte) *File { return &File{scope: Import, batch: "June", digest: digest} }
	for _, first := range []func([32]byte) *File{batch("June"), released} {
		var b book
		b.run(t, first, "to,amount a,1", false)
		for name, want := range map[string]string{"june": "P", " JUNE": "P", "June": "P", "": "A"} {
			if got, _ := b.run(t, batch(name), "to,amount a,1", false); got != want {
				t.Errorf("batch %q: got %s, want %s", name, got, want)
			}
		}
		if got, m := b.run(t, batch("june"), "to,amount a,2", false); got != "M" || !m.Suspect || m.Before(0).Amount.String() != "100" {
			t.Errorf("with another amount: got %s", got)
		}
		got, m := b.run(t, batch("july"), "to,amount a,1 b,1", false)
		_, b1 := m.Last("b")
		if last, _ := m.Last("a"); got != "NN" || !last.Time.Equal(now) || b1 {
			t.Errorf("the next batch: got %s, last paid %v", got, last)
		}
	}
}

func TestManyAlikeRowsAreSuspectInAnyFile(t *testing.T) {
	for _, alike := range []int{maxChanceRows, maxChanceRows + 1} {
		var b book
		shared := "to,amount" + strings.Repeat(" a,1", alike)
		b.run(t, batch(""), shared+strings.Repeat(" c,3", 50), false)
		if _, m := b.run(t, batch(""), shared+strings.Repeat(" b,2", 50), false); m.Suspect != (alike > maxChanceRows) {
			t.Errorf("with %d rows alike, suspect is %v", alike, m.Suspect)
		}
	}
}
