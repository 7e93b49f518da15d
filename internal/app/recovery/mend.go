package recovery

import (
	"context"
	"errors"
	"slices"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// MendRequest heals the forked feed of a local account.
type MendRequest struct {
	As string `json:"as"`
	// DryRun describes the fork and writes nothing.
	DryRun bool `json:"dry_run"`
	// All joins every branch that has not lapsed, as a mend always does on an open ledger.
	All bool `json:"all,omitempty"`
}

// Mended describes a fork, and what was done about it.
type Mended struct {
	Account app.Party `json:"account"`
	// Fork is as it stood before the mend; absent if the feed was not forked.
	Fork   *books.Fork `json:"fork,omitempty"`
	Mended bool        `json:"mended"`
	// Entries are the mends written: one, unless there were very many heads.
	Entries []books.EntryRef `json:"entries"`
	Balance string           `json:"balance"`
	// Debt must be received before the account can spend again.
	Debt string `json:"debt"`
	// The Outcome is that of the mend. On a witnessed ledger, Payments are the promised
	// ones that become final with it, and Debt must come in first.
	app.Outcome
	Witnessed bool          `json:"witnessed,omitempty"`
	Payments  []app.Promise `json:"payments,omitempty"`
	// Lapsed are the payments that were not made, or that the mend leaves behind.
	Lapsed []app.Promise `json:"lapsed,omitempty"`
	// LeftOut means that no mend is needed while all witnesses answer, and that some have approved another branch.
	LeftOut bool `json:"left_out,omitempty"`
	// Warnings concern the other local accounts.
	Warnings []app.Warning `json:"warnings"`
	app.Unit
}

// Mend joins the branches of a local account's open fork. Having none is no error.
func Mend(ctx context.Context, a *app.App, req MendRequest) (Mended, error) {
	local, err := a.Account(req.As)
	if err != nil {
		return Mended{}, err
	}
	if !req.DryRun {
		if err := a.CatchUp(ctx); err != nil {
			return Mended{}, err
		}
	}
	n, err := a.Names()
	if err != nil {
		return Mended{}, err
	}
	forks, err := a.Replica().Forks(local.ID)
	if err != nil {
		return Mended{}, err
	}
	res := Mended{Account: app.LocalParty(local), Entries: []books.EntryRef{}, Debt: a.Decimal(ledger.Amount{}), Unit: a.Unit()}
	account, err := a.Replica().Account(local.ID)
	if err != nil {
		return Mended{}, err
	}
	if res.Final, res.Witnessed = true, a.Charter().Witnessed(); len(forks) > 0 && (account.Forked() || req.All && res.Witnessed) {
		describer, err := books.NewDescriber(ctx, a)
		if err != nil {
			return Mended{}, err
		}
		res.Fork = describer.Fork(&forks[len(forks)-1])
	}
	switch {
	case res.Witnessed:
		err = res.mendWitnessed(ctx, a, n, req, account.Heads)
	case res.Fork != nil && !req.DryRun:
		res.Entries, err = writeMends(ctx, a, req.As)
		res.Mended = true
	}
	if err != nil {
		return Mended{}, err
	}
	if account, err = a.Replica().Account(local.ID); err != nil {
		return Mended{}, err
	}
	res.Balance = a.Decimal(account.Balance)
	if account.Overdrawn() {
		res.Debt = a.Decimal(app.DebtOf(account))
	}
	warnings, err := a.ForkWarnings()
	res.Warnings = slices.DeleteFunc(warnings, func(w app.Warning) bool { return *w.Account == local.ID })
	return res, err
}

// writeMends mends until one head is left: an entry names at most feed.MaxParents.
func writeMends(ctx context.Context, a *app.App, as string) ([]books.EntryRef, error) {
	s, err := a.Signer(ctx, as)
	if err != nil {
		return nil, err
	}
	written := []books.EntryRef{}
	for {
		var receipt replica.Receipt
		err := a.Write(ctx, func(tx *replica.Tx) (err error) {
			receipt, err = tx.Mend(s.Key)
			return err
		})
		if errors.Is(err, replica.ErrNotForked) {
			return written, nil
		} else if err != nil {
			return nil, err
		}
		written = append(written, books.EntryRef(receipt.Link()))
	}
}
