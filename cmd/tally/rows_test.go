package main

import (
	"slices"
	"strings"
	"testing"
)

func TestAFloodHidesNobodyElsesRows(t *testing.T) {
	rows := slices.Concat([]string{"ana"}, slices.Repeat([]string{"flood"}, 10*maxRows), []string{"ben"})
	var out strings.Builder
	c := &cli{stdout: &out}
	listRows(c, fairRows(rows, func(row string) string { return row }), nil, func(row string) { c.printf("%s\n", row) })
	text := out.String()
	if strings.Count(text, "\n") != maxRows+1 || !strings.HasPrefix(text, "ben\nflood\nana\n") || !strings.HasSuffix(text, "and 4502 more, which --json lists\n") {
		t.Errorf("got %d lines, from %.20q", strings.Count(text, "\n"), text)
	}
}
