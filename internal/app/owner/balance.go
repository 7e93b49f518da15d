package owner

import (
	"context"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// BalanceRequest asks for the balance of Who, or if that is empty of the local account As.
type BalanceRequest struct {
	As  string `json:"as"`
	Who string `json:"who"`
}

// BalanceResult is one account's balance, and what waits for it.
type BalanceResult struct {
	app.AccountBalance
	// Pending has been given to the account and not yet acknowledged.
	Pending string `json:"pending"`
	// PromisedIn and PromisedOut sum the payments to and from it that are not final.
	PromisedIn  string `json:"promised_in"`
	PromisedOut string `json:"promised_out"`
	// Accepting it has accepted or created, and joins the balance once that is final.
	Accepting string `json:"accepting"`
	// Outgoing lists its promised payments, and its other entries that the witnesses
	// refuse. Lapsed lists its recent payments that were not made, nor paid again.
	Outgoing []app.Promise `json:"outgoing"`
	Lapsed   []app.Promise `json:"lapsed"`
	Warnings []app.Warning `json:"warnings"`
	app.Unit
}

// Balance returns one account's balance. Its cost does not grow with the ledger.
func Balance(_ context.Context, a *app.App, req BalanceRequest) (BalanceResult, error) {
	p, err := a.Subject(req.As, req.Who)
	if err != nil {
		return BalanceResult{}, err
	}
	account, err := a.Replica().Account(p.ID)
	if err != nil {
		return BalanceResult{}, err
	}
	safe, unsafe, err := a.Waiting(p.ID)
	if err != nil {
		return BalanceResult{}, err
	}
	res := BalanceResult{AccountBalance: a.AccountBalance(p, account), Pending: a.Decimal(safe.Add(unsafe)), Unit: a.Unit()}
	if err := res.addPromises(a); err != nil {
		return BalanceResult{}, err
	}
	res.Warnings, err = a.WarningsFor(p)
	return res, err
}

func (res *BalanceResult) addPromises(a *app.App) error {
	in, err := a.PromisedIn(res.ID)
	if err != nil {
		return err
	}
	own, err := a.PromisedBy(res.ID)
	if err != nil {
		return err
	}
	var out, accepting ledger.Amount
	for _, p := range own {
		switch {
		case p.Standing == replica.Lapsed:
		case app.Spends(p.Op.Kind):
			out = out.Add(p.Op.Amount)
		case p.Op.Kind == feed.Ack, p.Op.Kind == feed.Create:
			accepting = accepting.Add(p.Op.Amount)
		}
	}
	res.PromisedIn, res.PromisedOut, res.Accepting = a.Decimal(in), a.Decimal(out), a.Decimal(accepting)
	res.Outgoing, res.Lapsed, err = a.Unsettled(res.ID, own)
	return err
}

// OverviewRequest asks how one local account stands.
type OverviewRequest struct {
	As string `json:"as"`
}

// An OverviewResult is the part of a Status whose cost does not grow with the ledger.
type OverviewResult struct {
	Ledger feed.ID `json:"ledger"`
	Name   string  `json:"name"`
	app.Unit
	Entries uint64 `json:"entries"`
	// Account is absent for a reader.
	Account *app.AccountBalance `json:"account,omitempty"`
	// Locked means that nothing can be signed before Unlock.
	Locked bool `json:"locked"`
	// Guarded means that nothing can be written until a restore or repair is complete.
	Guarded  bool          `json:"guarded"`
	Warnings []app.Warning `json:"warnings"`
}

// Overview describes the directory and one of its accounts.
func Overview(_ context.Context, a *app.App, req OverviewRequest) (OverviewResult, error) {
	res := OverviewResult{Ledger: a.Charter().ID(), Name: a.Charter().Name, Unit: a.Unit(), Entries: a.Replica().Len()}
	keys, err := a.Keys()
	if err != nil {
		return res, err
	}
	var self app.Party
	local, err := a.Account(req.As)
	if err == nil {
		self = app.LocalParty(local)
	}
	var unread error
	res.Warnings, unread = a.WarningsFor(self)
	res.Locked = keys != nil && keys.Locked()
	res.Guarded = slices.ContainsFunc(res.Warnings, func(w app.Warning) bool { return w.Code == app.CodeGuarded })
	if unread != nil || err != nil && req.As == "" {
		return res, unread
	} else if err != nil {
		return res, err
	}
	account, err := a.Replica().Account(local.ID)
	res.Account = new(a.AccountBalance(self, account))
	return res, err
}
