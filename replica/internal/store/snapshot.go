package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4"
)

// A Snapshot reads the store as it was after one commit. Values that it returns
// are the caller's own.
type Snapshot struct {
	*reading
	store  *Store
	serial uint64
	tables []*tableFile // any that Badger adds later, it makes from memory
}

// A reading is a transaction that snapshots can share, since it only reads.
type reading struct {
	txn     *badger.Txn
	sharers atomic.Int64 // besides the first holder
}

func (s *Store) read() *reading { return &reading{txn: s.engine.db.NewTransaction(false)} }

func (r *reading) release() {
	if r.sharers.Add(-1) < 0 {
		r.txn.Discard()
	}
}

// Snapshot returns the state after the last whole commit, and does not wait for
// one that is under way. Release it when done.
func (s *Store) Snapshot() (*Snapshot, error) {
	s.awaitQuiet()
	s.mu.Lock()
	serial, err := s.enter()
	r := s.before
	if err == nil && r == nil {
		r = s.read()
	} else if err == nil {
		r.sharers.Add(1)
	}
	if s.mu.Unlock(); err != nil {
		return nil, err
	}
	snapshot, err := s.snapshot(r, serial)
	if err != nil {
		s.leave()
	}
	return snapshot, err
}

// snapshot releases r if it fails.
func (s *Store) snapshot(r *reading, serial uint64) (*Snapshot, error) {
	tables, err := s.engine.currentTables()
	if err != nil {
		r.release()
		return nil, err
	}
	return &Snapshot{r, s, serial, tables}, nil
}

// Release ends the snapshot.
func (s *Snapshot) Release() {
	s.release()
	s.store.leave()
}

// Get returns the value of key, or nil if it has none.
func (s *Snapshot) Get(key []byte) (value []byte, err error) {
	if err := s.verifyKey(key); err != nil {
		return nil, err
	}
	defer recoverRead(&err)()
	item, err := s.txn.Get(key)
	if errors.Is(err, badger.ErrKeyNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return s.unseal(item)
}

// Stop ends a Scan early, with no error.
var Stop = errors.New("stop") //nolint:staticcheck // a signal, like fs.SkipAll

// Scan calls visit for each key that has the prefix and is not below from, in
// order, until visit returns an error. The key is valid only during the call.
func (s *Snapshot) Scan(prefix, from []byte, visit func(key, value []byte) error) error {
	if len(from) == 0 {
		from = prefix
	}
	passed := s.sweep(prefix, from)
	if err := passed.reach(from); err != nil {
		return err
	}
	it := s.txn.NewIterator(badger.IteratorOptions{Prefix: prefix, AllVersions: true})
	defer it.Close()
	var last []byte
	step := func(first bool) (key, value []byte, err error) {
		defer recoverRead(&err)()
		if first {
			it.Seek(from)
		} else {
			last = nextKey(it, last)
		}
		for ; it.Valid(); last = nextKey(it, last) {
			// A removed key too: a seek past one from a damaged block could lead back.
			if err := passed.reach(it.Item().Key()); err != nil {
				return nil, nil, err
			}
			if !it.Item().IsDeletedOrExpired() {
				value, err = s.unseal(it.Item())
				return it.Item().Key(), value, err
			}
		}
		return nil, nil, cmp.Or(passed.finish(), Stop)
	}
	key, value, err := step(true)
	for err == nil {
		if err = visit(key, value); err == nil {
			key, value, err = step(false)
		}
	}
	if errors.Is(err, Stop) {
		return nil
	}
	return err
}

// nextKey passes over the older versions of the iterator's key, in the memory of buf.
// Badger would step through them all, and a busy account's keys have thousands.
func nextKey(it *badger.Iterator, buf []byte) []byte {
	key := it.Item().KeyCopy(buf)
	for range fewVersions {
		if it.Next(); !it.Valid() || !bytes.Equal(it.Item().Key(), key) {
			return key
		}
	}
	key = append(key, 0)
	it.Seek(key)
	return key
}

// SealBytes is the size of the CRC-32C, of its key and itself, that ends every value.
const SealBytes = 4

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value)
}

// seal appends the checksum to value, in place if there is room.
func seal(key, value []byte) []byte {
	return binary.BigEndian.AppendUint32(value, checksum(key, value))
}

// Unseal returns the value in a sealed one, if its checksum is right for key.
func Unseal(key, sealed []byte) (value []byte, ok bool) {
	end := len(sealed) - SealBytes
	if end < 0 || binary.BigEndian.Uint32(sealed[end:]) != checksum(key, sealed[:end]) {
		return nil, false
	}
	return sealed[:end], true
}

func (s *Snapshot) unseal(item *badger.Item) ([]byte, error) {
	s.store.remapping.RLock()
	defer s.store.remapping.RUnlock()
	sealed, err := item.ValueCopy(nil)
	s.store.touch(uint64(len(sealed)))
	if value, ok := Unseal(item.Key(), sealed); ok && err == nil {
		return value, nil
	}
	return nil, Damaged("the value of key %x fails its checksum", item.Key())
}
