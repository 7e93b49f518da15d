package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A header says which column has which role.
type header struct {
	row    int // the last row that is not data
	names  []string
	column [roleCount]int // -1 for none
	doubt  error          // why this header, though it is the header, cannot be used
}

func (h *header) has(r role) bool { return h.column[r] >= 0 }

// cell returns what a row holds for a role.
func (h *header) cell(cells []cell, r role) cell {
	if i := h.column[r]; i >= 0 && i < len(cells) {
		return cells[i]
	}
	return cell{}
}

// noHeaderError keeps the row that came closest, to show it.
type noHeaderError struct {
	row, score int
	names      []string
	missing    []string
}

func (e *noHeaderError) Error() string {
	if e.row == 0 {
		return fmt.Sprintf("found no header in the first %d rows", maxHeaderRow)
	}
	shown := make([]string, min(len(e.names), 20))
	for i := range shown {
		shown[i] = quote(e.names[i])
	}
	return fmt.Sprintf("found no column for %s: row %d has %s; name the columns with --columns to=HEADING,amount=HEADING (with no header row: --no-header --columns to=1,amount=2)",
		strings.Join(e.missing, " or "), e.row, strings.Join(shown, ", "))
}

// likelier picks, of two reasons for finding no header, the one to show.
func likelier(a, b error) error {
	score := func(err error) int {
		if miss, ok := errors.AsType[*noHeaderError](err); ok {
			return miss.score
		}
		return 2 // a syntax error says more than a row of one cell, and less than a wider one
	}
	if a == nil || score(b) > score(a) {
		return b
	}
	return a
}

// findHeader returns the first row with a recipient and an amount column.
func findHeader(rows source, spec columnSpec) (*header, error) {
	var found *header
	closest := &noHeaderError{}
	err := rows(func(number int, cells []cell) bool {
		if number > maxHeaderRow || isEmpty(cells) {
			return number < maxHeaderRow
		}
		h, missing := spec.header(number, cells)
		if missing == nil {
			found = h
			return false
		}
		score := len(cells)
		for r := range roleCount {
			if h.has(r) {
				score += maxColumns
			}
		}
		if score > closest.score {
			closest = &noHeaderError{number, score, h.names, missing}
		}
		return !spec.noHeader
	})
	switch {
	case err != nil:
		return nil, likelier(closest, err)
	case found == nil:
		return nil, closest
	}
	return found, nil
}

// header reads a row as a header, and lists the roles that it needs and lacks.
func (s columnSpec) header(number int, cells []cell) (h *header, missing []string) {
	h = &header{row: number, names: make([]string, len(cells))}
	keys, taken := make([]string, len(cells)), make([]bool, len(cells))
	for i, c := range cells {
		h.names[i], keys[i] = c.text, headingKey(c.text)
		if s.noHeader {
			h.row, h.names[i] = number-1, fmt.Sprint(i+1)
		}
	}
	for _, explicit := range []bool{true, false} { // what the user names is taken first
		for r := range roleCount {
			heading, given := s.given[r]
			if given != explicit {
				continue
			}
			h.column[r] = -1
			found := s.match(r, h.names, keys, taken)
			switch {
			case found == nil && heading != "":
				missing = append(missing, roleNames[r]+"="+shorten(heading))
			case found == nil && (r == roleTo || r == roleAmount):
				missing = append(missing, roleNames[r])
			case found != nil:
				h.assign(r, found, taken)
			}
		}
	}
	if _, given := s.given[roleDate]; !given && !h.has(roleDate) { // a lone "time" holds dates
		h.column[roleDate], h.column[roleTime] = h.column[roleTime], -1
	}
	if missing == nil && h.doubt == nil && !s.noHeader {
		h.doubt = s.doubt(h, keys, taken)
	}
	return h, missing
}

func (h *header) assign(r role, found []int, taken []bool) {
	i := found[0]
	switch {
	case taken[i]:
		h.doubt = fmt.Errorf("--columns gives column %s two roles", quote(h.names[i]))
	case len(found) > 1 && r != roleMemo:
		h.doubt = fmt.Errorf("row %d: column %d (%s) and column %d (%s) could both be %q; choose with --columns %[6]s=%[2]d or --columns %[6]s=%[4]d",
			h.row, i+1, quote(h.names[i]), found[1]+1, quote(h.names[found[1]]), roleNames[r])
	}
	h.column[r], taken[i] = i, true
}

// doubt looks for signs that a header which fits is still misunderstood.
func (s columnSpec) doubt(h *header, keys []string, taken []bool) error {
	if s.given[roleAmount] == fmt.Sprint(h.column[roleAmount]+1) {
		if _, err := scanAmount(h.names[h.column[roleAmount]], ""); err == nil {
			return fmt.Errorf("row %d looks like a payment, not a header; if it is one, pass --no-header", h.row)
		}
	}
	amount, to := h.column[roleAmount], h.column[roleTo]
	if s.given[roleAmount] == "" && !s.baseUnits && slices.ContainsFunc(words(h.names[amount]), func(w string) bool { return scaleWords[w] }) {
		return fmt.Errorf("row %d: column %s may not be in whole tokens; pass --base-units if it counts the ledger's smallest unit, or --columns amount=%d to read it as it stands",
			h.row, quote(h.names[amount]), amount+1)
	}
	if _, given := s.given[roleTo]; !given && vagueRecipients[keys[to]] && h.has(roleFrom) {
		return fmt.Errorf("row %d: it is not clear that column %s holds the recipients; if it does, pass --columns to=%d", h.row, quote(h.names[to]), to+1)
	}
	if _, given := s.given[roleFrom]; given || h.has(roleFrom) {
		return nil
	}
	for i, name := range h.names {
		w := words(name)
		if !taken[i] && len(w) > 0 && (senderWords[w[0]] || keys[i] == "account") {
			return fmt.Errorf("row %d: column %s may hold the senders; pass --columns from=%d if it does, or --columns from= if the file has none", h.row, quote(name), i+1)
		}
	}
	return nil
}

// repeats reports whether a row is the header again, as at the top of each printed page.
func (h *header) repeats(cells []cell) bool {
	same := func(r role) bool { return strings.EqualFold(h.cell(cells, r).text, h.names[h.column[r]]) }
	return same(roleAmount) && same(roleTo) && !allDigits(h.names[h.column[roleAmount]])
}

func (h *header) describe(t *Table) {
	t.Reading.HeaderRow, t.Reading.Columns = h.row, map[string]string{}
	for i, name := range h.names {
		r := slices.Index(h.column[:], i)
		switch {
		case r >= 0 && name == "":
			t.Reading.Columns[roleNames[r]] = fmt.Sprint(i + 1)
		case r >= 0:
			t.Reading.Columns[roleNames[r]] = shorten(name)
		case name != "":
			t.Reading.Ignored = append(t.Reading.Ignored, shorten(name))
		}
	}
}
