package owner

import (
	"context"
	"errors"
	"slices"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/replica"
)

// CancelRequest leaves a promised entry behind, with all that the account wrote after it.
type CancelRequest struct {
	As string `json:"as"`
	// Entry is the start of its id. Without it, the first that the witnesses refuse
	// is meant, or else the latest payment.
	Entry string `json:"entry"`
}

// Cancelled is the outcome of a cancel. Until it is final, the witnesses may
// still approve the entries instead.
type Cancelled struct {
	Account app.Party `json:"account"`
	// Cancelled lists the entry and those after it, as they stood. It is empty if nothing was promised.
	Cancelled []app.Promise `json:"cancelled"`
	app.Outcome
	Spendable string `json:"spendable"`
	app.Unit
}

// Cancel writes a rival of a promised entry. The signed entry stays on record.
func Cancel(ctx context.Context, a *app.App, req CancelRequest) (Cancelled, error) {
	if !a.Charter().Witnessed() {
		return Cancelled{}, app.Errorf(app.CodeOpenLedger, "on an open ledger a payment counts at once, and cannot be cancelled; ask its receiver to give it back")
	}
	s, err := a.Signer(ctx, req.As)
	if err != nil {
		return Cancelled{}, err
	}
	if err := a.CatchUp(ctx); err != nil {
		return Cancelled{}, err
	}
	left, err := toCancel(a, s, strings.ToLower(strings.TrimSpace(req.Entry)))
	if err != nil {
		return Cancelled{}, err
	}
	n, err := a.Names()
	if err != nil {
		return Cancelled{}, err
	}
	res := Cancelled{Account: s.Party(), Outcome: app.Outcome{Final: true}, Unit: a.Unit()}
	if res.Cancelled, err = n.Promises(left); err != nil {
		return Cancelled{}, err
	}
	if len(left) > 0 {
		if res.Outcome, err = writeRival(ctx, a, s, left[0].Link(), res.Cancelled[0].Describe(res.Unit)); err != nil {
			return Cancelled{}, err
		}
	}
	account, err := a.Replica().Account(s.ID)
	res.Spendable = a.Decimal(account.Spendable())
	return res, err
}

// toCancel returns the promise that is meant, and then those that follow it.
func toCancel(a *app.App, s app.Signer, entry string) ([]replica.Promise, error) {
	own, err := a.PromisedBy(s.ID)
	if err != nil {
		return nil, err
	}
	own = slices.DeleteFunc(own, func(p replica.Promise) bool { return p.Standing == replica.Lapsed })
	named := func(p replica.Promise) bool { return strings.HasPrefix(p.ID.String(), entry) }
	i := slices.IndexFunc(own, func(p replica.Promise) bool { return p.Refusal.Duty != "" && p.Op.Kind != feed.Mend })
	if entry != "" {
		if i = slices.IndexFunc(own, named); i < 0 || slices.ContainsFunc(own[i+1:], named) {
			return nil, app.Errorf(app.CodeNotCancelled, `"%s" does not name one promised entry of %s; "tally balance" lists them, and a final payment cannot be cancelled`, entry, s.Name)
		}
	}
	for j, p := range slices.Backward(own) {
		if i < 0 && app.Spends(p.Op.Kind) {
			i = j
		}
	}
	if i < 0 {
		return nil, nil
	}
	left, behind := own[i:i+1:i+1], map[feed.ID]bool{own[i].ID: true}
	for _, p := range own[i+1:] {
		if slices.ContainsFunc(p.Parents, func(id feed.ID) bool { return behind[id] }) {
			left, behind[p.ID] = append(left, p), true
		}
	}
	return left, nil
}

func writeRival(ctx context.Context, a *app.App, s app.Signer, promised feed.Link, what string) (app.Outcome, error) {
	var rival replica.Receipt
	err := a.Write(ctx, func(tx *replica.Tx) (err error) {
		rival, err = tx.Cancel(s.Key, promised)
		return err
	})
	switch {
	case errors.Is(err, replica.ErrBound):
		return app.Outcome{}, app.Errorf(app.CodeNotCancelled, `cannot cancel %s: too many witnesses have approved it, or a rival of it; "tally balance" says what it waits for`, what)
	case errors.Is(err, replica.ErrNotPromised):
		return app.Outcome{}, app.Errorf(app.CodeNotCancelled, "cannot cancel %s: it is no longer a promised payment", what)
	case err != nil:
		return app.Outcome{}, err
	}
	outcome, err := a.Settle(ctx, rival.Record)
	if outcome.Lapsed() {
		err = app.Errorf(app.CodeNotCancelled, `too late to cancel %s: the witnesses have approved another entry in the cancellation's place; "tally statement" shows what is final`, what)
	}
	return outcome, err
}
