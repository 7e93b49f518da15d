package owner

import (
	"context"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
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
	Pending  string        `json:"pending"`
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
	warnings, err := a.GuardWarnings()
	if p.Local {
		warnings = append(warnings, a.AccountWarnings(p, account)...)
	}
	return BalanceResult{a.AccountBalance(p, account), a.Decimal(safe.Add(unsafe)), warnings, a.Unit()}, err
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
	Guarded bool `json:"guarded"`
}

// Overview describes the directory and one of its accounts.
func Overview(_ context.Context, a *app.App, req OverviewRequest) (OverviewResult, error) {
	res := OverviewResult{Ledger: a.Charter().ID(), Name: a.Charter().Name, Unit: a.Unit(), Entries: a.Replica().Len()}
	keys, err := a.Keys()
	if err != nil {
		return res, err
	}
	guard, err := a.GuardWarnings()
	if err != nil {
		return res, err
	}
	res.Locked, res.Guarded = keys != nil && keys.Locked(), len(guard) > 0
	local, err := a.Account(req.As)
	if err != nil && req.As == "" {
		return res, nil
	} else if err != nil {
		return res, err
	}
	account, err := a.Replica().Account(local.ID)
	res.Account = new(a.AccountBalance(app.LocalParty(local), account))
	return res, err
}
