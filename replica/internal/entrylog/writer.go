package entrylog

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/store"
	"example.com/tally/replica/internal/verify"
	"example.com/tally/sign"
)

// A job is one caller's share of a commit.
type job struct {
	// run adds to the batch, on the writer's goroutine. If it fails, what it added is undone.
	run func(*batch) error
	// committed, if set, learns which positions the job filled, before any reader does.
	committed func(from, to uint64)
	foreign   bool // it takes in entries from outside

	from, to uint64
	err      error
	panicked any
	done     chan struct{}
}

// do runs j and waits for its commit. Once the writer has taken the job, do
// waits even if ctx ends, so that its answer is the truth.
func (r *Log) do(ctx context.Context, j *job) error {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	j.done = make(chan struct{})
	select {
	case r.jobs <- j:
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-r.closing.Done():
		return store.ErrClosed
	}
	<-j.done
	if j.panicked != nil {
		panic(j.panicked)
	}
	return j.err
}

// write is the only goroutine that changes the store. Callers that arrive while
// it waits for the disk share the next commit.
func (r *Log) write() {
	defer close(r.stopped)
	b := newBatch(r.ledger)
	var broken error
	for first := r.nextJob(); first != nil; first = r.nextJob() {
		group, err := []*job{first}, broken
		if err == nil {
			group, err = r.commitGroup(b, first)
		}
		if err != nil {
			b.forget()
			r.backlog.Store(false)
			// The commit may have reached the disk all the same, and writing on
			// could fork a feed.
			if errors.Is(err, store.ErrUncertain) {
				broken = err
			}
		}
		for _, j := range group {
			// Even a refusal may rest on entries that were never committed.
			if err != nil {
				j.err = err
			}
			if j.done != nil {
				close(j.done)
			}
		}
	}
}

// nextJob returns nil once the log is closing. A witness first works off its
// backlog, in commits that callers can join.
func (r *Log) nextJob() *job {
	if r.backlog.Load() {
		select {
		case j := <-r.jobs:
			return j
		default:
			return idle()
		}
	}
	select {
	case <-r.closing.Done():
		return nil
	case j := <-r.jobs:
		return j
	}
}

func (r *Log) commitGroup(b *batch, j *job) (group []*job, err error) {
	v, err := r.view()
	if err != nil {
		return []*job{j}, err
	}
	defer v.Release()
	defer b.own.drop()
	b.begin(v, r.Len())
	for j != nil {
		group = append(group, j)
		if err := j.apply(b); err != nil {
			return group, err
		}
		j = nil
		if len(b.fresh) < gatherEntries && b.cost() < gatherBytes {
			select {
			case j = <-r.jobs:
			default:
			}
		}
	}
	if r.backlog.Store(b.conclude()); b.failed != nil || len(b.fresh)+len(b.newEvidence) == 0 {
		b.shelve()
		return group, b.failed
	}
	writes := b.writes()
	if b.failed != nil {
		return group, b.failed
	}

	r.committing.Lock()
	defer r.committing.Unlock()
	if err := r.store.Commit(writes, b.end()); err != nil {
		return group, err
	}
	for _, j := range group {
		if j.committed != nil {
			j.committed(j.from, j.to)
		}
	}
	r.heads.update(b.dirtyRecords)
	// The length first: a peer that has sent more known entries than that is dropped.
	passed := r.tip.Swap(&tip{b.end(), make(chan struct{})})
	r.recent.add(b.base, b.fresh)
	close(passed.grown)
	r.waiters.tell(b.dirtyRecords)
	return group, nil
}

// apply returns an error only if the batch is lost.
func (j *job) apply(b *batch) (err error) {
	if j.foreign {
		b.flush() // the witness's approvals go before anything that could end its term
	}
	if b.failed != nil {
		return b.failed
	}
	j.from = b.end()
	draft, drafted := b.draft()
	defer func() {
		// The caller's code panics on the caller's goroutine.
		j.panicked = recover()
		if b.failed != nil {
			err = b.failed
		} else if (j.err != nil || j.panicked != nil) && b.end() > j.from {
			// Earlier callers have counted on those approvals.
			if err = b.rollback(int(j.from - b.base)); err == nil && drafted {
				clerk{b}.Write(draft)
				err = b.failed
			}
		}
		j.to = b.end()
	}()
	j.err = j.run(b)
	return nil
}

// An id does not cover the signature, so a commit's own entries are chained at
// once, and signed on the other cores meanwhile.
type unsigned struct {
	key   sign.Key
	entry *feed.Entry
	pos   uint64

	sig sign.Signature
}

// A signer signs a batch's own entries.
type signer struct {
	unsigned []*unsigned
	started  int // how many of them
	running  sync.WaitGroup
}

func (s *signer) add(u *unsigned) {
	if s.unsigned = append(s.unsigned, u); len(s.unsigned)-s.started == signEntries {
		s.start(signEntries)
	}
}

// start signs those that wait, that many to a goroutine.
func (s *signer) start(each int) {
	for some := range slices.Chunk(s.unsigned[s.started:], each) {
		s.running.Go(func() {
			for _, u := range some {
				u.sig = verify.Signatures.Sign(u.key, u.entry.ID)
			}
		})
	}
	s.started = len(s.unsigned)
}

// finish gives every entry its signature, and lets the writer work meanwhile.
func (s *signer) finish(meanwhile func()) {
	s.start(max(4, (len(s.unsigned)-s.started)/runtime.GOMAXPROCS(0)+1))
	meanwhile()
	s.running.Wait()
	for _, u := range s.unsigned {
		u.entry.Sig = u.sig
	}
}

// drop empties the signer, and returns what it held.
func (s *signer) drop() (held []*unsigned) {
	s.running.Wait()
	held, s.unsigned, s.started = s.unsigned, nil, 0
	return held
}
