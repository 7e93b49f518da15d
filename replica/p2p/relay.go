package p2p

import (
	"context"
	"slices"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/relay"
	ma "github.com/multiformats/go-multiaddr"

	"example.com/tally/replica/p2p/internal/transport"
)

// Every listening node relays for its peers. A hub is just a node that others
// can dial, so a node reserves a place wherever it got through directly.

// A gate keeps relaying and hole punching to peers.
type gate struct{ n *Node }

func (g gate) allows(p peer.ID) bool {
	id, ok := idOf(p)
	g.n.mu.Lock()
	defer g.n.mu.Unlock()
	return ok && g.n.book.admits(id) && !g.n.banned(id)
}

func (g gate) AllowReserve(p peer.ID, _ ma.Multiaddr) bool { return g.allows(p) }

func (g gate) AllowConnect(from peer.ID, _ ma.Multiaddr, to peer.ID) bool {
	return g.allows(from) && g.allows(to)
}

func (g gate) FilterLocal(p peer.ID, addresses []ma.Multiaddr) []ma.Multiaddr {
	if !g.allows(p) {
		return nil
	}
	return addresses
}

func (g gate) FilterRemote(p peer.ID, addresses []ma.Multiaddr) []ma.Multiaddr {
	return g.FilterLocal(p, addresses)
}

func (n *Node) startRelay(h *transport.Host) error {
	resources := relay.DefaultResources()
	resources.Limit = nil // the default cuts a circuit after 128 KiB
	resources.MaxReservations = transport.MaxConnections
	resources.MaxReservationsPerIP = transport.MaxConnections
	resources.MaxReservationsPerASN = transport.MaxConnections
	resources.MaxCircuits = transport.MaxCircuitsPerPeer
	resources.BufferSize = 16 << 10
	r, err := relay.New(h.BasicHost, relay.WithResources(resources), relay.WithACL(gate{n}))
	if err == nil {
		h.Parts = append(h.Parts, r)
	}
	return err
}

// reserve keeps a place at a relay for as long as the context lasts. A place
// at a relay whose clock is behind seems expired, but holds, and is renewed sooner.
func (n *Node) reserve(ctx context.Context, h *transport.Host, id ID) {
	for {
		wait := reserveInterval
		if _, err := circuit.Reserve(network.WithNoDial(ctx, "connected"), h.BasicHost, peer.AddrInfo{ID: id.libp2p()}); err != nil {
			n.log().Debug("peer will not relay", "peer", id, "reason", err)
			wait = maxBackoff
		}
		if !pause(ctx, wait) {
			return
		}
	}
}

// relays returns the peers that this node has dialled directly, neighbors first.
// With anyNeighbor, a node that is connected to none tries its neighbors. It needs mu.
func (n *Node) relays(to ID, anyNeighbor bool) (relays []transport.Relay) {
	var near, far []ID
	for id, c := range n.active {
		switch {
		case id == to || !slices.ContainsFunc(c.sessions, (*session).canRelay):
		case n.book.neighbor(id):
			near = append(near, id)
		default:
			far = append(far, id)
		}
	}
	ids := slices.Concat(near, far)
	if len(ids) == 0 && anyNeighbor {
		for _, a := range n.book.Admissions { // inviters come early
			if a.Issuer == n.id && a.Subject != to && len(n.addresses(a.Subject)) > 0 {
				ids = append(ids, a.Subject)
			}
		}
	}
	for _, id := range ids[:min(len(ids), maxRelays)] {
		relays = append(relays, transport.Relay{ID: id.libp2p(), Addresses: n.addresses(id)})
	}
	return relays
}

func (s *session) canRelay() bool {
	conn := s.stream.Conn()
	return s.purpose == syncLive && conn.Stat().Direction == network.DirOutbound && !transport.Relayed(conn.RemoteMultiaddr())
}

// keepPunching tries for a direct connection, ever more rarely, while a relayed session lasts.
// libp2p tries only as the peer connects, which fails if each has just called the other.
func (s *session) keepPunching(h *transport.Host) {
	conn := s.stream.Conn()
	if conn.Stat().Direction == network.DirInbound && transport.Relayed(conn.RemoteMultiaddr()) { // the side that was called begins
		for wait := punchInterval; pause(s.ctx, wait); wait *= 2 {
			h.Punch(conn.RemotePeer())
		}
	}
}

// leaveRelays moves each live sync that this node began off its relay, once a
// hole has been punched. It needs mu.
func (n *Node) leaveRelays(h *transport.Host) {
	direct := func(c network.Conn) bool { return !transport.Relayed(c.RemoteMultiaddr()) }
	for id, c := range n.active {
		for _, s := range c.sessions {
			if s.purpose == syncLive && s.dialed && !direct(s.stream.Conn()) && slices.ContainsFunc(h.Swarm.ConnsToPeer(id.libp2p()), direct) {
				s.cancel(errReplaced)
			}
		}
	}
}
