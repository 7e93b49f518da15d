package replica

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"io"
	"sync"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/pack"
)

const (
	syncVersion = 1
	liveFlag    = 1
	// farewell is how long a failing sync tries to tell the peer why, or to hear it.
	farewell = time.Second
)

// SyncOptions adjusts a sync. The zero value catches up once.
type SyncOptions struct {
	// Live keeps the sync open after catching up, and passes on each new entry at
	// once. It takes effect only if both sides ask for it.
	Live bool
	// Progress, if set, is called as the figures change, one call at a time.
	// It must be quick.
	Progress func(SyncStats)
	// Stall is how long the peer may send nothing, or take nothing, before it is
	// dropped. Zero means a minute. Keep-alives go out at a third of it, so give
	// both sides about the same.
	Stall time.Duration
}

// SyncStats tells how a sync went, or is going.
type SyncStats struct {
	Intake
	// Received and Sent count the entries that crossed the connection.
	Received, Sent uint64
	// Expected is how many entries the peer announced, and Planned how many this
	// side did, for catching up.
	Expected, Planned uint64
	BytesIn, BytesOut uint64
	// PeerHas is the position in this replica's log below which the peer says it
	// holds everything on its disk.
	PeerHas uint64
	// CaughtUp is true once each side holds all that the other had at the start.
	CaughtUp bool
}

// Sync exchanges entries with the replica at the other end of conn, which calls
// Sync too. It closes conn before it returns, and relies on that to end a Read
// or Write that is blocked.
//
// The two compare their feeds' heads, and each sends what the other lacks.
// Nothing is remembered between syncs, so one that is cut off keeps what
// arrived, and the next goes on from there. Sync verifies every entry, but does
// not authenticate the peer, who gets to read the whole ledger.
//
// A nil error means that both sides have caught up, durably. A live sync ends
// only with an error, such as that of ctx.
func (r *Replica) Sync(ctx context.Context, conn io.ReadWriteCloser, opts SyncOptions) (SyncStats, error) {
	if opts.Stall <= 0 {
		opts.Stall = defaultStall
	}
	ctx, stop := r.untilClosed(ctx)
	closeConn := sync.OnceFunc(func() { _ = conn.Close() })
	context.AfterFunc(ctx, closeConn)
	s := &session{replica: r, wire: newWire(conn, opts.Stall, stop), opts: opts, wake: make(chan struct{}, 1)}
	s.running.Go(func() { s.keepAlive(ctx, func() bool { return s.update(nil).CaughtUp }) })

	err := s.run(ctx)
	if err != nil {
		s.abort(err)
		err = context.Cause(ctx)
	}
	stop(nil)
	closeConn()
	s.running.Wait()
	return s.update(nil), err
}

// A session is one sync.
type session struct {
	*wire
	replica *Replica
	opts    SyncOptions
	live    bool
	running sync.WaitGroup // all of its goroutines
	wake    chan struct{}  // tells the sender that there is a receipt to send
	aborted sync.Once

	reporting sync.Mutex // orders the calls of opts.Progress
	mu        sync.Mutex
	stats     SyncStats
	sentUpTo  uint64 // of our log
	sentEnd   bool
	peerDone  bool
	stored    parcel // how far the peer's log is durable here
	fromPeer  []span // positions filled by this peer, which need not go back to it
}

type span struct{ from, to uint64 }

// update makes a change under the lock, reports it, and returns the figures.
func (s *session) update(change func()) SyncStats {
	s.reporting.Lock()
	defer s.reporting.Unlock()
	s.mu.Lock()
	if change != nil {
		change()
	}
	s.stats.CaughtUp = s.peerDone && s.stored.caughtUp
	s.stats.BytesIn, s.stats.BytesOut = s.bytesIn.Load(), s.bytesOut.Load()
	stats := s.stats
	s.mu.Unlock()
	if change != nil && s.opts.Progress != nil {
		s.opts.Progress(stats)
	}
	return stats
}

// abort ends the session with err, and tells the peer why if that can help.
func (s *session) abort(err error) {
	s.aborted.Do(func() {
		_, lost := errors.AsType[*lostError](err)
		_, told := errors.AsType[*abortError](err)
		if !lost && !told {
			reason := err.Error()
			if errors.Is(err, ErrBadPeer) {
				reason = "it took this side for a " + reason
			}
			defer time.AfterFunc(farewell, func() { s.fail(err) }).Stop()
			_ = s.send(abortFrame, []byte(reason[:min(len(reason), maxReasonBytes)]))
		}
		s.fail(err)
	})
}

// failLater lets the reader find the peer's last words before a failed write ends the session.
func (s *session) failLater(ctx context.Context, err error) {
	if _, lost := errors.AsType[*lostError](err); lost {
		select {
		case <-ctx.Done():
		case <-time.After(farewell):
		}
	}
	s.abort(err)
}

func (s *session) run(ctx context.Context) error {
	salt, err := s.hello(ctx)
	if err != nil {
		return err
	}
	want, length, err := s.reconcile(ctx, salt)
	if err != nil {
		return err
	}
	s.update(func() { s.stats.Planned = want.count() })
	sent := make(chan struct{})
	s.running.Go(func() {
		defer close(sent)
		if err := s.sendEntries(ctx, want, length); err != nil {
			s.failLater(ctx, err)
		}
	})
	if err := s.receiveEntries(ctx); err != nil {
		return err
	}
	<-sent
	return context.Cause(ctx)
}

// exchange sends and receives at once, since a stream may buffer nothing.
func (s *session) exchange(ctx context.Context, send, receive func() error) error {
	sent := make(chan error, 1)
	s.running.Go(func() {
		err := send()
		if sent <- err; err != nil {
			s.failLater(ctx, err)
		}
	})
	if err := receive(); err != nil {
		return err
	}
	return <-sent
}

// hello checks version and ledger, and returns a salt that neither side chose.
func (s *session) hello(ctx context.Context) (salt salt, err error) {
	_, _ = rand.Read(salt[:]) // never fails
	var flags byte
	if s.opts.Live {
		flags = liveFlag
	}
	ours := append(binary.AppendUvarint(nil, syncVersion), s.replica.ledger[:]...)
	ours = append(append(ours, flags), salt[:]...)

	// Each side judges only after both have spoken, so both can say what is wrong.
	var in *pack.Reader
	err = s.exchange(ctx, func() error { return s.send(helloFrame, ours) }, func() error {
		theirs, err := s.expect(helloFrame)
		in = pack.NewReader(theirs)
		return err
	})
	if err != nil {
		return salt, err
	}
	var ledger feed.ID
	version := in.Uint()
	in.Fill(ledger[:])
	theirFlags := in.Byte()
	theirSalt := in.Next(uint64(len(salt)))
	switch {
	case version != syncVersion:
		err = classed(feed.ErrVersion, "the peer speaks sync version %d, and this program version %d; upgrade the older one", version, syncVersion)
	case in.End() != nil:
		return salt, badPeer("its hello is malformed")
	case ledger != s.replica.ledger:
		err = classed(feed.ErrLedger, "the peer holds ledger %s, and this replica holds ledger %s", ledger.Short(), s.replica.ledger.Short())
	}
	if err != nil {
		s.aborted.Do(func() { s.fail(err) }) // the peer can see it for itself
		return salt, err
	}
	s.live = flags&theirFlags&liveFlag != 0
	for i := range salt {
		salt[i] += theirSalt[i]
	}
	return salt, nil
}
