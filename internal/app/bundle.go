package app

import (
	"bufio"
	"context"
	"strings"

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
func (a *App) CreateBundle(ctx context.Context, req CreateBundleRequest) (CreatedBundle, error) {
	caller := CallerOf(ctx)
	caller.Progress(Progress{Label: "Writing the bundle"})
	w := bufio.NewWriterSize(caller.Output, outputBufferBytes)
	entries, err := a.replica.WriteBundle(ctx, w, strings.TrimSpace(req.Since))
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
	// Forked lists the accounts whose forks the bundle revealed.
	Forked   []Party   `json:"forked"`
	Warnings []Warning `json:"warnings"`
}

// ApplyBundle verifies and stores a bundle's entries. If some are refused, the
// valid ones are kept, and the result is returned beside the error.
func (a *App) ApplyBundle(ctx context.Context, req ApplyBundleRequest) (Applied, error) {
	f, err := openWithProgress(ctx, req.Path, "Applying the bundle")
	if err != nil {
		return Applied{}, err
	}
	defer f.close()
	from := a.replica.Len()
	intake, refusal := a.replica.ApplyBundle(ctx, f)
	if err := a.recoverFromBundle(ctx, from, intake, refusal == nil); refusal == nil && err != nil {
		return Applied{}, err
	}
	if refusal != nil && intake.Added > 0 {
		refusal = badFile(refusal, "kept "+display.Count(intake.Added, "valid entry", "valid entries")+", but cannot apply the rest of the bundle")
	} else if refusal != nil {
		refusal = badFile(refusal, "cannot apply the bundle")
	}

	res := Applied{Added: intake.Added, Known: intake.Known, Forked: []Party{}}
	n, err := a.names()
	if err != nil {
		return res, err
	}
	for _, id := range intake.Forked {
		res.Forked = append(res.Forked, n.party(id))
	}
	if res.Warnings, err = a.Warnings(); err != nil {
		return res, err
	}
	return res, refusal
}
