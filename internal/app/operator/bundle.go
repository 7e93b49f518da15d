package operator

import (
	"bufio"
	"context"
	"errors"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
)

// CreateBundleRequest asks for a bundle, which goes to the caller's Output.
type CreateBundleRequest struct {
	// Since is the token of the replica that the bundle is for; empty for everything.
	Since string `json:"since"`
}

// CreatedBundle describes a bundle that was written.
type CreatedBundle struct {
	Entries uint64 `json:"entries"`
}

// CreateBundle writes the charter and entries as a bundle.
func CreateBundle(ctx context.Context, a *app.App, req CreateBundleRequest) (CreatedBundle, error) {
	caller := app.CallerOf(ctx)
	caller.Progress(app.Progress{Label: "Writing the bundle"})
	w := bufio.NewWriterSize(caller.Output, app.OutputBufferBytes)
	entries, err := a.Replica().WriteBundle(ctx, w, strings.TrimSpace(req.Since))
	if err != nil {
		return CreatedBundle{}, err
	}
	return CreatedBundle{Entries: entries}, w.Flush()
}

// ApplyBundleRequest takes in a bundle.
type ApplyBundleRequest struct {
	// Path is absolute.
	Path string `json:"path"`
}

// Applied is what a bundle brought.
type Applied struct {
	Added uint64 `json:"added"`
	Known uint64 `json:"known"`
	// Approved means that the directory's witness has answered, which the sender should hear.
	Approved bool `json:"approved,omitempty"`
	// Forked lists the accounts whose forks the bundle revealed.
	Forked []app.Party `json:"forked"`
	// OpenForks leaves out those that are settled.
	OpenForks []app.Party   `json:"open_forks"`
	Warnings  []app.Warning `json:"warnings"`

	partial bool // its only fault is that it builds on entries that are not here
}

// ApplyBundle verifies and stores a bundle's entries. If some are refused, the
// valid ones are kept, and the result is returned beside the error.
func ApplyBundle(ctx context.Context, a *app.App, req ApplyBundleRequest) (Applied, error) {
	res, err := applyBundle(ctx, a, req)
	if err != nil && res.partial {
		err = app.Errorf(app.CodeOf(err), `%v; ask for a bundle made with the token in this directory's "tally status", or without --since`, app.Explain(err))
	}
	return res, err
}

func applyBundle(ctx context.Context, a *app.App, req ApplyBundleRequest) (Applied, error) {
	f, err := app.OpenWithProgress(ctx, req.Path, "Applying the bundle")
	if err != nil {
		return Applied{}, err
	}
	defer func() { _ = f.Close() }()
	from, promiseWarnings := a.Replica().Len(), a.WatchPromises()
	approvedBefore, err := approvals(a)
	if err != nil {
		return Applied{}, err
	}
	intake, refusal := a.Replica().ApplyBundle(ctx, f)
	if err := a.RecoverFromBundle(ctx, from, intake, refusal == nil); refusal == nil && err != nil {
		return Applied{}, err
	}
	if err := a.CatchUp(ctx); err != nil {
		return Applied{}, err
	}
	approved, err := approvals(a)
	if err != nil {
		return Applied{}, err
	} else if approved > approvedBefore {
		a.Deliver(ctx)
	}
	if refusal != nil && intake.Added > 0 {
		refusal = app.BadFile(refusal, "kept "+display.Count(intake.Added, "valid entry", "valid entries")+", but cannot apply the rest of the bundle")
	} else if refusal != nil {
		refusal = app.BadFile(refusal, "cannot apply the bundle")
	}

	res := Applied{Added: intake.Added, Known: intake.Known, Approved: approved > approvedBefore, Forked: []app.Party{}}
	res.partial = len(intake.Errors) > 0 && errors.Is(intake.Errors[0], feed.ErrMissing)
	n, err := a.Names()
	if err != nil {
		return res, err
	}
	for _, id := range intake.Forked {
		res.Forked = append(res.Forked, n.Party(id))
	}
	res.OpenForks = a.OpenForks(res.Forked)
	if res.Warnings, err = exchangeWarnings(a, promiseWarnings); err != nil {
		return res, err
	}
	return res, refusal
}

// approvals counts the entries of the directory's witness.
func approvals(a *app.App) (uint64, error) {
	id, witness := a.WitnessID()
	if !witness {
		return 0, nil
	}
	account, err := a.Replica().Account(id)
	return account.Entries, err
}
