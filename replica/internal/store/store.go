// Package store is Badger made fit for money: a commit is atomic and on the disk, no
// answer rests on unverified bytes, and an accident is an error that names its cause.
// docs/internals/store.md says where Badger falls short of that, and what is done here.
package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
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
	dir string

	// These change only while the store has no users.
	engine     *engine
	unwritable error    // why it is open for reading only, if it is
	shadow     string   // see startReading
	space      *space   // nil if unwritable
	mark       *os.File // likewise

	recovered   *inventory // of the start, until Confirm
	bulky       bool       // something went to the value log
	unconfirmed bool       // it has crashed since it was last confirmed, or a commit is in doubt
	merged      uint64     // the newest table that tendMerge has acted on, or at the start

	// mapping is held by a commit, the only thing that remaps a log in use.
	mapping sync.Mutex
	touched atomic.Uint64 // bytes read or written, since pages were last dropped
	// remapping keeps values from being read during a commit that may outgrow the value
	// log's file. Badger then moves the file's memory, and takes no lock for that.
	remapping sync.RWMutex

	mu      sync.Mutex
	failed  error    // ErrClosed, or why it must be opened again
	before  *reading // during a commit: what snapshots see until all of it is on the disk
	merge   *merge
	serial  uint64 // of the last user
	users   int    // snapshots and commits
	working sync.WaitGroup

	quiet    context.Context // new snapshots wait for its end; see tendMerge
	endQuiet func()
}

// enter admits a user, under mu. A finished merge is installed when nobody else is inside.
func (s *Store) enter() (serial uint64, err error) {
	if s.failed != nil {
		return 0, s.failed // and Close may be at work on the rest
	}
	if m := s.merge; s.users == 0 && m != nil && m.finished() && !s.unconfirmed {
		if m.err != nil {
			s.merge = nil // the next flush tries again, and Close tells
		} else if s.space.require(0) == nil {
			if s.failed = s.stop(); s.failed == nil {
				s.failed = s.start()
			}
		}
	}
	if s.failed != nil {
		return 0, s.failed
	}
	s.users, s.serial = s.users+1, s.serial+1
	s.working.Add(1)
	return s.serial, nil
}

func (s *Store) leave() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.users--; s.users == 0 && s.quiet != nil {
		s.endQuiet()
		s.quiet = nil
	}
	s.working.Done()
}

// Unwritable returns why the store is open for reading only, or nil.
func (s *Store) Unwritable() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.unwritable
}

// A Write sets one key, or removes it if the value is nil.
type Write struct{ Key, Value []byte }

// bulk reports whether the value goes to the value log.
func (w Write) bulk() bool { return len(w.Value)+SealBytes >= InlineBytes }

// Commit makes all the writes or none, and returns once they are on the disk.
// It then notes mark, a number that never falls; see [Mark]. An error means
// that nothing was written, unless it is ErrUncertain.
func (s *Store) Commit(writes []Write, mark uint64) error {
	s.mu.Lock()
	_, err := s.enter()
	if s.mu.Unlock(); err != nil {
		return err
	}
	defer s.leave()
	if s.unwritable != nil {
		return s.unwritable
	}
	if err := s.engine.complain.failingFlush(); err != nil {
		return err
	}
	writes, overflowed := split(writes)
	var inline, bulk uint64
	for _, w := range writes {
		if size := uint64(len(w.Key) + len(w.Value) + keyOverheadBytes); w.bulk() {
			bulk += size
		} else {
			inline += size
		}
	}
	if overflowed {
		inline += bulk // the pieces are written twice
	}
	if err := s.space.admit(inline, bulk); err != nil {
		return err
	}
	s.bulky = s.bulky || bulk > 0
	s.touch(inline + bulk)
	s.mapping.Lock()
	defer s.mapping.Unlock()
	s.mu.Lock()
	s.before = s.read()
	s.mu.Unlock()
	if bulk < remapBytes {
		err = s.engine.transact(writes)
	} else {
		s.remapping.Lock()
		err = s.engine.transact(writes)
		s.remapping.Unlock()
	}
	if err == nil && overflowed {
		if err = s.finishCommit(); err != nil && !errors.Is(err, ErrUncertain) {
			err = fmt.Errorf("%w: %w", ErrUncertain, err)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.before.release()
	if s.before = nil; errors.Is(err, ErrUncertain) {
		// What can be read now may not be on the disk, and must not reach a peer.
		if s.unconfirmed = true; s.failed == nil {
			s.failed = err
		}
	}
	if err != nil {
		return err
	}
	writeMark(s.mark, mark)
	s.tendMerge()
	return nil
}

// touch keeps a pass over the whole log from holding all of it in memory.
func (s *Store) touch(bytes uint64) {
	if s.touched.Add(bytes) >= residentBytes && s.mapping.TryLock() {
		defer s.mapping.Unlock()
		s.touched.Store(0)
		dropPages(s.dir, fileName(s.engine.memLog, memLogExt))
	}
}

// Close waits for every snapshot to be released, and closes the store. Whatever
// goes wrong here, every commit that succeeded is on the disk.
func (s *Store) Close() error {
	s.mu.Lock()
	s.failed = ErrClosed
	s.mu.Unlock()
	if within(closePatience, nil, func() error { s.working.Wait(); return nil }) != nil {
		return fmt.Errorf("the store is still being read after %v", closePatience)
	}
	if s.engine == nil {
		return nil // it failed to start again after a merge
	}
	return s.stop()
}
