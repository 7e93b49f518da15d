package replica

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// Intake tells what became of entries from outside.
type Intake struct {
	Added   uint64
	Known   uint64 // held already
	Refused uint64 // invalid, or building on an entry that is not here
	// Errors are the reasons for the first few refusals, invalid entries first.
	Errors []error
	// Missing are the first few entries that refused ones need.
	Missing []feed.Link
	// Forked are the first few accounts whose feeds these entries forked.
	Forked []sign.ID
}

func appendFew[T comparable](list []T, item T) []T {
	if len(list) < maxReported && !slices.Contains(list, item) {
		return append(slices.Clip(list), item)
	}
	return list
}

func (in *Intake) refuse(err error) {
	in.Refused++
	refusal, ok := errors.AsType[*feed.Error](err)
	if ok && refusal.Class == feed.ErrMissing {
		// One gap refuses a whole feed, and only its start is worth naming.
		sameFeed := func(l feed.Link) bool { return l.Author == refusal.Needs.Author }
		if !slices.ContainsFunc(in.Missing, sameFeed) {
			in.Missing, in.Errors = appendFew(in.Missing, refusal.Needs), appendFew(in.Errors, err)
		}
		return
	}
	at := slices.IndexFunc(in.Errors, func(err error) bool { return errors.Is(err, feed.ErrMissing) })
	if at < 0 {
		at = len(in.Errors)
	}
	in.Errors = slices.Insert(slices.Clone(in.Errors), at, err)
	in.Errors = in.Errors[:min(len(in.Errors), maxReported)]
}

// err sums up the refusals, if there were any.
func (in *Intake) err() error {
	switch in.Refused {
	case 0:
		return nil
	case 1:
		return fmt.Errorf("1 entry was refused: %w", in.Errors[0])
	}
	return fmt.Errorf("%d entries were refused, among them %w", in.Refused, in.Errors[0])
}

// Ingest verifies entries from outside and keeps the valid ones, which must come
// after those that they build on. If any is refused, the error tells of the
// first, and the others are kept all the same.
func (r *Replica) Ingest(ctx context.Context, entries ...*feed.Entry) (Intake, error) {
	in := ingester{replica: r}
	err := in.run(ctx, func(emit func(parcel) error) error {
		for some := range slices.Chunk(entries, maxFrameEntries) {
			if err := emit(parcel{entries: some}); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		err = in.err()
	}
	return in.Intake, err
}

// An ingester is the last stage of the pipeline: it applies verified parcels in
// order and commits them in groups.
type ingester struct {
	Intake
	replica *Replica
	// committed, if set, is the job's field of that name.
	committed func(from, to uint64)
	// stored, if set, is told after each group how far the source is durable.
	stored func(last parcel) error
	// failed, if set, must unblock the source.
	failed func(error)
}

func (in *ingester) run(ctx context.Context, src source) error {
	var group parcel
	var since time.Time
	return verify(ctx, src, func(p parcel, more bool) (err error) {
		defer func() {
			if err != nil && in.failed != nil {
				in.failed(err)
			}
		}()
		if len(group.entries) == 0 {
			since = time.Now()
		}
		group.extend(p)
		// Large commits rewrite each account less often, but nothing waits for
		// entries that have not arrived.
		if more && len(group.entries) < groupEntries && time.Since(since) < groupDelay {
			return nil
		}
		for rest := group; len(rest.entries) > 0; {
			n, err := in.commit(ctx, rest)
			if err != nil {
				return err
			}
			rest.entries, rest.errs = rest.entries[n:], rest.errs[n:]
		}
		done := group
		if group = (parcel{}); in.stored == nil {
			return nil
		}
		return in.stored(done)
	})
}

// commit applies as many entries as one commit holds, and returns how many.
func (in *ingester) commit(ctx context.Context, p parcel) (n int, err error) {
	after := in.Intake
	err = in.replica.do(ctx, &job{committed: in.committed, run: func(b *batch) error {
		for ; n < len(p.entries) && b.cost() < maxCommitBytes; n++ {
			if p.errs[n] != nil {
				after.refuse(p.errs[n])
			} else if err := b.admit(p.entries[n], &after); err != nil {
				return err
			}
		}
		return nil
	}})
	if err == nil {
		in.Intake = after
	}
	return n, err
}

// admit takes one properly signed entry. It fails only if the store does.
func (b *batch) admit(e *feed.Entry, in *Intake) error {
	if known, err := b.has(e); known || err != nil {
		in.Known++
		return err
	}
	author := b.records[e.Author]
	heads := len(author.heads)
	err := b.add(e)
	refusal, refused := errors.AsType[*feed.Error](err)
	switch {
	case err == nil:
		if in.Added++; author.forked() && len(author.heads) > heads {
			in.Forked = appendFew(in.Forked, e.Author)
		}
	case refused:
		in.refuse(refusal)
		if refusal.Class != feed.ErrMissing && refusal.Class != feed.ErrLedger {
			return b.keepEvidence(e)
		}
		return nil
	}
	return err
}
