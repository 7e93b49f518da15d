package display

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestLine(t *testing.T) {
	for in, want := range map[string]string{
		"plain café 日本":      "plain café 日本",
		"\x1b[2Jcleared":     `\x1b[2Jcleared`,
		"a\nb\r\tc\x7f":      `a\nb\r\tc\x7f`,
		"\u009b31m":          `\u009b31m`,
		"pay \u202e001":      `pay \u202e001`,
		"bo\u200bb\u2028":    `bo\u200bb\u2028`,
		"bad \xff byte":      `bad \xff byte`,
		"می\u200cخواهم":      "می\u200cخواهم",
		"tag \U000e0041 end": `tag \U000e0041 end`,
	} {
		if got := Line(in); got != want {
			t.Errorf("Line(%+q) = %q, want %q", in, got, want)
		}
	}
}

func TestSprintfKeepsOnlyItsOwnLineBreaks(t *testing.T) {
	got := Sprintf("%s %v %d\n", "a\nb", errors.New("c\nd"), 3)
	if want := `a\nb c\nd 3` + "\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCell(t *testing.T) {
	for in, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@x": "'@x", "  =1": "'  =1", "\t=1": `\t=1`, "a=b": "a=b", "": "",
	} {
		if got := Cell(in); got != want {
			t.Errorf("Cell(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestTableAlignsByWidthOnScreen(t *testing.T) {
	var out strings.Builder
	table := NewTable(&out, "NAME", ">SUM", "MEMO")
	table.Row("日本語", "1.00", "a\nb")
	table.Row("bob", "100.00")
	if err := table.Flush(); err != nil {
		t.Fatal(err)
	}
	if want := "NAME       SUM  MEMO\n日本語    1.00  a\\nb\nbob     100.00\n"; out.String() != want {
		t.Errorf("got\n%swant\n%s", out.String(), want)
	}
}

func FuzzEscape(f *testing.F) {
	for _, s := range []string{"", "\x1b]0;title\a", "\u202e\u0085\x7f", "\U000e0041", "\xff<&>"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		encoded, err := Marshal(s)
		if err != nil {
			t.Fatal(err)
		}
		for _, out := range []string{Line(s), Cell(s), string(encoded)} {
			if !utf8.ValidString(out) || strings.ContainsFunc(out, unsafe) {
				t.Errorf("%+q came out as %+q", s, out)
			}
		}
		var back string
		if err := json.Unmarshal(encoded, &back); err != nil || utf8.ValidString(s) && back != s {
			t.Errorf("%+q came back as %+q: %v", s, back, err)
		}
	})
}
