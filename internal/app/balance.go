package app

import (
	"context"
	"slices"

	"example.com/tally/replica"
)

// An AccountBalance is where one account stands.
type AccountBalance struct {
	Party
	Balance string `json:"balance"`
	// Credit is how far below zero the account may go.
	Credit string `json:"credit"`
	// Spendable is the balance plus the credit, and never negative.
	Spendable string `json:"spendable"`
	Creator   bool   `json:"creator"`
	// Forked means that the feed has an open fork.
	Forked bool `json:"forked"`
	// Overdrawn means that the balance is below what the credit allows.
	Overdrawn bool `json:"overdrawn"`
}

func (a *App) accountBalance(p Party, account replica.Account) AccountBalance {
	return AccountBalance{
		Party: p, Balance: a.decimal(account.Balance), Credit: a.decimal(account.Credit), Spendable: a.decimal(account.Spendable()),
		Creator: a.charter.IsCreator(p.ID), Forked: account.Forked(), Overdrawn: account.Overdrawn(),
	}
}

// BalanceRequest asks for the balance of Who, or if that is empty of the local account As.
type BalanceRequest struct {
	As  string `json:"as"`
	Who string `json:"who"`
}

// Balance is one account's balance, and what waits for it.
type Balance struct {
	AccountBalance
	// Pending has been given to the account and not yet acknowledged.
	Pending  string    `json:"pending"`
	Warnings []Warning `json:"warnings"`
	Unit
}

// Balance returns one account's balance. Its cost does not grow with the ledger.
func (a *App) Balance(_ context.Context, req BalanceRequest) (Balance, error) {
	p, err := a.subject(req.As, req.Who)
	if err != nil {
		return Balance{}, err
	}
	account, err := a.replica.Account(p.ID)
	if err != nil {
		return Balance{}, err
	}
	safe, unsafe, err := a.waiting(p.ID)
	if err != nil {
		return Balance{}, err
	}
	warnings, err := a.guardWarnings()
	if p.Local {
		warnings = append(warnings, a.accountWarnings(p, account)...)
	}
	return Balance{a.accountBalance(p, account), a.decimal(safe.Add(unsafe)), warnings, a.Unit()}, err
}

// subject returns who, or if that is empty the local account as.
func (a *App) subject(as, who string) (Party, error) {
	if who != "" {
		return a.resolve(who)
	}
	account, err := a.account(as)
	return localParty(account), err
}

// BalancesRequest lists every account of the ledger, the largest balance first.
type BalancesRequest struct{ Page }

// Balances is a list of accounts.
type Balances struct {
	Accounts []AccountBalance `json:"accounts"`
	// Total counts the accounts on all pages.
	Total int `json:"total"`
	Unit
}

// Balances lists the accounts that have written or been given anything.
func (a *App) Balances(ctx context.Context, req BalancesRequest) (Balances, error) {
	n, err := a.names()
	if err != nil {
		return Balances{}, err
	}
	accounts, err := a.roster.accounts(a.replica)
	if err != nil {
		return Balances{}, err
	}
	if req.Search != "" {
		accounts = slices.DeleteFunc(slices.Clone(accounts), func(account *replica.Account) bool {
			return !req.matches(n.partyOf(*account))
		})
	}
	res := Balances{Accounts: []AccountBalance{}, Total: len(accounts), Unit: a.Unit()}
	for _, account := range pageOf(accounts, req.Page) {
		res.Accounts = append(res.Accounts, a.accountBalance(n.partyOf(*account), *account))
	}
	return res, ctx.Err()
}

// allAccounts yields every account, in no set order. A serve asks again and
// again, so it keeps them in memory; a command reads them once.
func (a *App) allAccounts(yield func(replica.Account, error) bool) {
	if !a.network.isServing() {
		a.replica.Accounts()(yield)
		return
	}
	accounts, err := a.roster.accounts(a.replica)
	if err != nil {
		yield(replica.Account{}, err)
	}
	for _, account := range accounts {
		if !yield(*account, nil) {
			return
		}
	}
}
