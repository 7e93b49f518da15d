package store

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"sync"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"example.com/tally/internal/durable"
)

// An engine is Badger from one opening to its closing, with what makes its writes durable.
//
// Badger syncs through memory maps alone. That does nothing on Windows, stops at the
// drive's cache on macOS, and nowhere covers a new file's name. So after each commit the
// engine syncs what Badger has not, and it keeps Badger from deleting a memtable's log
// until the table made from it is on the disk.
type engine struct {
	dir      string
	db       *badger.DB
	complain *complaints

	mu     sync.Mutex
	tables []*tableFile // replaced, never changed

	// The rest is the committing goroutine's.
	memLog, valueLog uint64 // the numbers of the logs being written
	unpin            func() // lets go of the memtables
	synced           uint64 // tables up to this id are on the disk
}

func openEngine(dir string, tables []*tableFile, readOnly bool) (*engine, error) {
	e := &engine{dir: dir, tables: tables, synced: lastID(tables), unpin: func() {}}
	e.complain = &complaints{stuck: make(chan error, 1)}
	var err error
	if e.db, err = openBadger(e.options().WithReadOnly(readOnly)); err != nil || readOnly {
		return e, err
	}
	e.unpin = e.pin()
	inv, err := listFiles(dir)
	if err == nil {
		e.memLog = slices.Max(append(inv.numbered[memLogExt], 0))
		e.valueLog = slices.Max(append(inv.numbered[valueLogExt], 0))
		err = durable.SyncDir(dir)
	}
	if err != nil {
		return nil, errors.Join(err, e.close())
	}
	return e, nil
}

func (e *engine) options() badger.Options {
	return badger.DefaultOptions(e.dir).
		WithLogger(e.complain).
		WithMetricsEnabled(false).
		WithSyncWrites(true).
		WithDetectConflicts(false).
		// The replica holds the folder's lock, from before the inventory.
		WithBypassLockGuard(true).
		// Ids and signatures do not compress, and repair finds entries in the raw files.
		WithCompression(options.None).
		WithBlockCacheSize(0).
		WithBlockSize(blockBytes).
		WithChecksumVerificationMode(options.NoVerification). // see verify.go
		WithNumCompactors(0).                                 // see merge.go
		WithNumLevelZeroTablesStall(math.MaxInt32).
		WithMaxLevels(lastLevel + 1).
		WithMemTableSize(memtableBytes).
		WithNumMemtables(2).
		WithValueThreshold(InlineBytes).
		WithValueLogFileSize(valueLogBytes)
}

func openBadger(opts badger.Options) (db *badger.DB, err error) {
	defer recoverRead(&err)()
	if db, err = badger.Open(opts); err == nil {
		return db, nil
	}
	if cause := causeIn(err); cause != nil {
		return nil, fmt.Errorf("cannot open %s: %w", opts.Dir, cause)
	}
	return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
}

func (e *engine) knownTables() []*tableFile {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.tables
}

// currentTables includes those that Badger has flushed since the last call.
func (e *engine) currentTables() ([]*tableFile, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.db.Levels()[0].NumTables <= loose(e.tables) {
		return e.tables, nil
	}
	listed, _, err := (&inventory{dir: e.dir}).readManifest()
	for _, id := range slices.Sorted(maps.Keys(listed)) {
		if id > lastID(e.tables) {
			t, err := openTable(e.dir, id, 0)
			if err != nil {
				return nil, err
			}
			e.tables = append([]*tableFile{t}, e.tables...)
		}
	}
	return e.tables, err
}

// pin holds on to the present memtables, as any iterator does.
func (e *engine) pin() (unpin func()) {
	txn := e.db.NewTransaction(false)
	it := txn.NewIterator(badger.IteratorOptions{Prefix: []byte{0}})
	return func() {
		it.Close()
		if !e.db.IsClosed() { // or it would join a queue that nobody empties, and which may be full
			txn.Discard()
		}
	}
}

// transact makes the writes in one transaction.
func (e *engine) transact(writes []Write) (err error) {
	txn, bulk := e.db.NewTransaction(true), false
	for _, w := range writes {
		if bulk = bulk || w.bulk(); w.Value == nil {
			err = txn.Delete(w.Key)
		} else {
			err = txn.Set(w.Key, seal(w.Key, w.Value))
		}
		if err != nil {
			txn.Discard()
			return err
		}
	}
	err = within(commitPatience, nil, func() error {
		if err := errors.Join(simplified(txn.Commit()), e.complain.failedSync()); err != nil {
			return err
		}
		return e.harden(bulk)
	})
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUncertain, err)
	}
	return nil
}

// harden completes the syncing of a commit.
func (e *engine) harden(bulk bool) error {
	var written []string
	if bulk {
		written = append(written, filepath.Join(e.dir, fileName(e.valueLog, valueLogExt)))
	}
	newMemLog, newValueLog := e.advance(&e.memLog, memLogExt), e.advance(&e.valueLog, valueLogExt)
	if err := syncMapped(append(written, filepath.Join(e.dir, fileName(e.memLog, memLogExt)))); err != nil {
		return err
	}
	tables, err := e.currentTables()
	if err != nil || lastID(tables) == e.synced && !newMemLog && !newValueLog {
		return err
	}
	// A memtable that the new pin misses is a table already.
	unpin := e.pin()
	if _, err = e.currentTables(); err == nil {
		err = e.syncTables()
	}
	if err == nil {
		unpin, e.unpin = e.unpin, unpin
	}
	unpin()
	return err
}

// advance follows Badger to its next log, if it has begun one.
func (e *engine) advance(number *uint64, ext string) (moved bool) {
	for exists(filepath.Join(e.dir, fileName(*number+1, ext))) {
		*number, moved = *number+1, true
	}
	return moved
}

// syncTables makes the flushed tables durable, and the names of all files.
func (e *engine) syncTables() error {
	tables := e.knownTables()
	var fresh []string
	for _, t := range tables {
		if t.id > e.synced {
			fresh = append(fresh, t.path(e.dir))
		}
	}
	if err := errors.Join(syncMapped(fresh), durable.SyncDir(e.dir)); err != nil {
		return err
	}
	e.synced = lastID(tables)
	return nil
}

// close leaves e.tables open and complete. If it fails, the logs stay for the next start.
func (e *engine) close() error {
	e.complain.closing.Store(true)
	if err := within(closePatience, e.complain.stuck, e.db.Close); err != nil || e.db.Opts().ReadOnly {
		return simplified(err)
	}
	if _, err := e.currentTables(); err != nil {
		return err
	}
	if err := e.syncTables(); err != nil {
		return err
	}
	e.unpin()
	return nil
}
