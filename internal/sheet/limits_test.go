package sheet

import (
	"errors"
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
		"date":       {128, func(n int) string { return "to,amount,date\na,1,2024-01-31 10:00:00." + strings.Repeat("0", n-20) }, "date"},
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

// A text file is read in pieces, so the refusal comes within 128 KiB past the limit.
func TestLengthOfARow(t *testing.T) {
	for length, refused := range map[int]bool{4 << 20: false, 4<<20 + 128<<10 + 1: true} {
		got := complaint("to,amount,memo\na,1,"+strings.Repeat("x", length-4)+"\nb,1,\n", Options{})
		if strings.Contains(got, "longer than 4 MiB") != refused {
			t.Errorf("a row of %d bytes: %.200s", length, got)
		}
	}
}

func TestHowManyValuesMakeAStatus(t *testing.T) {
	for over := range 2 {
		file := "to,amount,xyz\na,1,failed\n"
		for i := range maxKinds + over - 1 {
			file += fmt.Sprintf("a,1,step %c\n", 'a'+i)
		}
		if got := complaint(file, Options{}); strings.Contains(got, "which payments count") != (over == 0) {
			t.Errorf("%d over the limit: %s", over, got)
		}
	}
}

func TestSoManyProblemsAreListed(t *testing.T) {
	var problems Problems
	for row := 1; row <= maxProblems+1; row++ {
		if problems.Add(Problem{Row: row}); len(problems.List) != min(row, maxProblems) || problems.Rows != row {
			t.Fatalf("of %d problems, %d are listed and %d counted", row, len(problems.List), problems.Rows)
		}
	}
}

func TestSizeOfASpool(t *testing.T) {
	one := spool{memory: maxSpoolMemory}
	one.add(Row{})
	for over := range 2 {
		s := spool{memory: maxSpoolMemory, buffer: make([]byte, maxSpoolMemory+over-len(one.buffer))}
		if s.add(Row{}); (s.file != nil) != (over == 1) || s.err != nil {
			t.Errorf("%d bytes over what memory holds: %d are in a file: %v", over, s.flushed, s.err)
		} else if s.file != nil {
			must(t, s.close())
		}
		s = spool{memory: maxSpoolMemory, flushed: maxSpoolBytes + over}
		if s.add(Row{}); errors.Is(s.err, ErrTooLarge) != (over == 1) {
			t.Errorf("%d bytes over the limit: %v", over, s.err)
		}
	}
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

// A column that names a recipient of another row may hold the senders.
func TestHowManyRowsTellOfNames(t *testing.T) {
	const asRecipient, inColumn = "zoe,1,for the bread\n", "a,1,zoe\n"
	for over := range 2 {
		between := strings.Repeat("a,1,for the bread\n", nameRows+over-2)
		for _, rows := range []string{asRecipient + between + inColumn, inColumn + between + asRecipient} {
			if got := complaint("to,amount,xyz\n"+rows, Options{}); strings.Contains(got, "may hold the senders") != (over == 0) || over == 1 && got != "" {
				t.Errorf("%d over the limit, beginning with %.7q: %s", over, rows, got)
			}
		}
	}
}
