package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/dgraph-io/badger/v4/y"

	"example.com/tally/internal/durable"
)

// A value log, or a memtable's log, is a header and records. A record is two flag bytes,
// the lengths of key and value and an expiry as LEB128, the key, the value and a CRC-32C.
// Each commit has the next version, which ends its keys.
const logHeaderBytes = 20

// Badger's flags on a record.
const (
	removesKey = 1 << 0
	endsCommit = 1 << 7
)

type record struct {
	flags      byte
	key, value []byte
}

func (r record) version() uint64 { return y.ParseTs(r.key) }

// readRecord returns a length of 0 unless b starts with a whole record.
func readRecord(b []byte) (r record, length int) {
	at := 2
	var lengths [3]int // the expiry is always 0
	for i := range lengths {
		v, n := binary.Uvarint(b[min(at, len(b)):])
		if n <= 0 || v > uint64(len(b)) {
			return r, 0
		}
		at, lengths[i] = at+n, int(v)
	}
	value := at + lengths[0]
	end := value + lengths[1]
	if lengths[0] == 0 || end+SealBytes > len(b) {
		return r, 0
	}
	if _, ok := Unseal(nil, b[:end+SealBytes]); !ok {
		return r, 0
	}
	return record{b[0], b[at:value], b[value:end]}, end + SealBytes
}

// readLog visits a log's records, and returns where they end and what comes after.
func readLog(log []byte, visit func(r record, at int)) (end int, rest []byte) {
	for end = min(logHeaderBytes, len(log)); ; {
		r, length := readRecord(log[end:])
		if length == 0 {
			return end, log[end:]
		}
		visit(r, end)
		end += length
	}
}

func inspectValueLog(path string) error {
	log, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if len(log) < logHeaderBytes || binary.BigEndian.Uint64(log) != 0 {
		return damageError{Damage{filepath.Base(path), 0, "the header is damaged"}}
	}
	// A crash can leave the unused rest of a log in place.
	if end, rest := readLog(log, func(record, int) {}); bytes.Count(rest, []byte{0}) < len(rest) {
		return damageError{Damage{filepath.Base(path), int64(end), "a record fails its checksum"}}
	}
	return nil
}

// readMemLogs collects the whole commits that a crash left in memtables' logs. A gap
// between them shows here, and a lost tail by the mark.
func (inv *inventory) readMemLogs() error {
	// Another program can bring back an old log, and with it keys whose removal a merge has
	// dropped. Only after a crash may a loose table be less sure to be on the disk than its log.
	settled := inv.version
	if inv.crashed {
		settled = newestVersion(inv.tables[loose(inv.tables):])
	}
	for _, number := range inv.numbered[memLogExt] {
		log, err := os.ReadFile(inv.path(number, memLogExt))
		if err != nil {
			return err
		}
		var commit []record
		readLog(log, func(r record, at int) {
			switch {
			case err != nil:
			case r.version() > inv.version+1:
				err = damageError{Damage{fileName(number, memLogExt), int64(at), fmt.Sprintf("%d commits before this one are missing", r.version()-inv.version-1)}}
			case r.version() <= settled:
			case r.flags&endsCommit != 0:
				inv.logged, commit = append(inv.logged, commit...), commit[:0]
				inv.version = max(inv.version, r.version())
			default:
				commit = append(commit, r)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// replay adds the logged commits as a table to the store in dir. Badger would delete
// the logs before that table is sure to be on the disk, and cut a damaged one short.
func (inv *inventory) replay(dir string) error {
	if len(inv.logged) == 0 {
		return nil
	}
	records := slices.SortedFunc(slices.Values(inv.logged), func(a, b record) int { return y.CompareKeys(a.key, b.key) })
	out := drafter{dir: dir}
	for _, r := range slices.CompactFunc(records, func(a, b record) bool { return y.SameKey(a.key, b.key) }) {
		out.add(r.key, y.ValueStruct{Meta: r.flags, Value: r.value})
	}
	if err := out.flush(); err != nil {
		return errors.Join(err, out.discard())
	}
	id := lastID(inv.tables)
	if err := install(dir, inv.tables, out.drafts, 0, id); err != nil {
		return err
	}
	t, err := openTable(dir, id+1, 0)
	if err == nil {
		inv.tables, inv.logged = slices.Insert(inv.tables, 0, t), nil
	}
	return err
}

// retireMemLogs follows replay. The logs stay, for a repair to search.
func (inv *inventory) retireMemLogs() error {
	for _, number := range inv.numbered[memLogExt] {
		free := number
		for exists(inv.path(free, replayedExt)) {
			free++
		}
		if err := os.Rename(inv.path(number, memLogExt), inv.path(free, replayedExt)); err != nil {
			return err
		}
		inv.numbered[replayedExt] = append(inv.numbered[replayedExt], free)
	}
	return nil
}

// eraseUncommitted leaves no record of a commit after the inventory's. Badger writes
// large values before the commit itself, and a repair that found an entry there after
// its author had signed another in its place would fork the feed.
func (inv *inventory) eraseUncommitted() error {
	for _, number := range inv.numbered[replayedExt] {
		if err := os.Remove(inv.path(number, replayedExt)); err != nil {
			return err
		}
	}
	for _, number := range slices.Backward(inv.numbered[valueLogExt]) {
		path := inv.path(number, valueLogExt)
		log, err := os.ReadFile(path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) { // Badger removes an empty one
			return err
		}
		from, committed := len(log), false
		end, _ := readLog(log, func(r record, at int) {
			if r.version() > inv.version {
				from = min(from, at)
			} else {
				from, committed = len(log), true
			}
		})
		if from < end {
			if err := zeroOut(path, from, end); err != nil {
				return err
			}
		}
		if committed {
			break
		}
	}
	return durable.SyncDir(inv.dir)
}

func zeroOut(path string, from, to int) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(writeZeros(f, int64(from), int64(to)), f.Sync(), f.Close())
}
