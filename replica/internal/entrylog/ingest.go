package entrylog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/verify"
	"example.com/tally/sign"
)

type Intake struct {
	Added, Known, Refused uint64
	Errors                []error
	Missing               []feed.Link
	Forked                []sign.ID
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

// Err sums up the refusals, if there were any.
func (in *Ingester) Err() error {
	switch in.Refused {
	case 0:
		return nil
	case 1:
		return fmt.Errorf("1 entry was refused: %w", in.Errors[0])
	}
	return fmt.Errorf("%d entries were refused, among them %w", in.Refused, in.Errors[0])
}

// Ingest keeps the valid entries of src. If any is refused, the error tells of the first.
func (r *Log) Ingest(ctx context.Context, src verify.Source) (Intake, error) {
	in := Ingester{Log: r}
	err := in.Run(ctx, src)
	return in.Intake, cmp.Or(err, in.Err())
}

// An Ingester is the last stage of the pipeline: it applies verified parcels in
// order and commits them in groups.
type Ingester struct {
	Intake
	Log *Log
	// Committed, if set, learns which positions a commit filled, before any reader does.
	Committed func(from, to uint64)
	// Stored, if set, is told after each group how far the source is durable.
	Stored func(last verify.Parcel) error
	// Failed, if set, must unblock the source.
	Failed func(error)

	warm *forkedFeed // read for the next commit
}

func (in *Ingester) Run(ctx context.Context, src verify.Source) error {
	var group verify.Parcel
	var since time.Time
	return verify.Run(ctx, src, in.Log.recent.holds, func(p verify.Parcel, more bool) (err error) {
		defer func() {
			if err != nil && in.Failed != nil {
				in.Failed(err)
			}
		}()
		if len(group.Entries) == 0 && group.Held == 0 {
			since = time.Now()
		}
		group.Extend(p)
		// Large commits rewrite each account less often, but nothing waits for
		// entries that have not arrived.
		if more && len(group.Entries) < groupEntries && time.Since(since) < groupDelay {
			return nil
		}
		for rest := group; len(rest.Entries) > 0; {
			n, err := in.commit(ctx, rest)
			if err != nil {
				return err
			}
			rest.Entries, rest.Errs = rest.Entries[n:], rest.Errs[n:]
		}
		in.Known += group.Held
		done := group
		if group = (verify.Parcel{}); in.Stored == nil {
			return nil
		}
		return in.Stored(done)
	})
}

// commit applies as many entries as one commit holds, and returns how many.
func (in *Ingester) commit(ctx context.Context, p verify.Parcel) (n int, err error) {
	after, warm := in.Intake, in.warm
	var author sign.ID
	var cold bool
	err = in.Log.do(ctx, &job{foreign: true, committed: in.Committed, run: func(b *batch) (err error) {
		if warm != nil && b.forks[warm.author] == nil {
			if err := b.keepFeed(b.loaded(warm.author), warm); err != nil {
				return err
			}
		}
		start := time.Now()
		for b.slow = false; n < len(p.Entries) && b.cost() < maxCommitBytes; n++ {
			if b.slow && time.Since(start) > slowTurn {
				break
			}
			if b.slow = false; p.Errs[n] != nil {
				after.refuse(p.Errs[n])
				continue
			}
			// Feeds that push each other out of the cache must not keep an entry waiting for ever.
			if n > 0 || warm == nil {
				if author, cold, err = b.coldFeed(p.Entries[n]); cold || err != nil {
					return err
				}
			}
			if err := b.admit(p.Entries[n], &after); err != nil {
				return err
			}
		}
		return nil
	}})
	if in.warm = nil; err == nil {
		if in.Intake = after; cold {
			in.warm, err = in.Log.warmFeed(ctx, author)
		}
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
		if refusal.Class != feed.ErrMissing && refusal.Class != feed.ErrLedger && refusal.Class != feed.ErrVersion {
			return b.keepEvidence(e)
		}
		return nil
	}
	return err
}
