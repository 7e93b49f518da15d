package sim

import (
	"bytes"
	"context"
	"io"
	"sync"
	"testing/synctest"

	"example.com/tally/replica"
)

// carriesEntries reports whether a write is a frame with at least one entry.
func carriesEntries(write []byte) bool {
	const entriesFrame, signatureBytes = 4, 64
	return write[0] == entriesFrame && len(write) > signatureBytes
}

// A link is a connection with a sync running at each end. Writes wait in it
// until the simulator delivers them.
type link struct {
	name string
	ends [2]*end
	live bool
	// faulty excuses a sync that fails, and tampered one that refuses entries.
	faulty, tampered bool
}

// An end is one side's connection, and what its sync has reported.
type end struct {
	node *node
	peer *end
	had  int // entries in the node's log at the start

	mu       sync.Mutex
	changed  *sync.Cond
	outgoing [][]byte
	arrived  bytes.Buffer
	narrow   bool // a write of entries blocks until it is delivered
	closed   bool // by the sync
	hungUp   bool // nothing more will arrive
	stats    replica.SyncStats
	done     bool
	err      error
}

func newLink(a, b *node, opts [2]replica.SyncOptions) *link {
	l := &link{name: a.name + "-" + b.name, live: opts[0].Live && opts[1].Live}
	for i, n := range []*node{a, b} {
		e := &end{node: n, had: len(n.log)}
		e.changed, l.ends[i] = sync.NewCond(&e.mu), e
	}
	for i, e := range l.ends {
		e.peer = l.ends[1-i]
		opts[i].Progress = func(stats replica.SyncStats) {
			e.with(func() { e.stats, e.narrow = stats, e.narrow && stats.Refused == 0 })
		}
		go func() {
			stats, err := e.node.Sync(context.Background(), e, opts[i])
			e.with(func() { e.stats, e.err, e.done = stats, err, true })
		}()
	}
	synctest.Wait()
	return l
}

func (e *end) with(change func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	change()
	e.changed.Broadcast()
}

func (e *end) Read(p []byte) (int, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for e.arrived.Len() == 0 && !e.closed && !e.hungUp {
		e.changed.Wait()
	}
	if e.closed {
		return 0, io.ErrClosedPipe
	}
	return e.arrived.Read(p)
}

func (e *end) Write(p []byte) (int, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed || e.hungUp {
		return 0, io.ErrClosedPipe
	}
	e.outgoing = append(e.outgoing, bytes.Clone(p))
	for e.narrow && carriesEntries(p) && len(e.outgoing) > 0 && !e.closed {
		e.changed.Wait()
	}
	return len(p), nil
}

func (e *end) Close() error {
	e.with(func() { e.closed = true })
	return nil
}

// waiting returns how many bytes the end has written that are not delivered.
func (e *end) waiting() (n int) {
	for _, write := range e.outgoing {
		n += len(write)
	}
	return n
}

// deliver hands over all that one end has written so far, and its close.
func (l *link) deliver(from int) {
	e := l.ends[from]
	l.deliverBytes(from, e.waiting())
	if e.closed && len(e.outgoing) == 0 {
		e.peer.with(func() { e.peer.hungUp = true })
		synctest.Wait()
	}
}

// deliverBytes lets every replica come to rest after each write, or how they
// group their commits would depend on the scheduler.
func (l *link) deliverBytes(from, n int) {
	for e := l.ends[from]; n > 0; {
		write := e.outgoing[0]
		write = write[:min(n, len(write))]
		n -= len(write)
		e.with(func() { e.outgoing = e.outgoing[1:] })
		e.peer.with(func() { e.peer.arrived.Write(write) })
		synctest.Wait()
	}
}

// setNarrow makes senders fall behind their logs, or lets them go. A link must be
// wide before a sync gives up on it: the last words would queue on a mutex
// behind the blocked write, and a bubble with such a goroutine never rests.
func (l *link) setNarrow(narrow bool) {
	for _, e := range l.ends {
		e.with(func() { e.narrow = narrow })
	}
	synctest.Wait()
}

// sever loses all that is under way.
func (l *link) sever() {
	l.faulty = true
	for _, e := range l.ends {
		e.with(func() { e.outgoing, e.hungUp = nil, true })
	}
	synctest.Wait()
}

func (l *link) over() bool { return l.ends[0].done && l.ends[1].done }

// busy reports whether there is anything to deliver.
func (l *link) busy() bool {
	for _, e := range l.ends {
		if len(e.outgoing) > 0 || (e.closed && !e.peer.hungUp) {
			return true
		}
	}
	return false
}

// open reports whether the link does not cross a partition.
func (l *link) open() bool { return l.ends[0].node.side == l.ends[1].node.side }
