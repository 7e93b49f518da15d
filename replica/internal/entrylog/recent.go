package entrylog

import (
	"sync"

	"example.com/tally/feed"
)

// recent holds the entries that were committed last. Every live sync is about to
// send them, and in a mesh every other peer is about to send them again.
type recent struct {
	mu         sync.RWMutex
	first, end uint64
	ring       []*feed.Entry // by position
	byID       map[feed.ID]*feed.Entry
}

// add notes a commit's entries, of which the first is at position pos.
func (r *recent) add(pos uint64, entries []*feed.Entry) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ring == nil {
		r.ring, r.byID, r.first = make([]*feed.Entry, recentEntries), map[feed.ID]*feed.Entry{}, pos
	}
	r.end = pos + uint64(len(entries))
	r.first = max(r.first, r.end-min(r.end, recentEntries))
	for at := max(pos, r.first); at < r.end; at++ {
		e, slot := entries[at-pos], &r.ring[at%recentEntries]
		if *slot != nil {
			delete(r.byID, (*slot).ID)
		}
		*slot, r.byID[e.ID] = e, e
	}
}

// at returns the entry at a position, or nil.
func (r *recent) at(pos uint64) *feed.Entry {
	r.mu.RLock()
	defer r.mu.RUnlock()
	if pos < r.first || pos >= r.end {
		return nil
	}
	return r.ring[pos%recentEntries]
}

// holds reports whether e is among them, with the very same signature. Its id must be its hash.
func (r *recent) holds(e *feed.Entry) bool {
	r.mu.RLock()
	defer r.mu.RUnlock()
	held := r.byID[e.ID]
	return held != nil && held.Sig == e.Sig
}
