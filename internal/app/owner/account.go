package owner

import (
	"context"
	"strings"

	"example.com/tally/internal/app"
)

// NewAccountRequest adds a local account and publishes its name.
type NewAccountRequest struct {
	Name string `json:"name"`
}

// NewAccountResult is the account that was added.
type NewAccountResult struct {
	app.Party
	// NewKeys means that there is a new recovery phrase to write down.
	NewKeys bool `json:"new_keys"`
}

// NewAccount adds a local account.
func NewAccount(ctx context.Context, a *app.App, req NewAccountRequest) (NewAccountResult, error) {
	name := strings.TrimSpace(req.Name)
	if err := app.CheckName(name); err != nil {
		return NewAccountResult{}, err
	}
	if err := a.ListRestored(ctx); err != nil {
		return NewAccountResult{}, err
	}
	defer a.LockNames()()
	n, err := a.Names()
	if err != nil {
		return NewAccountResult{}, err
	}
	if _, taken := n.Contacts.ByName(name); taken {
		return NewAccountResult{}, app.Errorf(app.CodeNameTaken, `"%s" is already the name of a contact; choose another`, name)
	}
	if account, taken := n.LocalByName(name); taken {
		// An account that has written nothing is one whose making was cut short.
		if state, err := a.Replica().Account(account.ID); err != nil {
			return NewAccountResult{}, err
		} else if state.Entries > 0 {
			return NewAccountResult{}, app.Errorf(app.CodeNameTaken, `there is already a local account "%s"`, account.Name)
		}
	}
	s, err := a.EnsureSigner(ctx, name)
	if err != nil {
		return NewAccountResult{}, err
	}
	return NewAccountResult{Party: s.Party(), NewKeys: n.Keys == nil}, a.PublishName(ctx, s)
}

// AccountsRequest lists the local accounts, first to last.
type AccountsRequest struct{ app.Page }

// Accounts lists the accounts whose keys are in this directory.
func Accounts(_ context.Context, a *app.App, req AccountsRequest) (app.Balances, error) {
	res := app.Balances{Unit: a.Unit(), Accounts: []app.AccountBalance{}}
	keys, err := a.Keys()
	if err != nil || keys == nil {
		return res, err
	}
	page, total := app.PageOf(keys.Accounts(), req.Page, app.LocalParty)
	res.Total = total
	for _, account := range page {
		state, err := a.Replica().Account(account.ID)
		if err != nil {
			return res, err
		}
		res.Accounts = append(res.Accounts, a.AccountBalance(app.LocalParty(account), state))
	}
	return res, nil
}

// IdentityRequest asks who a local account is.
type IdentityRequest struct {
	As string `json:"as"`
}

// Identity returns a local account's id and name.
func Identity(_ context.Context, a *app.App, req IdentityRequest) (app.Party, error) {
	account, err := a.Account(req.As)
	return app.LocalParty(account), err
}
