package p2p

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

// A session is one stream with a peer, from its handshake to the end of its sync.
type session struct {
	peer    ID
	stream  network.Stream
	purpose purpose
	dialed  bool    // this side opened the stream
	run     [8]byte // the peer's

	ctx    context.Context
	cancel context.CancelCauseFunc // breaks off the stream

	news chan struct{}
	told uint64 // the book's clock when the peer last heard; guarded by Node.mu

	mu     sync.Mutex // not Node.mu, which a sync should never wait for
	stats  replica.SyncStats
	synced bool // it has caught up at least once
}

func newSession(ctx context.Context, peer ID, stream network.Stream) *session {
	s := &session{peer: peer, stream: stream, news: make(chan struct{}, 1)}
	s.ctx, s.cancel = context.WithCancelCause(ctx)
	resetWith(s.ctx, stream)
	return s
}

func (s *session) close() { s.cancel(nil) }

func (s *session) progress() replica.SyncStats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stats
}

func (s *session) hasSynced() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.synced
}

// awaitsEntries reports whether some that the peer announced have not been taken in.
func (s *session) awaitsEntries() bool {
	stats := s.progress()
	return stats.Added+stats.Known+stats.Refused < stats.Expected
}

// seat counts a live session until it ends. Past the limit, newcomers are
// refused, so that those who are connected keep what they need.
func (n *Node) seat(s *session) error {
	if s.purpose != syncLive {
		return nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.seats[s.peer] == nil && len(n.seats) >= n.maxSeats {
		return fmt.Errorf("%w: %d peers are connected, which is the limit; run a second hub", errFull, n.maxSeats)
	}
	n.seats[s.peer] = append(n.seats[s.peer], s)
	context.AfterFunc(s.ctx, func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		if n.seats[s.peer] = slices.DeleteFunc(n.seats[s.peer], func(other *session) bool { return other == s }); len(n.seats[s.peer]) == 0 {
			delete(n.seats, s.peer)
		}
	})
	return nil
}

// call opens a session on a connection. The caller must close it.
func (n *Node) call(ctx context.Context, id ID, conn network.Conn, p purpose) (*session, error) {
	stream, err := n.openStream(ctx, conn, peerProtocol)
	if err != nil {
		return nil, err
	}
	s := newSession(ctx, id, stream)
	s.purpose, s.dialed = p, true
	return s, nil
}

// syncOver shakes hands with a peer and syncs with it.
func (n *Node) syncOver(ctx context.Context, h *transport.Host, id ID, conn network.Conn, p purpose, progress func(replica.SyncStats)) (replica.SyncStats, error) {
	s, err := n.call(ctx, id, conn, p)
	if err == nil {
		defer s.close()
		if err = n.seat(s); err == nil {
			err = n.greet(s)
		}
		if err == nil {
			return n.replicate(h, s, progress)
		}
	}
	if ctx.Err() != nil {
		return replica.SyncStats{}, ctx.Err()
	}
	switch {
	case errors.Is(err, errNotServing): // it dialled this connection for one sync, and is still using it
	case p == syncLive && hungUp(err) && !errors.Is(err, errStale): // perhaps for its own call, on this connection
		if !n.connected(id) {
			n.failed(id, conn, err)
		}
	default:
		n.failed(id, conn, err)
		n.closeIfIdle(id, conn)
	}
	return replica.SyncStats{}, err
}

// closeIfIdle drops a connection that failed, which may be dead without libp2p
// knowing yet, so that the next try dials afresh.
func (n *Node) closeIfIdle(id ID, conn network.Conn) {
	n.mu.Lock()
	c := n.active[id]
	inUse := c != nil && slices.ContainsFunc(c.sessions, func(s *session) bool { return s.stream.Conn() == conn })
	n.mu.Unlock()
	if !inUse {
		_ = conn.Close()
	}
}

// replicate hands the stream of a finished handshake to the replica.
func (n *Node) replicate(h *transport.Host, s *session, progress func(replica.SyncStats)) (replica.SyncStats, error) {
	n.mu.Lock()
	err := n.register(s)
	bytes, opts := n.activate(s.peer).bytes, n.listening
	n.mu.Unlock()
	if err != nil {
		hangUp(s.stream) // a reset would look like a fault
		return replica.SyncStats{}, err
	}
	conn, live := s.stream.Conn(), s.purpose == syncLive
	var helpers sync.WaitGroup
	if live {
		n.log().Info("peer connected", "peer", s.peer, "address", conn.RemoteMultiaddr().String())
		helpers.Go(func() { n.gossip(s) })
		helpers.Go(func() { s.keepPunching(h) })
		if s.canRelay() && opts != nil {
			helpers.Go(func() { n.reserve(s.ctx, h, s.peer) })
		}
	}
	report := func(stats replica.SyncStats) {
		if progress != nil {
			progress(stats)
		}
		n.record(s, stats, opts)
	}
	start := n.replica.Len()
	stats, err := n.replica.Sync(s.ctx, paced{s.stream, s.ctx, bytes}, replica.SyncOptions{Live: live, Progress: report, Stall: n.stallTimeout})
	// The peer also holds what it sent, which is all that is new if nobody else wrote.
	if end := n.replica.Len(); stats.CaughtUp && end == start+stats.Added {
		stats.PeerHas = end
	}
	report(stats)
	cut := s.ctx.Err() != nil
	if cut {
		err = context.Cause(s.ctx)
	}
	superseded := n.unregister(s)
	switch {
	case cut, live && superseded && !errors.Is(err, replica.ErrBadPeer):
	case live && (err == nil || hungUp(err)):
		n.log().Info("peer left", "peer", s.peer)
	case err != nil:
		defer n.failed(s.peer, conn, err) // it may close the connection
	case !s.dialed:
		n.log().Info("peer synced", "peer", s.peer, "received", stats.Received, "sent", stats.Sent)
	}
	if !cut {
		hangUp(s.stream)
	}
	s.close()
	helpers.Wait()
	return stats, err
}

// record keeps a session's figures, and tells the listener's owner of news.
func (n *Node) record(s *session, stats replica.SyncStats, opts *ListenOptions) {
	defer n.advanced.raise()
	s.mu.Lock()
	defer s.mu.Unlock()
	forked := slices.Clone(stats.Forked[min(len(s.stats.Forked), len(stats.Forked)):])
	synced := stats.CaughtUp && !s.synced
	s.stats, s.synced = stats, s.synced || synced
	if opts != nil && opts.Forked != nil && len(forked) > 0 {
		n.tasks.Go(func() { opts.Forked(s.peer, forked) })
	}
	if opts != nil && opts.Synced != nil && synced {
		n.tasks.Go(func() { opts.Synced(s.peer, stats) })
	}
}

// hungUp tells a peer that stopped from one that failed.
func hungUp(err error) bool {
	return !errors.Is(err, replica.ErrBadPeer) && (errors.Is(err, io.EOF) || errors.Is(err, network.ErrReset))
}

// register needs mu.
//
// Two running nodes keep one live session. If each dialled the other, both keep
// the one that the lower id dialled. A copy of a directory is another run under
// the same key, and gets a session of its own, or its fork would stay hidden.
func (n *Node) register(s *session) error {
	if !n.book.admits(s.peer) {
		return errRemoved
	}
	c := n.activate(s.peer)
	var running []*session
	for _, old := range c.sessions {
		switch {
		case old.ctx.Err() != nil:
		case s.purpose != syncLive || old.purpose != syncLive || old.run != s.run:
			running = append(running, old)
		case old.dialed != s.dialed && old.dialed == (n.id.compare(s.peer) < 0):
			return errReplaced
		default:
			old.cancel(errReplaced)
		}
	}
	if len(running) >= maxSyncsPerPeer { // the oldest is the likeliest to be dead
		running[0].cancel(fmt.Errorf("the peer has over %d syncs open", maxSyncsPerPeer))
	}
	c.sessions = append(c.sessions, s)
	n.book.update(s.peer, func(m *storedPeer) { m.LastMet, m.LastError = time.Now(), "" })
	n.counters.Syncs++
	return nil
}

// unregister keeps a session's figures, and reports whether a live one remains.
func (n *Node) unregister(s *session) (superseded bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	c := n.activate(s.peer)
	holds := n.holds(s.peer)
	n.book.update(s.peer, func(m *storedPeer) { m.LastMet, m.Holds = time.Now(), holds })
	c.sessions = slices.DeleteFunc(c.sessions, func(other *session) bool { return other == s })
	c.caughtUp, c.cutOff = c.caughtUp || s.hasSynced(), c.cutOff || s.awaitsEntries()
	n.counters.add(s.progress())
	notify(n.wake)
	return c.live() != nil
}

// holds returns how much of this replica's log a peer is known to hold. What
// it says now outranks what it once said: it may have been wiped. It needs mu.
func (n *Node) holds(id ID) uint64 {
	var now uint64
	var heard bool
	if c := n.active[id]; c != nil {
		for _, s := range c.sessions {
			stats := s.progress()
			now, heard = max(now, stats.PeerHas), heard || stats.CaughtUp || stats.PeerHas > 0 || stats.Sent > 0
		}
	}
	if m := n.book.Peers[id]; m != nil && !heard {
		return m.Holds
	}
	return now
}
