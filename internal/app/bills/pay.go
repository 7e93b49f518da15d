package bills

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// A payment's ref is one of these, the bill's id, a colon and a count.
const (
	clickedRef  = "bill:"
	standingRef = "approved:" // under a standing approval
)

// PayBillsRequest pays the bill Entry, or All that are due. With neither it pays
// the one that is due, if there is just one.
type PayBillsRequest struct {
	As    string `json:"as"`
	Entry string `json:"entry"`
	All   bool   `json:"all"`
}

// Settled is what paying bills did.
type Settled struct {
	Account app.Party `json:"account"`
	// Bills are those that were paid now, and Total is what that cost.
	Bills []Bill `json:"bills"`
	Total string `json:"total"`
	// Repeated means that the bill asked for had been paid before.
	Repeated bool `json:"repeated"`
	// Left are the bills that the account lacked the funds for, and Refusal says so.
	Left    []Bill     `json:"left"`
	Refusal *app.Error `json:"refusal,omitempty"`
	// Balance is the account's once these payments are final.
	Balance string `json:"balance"`
	app.Outcome
	app.Unit
}

// Pay pays bills from a local account, oldest first and as far as its funds go. A
// bill is never paid twice, so it is safe to repeat.
func Pay(ctx context.Context, a *app.App, req PayBillsRequest) (Settled, error) {
	if req.All && req.Entry != "" {
		return Settled{}, app.Errorf(app.CodeInvalid, "name one bill or ask for all, not both")
	}
	res, err := settle(ctx, a, req.As, clickedRef, req.choose)
	if err == nil && res.Refusal != nil && len(res.Bills) == 0 {
		return Settled{}, res.Refusal
	}
	return res, err
}

func (req PayBillsRequest) choose(b *book, bills []*bill) ([]*bill, error) {
	if req.Entry == "" {
		due := b.due(bills)
		if len(due) > 1 && !req.All {
			return nil, app.Errorf(app.CodeInvalid, `%d bills are due ("tally bills" lists them); name one, or pay them all with --all`, len(due))
		}
		return due, nil
	}
	x, err := b.pick(bills, req.Entry)
	switch {
	case err != nil:
		return nil, err
	case !b.received(x):
		return nil, app.Errorf(app.CodeNotDue, "the bill %s is for %s to pay, and only an owner spends from an account", x.ID.Short(), b.describe(x).To.Label())
	case x.state == Withdrawn:
		return nil, app.Errorf(app.CodeNotDue, "the bill %s has been withdrawn", x.ID.Short())
	case x.state == Promised:
		return nil, app.Errorf(app.CodeNotDue, `the witnesses have not approved the bill %s yet; run "tally sync"`, x.ID.Short())
	case x.state == Void:
		_, err = b.payee(x.Author)
	}
	return []*bill{x}, err
}

// due returns the bills that the account has to pay, oldest first. A debt that was
// carried over is older than its bill.
func (b *book) due(bills []*bill) []*bill {
	var debts, others []*bill
	for _, x := range bills {
		if x.state != Due || !b.received(x) {
			continue
		} else if carry, _ := b.app.IsCarry(x.Record); carry { // an error costs only the order
			debts = append(debts, x)
		} else {
			others = append(others, x)
		}
	}
	return append(debts, others...)
}

// A settlement is one run of payments.
type settlement struct {
	paid, left []*bill
	repeated   bool
	total      ledger.Amount
	last       replica.Record
}

// settle pays those of the chosen bills that are due.
func settle(ctx context.Context, a *app.App, as, ref string, choose func(*book, []*bill) ([]*bill, error)) (Settled, error) {
	if err := a.NeedRoll("pay bills"); err != nil {
		return Settled{}, err
	}
	s, err := a.Signer(ctx, as)
	if err != nil {
		return Settled{}, err
	}
	var run settlement
	var last *book
	err = withBook(ctx, a, s, func(b *book) error {
		bills, err := b.bills()
		if err == nil {
			bills, err = choose(b, bills)
		}
		if last = b; err != nil {
			return err
		}
		return b.write(ctx, func(tx *replica.Tx) error { return run.write(tx, b, s, ref, bills) })
	})
	if errors.Is(err, replica.ErrAccountClosed) {
		err = cmp.Or(a.ClosedError(s.ID, s.ID), err)
	}
	if err != nil {
		return Settled{}, err
	}
	return run.report(ctx, last, s.Party())
}

// report gives the witnesses a little time, and describes the run.
func (run *settlement) report(ctx context.Context, b *book, payer app.Party) (res Settled, err error) {
	a := b.app
	res = Settled{Account: payer, Bills: []Bill{}, Left: []Bill{}, Total: a.Decimal(run.total), Repeated: run.repeated, Unit: a.Unit()}
	if res.Outcome, err = a.Settle(ctx, run.last); err != nil {
		return Settled{}, err
	} else if res.Lapsed() {
		return Settled{}, lapsed("the payment", res.Outcome)
	}
	account, err := a.Replica().Account(payer.ID)
	if err != nil {
		return Settled{}, err
	}
	res.Balance = a.Decimal(account.Balance.Add(account.Ahead))
	for _, x := range run.paid {
		if x.state = Paying; res.Final {
			x.state = Paid
		}
		res.Bills = append(res.Bills, b.describe(x))
	}
	var short ledger.Amount
	for _, x := range run.left {
		res.Left, short = append(res.Left, b.describe(x)), short.Add(x.owed())
	}
	if len(run.left) > 0 {
		res.Refusal = &app.Error{Code: app.CodeFunds, Message: display.Sprintf("cannot pay %s of %s: %s",
			display.Count(len(run.left), "bill", "bills"), a.Format(short), a.DescribeFunds(payer, account))}
	}
	return res, nil
}

func (run *settlement) write(tx *replica.Tx, b *book, s app.Signer, ref string, bills []*bill) error {
	*run = settlement{}
	for _, x := range bills {
		if x.state != Due {
			run.repeated, run.last = true, x.gives[len(x.gives)-1]
			continue
		} else if tx.Full() { // thousands; the next run goes on
			break
		}
		note := replica.Note{Memo: x.Op.Memo, Ref: fmt.Sprintf("%s%s:%d", ref, x.ID, len(x.gives)+1)}
		receipt, err := tx.GiveFor(s.Key, b.roll.Latest(x.Author), x.owed(), note, x.Link())
		switch {
		case errors.Is(err, feed.ErrFunds):
			run.left = append(run.left, x)
		case err != nil:
			return err
		case receipt.Repeated:
			return app.Errorf(app.CodeRefReused, `the ref "%s" has been used for something other than its bill`, note.Ref)
		default:
			run.paid, run.total, run.last = append(run.paid, x), run.total.Add(x.owed()), receipt.Record
		}
	}
	return nil
}
