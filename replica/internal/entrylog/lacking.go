package entrylog

import (
	"cmp"
	"crypto/sha256"
	"math/bits"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// A Finder looks for entries in one feed, remembers which of them another
// replica is known to hold, and works out what that replica lacks.
type Finder struct {
	view    *View
	account *record
	salt    Salt
	held    map[feed.ID]bool
	// chainHeld is the highest held sequence number in the stretch since the last
	// fork. Whoever holds that entry holds all before it.
	chainHeld uint64

	// The whole feed, read only if a question reaches into a fork.
	outline []outlined
	byTag   map[Tag]int
}

type outlined struct {
	head
	parents []feed.ID
	pos     uint64
}

// A Tag is a short name for an entry: its id, hashed with a salt. Nobody can
// prepare two entries with one tag before the salt is known.
type (
	Tag  [8]byte
	Salt [16]byte
)

func (s Salt) Tag(id feed.ID) Tag {
	var salted [len(s) + len(id)]byte
	copy(salted[copy(salted[:], s[:]):], id[:])
	sum := sha256.Sum256(salted[:])
	return Tag(sum[:])
}

func (v *View) Finder(author sign.ID, salt Salt) (*Finder, error) {
	a, err := v.record(author)
	return &Finder{view: v, account: a, salt: salt}, err
}

func (f *Finder) load() error {
	if f.byTag != nil {
		return nil
	}
	f.byTag = map[Tag]int{}
	return f.view.feed(f.account, func(rec Record) error {
		f.byTag[f.salt.Tag(rec.ID)] = len(f.outline)
		f.outline = append(f.outline, outlined{head{rec.Seq, rec.ID}, slices.Clone(rec.Parents), rec.Pos})
		return nil
	})
}

// find returns the id of the entry with seq and t, if the feed has one.
func (f *Finder) find(seq uint64, t Tag) (id feed.ID, found bool, err error) {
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
	return id, ok && f.salt.Tag(id) == t, nil
}

// Hold notes that the other replica holds an entry, and so its ancestors.
func (f *Finder) Hold(seq uint64, id feed.ID) {
	if _, ok := f.account.chained(seq); ok {
		f.chainHeld = max(f.chainHeld, seq)
		return
	}
	if f.held == nil {
		f.held = map[feed.ID]bool{}
	}
	f.held[id] = true
}

// HoldTagged is find and hold, and reports whether the entry was found.
func (f *Finder) HoldTagged(seq uint64, t Tag) (bool, error) {
	id, found, err := f.find(seq, t)
	if found {
		f.Hold(seq, id)
	}
	return found, err
}

// Lacking adds to want the entries that are neither held nor ancestors of one.
func (f *Finder) Lacking(want Positions) error {
	if len(f.held) == 0 || f.chainHeld > 0 {
		from := uint64(0)
		if index, ok := f.account.chained(f.chainHeld); ok {
			from = index + 1
		}
		items, err := f.view.items(feedKeys, f.account, from)
		for _, it := range items {
			want.Add(it.pos)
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
			want.Add(e.pos)
		} else {
			for _, parent := range e.parents {
				f.held[parent] = true
			}
		}
	}
	return nil
}

// AppendProbes appends the entries at doubling distances from the end of the feed.
func (f *Finder) AppendProbes(probes []feed.Link) ([]feed.Link, error) {
	for a, back := f.account, uint64(1); back < a.feed.count; back *= 2 {
		rec, err := f.view.nth(a, a.feed.count-1-back)
		if err != nil {
			return nil, err
		}
		probes = append(probes, rec.Link())
	}
	return probes, nil
}

// EndsBefore reports whether the feed has one head, which is below seq and not
// known to be held, and returns that head's position.
func (f *Finder) EndsBefore(seq uint64) (pos uint64, ok bool) {
	a := f.account
	return a.feed.last, seq > a.topSeq() && !a.forked() && f.chainHeld < a.topSeq()
}

// Positions is a set of positions in the log, one bit each.
type Positions []uint64

func NewPositions(length uint64) Positions { return make(Positions, (length+63)/64) }

func (s Positions) Add(pos uint64) {
	if pos/64 < uint64(len(s)) {
		s[pos/64] |= 1 << (pos % 64)
	}
}

// AllPositions returns the set of every position below length.
func AllPositions(length uint64) Positions {
	s := NewPositions(length)
	for pos := range length {
		s.Add(pos)
	}
	return s
}

func (s Positions) Count() (n uint64) {
	for _, word := range s {
		n += uint64(bits.OnesCount64(word))
	}
	return n
}

// All yields the positions in ascending order.
func (s Positions) All(yield func(uint64) bool) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(uint64(i*64 + bits.TrailingZeros64(word))) {
				return
			}
		}
	}
}

// A headTable lists every feed's heads, by author and then by id. It is read
// from the store at the first sync, and kept in step from then on.
type headTable struct {
	loaded  bool
	sorted  []feed.Link // shared with running syncs, so replaced and never changed
	changed map[sign.ID][]head
}

func (t *headTable) update(records []*record) {
	if t.loaded {
		for _, a := range records {
			t.changed[a.id] = slices.Clone(a.heads)
		}
	}
}

func (t *headTable) current(v *View) ([]feed.Link, error) {
	if !t.loaded {
		var heads []feed.Link
		err := v.records(func(a *record) error {
			heads = a.appendHeads(heads)
			return nil
		})
		if err != nil {
			return nil, err
		}
		*t = headTable{true, heads, map[sign.ID][]head{}}
	}
	if len(t.changed) > 0 {
		var fresh []feed.Link
		for id, heads := range t.changed {
			fresh = (&record{id: id, heads: heads}).appendHeads(fresh)
		}
		slices.SortFunc(fresh, compareHeads)
		merged := make([]feed.Link, 0, len(t.sorted)+len(fresh))
		for _, old := range t.sorted {
			for len(fresh) > 0 && fresh[0].Author.Compare(old.Author) <= 0 {
				merged, fresh = append(merged, fresh[0]), fresh[1:]
			}
			if _, replaced := t.changed[old.Author]; !replaced {
				merged = append(merged, old)
			}
		}
		t.sorted, t.changed = append(merged, fresh...), map[sign.ID][]head{}
	}
	return t.sorted, nil
}

func compareHeads(a, b feed.Link) int { return cmp.Or(a.Author.Compare(b.Author), a.ID.Compare(b.ID)) }

// Frontier returns a view, its length and its heads, all as of one commit.
func (r *Log) Frontier() (v *View, length uint64, heads []feed.Link, err error) {
	r.committing.Lock()
	defer r.committing.Unlock()
	if v, err = r.view(); err != nil {
		return nil, 0, nil, err
	}
	if heads, err = r.heads.current(v); err != nil {
		v.Release()
		return nil, 0, nil, err
	}
	return v, r.Len(), heads, nil
}

// AuthorsOf returns each author among sorted heads once.
func AuthorsOf(heads []feed.Link) (authors []sign.ID) {
	for i, h := range heads {
		if i == 0 || h.Author != heads[i-1].Author {
			authors = append(authors, h.Author)
		}
	}
	return authors
}
