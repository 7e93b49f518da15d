// Package protocol owns a sync: the hello, the rounds that compare heads, the transfer
// of entries and receipts, and the limits at which a peer is dropped.
package protocol

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"io"
	"sync"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/frame"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/verify"
)

const (
	syncVersion = 1
	liveFlag    = 1
	// farewell is how long a failing sync tries to tell the peer why, or to hear it.
	farewell = time.Second

	maxRefused     = 4096    // refused entries before a peer is dropped in mid-sync
	maxListedHeads = 1 << 24 // heads, or probes, that a peer may list in one sync
	maxChatter     = 1000    // frames that bring nothing, between two keep-alives
	maxReasonBytes = 512     // of a peer's reason for giving up
	listHeads      = 8       // a range with this few heads is listed, not split
	defaultStall   = time.Minute
	// idleStalls is how many stall timeouts a peer may fill with nothing but
	// keep-alives before it has caught up.
	idleStalls = 10
)

type SyncOptions struct {
	Live     bool
	Progress func(SyncStats)
	Stall    time.Duration
}

type SyncStats struct {
	entrylog.Intake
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

// Sync runs one side of a sync, and closes conn.
func Sync(ctx context.Context, r *entrylog.Log, conn io.ReadWriteCloser, opts SyncOptions) (SyncStats, error) {
	if opts.Stall <= 0 {
		opts.Stall = defaultStall
	}
	ctx, stop := r.UntilClosed(ctx)
	closeConn := sync.OnceFunc(func() { _ = conn.Close() })
	context.AfterFunc(ctx, closeConn)
	s := &session{log: r, wire: newWire(conn, opts.Stall, stop), opts: opts, wake: make(chan struct{}, 1)}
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
	log     *entrylog.Log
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
	stored    verify.Parcel // how far the peer's log is durable here
	fromPeer  []span        // positions filled by this peer, which need not go back to it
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
	s.stats.CaughtUp = s.peerDone && s.stored.CaughtUp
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
		// A caller who has waited long enough just leaves, which is no fault to log.
		left := errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
		if !lost && !told && !left {
			reason := err.Error()
			if errors.Is(err, ErrBadPeer) {
				reason = "it took this side for a " + reason
			}
			defer time.AfterFunc(farewell, func() { s.fail(err) }).Stop()
			_ = s.send(frame.Abort, []byte(reason[:min(len(reason), maxReasonBytes)]))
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
	s.update(func() { s.stats.Planned = want.Count() })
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
func (s *session) hello(ctx context.Context) (salt entrylog.Salt, err error) {
	_, _ = rand.Read(salt[:]) // never fails
	var flags byte
	if s.opts.Live {
		flags = liveFlag
	}
	own := s.log.Ledger()
	ours := append(binary.AppendUvarint(nil, syncVersion), own[:]...)
	ours = append(append(ours, flags), salt[:]...)

	// Each side judges only after both have spoken, so both can say what is wrong.
	var in *pack.Reader
	err = s.exchange(ctx, func() error { return s.send(frame.Hello, ours) }, func() error {
		theirs, err := s.expect(frame.Hello)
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
		err = pack.Refusal(feed.ErrVersion, "the peer speaks sync version %d, and this program version %d; upgrade the older one", version, syncVersion)
	case in.End() != nil:
		return salt, badPeer("its hello is malformed")
	case ledger != own:
		err = pack.Refusal(feed.ErrLedger, "the peer holds ledger %s, and this replica holds ledger %s", ledger.Short(), own.Short())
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
