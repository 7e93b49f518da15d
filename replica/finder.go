package replica

import (
	"math/bits"
	"slices"

	"example.com/tally/feed"
)

// A finder looks for entries in one feed, remembers which of them another
// replica is known to hold, and works out what that replica lacks.
type finder struct {
	view    *view
	account *record
	held    map[feed.ID]bool
	// chainHeld is the highest held sequence number in the stretch since the last
	// fork. Whoever holds that entry holds all before it.
	chainHeld uint64

	// The whole feed, read only if a question reaches into a fork.
	outline []outlined
	bySeq   map[uint64][]int
}

type outlined struct {
	id      feed.ID
	parents []feed.ID
	pos     uint64
}

func newFinder(v *view, a *record) *finder { return &finder{view: v, account: a} }

func (f *finder) load() error {
	if f.bySeq != nil {
		return nil
	}
	f.bySeq = map[uint64][]int{}
	return f.view.feed(f.account, func(rec Record) error {
		f.bySeq[rec.Seq] = append(f.bySeq[rec.Seq], len(f.outline))
		f.outline = append(f.outline, outlined{rec.ID, slices.Clone(rec.Parents), rec.Pos})
		return nil
	})
}

// find returns the entry with seq whose id matches, or the zero Record.
func (f *finder) find(seq uint64, matches func(feed.ID) bool) (Record, error) {
	if a := f.account; a.single != 0 && seq >= a.single {
		index, ok := a.chained(seq)
		if !ok {
			return Record{}, nil
		}
		if rec, err := f.view.nth(a, index); err != nil || matches(rec.ID) {
			return rec, err
		}
		return Record{}, nil
	}
	if err := f.load(); err != nil {
		return Record{}, err
	}
	for _, i := range f.bySeq[seq] {
		if matches(f.outline[i].id) {
			return f.view.at(f.outline[i].pos)
		}
	}
	return Record{}, nil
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

// holdMatch is find and hold, and reports whether there was a match.
func (f *finder) holdMatch(seq uint64, matches func(feed.ID) bool) (bool, error) {
	// Most heads are the same on both sides, and that takes no read to see.
	if a := f.account; a.single != 0 && a.heads[0].seq == seq {
		if !matches(a.heads[0].id) {
			return false, nil
		}
		f.hold(seq, a.heads[0].id)
		return true, nil
	}
	rec, err := f.find(seq, matches)
	if err != nil || rec.Entry == nil {
		return false, err
	}
	f.hold(seq, rec.ID)
	return true, nil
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
