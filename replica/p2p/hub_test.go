package p2p

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/relay"
	"golang.org/x/sync/errgroup"

	"example.com/tally/replica/p2p/internal/transport"
	"example.com/tally/sign"
)

// A crowd is a hub and its guests. Each guest has its own key, connection and
// live sync. To fit in one process, they share a replica, give no address, and
// have seen the hub's book.
type crowd struct {
	hub, shared *site
	guests      []*Node
}

func newCrowd(t testing.TB, seats, guests int) *crowd {
	c := &crowd{hub: found(t)}
	c.shared = newSite(t, t.TempDir(), c.hub.replica.Charter(), sign.GenerateKey())
	c.hub.maxSeats = seats
	root := t.TempDir()
	for i := range guests {
		n, err := open(filepath.Join(root, fmt.Sprint(i)), c.hub.book.Ledger)
		check(t, err)
		t.Cleanup(func() { check(t, n.Close()) })
		n.replica, n.maxSeats = c.shared.replica, seats
		n.book.admit(c.hub.id)
		c.hub.book.admit(n.id)
		check(t, c.hub.book.learnAdmissions(n.book.Admissions))
		c.guests = append(c.guests, n)
	}
	c.hub.serve()
	c.hub.mu.Lock()
	seen := c.hub.book.digest()
	c.hub.mu.Unlock()
	for _, n := range c.guests {
		n.book.update(c.hub.id, func(m *storedPeer) { m.Seen, m.Hints = seen[:], []string{c.hub.address} })
	}
	return c
}

func each(t testing.TB, nodes []*Node, do func(int, *Node) error) {
	t.Helper()
	var g errgroup.Group
	g.SetLimit(16)
	for i, n := range nodes {
		g.Go(func() error { return do(i, n) })
	}
	check(t, g.Wait())
}

// connect starts a guest's live sync, and takes a place at the hub's relay.
func (c *crowd) connect(_ int, n *Node) error {
	h, err := n.network()
	if err != nil {
		return err
	}
	h.SetStreamHandler("/echo", func(s network.Stream) { _, _ = io.Copy(s, s) })
	conn, err := h.Dial(n.ctx, c.hub.id.libp2p(), transport.Route{Addresses: []string{c.hub.address}})
	if err != nil {
		return err
	}
	s, err := n.call(n.ctx, c.hub.id, conn, syncLive)
	if err == nil {
		err = n.greet(s)
	}
	if err != nil {
		return err
	}
	n.tasks.Go(func() { _, _ = n.replicate(h, s, nil) })
	_, err = circuit.Reserve(n.ctx, h.BasicHost, peer.AddrInfo{ID: c.hub.id.libp2p()})
	return err
}

// relay gives each guest circuits to as many others as it would have spares, and
// sends a message there and back.
func (c *crowd) relay(t testing.TB, guests []*Node) {
	t.Helper()
	each(t, guests, func(i int, n *Node) error {
		for j := range DefaultSpares {
			other := guests[(i+j+1)%len(guests)].id.libp2p()
			if _, err := n.host.Dial(n.ctx, other, transport.Route{Relays: []transport.Relay{{ID: c.hub.id.libp2p()}}}); err != nil {
				return err
			}
			s, err := n.host.NewStream(n.ctx, other, "/echo")
			if err != nil {
				return err
			}
			sent := uint64(i + 1)
			var echo uint64
			if err := errors.Join(binary.Write(s, binary.BigEndian, sent), binary.Read(s, binary.BigEndian, &echo), s.Close()); err != nil || echo != sent {
				return fmt.Errorf("sent %d, and got %d: %w", sent, echo, err)
			}
		}
		return nil
	})
}

// spread has the hub write an entry, and waits until so many guests confirm it.
func (c *crowd) spread(t testing.TB, guests int) {
	c.hub.write()
	eventually(t, "every guest has confirmed the entry", func() bool {
		c.hub.mu.Lock()
		defer c.hub.mu.Unlock()
		confirmed := 0
		for id, p := range c.hub.active {
			if p.live() != nil && c.hub.holds(id) == c.hub.replica.Len() {
				confirmed++
			}
		}
		return confirmed == guests
	})
}

// overfill connects the rest of the guests, who are one too many, and checks that nobody was dropped.
func (c *crowd) overfill(t testing.TB, connected int) {
	t.Helper()
	last := len(c.guests) - 1
	each(t, c.guests[connected:last], c.connect)
	wantError(t, c.connect(last, c.guests[last]), errBusy, "full")
	c.hub.awaitLog("this node is full")
	c.spread(t, last)
	c.relay(t, c.guests[:connected])
	if counters := c.hub.Counters(); counters.Syncs != uint64(last) || counters.PeersRefused != 1 {
		t.Fatalf("%+v", counters)
	}
}

func TestFullHubRefusesOnlyNewcomers(t *testing.T) {
	t.Parallel()
	c := newCrowd(t, 8, 9)
	each(t, c.guests[:7], c.connect)
	c.relay(t, c.guests[:7])
	c.overfill(t, 7)

	payer := c.hub.guest()
	payer.write()
	check(t, payer.SyncUntil(t.Context(), func() (bool, error) { return payer.Replicated() > 0, nil }))
	check(t, c.guests[0].Close())
	payer.serve().awaitLive(c.hub)
}

// BenchmarkHub1000 times an entry from its write at a hub until 1,000 peers, with
// 3,000 circuits through the hub, have confirmed it. Then it fills the hub.
func BenchmarkHub1000(b *testing.B) {
	const guests = 1000
	c := newCrowd(b, maxLivePeers, maxLivePeers+1)
	start := time.Now()
	each(b, c.guests[:guests], c.connect)
	c.relay(b, c.guests[:guests])
	connecting := time.Since(start)
	for b.Loop() {
		c.spread(b, guests)
	}
	b.ReportMetric(connecting.Seconds(), "connect-s")
	check(b, c.hub.host.Network().ResourceManager().ViewService(relay.ServiceName, func(s network.ServiceScope) error {
		b.ReportMetric(float64(s.Stat().NumStreamsOutbound), "circuits")
		return nil
	}))
	c.overfill(b, guests)
}
