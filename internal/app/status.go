package app

import (
	"context"

	"example.com/tally/feed"
	"example.com/tally/internal/display"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// CodeOverdrawn warns of a local account that owes more than its credit allows.
const CodeOverdrawn Code = "overdrawn"

// A Warning is something that the directory's owner has to put right.
type Warning struct {
	// Code is CodeForked, CodeOverdrawn or CodeGuarded.
	Code    Code     `json:"code"`
	Account *sign.ID `json:"account,omitempty"`
	Message string   `json:"message"`
}

func (a *App) forkMessage(p Party) string {
	return display.Sprintf(`the feed of %s has forked: two copies of the account have both written (a restored backup, or a second device). `+
		`It can write nothing until you run "tally mend%s"; stop using the other copy first`, p.Name, a.asFlag(p))
}

// forkError is the refusal of a write by the local account of that name.
func (a *App) forkError(name string) error {
	account, err := a.account(name)
	if err != nil {
		return err
	}
	return &Error{Code: CodeForked, Message: a.forkMessage(localParty(account))}
}

func (a *App) accountWarnings(p Party, account replica.Account) []Warning {
	switch {
	case account.Forked():
		return []Warning{{CodeForked, &p.ID, a.forkMessage(p)}}
	case account.Overdrawn():
		return []Warning{{CodeOverdrawn, &p.ID, display.Sprintf(
			"%s is overdrawn by %s, and can spend nothing until that much has been received and acknowledged", p.Name, a.format(debtOf(account)))}}
	}
	return nil
}

func (a *App) guardWarnings() ([]Warning, error) {
	err := a.writable()
	if CodeOf(err) == CodeGuarded {
		return []Warning{{Code: CodeGuarded, Message: err.Error()}}, nil
	}
	return []Warning{}, err
}

// ForkWarnings returns a warning for each local account that is forked, or still
// in debt from a fork. It reads every account.
func (a *App) ForkWarnings() ([]Warning, error) {
	warnings := []Warning{}
	keys, err := a.keys()
	if err != nil || keys == nil {
		return warnings, err
	}
	for account, err := range a.allAccounts {
		if err != nil {
			return nil, err
		}
		if !account.Forked() && !account.Overdrawn() {
			continue
		}
		if local, ok := keys.ByID(account.ID); ok {
			warnings = append(warnings, a.accountWarnings(localParty(local), account)...)
		}
	}
	return warnings, nil
}

// Warnings returns all that the owner should hear after contact with a peer or a bundle.
func (a *App) Warnings() ([]Warning, error) {
	guard, err := a.guardWarnings()
	if err != nil {
		return nil, err
	}
	forks, err := a.ForkWarnings()
	return append(guard, forks...), err
}

// StatusRequest asks how the directory stands.
type StatusRequest struct {
	As string `json:"as"`
}

// Status describes a directory and its ledger.
type Status struct {
	Ledger feed.ID `json:"ledger"`
	Name   string  `json:"name"`
	Unit
	Creators []Party `json:"creators"`
	// Digest is that of the folded state, and equal on converged replicas.
	Digest   feed.ID `json:"digest"`
	Entries  uint64  `json:"entries"`
	Accounts int     `json:"accounts"`
	// Token lets another replica make a bundle of only what this one lacks.
	Token string `json:"token"`
	// Account is the local account asked about; absent for a reader.
	Account *AccountBalance `json:"account,omitempty"`
	// Forked lists every account with an open fork, local or not.
	Forked   []Party   `json:"forked"`
	Warnings []Warning `json:"warnings"`
}

// Status describes the directory, and warns of what its owner must put right.
func (a *App) Status(_ context.Context, req StatusRequest) (Status, error) {
	res := Status{Ledger: a.charter.ID(), Name: a.charter.Name, Unit: a.Unit(), Entries: a.replica.Len(), Creators: []Party{}, Forked: []Party{}}
	n, err := a.names()
	if err != nil {
		return res, err
	}
	if local, err := a.account(req.As); err == nil {
		account, err := a.replica.Account(local.ID)
		if err != nil {
			return res, err
		}
		res.Account = new(a.accountBalance(localParty(local), account))
	} else if req.As != "" {
		return res, err
	}
	for _, id := range a.charter.Creators {
		res.Creators = append(res.Creators, n.party(id))
	}
	if res.Warnings, err = a.guardWarnings(); err != nil {
		return res, err
	}
	for account, err := range a.replica.Accounts() {
		if err != nil {
			return res, err
		}
		res.Accounts++
		if account.Forked() {
			res.Forked = append(res.Forked, n.partyOf(account))
		}
		if account.Forked() || account.Overdrawn() {
			if p := n.trusted(account.ID); p.Local {
				res.Warnings = append(res.Warnings, a.accountWarnings(p, account)...)
			}
		}
	}
	if res.Digest, err = a.replica.Digest(); err != nil {
		return res, err
	}
	res.Token, err = a.replica.Token()
	return res, err
}
