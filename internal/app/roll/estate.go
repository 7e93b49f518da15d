package roll

import (
	"context"
	"slices"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/payments"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// worth is what an account stands to have once all that concerns it has landed.
type worth struct {
	balance  ledger.Amount // final
	inFlight ledger.Amount // final gives that it has not acknowledged
	// approved is spending that is not final, and that a witness has approved: it
	// may become final even after the account is closed.
	approved ledger.Amount
}

func (w worth) net() ledger.Amount { return w.balance.Add(w.inFlight).Sub(w.approved) }

// readWorth joins counters, as the ledger does, so that branches which overlap count once.
func readWorth(ctx context.Context, a *app.App, id sign.ID) (w worth, err error) {
	r := a.Replica()
	promises, err := r.PromisedBy(id)
	if err != nil {
		return w, err
	}
	backed := map[feed.ID]bool{}
	for _, p := range promises {
		backed[p.ID] = p.Backed && p.Standing == replica.Promised
	}
	standing, err := r.Standings()
	if err != nil {
		return w, err
	}
	own, incoming := totals{}, totals{}
	likely := totals{} // own, with the approved spending
	err = a.VisitAccounts(ctx, []sign.ID{id}, func(rec replica.Record) {
		final := standing(rec) == replica.Final
		counter, counts := rec.Op.Counter()
		toSelf := rec.Op.To == rec.Author
		if rec.Op.Kind == feed.Give && rec.Op.To == id && final {
			incoming.raise(ledger.Counter[sign.ID]{Side: ledger.Acked, Other: rec.Author}, rec.Op.Total)
		}
		if rec.Author != id || !counts {
			return
		}
		if final {
			own.raise(counter, rec.Op.Total)
		}
		if final || backed[rec.ID] && counter.Side.Spends() && !toSelf {
			likely.raise(counter, rec.Op.Total)
		}
	})
	for counter, total := range incoming {
		w.inFlight = w.inFlight.Add(total.Sub(own[counter]))
	}
	w.balance = own.balance()
	w.approved = w.balance.Sub(likely.balance())
	return w, err
}

type totals map[ledger.Counter[sign.ID]]ledger.Amount

func (t totals) raise(c ledger.Counter[sign.ID], total ledger.Amount) {
	if total.Cmp(t[c]) > 0 {
		t[c] = total
	}
}

func (t totals) balance() (sum ledger.Amount) {
	for c, total := range t {
		if c.Side.Spends() {
			total = total.Neg()
		}
		sum = sum.Add(total)
	}
	return sum
}

// An estate is what an account's predecessors left, and how much of that has been
// handed over. The ledger is the only record of it, so no crash, restore or change
// of treasurer puts it out of step.
//
// What was paid to an account that has since been replaced is part of that one's
// worth, and cancels out. So does a bill that it has paid; one that it has not, its
// successor owes.
type estate struct {
	line []sign.ID
	worth
	paid, billed ledger.Amount
	bills        []replica.Record
	carries      int            // entries, lapsed ones left out
	unsettled    replica.Record // one of them that is only promised, if any
}

// due returns what is still to be paid, or to be billed if it is negative.
func (e *estate) due() ledger.Amount { return e.net().Sub(e.paid).Add(e.billed) }

func readEstate(ctx context.Context, a *app.App, heir sign.ID) (*estate, error) {
	line, err := a.Line(heir)
	if err != nil {
		return nil, err
	}
	e := &estate{line: line}
	// The carries are read first: one that becomes final meanwhile then counts as unsettled.
	if err := e.readCarries(ctx, a); err != nil {
		return nil, err
	}
	for _, id := range line[1:] {
		w, err := readWorth(ctx, a, id)
		if err != nil {
			return nil, err
		}
		e.worth = worth{e.balance.Add(w.balance), e.inFlight.Add(w.inFlight), e.approved.Add(w.approved)}
	}
	return e, nil
}

func (e *estate) readCarries(ctx context.Context, a *app.App) error {
	reader, err := payments.Read(ctx, a.Replica())
	if err != nil {
		return err
	}
	var marked []replica.Record
	err = a.VisitAccounts(ctx, e.line, func(rec replica.Record) {
		if strings.HasPrefix(rec.Op.Ref, app.CarryRef) && slices.Contains(e.line, rec.Op.To) && reader.Standing(rec) != replica.Lapsed {
			marked = append(marked, rec)
		}
	})
	for _, rec := range marked {
		if err == nil {
			err = e.count(a, reader, rec)
		}
	}
	return err
}

func (e *estate) count(a *app.App, reader *payments.Reader, rec replica.Record) error {
	if carry, err := a.IsCarry(rec); err != nil || !carry {
		return err
	}
	switch e.carries++; {
	case !reader.Counts(rec):
		// What a creator promised just before losing office never becomes final.
		promises, err := a.PromisedBy(rec.Author)
		if !slices.ContainsFunc(promises, func(p replica.Promise) bool {
			return p.ID == rec.ID && !p.Backed && (p.Refusal.Duty == replica.DutyOffice || p.Refusal.Duty == replica.DutyClosed)
		}) {
			e.unsettled = rec
		}
		return err
	case rec.Op.Kind == feed.Bill:
		e.billed, e.bills = e.billed.Add(rec.Op.Amount), append(e.bills, rec)
		return nil
	}
	units, err := reader.Units(rec)
	e.paid = e.paid.Add(units)
	return err
}
