package main

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/internal/lab/limits"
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

func TestSoManyRowsArePrinted(t *testing.T) {
	for over := range 2 {
		var out strings.Builder
		c := &cli{stdout: &out}
		listRows(c, make([]string, maxRows+over), nil, func(string) { c.printf("row\n") })
		if text := out.String(); strings.Count(text, "row\n") != maxRows || strings.Contains(text, "and 1 more") != (over == 1) {
			t.Errorf("%d over the limit: it ends in %q", over, text[len(text)-40:])
		}
	}
}

func TestSoManyPartsOfAForkArePrinted(t *testing.T) {
	for over := range 2 {
		var out strings.Builder
		c := &cli{stdout: &out}
		listSome(c, "", make([]string, maxListed+over), func(string) { c.printf("row\n") })
		if text := out.String(); strings.Count(text, "row\n") != maxListed || strings.Contains(text, "and 1 more") != (over == 1) {
			t.Errorf("%d over the limit: %q", over, text)
		}
	}
}

type lineChannel chan string

func (c lineChannel) Write(p []byte) (int, error) {
	c <- string(p)
	return len(p), nil
}

func TestHowLongAJSONNoticeIsHeldBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stderr := make(lineChannel, 9)
		(&cli{stderr: stderr, json: true}).notice("waiting")
		limits.Takes(t, 15*time.Second, func() { <-stderr })
	})
}
