package sheet

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/tally/internal/sheet/grid"
)

// A header says which column of a grid has which role.
type header struct {
	grid.Grid
	row    int // the last row that is not data
	names  []string
	keys   []string
	sample [][]cell // the first rows of data

	column      [roleCount]int // -1 for none
	plus        []int          // added to the amount
	members     []int          // a column for each member, with what each row does to their balance
	only, minus []condition
	taken       []bool // it has a role, or the user has said what it is
	notes       []string
	says        func(role) bool // whether the user has named the role's column, or said that there is none
	doubt       error           // why this header, though it is the header, cannot be used
}

func newHeader(g grid.Grid, lines []line, noHeader bool) *header {
	first := lines[0]
	h := &header{Grid: g, row: first.number, taken: make([]bool, len(first.cells))}
	for i, c := range first.cells {
		if noHeader {
			h.row, c.Text = first.number-1, strconv.Itoa(i+1)
		}
		h.names, h.keys = append(h.names, c.Text), append(h.keys, headingKey(c.Text))
	}
	for _, l := range lines[:min(len(lines), 1+sampleRows)] {
		if l.number > h.row {
			h.sample = append(h.sample, l.cells)
		}
	}
	for r := range h.column {
		h.column[r] = -1
	}
	return h
}

func (h *header) has(r role) bool { return h.column[r] >= 0 }

// key returns the key of a role's heading, if it has a column.
func (h *header) key(r role) string {
	if !h.has(r) {
		return ""
	}
	return h.keys[h.column[r]]
}

// cell returns what a row holds for a role.
func (h *header) cell(cells []cell, r role) cell { return at(cells, h.column[r]) }

func at(cells []cell, i int) cell {
	if i >= 0 && i < len(cells) {
		return cells[i]
	}
	return cell{}
}

// values returns what the sample has in a column.
func (h *header) values(i int) (texts []string) {
	for _, cells := range h.sample {
		if text := at(cells, i).Text; text != "" {
			texts = append(texts, grid.Shorten(text))
		}
	}
	return texts
}

func (h *header) where(fits func(i int) bool) (found []int) {
	for i := range h.names {
		if fits(i) {
			found = append(found, i)
		}
	}
	return found
}

// named returns the columns that the user means by a heading or a number.
func (h *header) named(heading string) []int {
	heading = grid.Fold(heading)
	if n, err := strconv.Atoi(heading); err == nil && n >= 1 && n <= len(h.names) {
		return []int{n - 1}
	}
	return h.where(func(i int) bool { return grid.Fold(h.names[i]) == heading })
}

// usual returns the free columns whose headings fit a role best.
func (h *header) usual(r role, symbol string) []int {
	for _, rank := range usualHeadings[r] {
		if found := h.where(func(i int) bool { return !h.taken[i] && rank[h.keys[i]] && h.bearsOut(r, i, symbol) }); found != nil {
			return found
		}
	}
	if r != roleAmount && r != roleDebit && r != roleCredit {
		return nil
	}
	return h.where(func(i int) bool { return !h.taken[i] && isHeadingOf(r, keyWithoutUnit(h.names[i], symbol)) })
}

// bearsOut reports whether a column's first values fit the role that its heading suggests.
func (h *header) bearsOut(r role, i int, symbol string) bool {
	values := func(fit func(string) bool) bool { return slices.ContainsFunc(h.values(i), fit) }
	switch {
	case r == roleStatus:
		return values(func(v string) bool { return statusOf(v) != unknownStatus })
	case r == roleDirection:
		return values(func(v string) bool { return signOf(v) != 0 }) && !values(func(v string) bool { return signOf(v) == 0 })
	case r == roleAmount && vagueAmounts[h.keys[i]]:
		return values(func(v string) bool { return isAmount(v, symbol) })
	case r == roleDate && doubtfulHeadings[h.keys[i]]:
		return values(isDate)
	case r == roleCurrency && doubtfulHeadings[h.keys[i]]:
		return values(func(v string) bool { return timeUnit(grid.Fold(v)) != 0 || isUnit(v, symbol) })
	}
	return true
}

func (h *header) assign(r role, found []int) {
	if found == nil {
		return
	}
	i := found[0]
	switch {
	case h.taken[i]:
		h.doubt = fmt.Errorf("--columns gives column %s two roles", quote(h.names[i]))
	case len(found) > 1 && r != roleMemo:
		h.doubt = fmt.Errorf("row %d: column %d (%s) and column %d (%s) could both be %q; choose with --columns %[6]s=%[2]d or --columns %[6]s=%[4]d",
			h.row, i+1, quote(h.names[i]), found[1]+1, quote(h.names[found[1]]), roleNames[r])
	}
	h.column[r], h.taken[i] = i, true
}

// fill gives the columns their roles, and lists the roles that it needs and lacks.
func (s columnSpec) fill(h *header) (missing []string) {
	h.says = s.says
	missing = s.fillGiven(h) // what the user names is taken first
	if !s.NoHeader {
		s.fillUsual(h)
	}
	for _, c := range slices.Concat(h.only, h.minus) {
		h.taken[c.column] = true
	}
	if h.members == nil && !h.has(roleTo) && !h.has(roleOther) && s.given[roleTo] == "" {
		missing = append(missing, "to")
	}
	if h.amountColumns() == nil && s.given[roleAmount] == "" {
		missing = append(missing, "amount")
	}
	if missing == nil && h.doubt == nil {
		h.doubt = s.doubt(h)
	}
	return missing
}

func (s columnSpec) fillGiven(h *header) (missing []string) {
	find := func(what, heading string) []int {
		found := h.named(heading)
		if found == nil {
			missing = append(missing, what+grid.Shorten(heading))
		}
		return found
	}
	for r := range roleCount {
		if heading := s.given[r]; heading != "" {
			h.assign(r, find(roleNames[r]+"=", heading))
		}
	}
	for _, heading := range s.plus {
		h.plus = append(h.plus, find(plusRole+"=", heading)...)
	}
	taken := slices.Clone(h.plus)
	for _, heading := range s.ignore {
		taken = append(taken, find(ignoreRole+"=", heading)...)
	}
	for _, i := range taken {
		if h.taken[i] {
			h.doubt = fmt.Errorf("--columns gives column %s two roles", quote(h.names[i]))
		}
		h.taken[i] = true
	}
	h.only = conditions(s.Only, func(heading string) []int { return find("--only ", heading) })
	h.minus = conditions(s.Minus, func(heading string) []int { return find("--minus ", heading) })
	return missing
}

func (s columnSpec) fillUsual(h *header) {
	fill := func(roles ...role) {
		for _, r := range roles {
			if !s.says(r) && !h.has(r) {
				h.assign(r, h.usual(r, s.symbol))
			}
		}
	}
	if !s.says(roleFrom) && !s.says(roleTo) && h.usual(roleFrom, s.symbol) == nil {
		if h.members = h.memberColumns(s.symbol); h.members == nil {
			h.fillService()
		}
	}
	for _, i := range h.members {
		h.taken[i] = true
	}
	if h.members == nil {
		if !h.has(roleOther) && (h.usual(roleOther, s.symbol) == nil || !s.isStatement(h)) {
			fill(roleFrom, roleTo)
		}
		if !h.has(roleTo) && !h.has(roleFrom) {
			fill(roleOther)
		}
		s.fillAmount(h, fill)
	}
	if to := h.key(roleTo); firstNames[to] || otherVague[to] && !slices.Contains(h.keys, "name") {
		fill(roleSurname)
	}
	fill(roleCurrency, roleMemo, roleDate, roleTime, roleID, roleTxHash, roleOperation)
	switch {
	case h.balances():
		fill(roleLimit)
		if strings.HasPrefix(h.key(roleDate), "created") && !s.says(roleDate) { // the account's date, not its balance's
			h.column[roleDate] = -1
		}
	case !s.Payout && s.Only == nil: // in a list to pay, "paid" and "pending" mean the opposite
		fill(roleStatus)
	}
	if !s.Payout && s.Only == nil && s.Minus == nil && !h.has(roleFrom) && h.has(roleAmount) && !h.balances() {
		fill(roleDirection)
	}
	if !s.says(roleDate) && !h.has(roleDate) && h.key(roleTime) == "time" { // a lone "time" holds dates
		h.column[roleDate], h.column[roleTime] = h.column[roleTime], -1
	}
}

// isStatement reports whether a file with a column such as "From/To" has no
// other column for a party, apart from that party's full name.
func (s columnSpec) isStatement(h *header) bool {
	return !s.says(roleTo) && !s.says(roleFrom) && h.usual(roleTo, s.symbol) == nil && h.usual(roleFrom, s.symbol) == nil
}

// fillAmount takes an amount, else debit and credit, else a balance.
func (s columnSpec) fillAmount(h *header, fill func(...role)) {
	amount := h.usual(roleAmount, s.symbol)
	vague := amount == nil || balanceHeadings[h.keys[amount[0]]] || vagueAmounts[h.keys[amount[0]]] || h.keys[amount[0]] == "credits"
	pair := !h.has(roleFrom) && h.usual(roleDebit, s.symbol) != nil && h.usual(roleCredit, s.symbol) != nil
	switch {
	case s.says(roleAmount):
	case amount != nil && balanceHeadings[h.keys[amount[0]]] && !h.has(roleDebit) && !h.has(roleCredit) && (!pair || h.usual(roleDate, s.symbol) == nil):
		// With no dates, each row sums up a member, and the balance includes what they began with.
		if !s.Payout && !h.has(roleFrom) && h.has(roleTo) {
			fill(roleAmount)
		}
	case h.has(roleDebit) || h.has(roleCredit) || vague && pair:
		fill(roleDebit, roleCredit)
	default:
		fill(roleAmount)
	}
}

// fillService reads a record of services, in which the receiver is the one who pays.
func (h *header) fillService() {
	among := func(words string) []int {
		set := setOf(words)
		return h.where(func(i int) bool { return !h.taken[i] && set[h.keys[i]] })
	}
	if provider, client := among(providers), among(receivers+" "+clients); len(provider) == 1 && len(client) == 1 && !slices.Contains(h.keys, "to") {
		h.assign(roleFrom, client)
		h.assign(roleTo, provider)
		h.notes = append(h.notes, fmt.Sprintf("%s gives a service and earns, and %s pays for it (--columns from=%d,to=%d turns that round)",
			quote(h.names[provider[0]]), quote(h.names[client[0]]), provider[0]+1, client[0]+1))
	}
}

// amountColumns lists the columns that make up what a row moves.
func (h *header) amountColumns() (columns []int) {
	for _, r := range []role{roleAmount, roleCredit, roleDebit} {
		if h.has(r) {
			columns = append(columns, h.column[r])
		}
	}
	return append(columns, h.members...)
}

// balances reports whether the rows state where accounts stand.
func (h *header) balances() bool {
	return h.has(roleAmount) && h.has(roleTo) && !h.has(roleFrom) && hasWord(h.names[h.column[roleAmount]], balanceHeadings)
}

// scaleWords in the heading of the amounts say that they are not whole tokens.
var scaleWords = setOf("cent cents ct pence minor base raw wei gwei sat sats satoshi satoshis k thousand thousands 000 1000 million millions mio centimos centimes centavos centesimi centims")

// doubt looks for signs that a header which fits is still misunderstood.
func (s columnSpec) doubt(h *header) error {
	amount, to := h.amountColumns()[0], h.column[roleTo]
	switch {
	case h.has(roleAmount) && (h.has(roleDebit) || h.has(roleCredit)), h.has(roleOther) && (h.has(roleTo) || h.has(roleFrom)):
		return fmt.Errorf("--columns gives too much: a file has amount or else debit and credit, and other or else from and to")
	case s.Payout && (!h.has(roleAmount) || !h.has(roleTo)):
		return fmt.Errorf(`row %d: this is a history, not a list to pay; "tally import" reads it, or name the columns to pay with --columns to=HEADING,amount=HEADING`, h.row)
	case s.NoHeader:
	case s.given[roleAmount] == strconv.Itoa(amount+1) && isAmount(h.names[amount], ""):
		return fmt.Errorf("row %d looks like a payment, not a header; if it is one, pass --no-header", h.row)
	case h.members == nil && !s.says(roleAmount) && !s.BaseUnits && hasWord(h.names[amount], scaleWords):
		return fmt.Errorf("row %d: column %s may not be in whole tokens; pass --base-units if it counts the ledger's smallest unit, or --columns amount=%d to read it as it stands",
			h.row, quote(h.names[amount]), amount+1)
	case !s.says(roleTo) && isVague(h.key(roleTo)) && h.has(roleFrom):
		return fmt.Errorf("row %d: it is not clear that column %s holds the recipients; if it does, pass --columns to=%d", h.row, quote(h.names[to]), to+1)
	}
	return nil
}

func (h *header) roleOf(i int) string {
	switch r := slices.Index(h.column[:], i); {
	case r >= 0:
		return roleNames[r]
	case slices.Contains(h.plus, i):
		return plusRole
	case slices.Contains(h.members, i):
		return "member"
	}
	return ""
}

// heading is what messages call a column.
func (h *header) heading(i int) string {
	switch {
	case i < 0:
		return ""
	case i >= len(h.names) || h.names[i] == "":
		return strconv.Itoa(i + 1)
	}
	return grid.Shorten(h.names[i])
}

func (h *header) describe(t *Table) {
	t.Reading = Reading{
		Format: h.Format, Encoding: h.Encoding, Separator: h.Separator, Sheet: h.Sheet, HeaderRow: h.row,
		Columns: map[string]string{}, Ignored: []string{}, Notes: append([]string{}, h.notes...),
	}
	for i, name := range h.names {
		filters := func(c condition) bool { return c.column == i }
		if r := h.roleOf(i); r != "" {
			t.Reading.Columns[r] = strings.TrimPrefix(t.Reading.Columns[r]+", "+h.heading(i), ", ")
		} else if name != "" && !slices.ContainsFunc(slices.Concat(h.only, h.minus), filters) {
			t.Reading.Ignored = append(t.Reading.Ignored, h.heading(i))
		}
	}
	if h.Hidden > 0 {
		t.note("hidden rows are read like the others; the worksheet has %d", h.Hidden)
	}
}
