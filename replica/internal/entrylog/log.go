// Package entrylog owns the stored log: its keys, indexes and folded state, and the
// one writer that changes them. Entries come in through a [Tx] or an [Ingester], and
// are read as of one commit, through a [View]. No other package sees a key or a
// record. What package replica passes on under the same name is documented there.
package entrylog

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/folder"
	"example.com/tally/replica/internal/store"
	"example.com/tally/sign"
)

// A Log is an open store. It is safe for concurrent use.
type Log struct {
	header  folder.Header
	rules   *feed.Rules
	ledger  feed.ID
	store   *store.Store
	unlock  func() error
	chunks  chunkCache
	recent  recent
	waiters waiters
	dir     string
	summary atomic.Pointer[Summary] // the last one made

	reviews   memo[[]Promise]
	places    memo[map[feed.ID]uint64] // of a forked feed's entries
	openFeeds memo[map[sign.ID]*openPart]

	jobs    chan *job
	closing context.Context
	close   func() error
	stopped chan struct{} // the writer has ended

	// committing is held from the start of a commit until it is published.
	committing sync.Mutex
	heads      headTable // guarded by committing

	tip     atomic.Pointer[tip]
	backlog atomic.Bool // its witness has more to approve than the last commit had room for
}

type tip struct {
	length uint64
	grown  chan struct{} // closed when the next tip replaces this one
}

// Open opens the log in dir with one of the store's ways to open, and starts its writer.
func Open(dir string, openStore func(string) (*store.Store, error)) (*Log, error) {
	dir, err := folder.Settle(dir)
	if err != nil {
		return nil, err
	}
	header, err := folder.ReadHeader(dir)
	if err != nil {
		return nil, err
	}
	r := &Log{
		dir: dir, header: header, rules: feed.NewRules(header.Charter), ledger: header.Charter.ID(),
		jobs: make(chan *job), stopped: make(chan struct{}),
	}
	if r.unlock, err = folder.Lock(dir); err != nil {
		return nil, err
	}
	if r.store, err = openStore(dir); err != nil {
		return nil, errors.Join(err, r.unlock())
	}
	length, err := Read(r, (*View).length)
	// Writing on a store that has fallen back would fork its owner's feed.
	if err == nil {
		err = r.store.Confirm(length)
	}
	if err != nil {
		return nil, errors.Join(err, r.store.Close(), r.unlock())
	}
	r.tip.Store(&tip{length, make(chan struct{})})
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

func (r *Log) Close() error { return r.close() }

func (r *Log) Unwritable() error { return r.store.Unwritable() }

func (r *Log) Charter() feed.Charter { return r.header.Charter }

func (r *Log) Ledger() feed.ID { return r.ledger }

func (r *Log) Len() uint64 { return r.tip.Load().length }

func (r *Log) Wait(ctx context.Context, n uint64) (uint64, error) {
	for {
		length, grown := r.Watch()
		if length > n {
			return length, nil
		}
		select {
		case <-grown:
		case <-ctx.Done():
			return length, ctx.Err()
		case <-r.closing.Done():
			return length, store.ErrClosed
		}
	}
}

// Watch returns the length, and a channel that closes when it grows.
func (r *Log) Watch() (length uint64, grown <-chan struct{}) {
	t := r.tip.Load()
	return t.length, t.grown
}

// UntilClosed returns a context that also ends when the replica closes.
func (r *Log) UntilClosed(ctx context.Context) (context.Context, context.CancelCauseFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(r.closing, func() { cancel(store.ErrClosed) })
	return ctx, func(cause error) {
		stop()
		cancel(cause)
	}
}
