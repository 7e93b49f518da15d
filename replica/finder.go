package replica

import (
	"crypto/sha256"
	"math/bits"
	"slices"

	"example.com/tally/feed"
)

// A finder looks for entries in one feed, remembers which of them another
// replica is known to hold, and works out what that replica lacks.
type finder struct {
	view    *view
	account *record
	salt    salt
	held    map[feed.ID]bool
	// chainHeld is the highest held sequence number in the stretch since the last
	// fork. Whoever holds that entry holds all before it.
	chainHeld uint64

	// The whole feed, read only if a question reaches into a fork.
	outline []outlined
	byTag   map[tag]int
}

type outlined struct {
	head
	parents []feed.ID
	pos     uint64
}

// A tag is a short name for an entry: its id, hashed with a salt. Nobody can
// prepare two entries with one tag before the salt is known.
type (
	tag  [8]byte
	salt [16]byte
)

func (s salt) tag(id feed.ID) tag {
	var salted [len(s) + len(id)]byte
	copy(salted[copy(salted[:], s[:]):], id[:])
	sum := sha256.Sum256(salted[:])
	return tag(sum[:])
}

func (f *finder) load() error {
	if f.byTag != nil {
		return nil
	}
	f.byTag = map[tag]int{}
	return f.view.feed(f.account, func(rec Record) error {
		f.byTag[f.salt.tag(rec.ID)] = len(f.outline)
		f.outline = append(f.outline, outlined{head{rec.Seq, rec.ID}, slices.Clone(rec.Parents), rec.Pos})
		return nil
	})
}

// find returns the id of the entry with seq and t, if the feed has one.
func (f *finder) find(seq uint64, t tag) (id feed.ID, found bool, err error) {
	a := f.account
	if !a.sinceLastFork(seq) {
		err := f.load()
		if i, ok := f.byTag[t]; ok && f.outline[i].seq == seq {
			return f.outline[i].id, true, err
		}
		return id, false, err
	}
	index, ok := a.chained(seq)
	// Most heads are the same on both sides, and that takes no read to see.
	if id = a.heads[0].id; ok && seq < a.heads[0].seq {
		rec, err := f.view.nth(a, index)
		if err != nil {
			return id, false, err
		}
		id = rec.ID
	}
	return id, ok && f.salt.tag(id) == t, nil
}

// hold notes that the other replica holds an entry, and so its ancestors.
func (f *finder) hold(seq uint64, id feed.ID) {
	if _, ok := f.account.chained(seq); ok {
		f.chainHeld = max(f.chainHeld, seq)
		return
	}
	if f.held == nil {
		f.held = map[feed.ID]bool{}
	}
	f.held[id] = true
}

// holdTagged is find and hold, and reports whether the entry was found.
func (f *finder) holdTagged(seq uint64, t tag) (bool, error) {
	id, found, err := f.find(seq, t)
	if found {
		f.hold(seq, id)
	}
	return found, err
}

// lacking adds to want the entries that are neither held nor ancestors of one.
func (f *finder) lacking(want positionSet) error {
	if len(f.held) == 0 || f.chainHeld > 0 {
		from := uint64(0)
		if index, ok := f.account.chained(f.chainHeld); ok {
			from = index + 1
		}
		items, err := f.view.items(feedKeys, f.account, from)
		for _, it := range items {
			want.add(it.pos)
		}
		return err
	}
	if !slices.ContainsFunc(f.account.heads, func(h head) bool { return !f.held[h.id] }) {
		return nil
	}
	if err := f.load(); err != nil {
		return err
	}
	for i := len(f.outline) - 1; i >= 0; i-- {
		if e := f.outline[i]; !f.held[e.id] {
			want.add(e.pos)
		} else {
			for _, parent := range e.parents {
				f.held[parent] = true
			}
		}
	}
	return nil
}

// A positionSet holds positions in the log, one bit each.
type positionSet []uint64

func newPositionSet(length uint64) positionSet { return make(positionSet, (length+63)/64) }

func (s positionSet) add(pos uint64) {
	if pos/64 < uint64(len(s)) {
		s[pos/64] |= 1 << (pos % 64)
	}
}

func (s positionSet) addAll(length uint64) {
	for pos := range length {
		s.add(pos)
	}
}

func (s positionSet) count() (n uint64) {
	for _, word := range s {
		n += uint64(bits.OnesCount64(word))
	}
	return n
}

// all yields the positions in ascending order.
func (s positionSet) all(yield func(uint64) bool) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(uint64(i*64 + bits.TrailingZeros64(word))) {
				return
			}
		}
	}
}
