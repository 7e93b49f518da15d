package replica

import (
	"context"
	"runtime"
	"sync"

	"example.com/tally/feed"
)

// A parcel is consecutive entries on their way in.
type parcel struct {
	entries []*feed.Entry
	errs    []error // why each entry's signature is bad, once verified

	// For a sync: the peer's log is sent below this position, and its catching up is over.
	upTo     uint64
	caughtUp bool
}

func (p *parcel) extend(next parcel) {
	p.entries, p.errs = append(p.entries, next.entries...), append(p.errs, next.errs...)
	p.upTo, p.caughtUp = max(p.upTo, next.upTo), p.caughtUp || next.caughtUp
}

// A source emits parcels until it has no more, or emit fails.
type source func(emit func(parcel) error) error

// verify is the way in for every entry, from a peer, a bundle or an audit:
//
//	source ─read→ gather ─┬→ verify ─┬─ordered→ consume
//	                      └→ verify ─┘
//
// The source reads, unpacks and hashes. Gather joins whatever parcels are
// waiting into one batch for the next free core, so batches are large exactly
// when the cores are the bottleneck. Consume runs on the caller's goroutine and
// gets them in order; more says that another is under way. Both queues are
// bounded and are closed by their writers. What the source emitted before it
// failed is still consumed. If consume fails, it must make the source return.
func verify(ctx context.Context, src source, consume func(p parcel, more bool) error) error {
	type work struct {
		parcel
		done chan struct{}
	}
	cores := runtime.GOMAXPROCS(0)
	read, ordered := make(chan parcel, queuedParcels), make(chan *work, cores+2)
	verifiers := make(chan *feed.Verifier, cores) // the free cores
	for range cores {
		verifiers <- new(feed.Verifier)
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	var sourceErr error
	running.Go(func() {
		defer close(read)
		sourceErr = src(func(p parcel) error { return send(ctx, read, p) })
	})
	running.Go(func() {
		defer close(ordered)
		for first := range read {
			w := &work{done: make(chan struct{})}
			if send(ctx, ordered, w) != nil {
				return
			}
			verifier := <-verifiers
			for w.extend(first); len(w.entries) < verifyEntries && len(read) > 0; {
				w.extend(<-read)
			}
			running.Go(func() {
				w.errs = verifier.Verify(w.entries)
				verifiers <- verifier
				close(w.done)
			})
		}
	})

	for w := range ordered {
		<-w.done
		if err := consume(w.parcel, len(ordered) > 0); err != nil {
			return err
		}
	}
	if err := context.Cause(ctx); err != nil {
		return err
	}
	return sourceErr
}

func send[T any](ctx context.Context, queue chan<- T, item T) error {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	select {
	case queue <- item:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
