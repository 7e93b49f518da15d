package owner

import (
	"context"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/payments"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// PendingRequest asks what waits for a local account.
type PendingRequest struct {
	As string `json:"as"`
}

// PendingResult is what waits for an account.
type PendingResult struct {
	Account app.Party `json:"account"`
	// Pending is what can be accepted, by sender. Payments is the same, one by one.
	Pending  []app.Incoming `json:"pending"`
	Payments []app.Incoming `json:"payments"`
	Total    string         `json:"total"`
	// Promised lists the payments that are not final, and may never be.
	Promised []app.Promise `json:"promised"`
	Warnings []app.Warning `json:"warnings,omitempty"`
	app.Unit
}

// Pending lists the tokens given to a local account and not yet acknowledged.
func Pending(ctx context.Context, a *app.App, req PendingRequest) (PendingResult, error) {
	account, err := a.Account(req.As)
	if err != nil {
		return PendingResult{}, err
	}
	n, err := a.Names()
	if err != nil {
		return PendingResult{}, err
	}
	res := PendingResult{Account: app.LocalParty(account), Unit: a.Unit()}
	// In this order, a payment that becomes final meanwhile is not missed.
	if res.Promised, err = promisedTo(a, n, account.ID); err != nil {
		return res, err
	}
	pending, err := a.Replica().Pending(account.ID)
	if err != nil {
		return res, err
	}
	res.Pending, res.Total = n.Incoming(pending)
	reader, err := payments.Read(ctx, a.Replica())
	if err != nil {
		return res, err
	}
	each, err := reader.OneByOne(pending)
	if err != nil {
		return res, err
	}
	res.Payments, _ = n.Incoming(each)
	final := make(map[feed.ID]bool, len(each))
	for _, p := range each {
		final[p.Give.ID] = true
	}
	res.Promised = slices.DeleteFunc(res.Promised, func(p app.Promise) bool { return final[p.Entry] })
	res.Warnings, err = a.WarningsFor(res.Account)
	return res, err
}

// promisedTo describes the promised gives to an account. What holds one up may be
// a later entry of its sender.
func promisedTo(a *app.App, n *app.Names, id sign.ID) ([]app.Promise, error) {
	gives, err := a.Replica().PromisedTo(id)
	if err != nil {
		return nil, err
	}
	list := make([]replica.Promise, 0, len(gives))
	seen := map[sign.ID]bool{}
	for _, give := range gives {
		if seen[give.Author] {
			continue
		}
		seen[give.Author] = true
		own, err := a.PromisedBy(give.Author)
		if err != nil {
			return nil, err
		}
		list = append(list, slices.DeleteFunc(own, func(p replica.Promise) bool {
			return p.Standing != replica.Promised || p.Op.Kind != feed.Give || p.Op.To != id
		})...)
	}
	return n.Promises(list)
}
