package books

import (
	"context"
	"slices"
	"sync"

	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// maxOutlines is how many accounts' outlines are kept.
const maxOutlines = 8

// outlines keep what each entry of a feed did to its balance, for the accounts
// last asked about. A page deep in a long feed then reads only its own entries.
type outlines struct {
	mu   sync.Mutex
	kept []*outline // the most recently used last
}

type outline struct {
	id         sign.ID
	everForked bool
	read       int // entries of the feed
	joined     counters
	steps      []outlineStep // only ever appended to
}

type outlineStep struct {
	index  int // in the feed
	time   int64
	change ledger.Amount
}

// steps returns the outline of the feed that has those positions.
func (o *outlines) steps(ctx context.Context, a *app.App, account replica.Account, positions []uint64) ([]outlineStep, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	line := &outline{id: account.ID, everForked: account.EverForked, joined: counters{}}
	if i := slices.IndexFunc(o.kept, func(k *outline) bool { return k.id == line.id && k.everForked == line.everForked }); i >= 0 {
		line = o.kept[i]
		o.kept = slices.Delete(o.kept, i, i+1)
	} else if len(o.kept) == maxOutlines {
		o.kept = slices.Delete(o.kept, 0, 1)
	}
	o.kept = append(o.kept, line)
	err := a.VisitAt(ctx, positions[min(line.read, len(positions)):], func(r replica.Record) {
		if change, moved := line.joined.change(r.Entry, line.everForked); moved {
			line.steps = append(line.steps, outlineStep{line.read, r.Time, change})
		}
		line.read++
	})
	return line.steps, err
}

// pageOfMoves is moves for a request with a Limit, worked out from the feed's outline.
func pageOfMoves(ctx context.Context, a *app.App, account replica.Account, positions []uint64, p period, req StatementRequest) (
	moves []move, opening ledger.Amount, older int, err error,
) {
	steps, err := app.Kept[outlines](a).steps(ctx, a, account, positions)
	if err != nil {
		return nil, opening, 0, err
	}
	var page []outlineStep
	for _, s := range steps {
		switch at := app.EntryTime(s.time); {
		case s.index >= len(positions): // a later request has read further
		case at.Before(p.from):
			opening = opening.Add(s.change)
		case (req.Before == 0 || s.index < req.Before) && (p.end.IsZero() || at.Before(p.end)):
			if page = append(page, s); len(page) > req.Limit {
				opening, page = opening.Add(page[0].change), page[1:]
				older = page[0].index
			}
		}
	}
	for _, s := range page {
		r, err := a.Replica().At(positions[s.index])
		if err != nil {
			return nil, opening, 0, err
		}
		moves = append(moves, move{r, s.index, s.change})
	}
	return moves, opening, older, nil
}
