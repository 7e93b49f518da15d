package entrylog

import (
	"encoding/binary"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/folder"
	"example.com/tally/replica/internal/frame"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/store"
	"example.com/tally/replica/internal/verify"
	"example.com/tally/sign"
)

// A View reads the store as of one commit. One goroutine uses it at a time.
type View struct {
	snapshot *store.Snapshot
	header   *folder.Header
	rules    *feed.Rules
	chunks   *chunkCache
	recent   *recent
	run      *pack.Run

	// The writer's view also shows what it is about to commit.
	base  uint64 // the position of fresh[0]
	fresh []*feed.Entry
	pages map[string][]byte
}

func (r *Log) view() (*View, error) {
	snapshot, err := r.store.Snapshot()
	if err != nil {
		return nil, err
	}
	return &View{snapshot: snapshot, header: &r.header, rules: r.rules, chunks: &r.chunks, recent: &r.recent}, nil
}

// Read runs one query on a view of its own.
func Read[T any](r *Log, query func(*View) (T, error)) (zero T, err error) {
	v, err := r.view()
	if err != nil {
		return zero, err
	}
	defer v.Release()
	return query(v)
}

func (v *View) Release() { v.snapshot.Release() }

func (v *View) witnessed() bool { return v.header.Charter.Witnessed() }

func (v *View) length() (uint64, error) {
	value, err := v.snapshot.Get([]byte{lengthKeys})
	length, _ := binary.Uvarint(value)
	return length, err
}

// record returns an empty record for an account that the ledger has not seen.
func (v *View) record(id sign.ID) (*record, error) {
	a, err := v.brief(id)
	if err != nil {
		return a, err
	}
	return a, v.readHeads(a)
}

// brief is record without the heads of a forked feed.
func (v *View) brief(id sign.ID) (*record, error) {
	value, err := v.snapshot.Get(keyOf(accountKeys, id))
	if err != nil || value == nil {
		return &record{id: id}, err
	}
	return v.decodeBrief(id, value)
}

// records visits every record, in the order of the ids.
func (v *View) records(visit func(*record) error) error {
	return v.snapshot.Scan([]byte{accountKeys}, nil, func(key, value []byte) error {
		a, err := v.decodeRecord(idIn(key), value)
		if err != nil {
			return err
		}
		return visit(a)
	})
}

// pair returns the counters between a sender, by number, and a receiver.
func (v *View) pair(to *record, from uint64) (pair, error) {
	for _, p := range to.pairs {
		if p.from == from {
			return p, nil
		}
	}
	if len(to.pairs) < inlinePairs {
		return pair{from: from}, nil
	}
	value, err := v.snapshot.Get(numberedKey(pairKeys, to.id, from))
	if err != nil || value == nil {
		return pair{from: from}, err
	}
	return v.decodePair(value)
}

// pairs visits the counters between a receiver and each of its senders.
func (v *View) pairs(to *record, visit func(pair) error) error {
	for _, p := range to.pairs {
		if err := visit(p); err != nil {
			return err
		}
	}
	if len(to.pairs) < inlinePairs {
		return nil
	}
	return v.snapshot.Scan(keyOf(pairKeys, to.id), nil, func(_, value []byte) error {
		p, err := v.decodePair(value)
		if err != nil {
			return err
		}
		return visit(p)
	})
}

func (a *record) list(kind byte) *list {
	if kind == incomingKeys {
		return &a.incoming
	}
	return &a.feed
}

// items returns the items of a's list of the given kind, from an index on.
func (v *View) items(kind byte, a *record, from uint64) ([]item, error) {
	count := a.list(kind).count
	if from >= count {
		return nil, nil
	}
	items := make([]item, 0, min(count-from+pageItems, 1<<24))
	if err := v.visitPages(kind, a, from/pageItems, func(page []byte) { items = appendItems(items, page) }); err != nil {
		return nil, err
	}
	if uint64(len(items)) != count-from+from%pageItems {
		return nil, store.Damaged("the index of %s lacks a page", a.id.Short())
	}
	return items[from%pageItems:], nil
}

// visitPages visits the pages of a's list from one on, and last the unfinished one.
func (v *View) visitPages(kind byte, a *record, page uint64, visit func([]byte)) error {
	pages := a.list(kind).count / pageItems
	if page+fewPages < pages {
		err := v.snapshot.Scan(keyOf(kind, a.id), numberedKey(kind, a.id, page), func(key, value []byte) error {
			if binary.BigEndian.Uint64(key[len(key)-8:]) != page {
				return store.Damaged("the index of %s lacks a page", a.id.Short())
			}
			visit(value)
			page++
			return nil
		})
		if err != nil {
			return err
		}
	}
	for ; page <= pages; page++ {
		value, err := v.page(kind, a, page)
		if err != nil {
			return err
		}
		visit(value)
	}
	return nil
}

// page returns one page of a's list, or the unfinished one.
func (v *View) page(kind byte, a *record, page uint64) (value []byte, err error) {
	if l := a.list(kind); page >= l.count/pageItems {
		return l.tail, nil
	}
	key := numberedKey(kind, a.id, page)
	if value = v.pages[string(key)]; value == nil {
		value, err = v.snapshot.Get(key)
	}
	if value == nil && err == nil {
		err = store.Damaged("the index of %s lacks a page", a.id.Short())
	}
	return value, err
}

// nth returns the entry at an index in a's feed.
func (v *View) nth(a *record, index uint64) (Record, error) {
	page, err := v.page(feedKeys, a, index/pageItems)
	if err != nil {
		return Record{}, err
	}
	items := appendItems(make([]item, 0, pageItems), page)
	if index%pageItems >= uint64(len(items)) {
		return Record{}, store.Damaged("the index of %s lacks a page", a.id.Short())
	}
	return v.at(items[index%pageItems].pos)
}

// feed visits a's entries, in the order of the log.
func (v *View) feed(a *record, visit func(Record) error) error {
	items, err := v.items(feedKeys, a, 0)
	for _, it := range items {
		rec, err := v.at(it.pos)
		if err == nil {
			err = visit(rec)
		}
		if err != nil {
			return err
		}
	}
	return err
}

// at returns the entry at a position that the view holds.
func (v *View) at(pos uint64) (Record, error) {
	if pos >= v.base && pos-v.base < uint64(len(v.fresh)) {
		return Record{v.fresh[pos-v.base], pos}, nil
	}
	if e := v.recent.at(pos); e != nil {
		return Record{e, pos}, nil
	}
	c, err := v.chunkAt(pos)
	if err != nil {
		return Record{}, err
	}
	return Record{c.entries[pos-c.first], pos}, nil
}

func (v *View) chunkAt(pos uint64) (c *chunk, err error) {
	if c = v.chunks.get(pos); c != nil {
		return c, nil
	}
	err = v.chunksFrom(pos, pos+1, func(found *chunk) error {
		c = found
		v.chunks.put(c)
		return nil
	})
	return c, err
}

// chunksFrom visits the chunks that hold the positions from pos up to end.
func (v *View) chunksFrom(pos, end uint64, visit func(*chunk) error) error {
	if pos >= end {
		return nil
	}
	if v.run == nil {
		v.run = pack.NewRun(v.header.Charter)
	}
	stopped := false
	err := v.snapshot.Scan([]byte{chunkKeys}, chunkKey(pos), func(_, value []byte) error {
		c, err := unpackChunk(v.run, value)
		if err != nil {
			return err
		}
		if !c.holds(pos) {
			return store.Stop
		}
		if err = visit(c); err == nil && c.end() >= end {
			err = store.Stop
		}
		pos, stopped = c.end(), err != nil
		return err
	})
	if err == nil && !stopped {
		return store.Damaged("the entry at position %d is missing", pos)
	}
	return err
}

// Source emits the whole log, in parcels as large as a frame.
func (v *View) Source(emit func(verify.Parcel) error) error {
	var p verify.Parcel
	err := v.Log(0, func(rec Record) (err error) {
		if p.Entries = append(p.Entries, rec.Entry); len(p.Entries) == frame.MaxEntries {
			p, err = verify.Parcel{}, emit(p)
		}
		return err
	})
	if err != nil {
		return err
	}
	return emit(p)
}

// Log visits the entries from pos on, until visit returns an error or store.Stop.
func (v *View) Log(pos uint64, visit func(Record) error) error {
	end, err := v.length()
	if err != nil {
		return err
	}
	return v.chunksFrom(pos, end, func(c *chunk) error {
		for at := max(pos, c.first); at < min(end, c.end()); at++ {
			if err := visit(Record{c.entries[at-c.first], at}); err != nil {
				return err
			}
		}
		return nil
	})
}

// Evidence returns the signed but invalid entries that were kept.
func (v *View) Evidence() (entries []*feed.Entry, err error) {
	err = v.snapshot.Scan([]byte{evidenceKeys}, nil, func(_, value []byte) error {
		e, err := feed.DecodeEntry(value)
		if err != nil {
			return store.Damaged("an entry kept as evidence is unreadable")
		}
		entries = append(entries, e)
		return nil
	})
	return entries, err
}

// EvidenceIn reads the evidence from a store that may not open as a log.
func EvidenceIn(s *store.Store) ([]*feed.Entry, error) { return Read(&Log{store: s}, (*View).Evidence) }
