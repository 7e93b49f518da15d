// Package replica keeps one durable copy of a ledger: its entries, and their
// folded state.
//
// [Replica.Update] writes to the owner's feeds. [Replica.Sync] exchanges entries
// with another replica over any byte stream, and bundles carry them as files.
// [Replica.Audit] checks everything again from nothing.
//
// A replica stores only valid entries, each after all that it builds on, in a
// log of its own order. An entry, its indexes and the folded state are committed
// together, and nothing is returned, shown or sent before it is on the disk.
package replica

import (
	"context"
	"errors"
	"path/filepath"
	"sync"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/store"
)

// A Replica is an open store. It is safe for concurrent use.
type Replica struct {
	charter feed.Charter
	ledger  feed.ID
	store   *store.Store
	unlock  func() error
	chunks  chunkCache

	jobs    chan *job
	closing context.Context
	close   func() error
	stopped chan struct{} // the writer has ended

	// committing is held from the start of a commit until it is published.
	committing sync.Mutex
	heads      headTable // guarded by committing

	mu     sync.Mutex
	length uint64
	grown  chan struct{} // closed and replaced when length grows
	digest digestAt
}

// Create makes a store for the ledger that c founds, in a folder that is empty
// or does not exist yet, and opens it. A crash leaves a whole store or none.
func Create(dir string, c feed.Charter) (*Replica, error) {
	if _, err := feed.DecodeCharter(c.Encode()); err != nil {
		return nil, err
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if err := createFolder(dir, c); err != nil {
		return nil, err
	}
	return Open(dir)
}

// Open opens the store in dir, for this Replica alone.
func Open(dir string) (*Replica, error) {
	dir, err := settleRepair(dir)
	if err != nil {
		return nil, err
	}
	return open(dir, store.Open)
}

func open(dir string, openStore func(string) (*store.Store, error)) (*Replica, error) {
	charter, err := readCharter(dir)
	if err != nil {
		return nil, err
	}
	r := &Replica{
		charter: charter, ledger: charter.ID(),
		jobs: make(chan *job), stopped: make(chan struct{}), grown: make(chan struct{}),
	}
	if r.unlock, err = lockFolder(dir); err != nil {
		return nil, err
	}
	if r.store, err = openStore(dir); err != nil {
		return nil, errors.Join(err, r.unlock())
	}
	if r.length, err = r.storedLength(dir); err != nil {
		return nil, errors.Join(err, r.store.Close(), r.unlock())
	}
	closing, stop := context.WithCancel(context.Background())
	r.closing = closing
	r.close = sync.OnceValue(func() error {
		stop()
		<-r.stopped
		return errors.Join(r.store.Close(), r.unlock())
	})
	go r.write()
	return r, nil
}

func (r *Replica) storedLength(dir string) (uint64, error) {
	v, err := r.view()
	if err != nil {
		return 0, err
	}
	defer v.Release()
	length, err := v.length()
	// Writing on a store that has fallen back would fork its owner's feed.
	if mark, _ := store.Mark(dir); err == nil && length < mark {
		err = damaged("it holds %d entries, but once held %d", length, mark)
	}
	return length, err
}

// Close ends every sync, waits for other calls to finish, and closes the store.
// Later calls fail with [ErrClosed].
func (r *Replica) Close() error { return r.close() }

// Charter returns the ledger's charter.
func (r *Replica) Charter() feed.Charter { return r.charter }

// Len returns the number of entries in the log.
func (r *Replica) Len() uint64 {
	length, _ := r.watch()
	return length
}

// Wait blocks until the log holds more than n entries, and returns how many.
func (r *Replica) Wait(ctx context.Context, n uint64) (uint64, error) {
	for {
		length, grown := r.watch()
		if length > n {
			return length, nil
		}
		select {
		case <-grown:
		case <-ctx.Done():
			return length, ctx.Err()
		case <-r.closing.Done():
			return length, ErrClosed
		}
	}
}

func (r *Replica) watch() (length uint64, grown <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.length, r.grown
}

func (r *Replica) publish(length uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.length = length
	close(r.grown)
	r.grown = make(chan struct{})
}

// untilClosed returns a context that also ends when the replica closes.
func (r *Replica) untilClosed(ctx context.Context) (context.Context, context.CancelCauseFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(r.closing, func() { cancel(ErrClosed) })
	return ctx, func(cause error) {
		stop()
		cancel(cause)
	}
}
