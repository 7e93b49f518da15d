package store

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"syscall"
	"time"
)

// recoverRead, called and then deferred, turns a panic of Badger's into an error. The
// disk's failure to read a mapped page is a fault, and a mangled block is anything else.
func recoverRead(err *error) func() {
	before := debug.SetPanicOnFault(true)
	return func() {
		debug.SetPanicOnFault(before)
		r := recover()
		if _, fault := r.(interface{ Addr() uintptr }); fault {
			*err = fmt.Errorf("cannot read the store: %w", syscall.EIO)
		} else if r != nil {
			*err = Damaged("%v", r)
		}
	}
}

// within stops waiting for work after a time, or once it is known to be stuck.
func within(patience time.Duration, stuck <-chan error, work func() error) error {
	done, timer := make(chan error, 1), time.NewTimer(patience/patienceSteps)
	defer timer.Stop()
	go func() { done <- work() }()
	// In steps, so that the time for which the process was suspended counts as one.
	for range patienceSteps {
		select {
		case err := <-done:
			return err
		case err := <-stuck:
			return err
		case <-timer.C:
			timer.Reset(patience / patienceSteps)
		}
	}
	return fmt.Errorf("the disk has not answered for %v", patience)
}

// causeIn finds the system's error in one of Badger's, which keeps only its text.
// It passes over those that wrong or missing bytes bring about.
func causeIn(err error) error {
	text := err.Error()
	for errno := syscall.Errno(1); errno <= lastErrno; errno++ {
		if !errors.Is(errno, os.ErrNotExist) && !errors.Is(errno, os.ErrExist) && errno != syscall.EINVAL && strings.Contains(text, errno.Error()) {
			return errno
		}
	}
	return nil
}

func simplified(err error) error {
	if err == nil {
		return nil
	} else if cause := causeIn(err); cause != nil {
		return cause
	}
	return err
}

// complaints is Badger's logger, and the only sign of two failures. Badger reports a
// commit as done though its value log failed to sync, and retries a flush for ever.
type complaints struct {
	sync    atomic.Pointer[error]
	flush   atomic.Pointer[failedFlush]
	closing atomic.Bool
	stuck   chan error
}

type failedFlush struct {
	err error
	at  time.Time
}

func (c *complaints) Errorf(format string, args ...any) {
	switch format {
	case "Error while curlf sync: %v\n":
		c.sync.Store(new(simplified(errors.New(fmt.Sprint(args...)))))
	case "error flushing memtable to disk: %v, retrying":
		err := fmt.Errorf("cannot write a table: %w", simplified(errors.New(fmt.Sprint(args...))))
		if c.flush.Store(&failedFlush{err, time.Now()}); c.closing.Load() {
			c.stuck <- err
			select {} // the folder is about to be unlocked, so Badger must never touch it again
		}
	}
}

func (c *complaints) failedSync() error {
	if err := c.sync.Load(); err != nil {
		return *err
	}
	return nil
}

// failingFlush returns why Badger, which tries each second, cannot flush a memtable.
func (c *complaints) failingFlush() error {
	if f := c.flush.Load(); f != nil && time.Since(f.at) < 3*time.Second {
		return f.err
	}
	return nil
}

func (*complaints) Warningf(string, ...any) {}
func (*complaints) Infof(string, ...any)    {}
func (*complaints) Debugf(string, ...any)   {}
