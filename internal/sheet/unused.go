package sheet

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"example.com/tally/internal/sheet/dates"
	"example.com/tally/internal/sheet/grid"
)

// A profile is what a column holds.
type profile struct {
	column                 int
	filled, numbers, names int        // among the first nameRows rows
	kinds                  []sighting // its different values, empty included; too many once past maxKinds
	first, nonZero         sighting
	others                 []sighting // values that are not the row's own recipient
	gaps                   bool       // it is empty in some row
	instead, beside        bool       // it has a number where the amount is missing, or where it is not
	owner                  variety    // the senders of its outward rows, and the recipients of its inward ones
}

// unusedColumns looks for a column without a role that would change the meaning if it had one.
type unusedColumns struct {
	*rowReader
	profiles   []*profile
	rows       int
	recipients map[string]bool
	senders    bool
	negative   bool  // some amounts are, so their signs tell the direction
	unknown    error // about a value in the column of statuses or directions
}

func newUnusedColumns(r *rowReader) *unusedColumns {
	u := &unusedColumns{rowReader: r, recipients: map[string]bool{}}
	for i := range r.names {
		settled := slices.ContainsFunc(slices.Concat(r.only, r.minus), func(c condition) bool { return c.column == i })
		if !r.has(roleOperation) && (!r.taken[i] || i == r.column[roleMemo] && !r.says(roleMemo) && !settled) {
			u.profiles = append(u.profiles, &profile{column: i})
		}
	}
	return u
}

// observeMarks sees every row, also one that is left out.
func (u *unusedColumns) observeMarks(number int, cells []cell) {
	if u.unknown != nil {
		return
	}
	if i := u.column[roleStatus]; i >= 0 {
		if text := at(cells, i).Text; statusOf(text) != done && statusOf(text) != notDone {
			u.unknown = fmt.Errorf("column %s has %v, and it is not clear whether that payment was made; pass %s for each value whose rows count, or --columns status= if all do",
				quote(u.heading(i)), sighting{Row: number, Value: text}, u.flag("--only", i, "VALUE"))
		}
	}
	if i := u.column[roleDirection]; i >= 0 && signOf(at(cells, i).Text) == 0 {
		u.unknown = fmt.Errorf("column %s has %v, and it is not clear which way that row goes; pass %s for each value whose rows take from the account that they name",
			quote(u.heading(i)), sighting{Row: number, Value: at(cells, i).Text}, u.flag("--minus", i, "VALUE"))
	}
}

func (u *unusedColumns) observe(number int, cells []cell) {
	if u.profiles == nil {
		return
	}
	from, to := u.parties(cells)
	u.senders = u.senders || from != ""
	if u.rows++; u.rows <= nameRows {
		u.recipients[strings.Clone(grid.Fold(to))] = true
	}
	for _, p := range u.profiles {
		text := at(cells, p.column).Text
		if len(p.kinds) <= maxKinds {
			if !slices.ContainsFunc(p.kinds, func(k sighting) bool { return strings.EqualFold(k.Value, text) }) {
				p.kinds = append(p.kinds, sighting{Row: number, Value: strings.Clone(text)})
			}
			if isName(from) && isName(to) {
				p.observeOwner(number, valueKey(text), from, to)
			}
		}
		if p.gaps = p.gaps || text == ""; text == "" || u.rows > nameRows && p.nonZero.Seen() {
			continue
		}
		n, err := scanAmount(text, u.amounts.Symbol)
		if err == nil && !n.isZero() {
			amount, err := scanAmount(at(cells, u.numeric[0]).Text, u.amounts.Symbol)
			missing := err != nil || amount.isZero()
			p.instead, p.beside = p.instead || missing, p.beside || !missing
			p.nonZero.See(number, text)
		}
		if p.filled < nameRows {
			p.observeValue(number, text, to, err == nil)
		}
	}
}

func (p *profile) observeOwner(number int, key, from, to string) {
	if outwards[key] || losses[key] {
		p.owner.observe(number, from)
	} else if inwards[key] || gains[key] {
		p.owner.observe(number, to)
	}
}

func (p *profile) observeValue(number int, text, recipient string, numeric bool) {
	p.filled++
	p.first.See(number, text)
	if numeric {
		p.numbers++
	} else if looksLikeName(text) {
		p.names++
	}
	if len(text) <= maxValueBytes && grid.Fold(text) != grid.Fold(recipient) {
		p.others = append(p.others, sighting{Row: number, Value: strings.Clone(text)})
	}
}

// looksLikeName accepts a code, an address, or a few words that are not a sentence.
func looksLikeName(text string) bool {
	words := strings.Fields(text)
	key := valueKey(text)
	if len(words) > 5 || key == "" || !isName(text) || dates.IsDate(text) || yesOrNo[key] || statusOf(text) != unknownStatus || gains[key] || inwards[key] {
		return false
	}
	last := []rune(words[len(words)-1])
	return len(words) <= 2 || !unicode.IsLower(last[0])
}

// having returns the column's different values that fit, if it has few.
func (p *profile) having(fits func(text string) bool) (values []string) {
	for _, k := range p.kinds {
		if len(p.kinds) <= maxKinds && k.Value != "" && fits(k.Value) {
			values = append(values, k.Value)
		}
	}
	return values
}

func (p *profile) among(sets ...map[string]bool) []string {
	return p.having(func(text string) bool {
		return slices.ContainsFunc(sets, func(set map[string]bool) bool { return set[valueKey(text)] })
	})
}

func (p *profile) all() []string { return p.having(func(string) bool { return true }) }

func (p *profile) shown() string {
	shown := make([]string, min(len(p.kinds), 4))
	for i := range shown {
		shown[i] = p.kinds[i].String()
	}
	return strings.Join(shown, ", ")
}
