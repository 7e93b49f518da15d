package entrylog

import (
	"context"
	"sync"

	"example.com/tally/replica/internal/store"
	"example.com/tally/sign"
)

// waiters are the callers of WaitFinal. The writer tells each once, so a crowd of
// them costs a commit no reads.
type waiters struct {
	mu     sync.Mutex
	byFeed map[sign.ID]map[chan Standing]uint64 // with the entry's position
}

func (w *waiters) add(rec Record) (told chan Standing, leave func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.byFeed == nil {
		w.byFeed = map[sign.ID]map[chan Standing]uint64{}
	}
	if w.byFeed[rec.Author] == nil {
		w.byFeed[rec.Author] = map[chan Standing]uint64{}
	}
	told = make(chan Standing, 1)
	w.byFeed[rec.Author][told] = rec.Pos
	return told, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		if delete(w.byFeed[rec.Author], told); len(w.byFeed[rec.Author]) == 0 {
			delete(w.byFeed, rec.Author)
		}
	}
}

// tell follows the commit of the records.
func (w *waiters) tell(records []*record) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, a := range records {
		for told, pos := range w.byFeed[a.id] {
			if standing := a.open.standing(pos); standing != Promised {
				told <- standing
				delete(w.byFeed[a.id], told)
			}
		}
	}
}

func (r *Log) WaitFinal(ctx context.Context, rec Record) (Standing, error) {
	if !r.header.Charter.Witnessed() {
		return Final, nil
	}
	told, leave := r.waiters.add(rec)
	defer leave()
	if standing, err := r.Standing(rec); err != nil || standing != Promised {
		return standing, err
	}
	select {
	case standing := <-told:
		return standing, nil
	case <-ctx.Done():
		return Promised, ctx.Err()
	case <-r.closing.Done():
		return Promised, store.ErrClosed
	}
}
