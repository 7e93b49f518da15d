package main

import (
	"cmp"
	"slices"

	"example.com/tally/internal/display"
)

// maxRows bounds, as text, a list that other members can make as long as they like.
const maxRows = 500

// listRows shows the first rows, flushes their table if they have one, and counts the rest.
func listRows[T any](c *cli, rows []T, t *display.Table, show func(T)) {
	for _, row := range rows[:min(len(rows), maxRows)] {
		show(row)
	}
	if t != nil {
		c.flush(t)
	}
	if len(rows) > maxRows {
		c.printf("and %d more, which --json lists\n", len(rows)-maxRows)
	}
}

// fairRows orders a list that is too long by turns, each party's newest first, so
// that one's flood hides nothing of the others'.
func fairRows[T any, K comparable](rows []T, party func(T) K) []T {
	if len(rows) <= maxRows {
		return rows
	}
	type turn struct {
		number int
		row    *T
	}
	turns, taken := make([]turn, 0, len(rows)), map[K]int{}
	for i, row := range slices.Backward(rows) {
		taken[party(row)]++
		turns = append(turns, turn{taken[party(row)], &rows[i]})
	}
	slices.SortStableFunc(turns, func(x, y turn) int { return cmp.Compare(x.number, y.number) })
	ordered := make([]T, len(rows))
	for i, t := range turns {
		ordered[i] = *t.row
	}
	return ordered
}
