package entrylog

import (
	"hash/maphash"
	"sync"
	"sync/atomic"

	"example.com/tally/feed"
)

// recent holds the entries that were committed last. Every live sync is about to
// send them, and in a mesh every other peer is about to send them again.
type recent struct {
	mu         sync.RWMutex
	first, end uint64
	ring       []*feed.Entry // by position

	// prints remembers further back, since a relay can lag. A new print overwrites any in its slot.
	prints [recentPrints]atomic.Uint64
}

var printSeed = maphash.MakeSeed()

// fingerprint is secret, so two entries share one by a chance of 2^−64. The second would
// then be left for a later sync; nothing is ever accepted for its fingerprint.
func fingerprint(e *feed.Entry) uint64 {
	var both [len(e.ID) + len(e.Sig)]byte
	copy(both[copy(both[:], e.ID[:]):], e.Sig[:])
	return maphash.Bytes(printSeed, both[:])
}

// add notes a commit's entries, of which the first is at position pos.
func (r *recent) add(pos uint64, entries []*feed.Entry) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, e := range entries {
		sum := fingerprint(e)
		r.prints[sum%recentPrints].Store(sum)
	}
	if r.ring == nil {
		r.ring, r.first = make([]*feed.Entry, recentEntries), pos
	}
	r.end = pos + uint64(len(entries))
	r.first = max(r.first, r.end-min(r.end, recentEntries))
	for at := max(pos, r.first); at < r.end; at++ {
		r.ring[at%recentEntries] = entries[at-pos]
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

// holds reports whether e is remembered, with the very same signature. Its id must be its hash.
func (r *recent) holds(e *feed.Entry) bool {
	sum := fingerprint(e)
	return r.prints[sum%recentPrints].Load() == sum
}
