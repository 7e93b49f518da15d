package entrylog

import (
	"bytes"
	"encoding/binary"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/replica/internal/store"
	"example.com/tally/replica/internal/witness"
	"example.com/tally/sign"
)

// A batch is the writer's working state: what the next commit will hold, on top
// of a view of the store, with caches that outlive the commit.
type batch struct {
	*View
	ledger feed.ID
	past   past

	// On a witnessed ledger:
	tracker    *finality.Tracker
	witness    *witness.Witness // nil until it is needed, and without a key
	witnessKey sign.Key
	lastVouch  time.Time
	failed     error // in the midst of counting approvals, so the batch is lost
	newBoard   bool  // the board must be saved again
	wideNews   bool  // every live feed must be looked at again
	settledAny bool  // in this commit

	records     map[sign.ID]*record
	encoded     map[sign.ID][]byte // records that were not used lately
	commits     uint32
	spilled     map[pairKey]*spilledPair
	forks       map[sign.ID]*forkedFeed
	forkEntries int                   // in forks
	invalid     map[sign.ID][]feed.ID // the evidence held; nil until needed

	dirtyRecords []*record
	dirtyPairs   []*spilledPair
	newEvidence  []*feed.Entry
	own          signer
	slow         bool // an entry was just checked against a forked feed's history
	bytes        int  // an upper estimate of what counts against maxCommitBytes
	chunkBytes   int  // likewise, unless the chunks go to the value log
}

type pairKey struct {
	to   sign.ID
	from uint64
}

type spilledPair struct {
	pair
	to    sign.ID
	dirty bool
}

// Upper estimates, in bytes, of what a key costs, and of what an entry adds to
// the records, pages and pairs that it touches.
const (
	keyCost   = 100
	entryCost = 64
)

func newBatch(ledger feed.ID) *batch {
	b := &batch{ledger: ledger}
	b.past.batch = b
	b.forget()
	return b
}

// forget drops the caches, and with them all that was not committed.
func (b *batch) forget() {
	b.records, b.spilled = map[sign.ID]*record{}, map[pairKey]*spilledPair{}
	b.encoded = map[sign.ID][]byte{}
	b.forks, b.forkEntries, b.invalid = map[sign.ID]*forkedFeed{}, 0, nil
	b.tracker, b.witness, b.failed, b.newBoard, b.wideNews = nil, nil, nil, false, false
}

// begin starts an empty commit on v, which holds length entries.
func (b *batch) begin(v *View, length uint64) {
	v.base, v.fresh, v.pages = length, nil, map[string][]byte{}
	b.View, b.dirtyRecords, b.dirtyPairs, b.newEvidence = v, nil, nil, nil
	b.bytes, b.chunkBytes, b.settledAny = 0, 0, false
	if b.commits++; len(b.records)+len(b.encoded) > cachedRecords || len(b.spilled) > cachedPairs {
		b.forget()
	}
	b.track()
}

// track gives the batch of a witnessed ledger its tracker, if it has none.
func (b *batch) track() {
	if b.tracker == nil && b.witnessed() {
		board, err := b.board()
		b.tracker = finality.New(board, holder{b})
		b.fail(err)
	}
}

// shelve encodes the records that this commit did not use, unless more hangs on them.
func (b *batch) shelve() {
	if len(b.records) <= decodedRecords {
		return
	}
	var scratch []byte
	for id, a := range b.records {
		if a.used != b.commits && a.open == nil && a.refs == nil && !a.forked() {
			scratch = a.appendTo(scratch[:0], b.witnessed())
			b.encoded[id] = bytes.Clone(scratch)
			delete(b.records, id)
		}
	}
}

func (b *batch) end() uint64 { return b.base + uint64(len(b.fresh)) }

// bulk reports whether the chunks go to the value log. Badger writes that before
// the commit itself, so a crash can leave entries there that were never committed.
// If they were this replica's own, a repair would find them and fork their feeds.
func (b *batch) bulk() bool { return len(b.fresh) >= bulkEntries && len(b.own.unsigned) == 0 }

func (b *batch) cost() int {
	if !b.bulk() {
		return b.bytes + b.chunkBytes
	}
	return b.bytes
}

// account returns the writer's own record, to read or to change after touch.
func (b *batch) account(id sign.ID) (a *record, err error) {
	if a = b.records[id]; a != nil {
		a.used = b.commits
		return a, nil
	}
	if value, ok := b.encoded[id]; ok {
		delete(b.encoded, id)
		a, err = b.decodeRecord(id, value)
	} else {
		a, err = b.record(id)
	}
	if err == nil {
		a.used, b.records[id] = b.commits, a
	}
	return a, err
}

func (b *batch) touch(a *record) {
	if !a.dirty {
		a.dirty, b.dirtyRecords = true, append(b.dirtyRecords, a)
		b.bytes += keyCost + min(max(a.size, keyCost), store.InlineBytes)
	}
}

// counters returns a copy of the pair between two accounts.
func (b *batch) counters(to, from *record) (pair, error) {
	if len(from.heads) == 0 {
		return pair{}, nil
	}
	if len(to.pairs) == inlinePairs {
		if s := b.spilled[pairKey{to.id, from.number}]; s != nil {
			return s.pair, nil
		}
	}
	return b.pair(to, from.number)
}

func (b *batch) setCounters(to *record, p pair) {
	if i := slices.IndexFunc(to.pairs, func(q pair) bool { return q.from == p.from }); i >= 0 {
		to.pairs[i] = p
		return
	}
	if len(to.pairs) < inlinePairs {
		to.pairs = append(to.pairs, p)
		return
	}
	s := b.spilled[pairKey{to.id, p.from}]
	if s == nil {
		s = &spilledPair{to: to.id}
		b.spilled[pairKey{to.id, p.from}] = s
	}
	if s.pair = p; !s.dirty {
		s.dirty, b.dirtyPairs, b.bytes = true, append(b.dirtyPairs, s), b.bytes+keyCost
	}
}

func (b *batch) push(kind byte, a *record, l *list, it item) {
	if page := l.push(it); page != nil {
		b.pages[string(numberedKey(kind, a.id, l.count/pageItems-1))] = page
		b.bytes += keyCost + len(page)
	}
}

// keepEvidence keeps an entry that its author signed and the rules refuse, while there is room.
func (b *batch) keepEvidence(e *feed.Entry) error {
	if b.invalid == nil {
		kept, err := b.Evidence()
		if err != nil {
			return err
		}
		b.invalid = map[sign.ID][]feed.ID{}
		for _, old := range kept {
			b.invalid[old.Author] = append(b.invalid[old.Author], old.ID)
		}
	}
	total := 0
	for _, ids := range b.invalid {
		total += len(ids)
	}
	if ids := b.invalid[e.Author]; total < maxEvidence && len(ids) < maxEvidencePerAuthor && !slices.Contains(ids, e.ID) {
		b.invalid[e.Author], b.newEvidence = append(ids, e.ID), append(b.newEvidence, e)
		b.bytes += store.InlineBytes
	}
	return nil
}

// rollback undoes all that followed the first entries of the batch, by starting
// again. It is the rare way out of an update that failed half-way.
func (b *batch) rollback(entries int) error {
	kept, evidence, toSign := b.fresh[:entries], b.newEvidence, b.own.drop()
	b.forget()
	b.begin(b.View, b.base)
	for _, u := range toSign {
		if u.pos < b.base+uint64(entries) {
			b.own.add(u)
		}
	}
	for _, e := range kept {
		if err := b.add(e); err != nil {
			return err
		}
	}
	for _, e := range evidence {
		if err := b.keepEvidence(e); err != nil {
			return err
		}
	}
	return nil
}

// writes returns the commit, and takes the caches to be in step with it.
func (b *batch) writes() []store.Write {
	var derived []store.Write
	b.own.finish(func() {
		derived = b.derivedWrites()
		b.shelve()
	})
	target := smallChunkBytes
	if b.bulk() {
		target = bulkChunkBytes
	}
	return slices.Concat(packChunks(b.header.Charter, b.base, b.fresh, target), derived)
}

func (b *batch) derivedWrites() []store.Write {
	writes := b.appendOpenWrites(make([]store.Write, 0, len(b.dirtyRecords)+len(b.dirtyPairs)+len(b.pages)+1))
	put := func(key, value []byte) { writes = append(writes, store.Write{Key: key, Value: value}) }
	for _, a := range b.dirtyRecords {
		put(keyOf(accountKeys, a.id), a.encode(b.witnessed()))
		writes, a.dirty = a.appendHeadWrites(writes), false
	}
	for _, s := range b.dirtyPairs {
		put(numberedKey(pairKeys, s.to, s.from), s.appendTo(nil, b.witnessed()))
		s.dirty = false
	}
	for key, page := range b.pages {
		put([]byte(key), page)
	}
	for _, e := range b.newEvidence {
		put(entryKey(evidenceKeys, e.Author, e.ID), e.Encode())
	}
	put([]byte{lengthKeys}, binary.AppendUvarint(nil, b.end()))
	return writes
}
