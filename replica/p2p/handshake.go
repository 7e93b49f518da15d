package p2p

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/multiformats/go-multistream"

	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

// A handshake runs on a connection whose keys libp2p has already checked:
//
//	dialer              listener
//	hello        →
//	             ←      reply
//	             ←      pages
//	pages        →
//	       sync, both ways

// openStream uses exactly this connection. There may be several to one key,
// which lead to different copies of a directory.
func (n *Node) openStream(ctx context.Context, conn network.Conn, name protocol.ID) (network.Stream, error) {
	ctx, cancel := context.WithTimeout(ctx, n.handshakeTimeout)
	defer cancel()
	s, err := conn.NewStream(ctx)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errStale, err)
	}
	defer resetWith(ctx, s)()
	if err = s.SetProtocol(name); err == nil {
		err = multistream.SelectProtoOrFail(name, s)
	}
	if err == nil {
		return s, nil
	}
	_ = s.Reset()
	if errors.Is(err, multistream.ErrNotSupported[protocol.ID]{}) {
		return nil, errNotServing
	}
	return nil, fmt.Errorf("%w: %w", errStale, err)
}

// resetWith breaks off a stream when the context ends, until stop is called.
func resetWith(ctx context.Context, s network.Stream) (stop func() bool) {
	return context.AfterFunc(ctx, func() { _ = s.Reset() })
}

// hangUp waits a moment for the peer to finish too. Closing a connection any
// sooner could lose what was last written.
func hangUp(s network.Stream) {
	_ = s.SetDeadline(time.Now().Add(lingerTimeout))
	_ = s.CloseWrite()
	if _, err := io.CopyN(io.Discard, s, maxReadBytes); errors.Is(err, io.EOF) {
		_ = s.Close()
	} else {
		_ = s.Reset()
	}
}

// greeting needs mu.
func (n *Node) greeting(to ID) greeting {
	g := greeting{run: n.run, proof: n.book.proof(to)}
	if m := n.book.Peers[to]; m != nil {
		copy(g.seen[:], m.Seen)
	}
	return g
}

// ask sends a hello, and returns the reply if it is a welcome.
func (n *Node) ask(s *session, h hello) (reply, error) {
	n.mu.Lock()
	h.purpose, h.ledger, h.greeting = s.purpose, ledgerTag(n.book.Ledger, n.id, s.peer), n.greeting(s.peer)
	n.mu.Unlock()
	_ = s.stream.SetDeadline(time.Now().Add(n.handshakeTimeout))
	if err := writeMessage(s.stream, h.encode()); err != nil {
		return reply{}, unfinished(err)
	}
	r, err := readMessage(s.stream, decodeReply)
	if err != nil {
		return reply{}, unfinished(err)
	}
	return r, r.verdict.err()
}

func unfinished(err error) error {
	var timeout interface{ Timeout() bool }
	switch {
	case errors.Is(err, replica.ErrBadPeer), errors.Is(err, replica.ErrVersion):
		return err
	case errors.As(err, &timeout) && timeout.Timeout():
		return fmt.Errorf("the peer stalled in the handshake: %w", err)
	}
	return fmt.Errorf("the handshake broke off: %w", err)
}

// err words a verdict for the side that receives it.
func (v verdict) err() error {
	switch v {
	case welcome:
		return nil
	case wrongVersion:
		return fmt.Errorf("%w: the peer does not speak network version %d", replica.ErrVersion, wireVersion)
	case notAdmitted:
		return fmt.Errorf("%w: the peer has removed this one, never admitted it, or holds another ledger; ask for a new invite", ErrNotAdmitted)
	case wrongLedger:
		return fmt.Errorf("%w: the peer holds another ledger", replica.ErrWrongLedger)
	case inviteUnknown:
		return fmt.Errorf("%w: its maker has no record of it; ask for a new one", ErrInvite)
	case inviteUsed:
		return fmt.Errorf("%w: it has been used already; ask for a new one", ErrInvite)
	case inviteExpired:
		return fmt.Errorf("%w: it has expired; ask for a new one", ErrInvite)
	}
	return errBusy
}

// greet is the dialer's side of the handshake for a sync.
func (n *Node) greet(s *session) error {
	r, err := n.ask(s, hello{})
	if err != nil {
		return err
	}
	n.mu.Lock()
	err = n.book.learnAdmissions(r.proof)
	if err == nil && !n.book.admits(s.peer) {
		err = fmt.Errorf("%w: no admission leads from here to that peer; ask it for an invite", ErrNotAdmitted)
	}
	n.mu.Unlock()
	if err != nil {
		return err
	}
	return n.swapPages(s, r.greeting)
}

// accept serves a stream that a peer opened.
func (n *Node) accept(h *transport.Host, stream network.Stream) {
	ctx, leave, err := n.enter(n.ctx)
	if err != nil {
		_ = stream.Reset()
		return
	}
	defer leave()
	conn := stream.Conn()
	id, _ := idOf(conn.RemotePeer())
	s := newSession(ctx, id, stream)
	defer s.close()
	if len(conn.GetStreams()) > maxStrangerStreams && !(gate{n}).allows(conn.RemotePeer()) {
		n.refused(conn, fmt.Errorf("%w: it opened over %d streams", ErrNotAdmitted, maxStrangerStreams))
		_ = conn.Close()
		return
	}

	_ = stream.SetDeadline(time.Now().Add(n.handshakeTimeout))
	hi, err := readMessage(stream, decodeHello)
	r := reply{verdict: notAdmitted}
	if errors.Is(err, replica.ErrVersion) {
		r.verdict = wrongVersion
	} else if err != nil {
		err = unfinished(err)
	} else if r, err = n.judge(id, hi); err == nil {
		s.purpose = hi.purpose
		if err = n.seat(s); err != nil {
			r = reply{verdict: busy}
		}
	}
	if err != nil {
		n.refuse(s, r, err)
		return
	}

	if err = writeMessage(stream, r.encode()); err == nil && hi.terms {
		err = writeTerms(stream, r.terms)
	}
	if err == nil {
		err = n.swapPages(s, hi.greeting)
	}
	switch {
	case hi.purpose == syncLive && hungUp(err) && n.connected(id): // both sides dialled
	case err != nil && ctx.Err() == nil:
		n.failed(id, conn, err)
	case err == nil && hi.purpose == redeem:
		n.log().Info("invite redeemed", "peer", id)
		hangUp(stream)
	case err == nil:
		_, _ = n.replicate(h, s, nil) // it records and logs its own errors
	}
}

func (n *Node) refuse(s *session, r reply, reason error) {
	if s.ctx.Err() != nil {
		return
	}
	conn := s.stream.Conn()
	n.mu.Lock()
	admitted := n.book.admits(s.peer)
	n.mu.Unlock()
	if admitted && !errors.Is(reason, ErrInvite) && !errors.Is(reason, errFull) {
		if !errors.Is(reason, errBusy) {
			defer n.failed(s.peer, conn, reason)
		}
	} else {
		n.refused(conn, reason)
	}
	if writeMessage(s.stream, r.encode()) == nil {
		hangUp(s.stream)
	}
	if !admitted {
		_ = conn.Close()
	}
}

// judge answers a hello. The error is the reason for a refusal, for this side's log.
func (n *Node) judge(id ID, h hello) (reply, error) {
	n.mu.Lock()
	v, err := n.verdict(id, h)
	r := reply{verdict: v}
	if err == nil {
		r.greeting = n.greeting(id)
	}
	n.mu.Unlock()
	if err == nil && h.purpose == redeem {
		// The use must be on disk before the charter leaves, or a crash would give it back.
		if err := n.save(); err != nil {
			return reply{verdict: busy}, err
		}
		r.charter = n.replica.Charter().Encode()
		if r.terms, err = n.terms(); err != nil {
			return reply{verdict: busy}, err
		}
	}
	return r, err
}

// verdict needs mu.
func (n *Node) verdict(id ID, h hello) (verdict, error) {
	b := n.book
	if id == (ID{}) || id == n.id {
		return notAdmitted, fmt.Errorf("%w: its key is this node's own, or of the wrong kind", ErrNotAdmitted)
	}
	if b.admits(id) {
		if err := n.allowRequest(id); err != nil {
			return busy, err
		}
	}
	if h.ledger != ledgerTag(b.Ledger, id, n.id) {
		// A stranger hears the same whether or not it has guessed the ledger.
		v := notAdmitted
		if b.admits(id) {
			v = wrongLedger
		} else if h.purpose == redeem {
			v = inviteUnknown
		}
		return v, wrongLedger.err()
	}
	if h.purpose == redeem {
		v := b.redeem(id, h.secret, h.label, time.Now())
		if v != notAdmitted {
			return v, v.err()
		}
	}
	if b.removed(id) {
		return notAdmitted, fmt.Errorf("%w: it was removed", ErrNotAdmitted)
	}
	if err := b.learnAdmissions(h.proof); err != nil {
		return notAdmitted, err
	}
	if !b.admits(id) {
		return notAdmitted, fmt.Errorf("%w: no admission leads to it", ErrNotAdmitted)
	}
	return welcome, nil
}
