package p2p

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/discovery/mdns"
	manet "github.com/multiformats/go-multiaddr/net"

	"example.com/tally/replica/p2p/internal/transport"
)

// addresses returns where a peer may be, likeliest first. It needs mu.
func (n *Node) addresses(id ID) []string {
	m := n.book.Peers[id]
	if m == nil {
		return nil
	}
	return merged(n.lan[id], m.Card.Addresses, m.Hints)
}

// route needs mu.
func (n *Node) route(id ID) transport.Route {
	return transport.Route{Addresses: n.addresses(id), Relays: n.relays(id, false)}
}

// rank orders peers by how worthwhile a call is: those that have failed
// least, then hubs, then at random so that the calls spread. It needs mu.
func (n *Node) rank(ids []ID) {
	rand.Shuffle(len(ids), func(i, j int) { ids[i], ids[j] = ids[j], ids[i] })
	cost := make(map[ID]int, len(ids))
	for _, id := range ids {
		if c := n.active[id]; c != nil {
			cost[id] = 2 * c.failures
		} else if n.book.Peers[id].LastError != "" {
			cost[id] = 2
		}
		if !transport.Public(n.addresses(id)) {
			cost[id]++
		}
	}
	slices.SortStableFunc(ids, func(a, b ID) int { return cmp.Compare(cost[a], cost[b]) })
}

// retrySoon ends a peer's back-off, on news of where it is. It needs mu.
func (n *Node) retrySoon(id ID) {
	if c := n.active[id]; c != nil {
		c.failures, c.retry = 0, time.Time{}
	}
	notify(n.wake)
}

// keepDialing keeps live sessions with every neighbor, every peer on the
// local network, and a few spares, until the context ends. It calls spares with mu held.
func (n *Node) keepDialing(ctx context.Context, h *transport.Host, spares func() int) {
	var calls sync.WaitGroup
	defer calls.Wait()
	tick := time.NewTicker(tickInterval)
	defer tick.Stop()
	for {
		n.mu.Lock()
		n.leaveRelays(h)
		now := time.Now()
		for _, id := range n.due(now, spares()) {
			n.activate(id).calling = now
			calls.Go(func() { n.callLive(ctx, h, id) })
		}
		n.mu.Unlock()
		select {
		case <-tick.C:
		case <-n.wake:
		case <-ctx.Done():
			return
		}
	}
}

// due returns the peers to dial now. It needs mu.
func (n *Node) due(now time.Time, spares int) []ID {
	var always, spare []ID
	dials := maxDials
	for id, m := range n.book.Peers {
		c := n.active[id]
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
	if dials <= 0 || len(n.seats) >= n.maxSeats {
		return nil
	}
	n.rank(always)
	if spares > 0 {
		n.rank(spare)
		always = append(always, spare[:min(len(spare), spares)]...)
	}
	return always[:min(len(always), dials)]
}

// callLive dials a peer, syncs for as long as it can, and sets the next try.
func (n *Node) callLive(ctx context.Context, h *transport.Host, id ID) {
	n.mu.Lock()
	r, serial, listening := n.route(id), n.cardSerial(id), n.listening != nil
	n.mu.Unlock()
	var lasted time.Duration
	conn, err := h.Dial(ctx, id.libp2p(), r)
	if err == nil {
		start := time.Now()
		_, err = n.syncOver(ctx, h, id, conn, syncLive, nil)
		lasted = time.Since(start)
	} else if ctx.Err() == nil && !n.connected(id) {
		n.failed(id, nil, err)
	}
	if errors.Is(err, errBusy) && !listening { // a full hub still takes a payment
		if v := n.visit(ctx, h, id, r); v.Err == nil {
			n.syncVisit(ctx, h, v, nil)
		}
	}

	n.mu.Lock()
	defer n.mu.Unlock()
	c := n.activate(id)
	if lasted > steadyTime || errors.Is(err, errReplaced) || n.cardSerial(id) != serial {
		c.failures = 0
	}
	c.called, c.calling, c.retry = true, time.Time{}, time.Now().Add(backoff(c.failures))
	c.failures++
	notify(n.wake)
}

// cardSerial needs mu.
func (n *Node) cardSerial(id ID) uint64 {
	if m := n.book.Peers[id]; m != nil {
		return m.Card.Serial
	}
	return 0
}

func (n *Node) connected(id ID) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.active[id].live() != nil
}

// backoff doubles with each failure. Its jitter keeps a hub's peers from all
// calling at once when it comes back.
func backoff(failures int) time.Duration {
	d := min(minBackoff<<min(failures, 16), maxBackoff)
	return d/2 + rand.N(d/2)
}

// merged joins lists of addresses without repeats.
func merged(lists ...[]string) (all []string) {
	for _, address := range slices.Concat(lists...) {
		if !slices.Contains(all, address) {
			all = append(all, address)
		}
	}
	return all
}

// Every ledger uses the one name, so an announcement tells a listener only a
// peer's key and addresses. A node dials only the keys that it admits.
const lanService = "_tally._udp"

type lanListener struct{ n *Node }

func (n *Node) startLAN(h *transport.Host) error {
	service := mdns.NewMdnsService(h.BasicHost, lanService, lanListener{n})
	h.Parts = append(h.Parts, service)
	if err := service.Start(); err != nil {
		return fmt.Errorf("cannot search the local network: %w", err)
	}
	return nil
}

func (l lanListener) HandlePeerFound(found peer.AddrInfo) {
	id, ok := idOf(found.ID)
	if !ok {
		return
	}
	var addresses []string
	for _, a := range found.Addrs {
		_, address, err := manet.DialArgs(a)
		if err != nil || transport.CheckAddresses(address) != nil || len(addresses) == transport.MaxAddresses {
			continue
		}
		// Anyone can announce anything, so take no names and nothing on this machine.
		if ip, err := netip.ParseAddrPort(address); err == nil && ip.Addr().IsGlobalUnicast() {
			addresses = merged(addresses, []string{address})
		}
	}
	n := l.n
	n.mu.Lock()
	defer n.mu.Unlock()
	// A stranger is remembered too, since its admission may arrive later.
	if len(addresses) == 0 || !n.book.admits(id) && len(n.lan) >= maxLANPeers {
		return
	}
	if !slices.Equal(n.lan[id], addresses) {
		n.lan[id] = addresses
		n.retrySoon(id)
	}
}
