package p2p

import (
	"fmt"
	"slices"
	"time"

	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

// A Peer is what a node knows of another that it admits.
type Peer struct {
	ID ID

	// Label comes from the invite that the peer redeemed here, or else from the
	// peer itself. Nothing vouches for it.
	Label string

	// AdmittedBy signed the first admission of the peer. It is the node's own id
	// where one of the two invited the other.
	AdmittedBy ID

	Addresses   []string
	Connected   bool      // it is replicating live
	Relayed     bool      // it is connected through another peer
	LastContact time.Time // zero if the two have never met
	LastError   string    // since the last sync began; it may quote the peer

	// Lag counts the entries here that the peer has not said it holds.
	Lag uint64
}

// Peers returns the peers that the node admits, most recently met first.
func (n *Node) Peers() []Peer {
	n.mu.Lock()
	defer n.mu.Unlock()
	issuer := map[ID]ID{}
	for _, a := range slices.Backward(n.book.walk(n.id)) {
		issuer[a.Subject] = a.Issuer
	}
	now, length := time.Now(), n.replica.Len()
	peers := make([]Peer, 0, len(n.book.Peers))
	for id, m := range n.book.Peers {
		p := Peer{
			ID: id, Label: m.Label, AdmittedBy: issuer[id], Addresses: n.addresses(id),
			LastContact: m.LastMet, LastError: m.LastError, Lag: length - min(length, n.holds(id)),
		}
		if s := n.active[id].live(); s != nil {
			p.Connected, p.Relayed, p.LastContact = true, transport.Relayed(s.stream.Conn().RemoteMultiaddr()), now
		}
		peers = append(peers, p)
	}
	slices.SortFunc(peers, func(a, b Peer) int {
		if order := b.LastContact.Compare(a.LastContact); order != 0 {
			return order
		}
		return a.ID.compare(b.ID)
	})
	return peers
}

// Replicated returns the position in the replica's log below which some peer
// has said that it durably holds every entry.
func (n *Node) Replicated() (position uint64) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for id := range n.book.Peers {
		position = max(position, n.holds(id))
	}
	return position
}

// Remove disconnects a peer, and refuses it until it redeems an invite that this
// node makes later. Invites that it has used stop working. Other nodes are not told.
//
// Admissions that the peer has signed, or will sign, no longer count here.
// Remove returns the peers who are cut off by that. With keepAdmitted, the node
// instead admits those that it knows of on its own word.
func (n *Node) Remove(id ID, keepAdmitted bool) (cut []ID, err error) {
	n.mu.Lock()
	if !n.book.admits(id) {
		n.mu.Unlock()
		return nil, fmt.Errorf("%w %s", ErrUnknownPeer, id)
	}
	cut = n.book.remove(id, keepAdmitted)
	gone := append(slices.Clone(cut), id)
	for _, id := range gone {
		if c := n.active[id]; c != nil {
			for _, s := range c.sessions {
				s.cancel(errRemoved)
			}
		}
	}
	n.bookChanged()
	n.mu.Unlock()

	n.hostMu.Lock()
	if n.host != nil {
		for _, id := range gone {
			_ = n.host.Swarm.ClosePeer(id.libp2p()) // and with it any circuit
		}
	}
	n.hostMu.Unlock()
	n.log().Info("peer removed", "peer", id, "others_cut_off", len(cut))
	return cut, n.save()
}

// Counters are totals since a node was opened.
type Counters struct {
	Syncs             uint64 // begun, live or not
	Received, Sent    uint64 // entries
	BytesIn, BytesOut uint64 // of syncs
	PeersRefused      uint64 // callers turned away
	PeersDropped      uint64 // peers cut off for breaking the protocol
}

func (c *Counters) add(stats replica.SyncStats) {
	c.Received += stats.Received
	c.Sent += stats.Sent
	c.BytesIn += stats.BytesIn
	c.BytesOut += stats.BytesOut
}

// Counters returns the node's totals, with the syncs still under way.
func (n *Node) Counters() Counters {
	n.mu.Lock()
	defer n.mu.Unlock()
	total := n.counters
	total.PeersRefused = n.refusals.Load()
	for _, c := range n.active {
		for _, s := range c.sessions {
			total.add(s.progress())
		}
	}
	return total
}
