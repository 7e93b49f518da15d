package entrylog

import (
	"context"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/replica/internal/store"
	"example.com/tally/sign"
)

// A forkedFeed is a whole feed in memory. Only an entry that does not simply
// follow its feed's heads needs one.
type forkedFeed struct {
	*feed.History
	author    sign.ID
	positions map[feed.ID]uint64
}

func (f *forkedFeed) add(rec Record) error {
	f.positions[rec.ID] = rec.Pos
	return f.Add(rec.Entry)
}

func (v *View) loadFeed(a *record) (*forkedFeed, error) {
	f := v.emptyFeed(a.id)
	return f, v.complete(context.Background(), a, f)
}

func (v *View) emptyFeed(id sign.ID) *forkedFeed {
	return &forkedFeed{v.rules.NewHistory(id), id, map[feed.ID]uint64{}}
}

// complete adds the entries of a's that f lacks.
func (v *View) complete(ctx context.Context, a *record, f *forkedFeed) error {
	items, err := v.items(feedKeys, a, uint64(f.Len()))
	for _, it := range items {
		rec, err := v.at(it.pos)
		if err == nil && (rec.Author != a.id || f.add(rec) != nil) {
			err = store.Damaged("the index of %s is wrong", a.id.Short())
		}
		if err == nil {
			err = context.Cause(ctx)
		}
		if err != nil {
			return err
		}
	}
	return err
}

func (b *batch) forkedFeed(a *record) (*forkedFeed, error) {
	if f := b.forks[a.id]; f != nil {
		return f, nil
	}
	f := b.emptyFeed(a.id)
	return f, b.keepFeed(a, f)
}

// keepFeed brings f up to date, and keeps it so from then on.
func (b *batch) keepFeed(a *record, f *forkedFeed) error {
	if err := b.complete(context.Background(), a, f); err != nil || f.Len() == 0 {
		return err
	}
	// A feed costs about as much as a few dozen entries, however short it is.
	if b.forkEntries += f.Len() + 32; b.forkEntries > cachedForkEntries {
		b.forks, b.forkEntries = map[sign.ID]*forkedFeed{}, f.Len()
	}
	b.forks[a.id] = f
	return nil
}

// coldFeed returns an author whose long feed the writer would have to read before
// it could take e, if there is one.
func (b *batch) coldFeed(e *feed.Entry) (author sign.ID, cold bool, err error) {
	needed := append(make([]feed.Link, 0, 2), e.Link(), e.Op.Cites)
	if e.Op.Approvals != nil {
		for _, run := range e.Op.Approvals.Runs {
			needed = append(needed, run.Link)
		}
	}
	for i, l := range needed {
		if l.Seq == 0 {
			continue
		}
		a, err := b.account(l.Author)
		if err != nil {
			return author, false, err
		}
		if a.feed.count < longFeed || b.forks[a.id] != nil {
			continue
		}
		if cold = !a.sinceLastFork(l.Seq); !cold && i == 0 && !a.followedBy(e) {
			known, err := b.has(e)
			if cold = !known; err != nil {
				return author, false, err
			}
		}
		if cold {
			return a.id, true, nil
		}
	}
	return author, false, nil
}

// warmFeed reads a feed on the caller's goroutine, so that no payment waits for it.
func (r *Log) warmFeed(ctx context.Context, id sign.ID) (*forkedFeed, error) {
	ctx, stop := r.UntilClosed(ctx)
	defer stop(nil)
	return readAccount(r, id, func(v *View, a *record) (*forkedFeed, error) {
		f := v.emptyFeed(id)
		if err := v.complete(ctx, a, f); err != nil {
			return nil, err
		}
		finality.Lineage.Prepare(f.History)
		return f, nil
	})
}
