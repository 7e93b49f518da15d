package store

import (
	"bytes"
	"sync"

	"github.com/dgraph-io/badger/v4/y"
)

// Badger either trusts a block, or takes one that fails its checksum for empty and
// answers with an older value. So a snapshot verifies the blocks on which an answer
// rests before it gives the answer, and that goes for "no such key" too.

var blockBuffers = sync.Pool{New: func() any { return new([4 * InlineBytes]byte) }}

func (s *Snapshot) verifyBlock(t *tableFile, i int) error {
	if t.verifiedFor[i].Load() >= s.serial {
		return nil
	}
	buf := blockBuffers.Get().(*[4 * InlineBytes]byte)
	defer blockBuffers.Put(buf)
	if _, err := t.block(i, buf[:]); err != nil {
		return err
	}
	t.verifiedFor[i].Store(s.serial)
	s.store.touch(mappedBlockBytes)
	return nil
}

// verifyKey verifies each block that may hold the key's value.
func (s *Snapshot) verifyKey(key []byte) error {
	hash, sought := y.Hash(key), y.KeyWithTs(key, s.txn.ReadTs())
	for _, t := range s.tables {
		if bytes.Compare(key, t.first) < 0 || bytes.Compare(key, t.last) > 0 {
			continue
		}
		if filter := t.index.BloomFilterBytes(); len(filter) > 0 && !y.Filter(filter).MayContain(hash) {
			continue
		}
		i := t.blockOf(sought)
		err := s.verifyBlock(t, i)
		if err == nil && i+1 < t.blocks() && y.SameKey(t.firstKey(i+1), sought) {
			err = s.verifyBlock(t, i+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A sweep verifies the blocks that a scan passes through.
type sweep struct {
	snapshot *Snapshot
	prefix   []byte
	fronts   []front
	horizon  []byte // the least key at which a front has to move
}

// A front is the next block to verify in one table. It is due once the scan
// reaches the block before it, because Badger reads ahead.
type front struct {
	table *tableFile
	block int
	due   []byte
}

func (s *Snapshot) sweep(prefix, from []byte) *sweep {
	w := &sweep{snapshot: s, prefix: prefix}
	sought := y.KeyWithTs(from, s.txn.ReadTs())
	for _, t := range s.tables {
		if bytes.Compare(t.last, from) >= 0 && !w.beyond(t.first) {
			w.fronts = append(w.fronts, front{t, t.blockOf(sought), t.first})
		}
	}
	return w
}

// beyond reports whether key comes after all that have the prefix.
func (w *sweep) beyond(key []byte) bool {
	return bytes.Compare(key, w.prefix) > 0 && !bytes.HasPrefix(key, w.prefix)
}

// reach verifies as far as key.
func (w *sweep) reach(key []byte) error {
	if bytes.Compare(key, w.horizon) < 0 {
		return nil
	}
	return w.advance(func(due []byte) bool { return bytes.Compare(due, key) <= 0 })
}

// finish verifies as far as the prefix goes.
func (w *sweep) finish() error {
	return w.advance(func(due []byte) bool { return !w.beyond(due) })
}

func (w *sweep) advance(reached func(due []byte) bool) error {
	left := w.fronts[:0]
	for _, f := range w.fronts {
		for ; f.block < f.table.blocks() && reached(f.due); f.block++ {
			if err := w.snapshot.verifyBlock(f.table, f.block); err != nil {
				return err
			}
			f.due = y.ParseKey(f.table.firstKey(f.block))
		}
		if f.block == f.table.blocks() {
			continue
		}
		if len(left) == 0 || bytes.Compare(f.due, w.horizon) < 0 {
			w.horizon = f.due
		}
		left = append(left, f)
	}
	w.fronts = left
	return nil
}
