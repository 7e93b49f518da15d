package p2p

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	ma "github.com/multiformats/go-multiaddr"
)

// addresses returns where a member may be, likeliest first. It needs mu.
func (n *Node) addresses(id ID) []string {
	m := n.book.Members[id]
	if m == nil {
		return nil
	}
	return merged(n.lan[id], m.Card.Addresses, m.Hints)
}

// A route is the ways to a peer.
type route struct {
	addresses []string
	circuits  []ma.Multiaddr
}

// route needs mu.
func (n *Node) route(id ID) route { return route{n.addresses(id), n.circuits(id, false)} }

// dial connects to a peer, directly if it can.
func (h *host) dial(ctx context.Context, id ID, r route) (network.Conn, error) {
	addresses := r.addresses
	conn, err := h.connect(ctx, id.libp2p(), append(multiaddrs(addresses), r.circuits...))
	if err == nil || ctx.Err() != nil {
		return conn, cmp.Or(ctx.Err(), err)
	}
	if len(addresses) == 0 {
		return nil, fmt.Errorf("%w: it has given no address", ErrUnreachable)
	}
	return nil, unreachable(addresses, err)
}

// unreachable boils libp2p's list of failures down to a line.
func unreachable(addresses []string, err error) error {
	where := strings.Join(addresses, ", ")
	// What happens on this machine's loopback says nothing of a peer that is elsewhere.
	remote := slices.ContainsFunc(multiaddrs(addresses), func(a ma.Multiaddr) bool { return !onLoopback(a) })
	if failure, ok := errors.AsType[*swarm.DialError](err); ok {
		for _, attempt := range failure.DialErrors {
			switch {
			case relayed(attempt.Address), remote && onLoopback(attempt.Address):
			case errors.As(attempt.Cause, new(sec.ErrPeerIDMismatch)):
				return fmt.Errorf("%w: a different peer, perhaps of another ledger, now answers at %s", ErrUnreachable, where)
			case strings.Contains(attempt.Cause.Error(), "refused"): // the number differs between systems
				return fmt.Errorf("%w: nothing is listening at %s", ErrUnreachable, where)
			}
		}
	}
	return fmt.Errorf("%w: no answer from %s", ErrUnreachable, where)
}

// rank orders members by how worthwhile a call is: those that have failed
// least, then hubs, then at random so that the calls spread. It needs mu.
func (n *Node) rank(ids []ID) {
	rand.Shuffle(len(ids), func(i, j int) { ids[i], ids[j] = ids[j], ids[i] })
	cost := make(map[ID]int, len(ids))
	for _, id := range ids {
		if c := n.contacts[id]; c != nil {
			cost[id] = 2 * c.failures
		} else if n.book.Members[id].LastError != "" {
			cost[id] = 2
		}
		if !public(n.addresses(id)) {
			cost[id]++
		}
	}
	slices.SortStableFunc(ids, func(a, b ID) int { return cmp.Compare(cost[a], cost[b]) })
}

// retrySoon ends a member's back-off, on news of where it is. It needs mu.
func (n *Node) retrySoon(id ID) {
	if c := n.contacts[id]; c != nil {
		c.failures, c.retry = 0, time.Time{}
	}
	notify(n.wake)
}

// keepDialing keeps live sessions with every neighbor, every member on the
// local network, and a few spares.
func (n *Node) keepDialing(h *host) {
	tick := time.NewTicker(tickInterval)
	defer tick.Stop()
	for {
		n.mu.Lock()
		n.leaveRelays(h)
		now := time.Now()
		for _, id := range n.due(now) {
			n.contact(id).calling = now
			n.tasks.Go(func() { n.callLive(h, id) })
		}
		n.mu.Unlock()
		select {
		case <-tick.C:
		case <-n.wake:
		case <-n.ctx.Done():
			return
		}
	}
}

// due returns the members to dial now. It needs mu.
func (n *Node) due(now time.Time) []ID {
	var always, spare []ID
	dials, spares := maxDials, n.listening.Spares
	for id, m := range n.book.Members {
		c := n.contacts[id]
		wanted := n.book.neighbor(id) || n.lan[id] != nil
		switch {
		case c != nil && !c.calling.IsZero():
			connected := c.live() != nil
			if !connected {
				dials--
			}
			if !wanted && (connected || now.Sub(c.calling) < dialPatience) {
				spares--
			}
		case c != nil && (c.live() != nil || now.Before(c.retry) || n.banned(id)):
		case len(m.Card.Addresses)+len(m.Hints)+len(n.lan[id]) == 0:
		case wanted:
			always = append(always, id)
		default:
			spare = append(spare, id)
		}
	}
	if dials <= 0 {
		return nil
	}
	n.rank(always)
	if spares > 0 {
		n.rank(spare)
		always = append(always, spare[:min(len(spare), spares)]...)
	}
	return always[:min(len(always), dials)]
}

// callLive dials a member, syncs for as long as it can, and sets the next try.
func (n *Node) callLive(h *host, id ID) {
	n.mu.Lock()
	r, serial := n.route(id), n.cardSerial(id)
	n.mu.Unlock()
	var lasted time.Duration
	conn, err := h.dial(n.ctx, id, r)
	if err == nil {
		start := time.Now()
		_, err = n.syncOver(n.ctx, h, id, conn, syncLive, nil)
		lasted = time.Since(start)
	} else if n.ctx.Err() == nil && !n.connected(id) {
		n.failed(id, nil, err)
	}

	n.mu.Lock()
	defer n.mu.Unlock()
	c := n.contact(id)
	if lasted > steadyTime || errors.Is(err, errReplaced) || n.cardSerial(id) != serial {
		c.failures = 0
	}
	c.calling, c.retry = time.Time{}, time.Now().Add(backoff(c.failures))
	c.failures++
	notify(n.wake)
}

// cardSerial needs mu.
func (n *Node) cardSerial(id ID) uint64 {
	if m := n.book.Members[id]; m != nil {
		return m.Card.Serial
	}
	return 0
}

func (n *Node) connected(id ID) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.contacts[id].live() != nil
}

// backoff doubles with each failure. Its jitter keeps a hub's members from all
// calling at once when it comes back.
func backoff(failures int) time.Duration {
	d := min(minBackoff<<min(failures, 16), maxBackoff)
	return d/2 + rand.N(d/2)
}
