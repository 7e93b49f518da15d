package sheet

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/tally/internal/sheet/grid"
	"example.com/tally/ledger"
)

// A leg is one side of a payment: a Row whose signed Amount is what To gains.
// A list of balances, debit and credit columns and a column for each member
// all come down to legs, and legs that add up to nothing make payments.
type legs struct {
	open     map[legKey]*group
	net      ledger.Amount   // of all legs
	debt     sighting        // the first below zero
	byMember []ledger.Amount // the sum of each member's column
}

// A legKey is what the legs of one payment may have in common.
type legKey struct {
	id, memo string
	time     int64
}

type group struct {
	legs []Row
	sum  ledger.Amount
}

// pairs reports whether payments are made of legs, which may be in different rows.
func (r *rowReader) pairs() bool {
	return r.members != nil || r.opts.MutualCredit && r.opts.Against == "" && !r.has(roleFrom)
}

// place turns a valid row into a payment, or into a leg of one.
func (r *rowReader) place(row Row, reversed bool) {
	negative := row.Amount.Sign() < 0
	if negative {
		row.Amount = row.Amount.Neg()
	}
	// In a statement, what its owner gains the other party loses.
	loses := (reversed || negative) != r.has(roleOther)
	gain := row.Amount
	if loses && !r.has(roleFrom) {
		gain = gain.Neg()
		r.legs.debt.See(row.Number, r.amounts.format(gain))
	}
	r.legs.net = r.legs.net.Add(gain)
	switch against := r.opts.Against; {
	case gain.IsZero():
		r.table.Zero++
		return
	case r.pairs():
		row.Amount = gain
		r.addLeg(row)
		return
	case loses:
		row.From, row.To = cmp.Or(row.To, against), cmp.Or(row.From, against)
	case row.Kind == Transfer:
		row.From, row.To = cmp.Or(row.From, against), cmp.Or(row.To, against)
	}
	r.table.spool.add(row)
}

func (r *rowReader) addLeg(leg Row) {
	leg.To, leg.Memo, leg.ID = strings.Clone(leg.To), strings.Clone(leg.Memo), strings.Clone(cmp.Or(leg.TxHash, leg.ID))
	key := legKey{id: leg.ID}
	if r.table.Balances { // an id is then the member's
		leg.ID, key = "", legKey{}
	} else if leg.ID == "" {
		key = legKey{memo: leg.Memo, time: leg.Time.Unix()}
	}
	r.join(key, leg)
}

// join adds a leg to its group, and pays the group once it adds up to nothing.
func (r *rowReader) join(key legKey, leg Row) {
	if r.legs.open == nil {
		r.legs.open = map[legKey]*group{}
	}
	g := r.legs.open[key]
	if g == nil {
		g = &group{}
		r.legs.open[key] = g
	}
	if g.legs, g.sum = append(g.legs, leg), g.sum.Add(leg.Amount); g.sum.IsZero() {
		delete(r.legs.open, key)
		r.settle(g.legs)
	}
}

// settle has those who lose pay those who gain, in the order of the file.
func (r *rowReader) settle(legs []Row) {
	losers := slices.DeleteFunc(slices.Clone(legs), func(leg Row) bool { return leg.Amount.Sign() >= 0 })
	for _, gainer := range legs {
		for gainer.Amount.Sign() > 0 {
			loser := &losers[0]
			pay := Row{Number: gainer.Number, Position: r.table.Len(), From: loser.To, To: gainer.To, Memo: cmp.Or(gainer.Memo, loser.Memo), Amount: gainer.Amount, Time: gainer.Time}
			if owed := loser.Amount.Neg(); owed.Cmp(pay.Amount) < 0 {
				pay.Amount = owed
			}
			if loser.Time.After(pay.Time) {
				pay.Time = loser.Time
			}
			if loser.ID == gainer.ID {
				pay.TxHash = gainer.ID
			}
			if grid.Fold(pay.From) != grid.Fold(pay.To) {
				r.table.spool.add(pay)
			}
			gainer.Amount = gainer.Amount.Sub(pay.Amount)
			if loser.Amount = loser.Amount.Add(pay.Amount); loser.Amount.IsZero() {
				losers = losers[1:]
			}
		}
	}
}

// finishLegs pairs the legs that are left by less and less, and refuses a file
// that cannot be read without debts, or whose debts do not match what is held.
func (r *rowReader) finishLegs() error {
	t, l := r.table, &r.legs
	for i, keyOf := range []func(Row) legKey{
		func(leg Row) legKey { return legKey{memo: leg.Memo, time: leg.Time.Unix()} },
		func(leg Row) legKey { return legKey{time: leg.Time.Unix()} },
		func(Row) legKey { return legKey{} },
	} {
		var left []Row
		for g := range maps.Values(l.open) {
			left = append(left, g.legs...)
		}
		if i == 2 && left != nil && !t.Balances {
			t.note("some debits match no credit of their date, so the balances are right but who paid whom is not known")
		}
		slices.SortFunc(left, func(a, b Row) int { return a.Number - b.Number })
		clear(l.open)
		for _, leg := range left {
			r.join(keyOf(leg), leg)
		}
	}
	switch {
	case len(l.open) > 0 && t.Problems.Rows > 0:
		return fmt.Errorf("with --mutual-credit the amounts must add up to zero, and some cannot be read; correct the file. The first is in %v", t.Problems.List[0])
	case len(l.open) > 0 && r.partners != nil:
		return r.partners
	case len(l.open) > 0:
		return fmt.Errorf("with --mutual-credit nothing is created, so the amounts must add up to zero, and they add up to %s. Add the row that is missing, or %s",
			r.amounts.format(l.net), r.adviseAgainst(l.net))
	case r.opts.MutualCredit || r.opts.Against != "" || r.opts.Payout || !l.debt.Seen():
		if t.Balances && r.pairs() {
			t.note("the balances become payments from those who owe to those who hold")
		}
		return nil
	}
	net, plain := l.net, r.has(roleAmount) && !r.has(roleDirection) && r.minus == nil
	if plain { // its negative rows were not placed
		net = r.sums.all
	}
	advice := "pass --mutual-credit: those who owe get the credit that they need, and nothing is created"
	if !net.IsZero() {
		advice = r.adviseAgainst(net) + ", since the amounts add up to " + r.amounts.format(net)
	}
	if net.IsZero() && !r.sums.broken || t.Balances || r.members != nil {
		return fmt.Errorf("the file has debts, such as %v; %s", l.debt, advice)
	}
	if plain {
		t.Advice = "If the negative amounts are debts, " + advice + "."
	}
	return nil
}

func (r *rowReader) adviseAgainst(net ledger.Amount) string {
	return fmt.Sprintf("pass --mutual-credit --against NAME to have one account, such as the community's own, take the other side of every row (its balance changes by %s)", r.amounts.format(net.Neg()))
}

// enrol notes a member of a list of balances.
func (r *rowReader) enrol(row Row, cells []cell) {
	if first := r.firstWith("name", grid.Fold(row.To), row.Number); first != row.Number {
		r.problem(row.Number, r.column[roleTo], row.To, fmt.Sprintf("row %d has a balance for the same name; give each member one row, and a name of their own", first))
	}
	if !r.opts.MutualCredit || !isName(row.To) {
		return
	}
	m := Member{Row: row.Number, Name: strings.Clone(row.To)}
	if c := r.cell(cells, roleLimit); c.Text != "" {
		limit, err := r.amounts.read(c, r.amounts.mark, r.units[r.numeric[0]])
		if err != nil {
			r.problem(row.Number, r.column[roleLimit], c.Text, err.Error()+" (--columns limit= ignores the column)")
			return
		}
		if m.Limit = limit; limit.Sign() < 0 { // as the lowest balance allowed
			m.Limit = limit.Neg()
		}
	}
	r.table.Members = append(r.table.Members, m)
}

// enrolHeadings notes the members that have a column each.
func (r *rowReader) enrolHeadings() {
	r.legs.byMember = make([]ledger.Amount, len(r.members))
	for _, i := range r.members {
		if name := grid.Tidy(r.names[i]); len(r.values(i)) > 0 { // an empty column may be for anything
			r.table.Members = append(r.table.Members, Member{Row: r.row, Name: name})
		}
	}
}

// readMembers reads a row that has a leg in each member's column.
func (r *rowReader) readMembers(row Row, cells []cell) {
	t, l := r.table, &r.legs
	before := t.Problems.Rows
	amounts := make([]ledger.Amount, len(r.members))
	var sum ledger.Amount
	for j, i := range r.members {
		if c := at(cells, i); c.Text != "" && !isDash(c.Text) {
			var err error
			if amounts[j], err = r.amounts.read(c, r.amounts.mark, 0); err != nil {
				r.problem(row.Number, i, c.Text, err.Error())
				r.sums.broken = true
				return
			}
			sum = sum.Add(amounts[j])
		}
	}
	label := func(like likeness) bool {
		return !r.opts.NoTotals && slices.ContainsFunc(cells, func(c cell) bool {
			return labelLikeness(c.Text) >= like || like == maybeTotal && hasWord(c.Text, balanceHeadings)
		})
	}
	switch {
	case r.sums.rows > 0 && label(maybeTotal) && slices.Equal(amounts, l.byMember), label(labelledTotal) && r.sums.broken:
		r.totalRows = append(r.totalRows, row.Number)
		return
	case label(labelledTotal):
		r.problem(row.Number, -1, "", "this looks like a totals row, and the other rows add up to something else (--no-totals reads it as a payment)")
		return
	case !sum.IsZero():
		r.problem(row.Number, -1, "", fmt.Sprintf("the members' columns (%s) add up to %s, not to zero; if one is no member's, pass --columns ignore=HEADING",
			grid.Shorten(t.Reading.Columns["member"]), r.amounts.format(sum)))
		r.sums.broken = true
		return
	}
	r.sums.rows++
	r.readDetails(&row, cells)
	var legs []Row
	for j, i := range r.members {
		l.byMember[j] = l.byMember[j].Add(amounts[j])
		if row.To, row.Amount = grid.Tidy(r.names[i]), amounts[j]; row.Amount.Sign() < 0 {
			l.debt.See(row.Number, at(cells, i).Text)
		}
		if !row.Amount.IsZero() {
			legs = append(legs, row)
		}
	}
	if t.Problems.Rows == before && legs == nil {
		t.Zero++
	} else if t.Problems.Rows == before {
		r.settle(legs)
	}
}
