// Package verify owns the pipeline that checks signatures on all cores, in order.
package verify

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"example.com/tally/feed"
	"example.com/tally/internal/lent"
	"example.com/tally/replica/internal/frame"
	"example.com/tally/sign"
)

const (
	verifyEntries = 4096 // signatures in one batch
	verifiedAhead = 4    // batches in sharedRoom
	queuedParcels = 32   // frames read ahead of verification
)

// sharedRoom lets more batches wait for their consumer, so that a commit stalls no core.
// It is for all runs together, or each of a thousand peers could fill as much.
var sharedRoom = make(chan struct{}, verifiedAhead)

// A parcel is consecutive entries on their way in.
type Parcel struct {
	Entries []*feed.Entry
	Errs    []error // why each entry's signature is bad, once verified
	// claimed means that the ids are a caller's word. Any other source has hashed the bodies.
	claimed bool
	Held    uint64 // entries that were left out, since the consumer has them

	// For a sync: the peer's log is sent below this position, and its catching up is over.
	UpTo     uint64
	CaughtUp bool
}

func (p *Parcel) Extend(next Parcel) {
	p.Entries, p.Errs = append(p.Entries, next.Entries...), append(p.Errs, next.Errs...)
	p.Held, p.claimed = p.Held+next.Held, p.claimed || next.claimed
	p.UpTo, p.CaughtUp = max(p.UpTo, next.UpTo), p.CaughtUp || next.CaughtUp
}

// Signatures signs and verifies entries whose ids are known to be right.
var Signatures = lent.Signatures.(interface {
	Sign(key sign.Key, id feed.ID) sign.Signature
	Verify(v *feed.Verifier, entries []*feed.Entry) []error
})

func (p *Parcel) verify(v *feed.Verifier, held func(*feed.Entry) bool) {
	if p.claimed {
		p.Errs = v.Verify(p.Entries)
		return
	}
	if all := len(p.Entries); held != nil {
		p.Entries = slices.DeleteFunc(p.Entries, held)
		p.Held = uint64(all - len(p.Entries))
	}
	p.Errs = Signatures.Verify(v, p.Entries)
}

// A source emits parcels until it has no more, or emit fails.
type Source func(emit func(Parcel) error) error

// Run is the way in for every entry, from a peer, a bundle or an audit:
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
//
// Held, unless nil, picks out entries that need neither verifying nor consuming.
func Run(ctx context.Context, src Source, held func(*feed.Entry) bool, consume func(p Parcel, more bool) error) error {
	type work struct {
		Parcel
		done chan struct{}
		room chan struct{} // in which it waits
	}
	cores := runtime.GOMAXPROCS(0)
	ownRoom, moved := make(chan struct{}, cores+2), make(chan struct{}, 1)
	read, ordered := make(chan Parcel, queuedParcels), make(chan *work, cap(ownRoom)+verifiedAhead)
	verifiers := make(chan *feed.Verifier, cores) // the free cores
	for range cores {
		verifiers <- new(feed.Verifier)
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer func() {
		cancel()
		for w := range ordered {
			<-w.room
		}
		running.Wait()
	}()

	var sourceErr error
	running.Go(func() {
		defer close(read)
		sourceErr = src(func(p Parcel) error { return send(ctx, read, p) })
	})
	running.Go(func() {
		defer close(ordered)
		for first := range read {
			w := &work{done: make(chan struct{}), room: takeRoom(ctx, ownRoom, moved)}
			if w.room == nil {
				return
			}
			ordered <- w
			verifier := <-verifiers
			for w.Extend(first); len(w.Entries) < verifyEntries && len(read) > 0; {
				w.Extend(<-read)
			}
			running.Go(func() {
				w.verify(verifier, held)
				verifiers <- verifier
				close(w.done)
			})
		}
	})

	for w := range ordered {
		if <-w.room; len(moved) == 0 {
			moved <- struct{}{}
		}
		<-w.done
		if err := consume(w.Parcel, len(ordered) > 0); err != nil {
			return err
		}
	}
	if err := context.Cause(ctx); err != nil {
		return err
	}
	return sourceErr
}

// takeRoom returns where it has taken a batch's place, or nil once ctx ends. It looks again
// when the run's own line has moved, so a run never waits for another.
func takeRoom(ctx context.Context, own, moved chan struct{}) chan struct{} {
	for ctx.Err() == nil {
		select {
		case own <- struct{}{}:
			return own
		case sharedRoom <- struct{}{}:
			return sharedRoom
		default:
		}
		select {
		case <-moved:
		case <-ctx.Done():
		}
	}
	return nil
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

// Entries is the source of a caller's entries. It copies them, for the log keeps the newest.
func Entries(entries []*feed.Entry) Source {
	return func(emit func(Parcel) error) error {
		for some := range slices.Chunk(entries, frame.MaxEntries) {
			p := Parcel{claimed: true}
			for _, e := range some {
				p.Entries = append(p.Entries, clone(*e))
			}
			if err := emit(p); err != nil {
				return err
			}
		}
		return nil
	}
}

func clone(e feed.Entry) *feed.Entry {
	e.Parents = slices.Clone(e.Parents)
	op := &e.Op
	if op.For != nil {
		op.For = new(*op.For)
	}
	if op.Membership != nil {
		op.Membership = new(*op.Membership)
	}
	if a := op.Approvals; a != nil {
		op.Approvals = &feed.Approvals{Runs: slices.Clone(a.Runs), Seals: slices.Clone(a.Seals)}
	}
	if op.Term != nil {
		op.Term = new(*op.Term)
		op.Term.Creators, op.Term.Witnesses = slices.Clone(op.Term.Creators), slices.Clone(op.Term.Witnesses)
	}
	return &e
}
