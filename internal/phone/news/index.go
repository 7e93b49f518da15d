package news

import (
	"sync"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// An index is what the replica does not keep and a desk needs. It is read from the log at each start.
type index struct {
	mu     sync.RWMutex
	length uint64 // of the log that has been read
	// vouches holds, for each owner, the positions of the vouches that name one of its entries.
	vouches map[sign.ID][]uint64
	members []uint64
	mends   []mend
	// changed is, for each account, the log's length when an entry last was by it, to it or approved it.
	changed map[sign.ID]uint64
	// changedAll is the same for the entries that may concern everyone.
	changedAll uint64
}

type mend struct {
	pos    uint64
	author sign.ID
}

// catchUp reads what the log has gained, and returns its length.
func (x *index) catchUp(r *replica.Replica) (uint64, error) {
	x.mu.RLock()
	length := x.length
	x.mu.RUnlock()
	if length == r.Len() {
		return length, nil
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	witnessed := r.Charter().Witnessed()
	for rec, err := range r.Log(x.length) {
		if err != nil {
			return 0, err
		}
		x.length = rec.Pos + 1
		x.changed[rec.Author], x.changed[rec.Op.To] = x.length, x.length
		switch kind := rec.Op.Kind; {
		case kind == feed.Vouch:
			for _, run := range rec.Op.Approvals.Runs {
				if x.changed[run.Author] != x.length {
					x.changed[run.Author], x.vouches[run.Author] = x.length, append(x.vouches[run.Author], rec.Pos)
				}
			}
		case kind == feed.Member:
			x.members, x.changedAll = append(x.members, rec.Pos), x.length
		case kind == feed.Mend && witnessed:
			x.mends, x.changedAll = append(x.mends, mend{rec.Pos, rec.Author}), x.length
		case kind == feed.Seal, kind == feed.Name && !witnessed: // a term has ended, or a phone has joined
			x.changedAll = x.length
		}
	}
	return x.length, nil
}

// changedSince reports whether the log beyond length may hold news of any of the accounts.
func (x *index) changedSince(length uint64, accounts []sign.ID) bool {
	x.mu.RLock()
	defer x.mu.RUnlock()
	for _, id := range accounts {
		if x.changed[id] > length {
			return true
		}
	}
	return x.changedAll > length
}

// The lists only grow, so what these return stays good without the lock.

func (x *index) vouchesFor(author sign.ID) []uint64 {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return x.vouches[author]
}

func (x *index) shared() (members []uint64, mends []mend) {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return x.members, x.mends
}
