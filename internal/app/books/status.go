package books

import (
	"context"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
)

// StatusRequest asks how the directory stands.
type StatusRequest struct {
	As string `json:"as"`
}

// StatusResult describes a directory and its ledger.
type StatusResult struct {
	Ledger feed.ID `json:"ledger"`
	Name   string  `json:"name"`
	app.Unit
	Creators []app.Party `json:"creators"` // of the present term
	app.Panel
	// Digest is that of the folded state, and equal on converged replicas.
	Digest   feed.ID `json:"digest"`
	Entries  uint64  `json:"entries"`
	Accounts int     `json:"accounts"`
	// Token lets another replica make a bundle of only what this one lacks.
	Token string `json:"token"`
	// Account is the local account asked about; absent for a reader.
	Account *app.AccountBalance `json:"account,omitempty"`
	// Forked lists every account with an open fork, local or not.
	Forked   []app.Party   `json:"forked"`
	Warnings []app.Warning `json:"warnings"`
}

// Status describes the directory, and warns of what its owner must put right.
func Status(_ context.Context, a *app.App, req StatusRequest) (StatusResult, error) {
	res := StatusResult{Ledger: a.Charter().ID(), Name: a.Charter().Name, Unit: a.Unit(), Creators: []app.Party{}, Forked: []app.Party{}}
	n, err := a.Names()
	if err != nil {
		return res, err
	}
	if local, err := a.Account(req.As); err == nil {
		account, err := a.Replica().Account(local.ID)
		if err != nil {
			return res, err
		}
		res.Account = new(a.AccountBalance(app.LocalParty(local), account))
	} else if req.As != "" {
		return res, err
	}
	terms, err := a.Terms()
	if err != nil {
		return res, err
	}
	if res.Panel, err = a.Witnesses(); err != nil {
		return res, err
	}
	for _, id := range terms.Current().Creators {
		res.Creators = append(res.Creators, n.Party(id))
	}
	var self app.Party
	if res.Account != nil {
		self = res.Account.Party
	}
	if res.Warnings, err = statusWarnings(a, self); err != nil {
		return res, err
	}
	sum, err := a.Replica().Summary()
	if err != nil {
		return res, err
	}
	res.Entries, res.Accounts, res.Digest, res.Token = sum.Entries, sum.Accounts, sum.Digest, sum.Token
	for _, id := range sum.Troubled {
		account, err := a.Replica().Account(id)
		if err != nil {
			return res, err
		}
		if account.Forked() {
			res.Forked = append(res.Forked, n.PartyOf(account))
		}
		if p := n.Trusted(id); p.Local && id != self.ID && !account.Listing.Closed {
			res.Warnings = append(res.Warnings, a.AccountWarnings(p, account)...)
		}
	}
	return res, nil
}

// statusWarnings adds what has lapsed or is refused of a local account's payments.
func statusWarnings(a *app.App, account app.Party) ([]app.Warning, error) {
	warnings, err := a.WarningsFor(account)
	if err != nil || !account.Local {
		return warnings, err
	}
	own, err := a.PromisedBy(account.ID)
	if err != nil {
		return nil, err
	}
	outgoing, lapsed, err := a.Unsettled(account.ID, own)
	return append(warnings, a.PromiseWarnings(append(outgoing, lapsed...))...), err
}
