// Package store is Badger made fit for money: a commit is atomic and synced, a
// full disk is an error, and damage is reported instead of skipped.
package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"example.com/tally/internal/durable"
)

// Errors that the replica passes on as its own.
var (
	ErrClosed   = errors.New("the replica is closed")
	ErrDamaged  = errors.New("the store is damaged")
	ErrDiskFull = errors.New("the disk is full")
	// ErrUncertain leaves the outcome of a commit open until the store is opened again.
	ErrUncertain = errors.New("the disk failed during a write, which may or may not have been saved; start again and look")
)

// A Store is an open folder of keys and values. One goroutine may commit while
// any number read.
type Store struct {
	dir      string
	db       *badger.DB
	complain *complaints
	space    *space   // nil when the disk was too full to open for writing
	mark     *os.File // likewise
	bulky    bool     // something went to the value log

	// mapping is held by a commit, the only thing that remaps a value log.
	mapping sync.Mutex
	touched atomic.Uint64 // bytes of the value logs, since they were last unmapped

	// whole keeps snapshots from seeing a part of a commit that overflowed.
	whole      sync.RWMutex
	unfinished error

	mu      sync.Mutex
	closed  bool
	readers sync.WaitGroup
}

// Open opens the store in dir, or starts one there. On a full disk it opens
// for reading, and every Commit fails with ErrDiskFull.
func Open(dir string) (*Store, error) { return finished(start(dir)) }

// finished completes the opening of a store.
func finished(s *Store, err error) (*Store, error) {
	if err != nil {
		return nil, err
	}
	if err := s.finishCommit(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func start(dir string) (*Store, error) {
	crashed := Crashed(dir)
	if err := removeEmptyLogs(dir); err != nil {
		return nil, err
	}
	tableBytes, damage, err := inspect(dir, openCheckBytes)
	if err != nil {
		return nil, err
	}
	if len(damage) > 0 {
		return nil, Damaged("%s", damage[0])
	}
	s := &Store{dir: dir, complain: new(complaints)}
	s.space, err = claimSpace(dir, tableBytes)
	if errors.Is(err, ErrDiskFull) {
		return s, s.openFull(crashed, err)
	}
	if err != nil {
		return nil, err
	}
	if s.mark, err = os.OpenFile(filepath.Join(dir, markFile), os.O_RDWR|os.O_CREATE, 0o600); err == nil {
		if s.db, err = open(s.options()); err == nil {
			// Badger does not wait for the names of its new logs to reach the disk.
			if err = durable.SyncDir(dir); err == nil {
				return s, nil
			}
			_ = s.db.Close()
		}
		_ = s.mark.Close()
	}
	return nil, err
}

// OpenReadOnly opens a store that was closed properly, and changes none of its files.
func OpenReadOnly(dir string) (*Store, error) {
	s := &Store{dir: dir, complain: new(complaints)}
	db, err := open(s.options().WithReadOnly(true))
	s.db = db
	return finished(s, err)
}

// openFull opens for reading. Badger cannot do that after a crash until it has
// recovered, for which the reserve that the crash left behind makes room.
func (s *Store) openFull(crashed bool, full error) (err error) {
	if _, err := os.Stat(filepath.Join(s.dir, badger.ManifestFilename)); err != nil {
		return full
	}
	if crashed {
		if err := releaseReserve(s.dir); err != nil {
			return err
		}
		if free, err := freeBytes(s.dir); err != nil || free < recoveryBytes(s.dir) {
			return full
		}
		if err := cycle(s.options()); err != nil {
			return err
		}
		if err := removeReserve(s.dir); err != nil {
			return err
		}
	}
	s.db, err = open(s.options().WithReadOnly(true))
	return err
}

func (s *Store) options() badger.Options {
	return badger.DefaultOptions(s.dir).
		WithLogger(s.complain).
		WithMetricsEnabled(false).
		WithSyncWrites(true).
		WithDetectConflicts(false).
		// The replica holds the folder's lock, from before the checks above.
		WithBypassLockGuard(true).
		// Ids and signatures do not compress, and repair finds entries in the raw files.
		WithCompression(options.None).
		WithBlockCacheSize(0).
		// Badger treats a block that fails its checksum as empty, and answers with
		// an older value. Our own checksum on each value fails loudly instead.
		WithChecksumVerificationMode(options.NoVerification).
		WithMemTableSize(memtableBytes).
		WithNumMemtables(2).
		WithNumCompactors(2).
		WithValueThreshold(InlineBytes).
		WithValueLogFileSize(valueLogBytes).
		WithNumLevelZeroTables(8).
		WithNumLevelZeroTablesStall(4 * looseTables)
}

func open(opts badger.Options) (db *badger.DB, err error) {
	defer recoverDamage(&err)
	db, err = badger.Open(opts)
	if err == nil {
		return db, nil
	}
	// Badger turns its causes into text, and has no one error for damage.
	for _, errno := range []syscall.Errno{syscall.EACCES, syscall.EPERM, syscall.EROFS, syscall.ENOSPC, syscall.ENOMEM, syscall.EMFILE} {
		if strings.Contains(err.Error(), errno.Error()) {
			return nil, fmt.Errorf("cannot open the store: %w", err)
		}
	}
	return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
}

func cycle(opts badger.Options) error {
	db, err := open(opts)
	if err != nil {
		return err
	}
	return db.Close()
}

// removeEmptyLogs removes what a crash leaves between creating a log and sizing
// it. Badger refuses to open with one there.
func removeEmptyLogs(dir string) error {
	files, err := os.ReadDir(dir)
	for _, f := range files {
		if ext := filepath.Ext(f.Name()); ext == ".mem" || ext == ".vlog" {
			if info, infoErr := f.Info(); infoErr == nil && info.Size() == 0 {
				err = errors.Join(err, os.Remove(filepath.Join(dir, f.Name())))
			}
		}
	}
	return err
}

// A Write sets one key, or removes it if the value is nil.
type Write struct{ Key, Value []byte }

// Commit makes all the writes or none, and returns once they are on the disk.
// It then notes mark, a number that never falls; see [Mark]. An error means
// that nothing was written, unless it is ErrUncertain.
func (s *Store) Commit(writes []Write, mark uint64) error {
	if s.space == nil {
		return fmt.Errorf("%w: the store was opened for reading only; free some space and start again", ErrDiskFull)
	}
	writes, overflowed := split(writes)
	var inline, bulk uint64
	for _, w := range writes {
		if size := uint64(len(w.Key) + len(w.Value) + keyOverheadBytes); len(w.Value)+SealBytes < InlineBytes {
			inline += size
		} else {
			bulk += size
		}
	}
	if overflowed {
		inline += bulk // the pieces are written twice
	}
	if err := s.space.admit(inline, bulk); err != nil {
		return err
	}
	s.bulky = s.bulky || bulk > 0
	s.touch(bulk)
	s.mapping.Lock()
	defer s.mapping.Unlock()
	if overflowed {
		s.whole.Lock()
		defer s.whole.Unlock()
	}
	if err := s.transact(writes); err != nil {
		return err
	}
	if overflowed {
		if err := s.finishCommit(); err != nil {
			s.unfinished = fmt.Errorf("%w: %w", ErrUncertain, err)
			return s.unfinished
		}
	}
	writeMark(s.mark, mark)
	return nil
}

func (s *Store) transact(writes []Write) error {
	txn := s.db.NewTransaction(true)
	defer txn.Discard()
	for _, w := range writes {
		var err error
		if w.Value == nil {
			err = txn.Delete(w.Key)
		} else {
			err = txn.Set(w.Key, seal(w.Key, w.Value))
		}
		if err != nil {
			return err
		}
	}
	if err := errors.Join(txn.Commit(), s.complain.failedSync()); err != nil {
		return fmt.Errorf("%w: %w", ErrUncertain, err)
	}
	return nil
}

// touch keeps a pass over the whole log from holding all of it in memory.
func (s *Store) touch(bytes uint64) {
	if s.touched.Add(bytes) >= residentLogBytes && s.mapping.TryLock() {
		defer s.mapping.Unlock()
		s.touched.Store(0)
		unmapValueLogs(s.dir)
	}
}

// Close waits for every snapshot to be released, and closes the store.
func (s *Store) Close() error {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.readers.Wait()
	if s.space == nil {
		return s.db.Close()
	}
	loose := s.db.Levels()[0].NumTables >= looseTables
	if err := errors.Join(releaseReserve(s.dir), s.mark.Close(), s.db.Close()); err != nil {
		return err
	}
	// Each short run that writes leaves a table, which Badger's background work
	// has no time to merge. And each start reads the newest value log through, and
	// cuts it at the first damaged byte. One more start settles both.
	if (loose || s.bulky) && s.space.require(0) == nil {
		if err := cycle(s.options().WithCompactL0OnClose(loose)); err != nil {
			return err
		}
	}
	return removeReserve(s.dir)
}

// complaints is Badger's logger. Badger only logs a value log that failed to
// sync, and goes on to report the commit as done.
type complaints struct{ sync atomic.Pointer[error] }

func (c *complaints) Errorf(format string, args ...any) {
	if format == "Error while curlf sync: %v\n" {
		err := fmt.Errorf("sync: %v", fmt.Sprint(args...))
		c.sync.Store(&err)
	}
}

func (c *complaints) failedSync() error {
	if err := c.sync.Load(); err != nil {
		return *err
	}
	return nil
}

func (*complaints) Warningf(string, ...any) {}
func (*complaints) Infof(string, ...any)    {}
func (*complaints) Debugf(string, ...any)   {}

// Damaged is an [ErrDamaged] with its details.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...))
}
