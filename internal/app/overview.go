package app

import (
	"context"

	"example.com/tally/feed"
)

// OverviewRequest asks how one local account stands.
type OverviewRequest struct {
	As string `json:"as"`
}

// An Overview is the part of a Status whose cost does not grow with the ledger.
type Overview struct {
	Ledger feed.ID `json:"ledger"`
	Name   string  `json:"name"`
	Unit
	Entries uint64 `json:"entries"`
	// Account is absent for a reader.
	Account *AccountBalance `json:"account,omitempty"`
	// Locked means that nothing can be signed before Unlock.
	Locked bool `json:"locked"`
	// Guarded means that nothing can be written until a restore or repair is complete.
	Guarded bool `json:"guarded"`
}

// Overview describes the directory and one of its accounts.
func (a *App) Overview(_ context.Context, req OverviewRequest) (Overview, error) {
	res := Overview{Ledger: a.charter.ID(), Name: a.charter.Name, Unit: a.Unit(), Entries: a.replica.Len()}
	keys, err := a.keys()
	if err != nil {
		return res, err
	}
	guard, err := a.guardWarnings()
	if err != nil {
		return res, err
	}
	res.Locked, res.Guarded = keys != nil && keys.Locked(), len(guard) > 0
	local, err := a.account(req.As)
	if err != nil && req.As == "" {
		return res, nil
	} else if err != nil {
		return res, err
	}
	account, err := a.replica.Account(local.ID)
	res.Account = new(a.accountBalance(localParty(local), account))
	return res, err
}

// Unlock asks the caller for the passphrase if the keys need one. They then
// stay unlocked until the App is closed.
func (a *App) Unlock(ctx context.Context) error {
	if keys, err := a.keys(); err != nil || keys == nil {
		return err
	}
	_, err := a.unlockedKeys(ctx)
	return err
}
