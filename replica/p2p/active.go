package p2p

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"golang.org/x/time/rate"

	"example.com/tally/replica"
)

// An activePeer is what a running node knows of a peer beyond its book.
// Node.mu guards it.
type activePeer struct {
	sessions []*session // oldest first

	requests    *rate.Limiter
	bytes       *rate.Limiter
	bannedUntil time.Time

	// Of the syncs that have ended: one had caught up; one had not brought all that the peer announced.
	caughtUp, cutOff bool

	calling  time.Time // when the call under way began, which lasts as long as its sync
	called   bool      // some call has ended
	failures int
	retry    time.Time
}

// activate needs mu.
func (n *Node) activate(id ID) *activePeer {
	c := n.active[id]
	if c == nil {
		c = &activePeer{
			requests: rate.NewLimiter(maxRequestsPerSecond, maxRequestBurst),
			bytes:    rate.NewLimiter(maxBytesPerSecond, maxReadBytes),
		}
		n.active[id] = c
	}
	return c
}

// live returns the newest live session, or nil.
func (c *activePeer) live() *session {
	if c != nil {
		for _, s := range slices.Backward(c.sessions) {
			if s.purpose == syncLive && s.ctx.Err() == nil {
				return s
			}
		}
	}
	return nil
}

// banned needs mu.
func (n *Node) banned(id ID) bool {
	c := n.active[id]
	return c != nil && time.Now().Before(c.bannedUntil)
}

// allowRequest counts a handshake or gossip from a peer. It needs mu.
func (n *Node) allowRequest(id ID) error {
	if n.banned(id) {
		return errBusy
	}
	if !n.activate(id).requests.Allow() {
		return fmt.Errorf("%w: flooding, with over %d requests a second", replica.ErrBadPeer, maxRequestsPerSecond)
	}
	return nil
}

// serveRequest answers a stream that only an admitted peer may open.
func (n *Node) serveRequest(s network.Stream, answer func(ID, network.Stream) error) {
	ctx, leave, err := n.enter(n.ctx)
	if err != nil {
		_ = s.Reset()
		return
	}
	defer leave()
	defer resetWith(ctx, s)()
	id, _ := idOf(s.Conn().RemotePeer())
	n.mu.Lock()
	if err = ErrNotAdmitted; n.book.admits(id) {
		err = n.allowRequest(id)
	}
	n.mu.Unlock()
	if err == nil {
		err = answer(id, s)
	}
	if errors.Is(err, replica.ErrBadPeer) {
		n.failed(id, s.Conn(), err)
	}
	if err != nil {
		_ = s.Reset()
	} else {
		_ = s.Close()
	}
}

// failed records why a call or a sync ended. A peer that broke the
// protocol is disconnected, and shut out for a while. One that only stalled may
// have slept or restarted, and is welcome back at once.
func (n *Node) failed(id ID, conn network.Conn, err error) {
	bad := errors.Is(err, replica.ErrBadPeer)
	n.mu.Lock()
	m, banned := n.book.Peers[id], n.banned(id)
	repeated := m != nil && m.LastError == err.Error()
	if m != nil && !banned { // keep the reason for a ban in view
		if !repeated {
			m.LastError, n.book.changed = err.Error(), true
		}
		if bad {
			n.counters.PeersDropped++
		}
		if bad && !errors.Is(err, replica.ErrStalled) {
			c := n.activate(id)
			c.bannedUntil = time.Now().Add(banTime)
			for _, s := range c.sessions {
				s.cancel(err)
			}
		}
	}
	n.mu.Unlock()
	if bad && conn != nil {
		_ = conn.Close()
	}
	switch {
	case banned:
	case bad:
		n.log().Warn("peer dropped", "peer", id, "reason", err)
	case repeated:
		n.log().Debug("peer still failing", "peer", id, "reason", err)
	case errors.Is(err, ErrUnreachable):
		n.log().Info("peer unreachable", "peer", id, "reason", err)
	default:
		n.log().Warn("peer disconnected", "peer", id, "reason", err)
	}
}

// refused logs a caller that was turned away, unless strangers are filling the log.
func (n *Node) refused(conn network.Conn, reason error) {
	n.refusal("peer", conn.RemotePeer().String(), "address", conn.RemoteMultiaddr().String(), "reason", reason)
}

// overLimit is refused, for a caller that the transport turned away.
func (n *Node) overLimit(who string, reason error) { n.refusal("peer", who, "reason", reason) }

func (n *Node) refusal(details ...any) {
	n.refusals.Add(1)
	if n.refusalLog.Allow() {
		n.log().Warn("peer refused", details...)
	}
}

// watchStranger gives a caller a short time to prove that it is admitted.
// When too many wait, the oldest goes, so that they cannot keep others out.
func (n *Node) watchStranger(conn network.Conn) {
	id, _ := idOf(conn.RemotePeer())
	settled := func(c network.Conn) bool {
		id, _ := idOf(c.RemotePeer())
		return c.IsClosed() || n.book.admits(id)
	}
	expel := func(c network.Conn, reason string) {
		n.refused(c, fmt.Errorf("%w: %s", ErrNotAdmitted, reason))
		_ = c.Close()
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if conn.Stat().Direction != network.DirInbound || n.book.admits(id) {
		return
	}
	n.strangers = append(slices.DeleteFunc(n.strangers, settled), conn)
	if len(n.strangers) > maxStrangers {
		go expel(n.strangers[0], "too many strangers are connected")
		n.strangers = slices.Delete(n.strangers, 0, 1)
	}
	time.AfterFunc(n.handshakeTimeout, func() {
		n.mu.Lock()
		overdue := !settled(conn)
		n.mu.Unlock()
		if overdue {
			expel(conn, "it showed no invite or admission in time")
		}
	})
}

// A paced stream is read no faster than its peer's byte rate. The transport's
// flow control passes the delay on to the sender.
type paced struct {
	network.Stream
	ctx   context.Context
	bytes *rate.Limiter
}

func (p paced) Read(b []byte) (int, error) {
	n, err := p.Stream.Read(b[:min(len(b), p.bytes.Burst())])
	if err == nil {
		err = p.bytes.WaitN(p.ctx, n)
	}
	return n, err
}

// Close only interrupts reads and writes. The session hangs up afterwards, so
// that the last words of the sync are delivered.
func (p paced) Close() error {
	_ = p.SetDeadline(time.Now()) // it fails only on a stream that has ended
	return nil
}
