package p2p

import (
	"errors"
	"fmt"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"example.com/tally/replica"
)

// swapRosters ends a handshake. The listener speaks first, so that neither side
// can block writing while the other does too.
func (n *Node) swapRosters(s *session, theirs greeting) (err error) {
	s.run = theirs.run
	_ = s.stream.SetDeadline(time.Now().Add(rosterTimeout))
	var have digest
	if s.dialed {
		if have, err = n.readRoster(s.peer, s.stream); err != nil {
			return unfinished(err)
		}
	}
	n.mu.Lock()
	var since uint64
	if d := n.book.digest(); d == theirs.seen || d == have {
		since = n.book.clock + 1
	}
	pages := n.book.roster(since)
	s.told = n.book.clock
	n.mu.Unlock()
	if err = writeRoster(s.stream, pages); err == nil && !s.dialed {
		_, err = n.readRoster(s.peer, s.stream)
	}
	if err != nil {
		return unfinished(err)
	}
	return s.stream.SetDeadline(time.Time{})
}

func writeRoster(s network.Stream, pages []page) error {
	for _, p := range pages {
		if err := writeMessage(s, p.encode()); err != nil {
			return err
		}
	}
	return nil
}

// readRoster learns from a member's roster, and returns its digest.
func (n *Node) readRoster(from ID, s network.Stream) (digest, error) {
	for range maxRosterPages {
		p, err := readMessage(s, decodePage)
		if err != nil {
			return digest{}, err
		}
		n.mu.Lock()
		moved, err := n.book.learn(from, p)
		for _, id := range moved {
			n.retrySoon(id)
		}
		n.rosterChanged()
		n.mu.Unlock()
		if err != nil || p.last {
			return p.digest, err
		}
	}
	return digest{}, fmt.Errorf("%w: a roster of over %d pages", replica.ErrBadPeer, maxRosterPages)
}

// rosterChanged wakes the live sessions that have news to pass on. It needs mu.
func (n *Node) rosterChanged() {
	notify(n.learned)
	for _, c := range n.contacts {
		for _, s := range c.sessions {
			if s.told != n.book.clock {
				notify(s.news)
			}
		}
	}
}

// gossip passes on new admissions and cards while a live session lasts.
func (n *Node) gossip(s *session) {
	for {
		n.mu.Lock()
		pages, clock := n.book.roster(s.told+1), n.book.clock
		n.mu.Unlock()
		// The last page is empty, so one page alone is no news.
		if len(pages) == 1 || n.pushRoster(s, pages) == nil {
			n.mu.Lock()
			s.told = clock
			n.mu.Unlock()
		} else {
			notify(s.news)
		}
		if len(pages) > 1 && !pause(s.ctx, gossipInterval) {
			return
		}
		select {
		case <-s.news:
		case <-s.ctx.Done():
			return
		}
	}
}

func (n *Node) pushRoster(s *session, pages []page) error {
	stream, err := n.openStream(s.ctx, s.stream.Conn(), rosterProtocol)
	if err != nil {
		return err
	}
	defer resetWith(s.ctx, stream)()
	defer hangUp(stream)
	_ = stream.SetDeadline(time.Now().Add(rosterTimeout))
	return writeRoster(stream, pages)
}

func (n *Node) acceptRoster(s network.Stream) {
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
		_ = s.SetDeadline(time.Now().Add(rosterTimeout))
		_, err = n.readRoster(id, s)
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
