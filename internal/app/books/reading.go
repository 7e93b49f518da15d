package books

import (
	"context"
	"slices"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/payments"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A reading is the ledger at one moment, for one use case.
type reading struct {
	app      *app.App
	names    *app.Names
	payments *payments.Reader
	lines    map[sign.ID][]sign.ID
}

func read(ctx context.Context, a *app.App) (*reading, error) {
	n, err := a.Names()
	if err != nil {
		return nil, err
	}
	p, err := payments.Read(ctx, a.Replica())
	return &reading{a, n, p, map[sign.ID][]sign.ID{}}, err
}

// scan visits every entry, in the order of the log, with what it moved.
func (r *reading) scan(ctx context.Context, label string, visit func(replica.Record, []payments.Move) error) error {
	scanner := r.payments.Scanner()
	return r.app.ScanLog(ctx, label, r.payments.End(), func(rec replica.Record) error {
		moves, err := scanner.Moves(rec)
		if err != nil {
			return err
		}
		return visit(rec, moves)
	})
}

// line is [app.App.Line], asked once.
func (r *reading) line(id sign.ID) (line []sign.ID, err error) {
	if line = r.lines[id]; line == nil {
		line, err = r.app.Line(id)
		r.lines[id] = line
	}
	return line, err
}

// answered returns the bill that a give pays or the give that it refunds, or nil. That
// is an entry from the payee to the payer, or between accounts that they have replaced.
func (r *reading) answered(give replica.Record) (*replica.Record, error) {
	id, answers := app.Answered(give.Entry)
	if !answers {
		return nil, nil
	}
	payers, err := r.line(give.Author)
	if err != nil {
		return nil, err
	}
	payees, err := r.line(give.Op.To)
	for _, payee := range payees {
		var rec replica.Record
		var found bool
		if link := give.Op.For; link == nil {
			rec, found, err = r.payments.FindIn(payee, id)
		} else if link.Author == payee {
			rec, found, err = r.payments.Find(*link)
		}
		if err != nil {
			break
		} else if found && (rec.Op.Kind == feed.Give || rec.Op.Kind == feed.Bill) && slices.Contains(payers, rec.Op.To) {
			return &rec, nil
		}
	}
	return nil, err
}

// carries reports whether a give hands over a credit, or pays a debt, from a replaced
// account or an old ledger.
func (r *reading) carries(give replica.Record) (bool, error) {
	if give.Op.For != nil {
		bill, err := r.answered(give)
		if bill == nil || bill.Op.Kind != feed.Bill {
			return false, err
		}
		give = *bill
	}
	if strings.HasPrefix(give.Op.Ref, app.OpeningRef) {
		return r.app.Charter().Witnessed() && r.app.Charter().IsCreator(give.Author), nil
	}
	return r.app.IsCarry(give)
}
