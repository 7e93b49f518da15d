package p2p

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
)

// The addresses here are only counted. No socket is opened.
func documentationAddress(i int) ma.Multiaddr {
	return ma.StringCast(fmt.Sprintf("/ip4/192.0.2.%d/tcp/1", i))
}

func TestResourceLimits(t *testing.T) {
	reserve := func(r network.ResourceManager, id ID) error {
		return r.ViewPeer(id.libp2p(), func(s network.PeerScope) error { return s.ReserveMemory(1<<20, network.ReservationPriorityAlways) })
	}
	connect := func(r network.ResourceManager, address int, id ID) error {
		scope, err := r.OpenConnection(network.DirInbound, true, documentationAddress(address))
		if err != nil || id == (ID{}) {
			return err
		}
		return scope.SetPeer(id.libp2p())
	}
	for name, c := range map[string]struct {
		limit int
		take  func(r network.ResourceManager, i int) error
	}{
		"connections": {maxConnections, func(r network.ResourceManager, i int) error { return connect(r, i%200, numbered(i)) }},
		"opening":     {maxOpeningConnections, func(r network.ResourceManager, i int) error { return connect(r, i%200, ID{}) }},
		"one address": {maxConnectionsPerAddress, func(r network.ResourceManager, i int) error {
			time.Sleep(time.Second) // on the fake clock, to stay within the rate
			return connect(r, 1, numbered(i))
		}},
		"rate": {maxConnectionsPerAddress + maxConnectionsPerSecond, func(r network.ResourceManager, i int) error {
			if i == maxConnectionsPerAddress {
				time.Sleep(time.Second)
			}
			scope, err := r.OpenConnection(network.DirInbound, true, documentationAddress(1))
			if err == nil {
				scope.Done()
			}
			return err
		}},
		"streams": {maxStreamsPerPeer + maxCircuitsPerPeer, func(r network.ResourceManager, _ int) error {
			_, err := r.OpenStream(ID{1}.libp2p(), network.DirInbound)
			return err
		}},
		"peer buffers": {maxPeerBufferBytes >> 20, func(r network.ResourceManager, _ int) error { return reserve(r, ID{1}) }},
		"buffers":      {maxBufferBytes >> 20, func(r network.ResourceManager, i int) error { return reserve(r, numbered(i)) }},
	} {
		synctest.Test(t, func(t *testing.T) {
			r, err := newResourceManager()
			check(t, err)
			defer func() { check(t, r.Close()) }()
			for i := range c.limit + 1 {
				if err := c.take(r, i); (err == nil) != (i < c.limit) {
					t.Fatalf("%s: number %d of %d gave %v", name, i+1, c.limit, err)
				}
			}
		})
	}
}

func TestLANAnnouncements(t *testing.T) {
	n := found(t).Node // it is not listening, so it dials nobody
	announce := func(id ID, a ma.Multiaddr) bool {
		lanListener{n}.HandlePeerFound(peer.AddrInfo{ID: id.libp2p(), Addrs: []ma.Multiaddr{a}})
		return n.lan[id] != nil
	}
	if announce(ID{1}, ma.StringCast("/ip4/127.0.0.1/tcp/1")) || announce(ID{1}, ma.StringCast("/dns/hub.example/tcp/1")) {
		t.Fatal("took an address that is not on the network")
	}
	for i := range maxLANPeers + 1 {
		if announce(numbered(i), documentationAddress(1)) != (i < maxLANPeers) {
			t.Fatalf("stranger %d", i+1)
		}
	}
	n.book.admit(ID{1})
	n.listening = &ListenOptions{Spares: DefaultSpares}
	if !announce(ID{1}, documentationAddress(2)) {
		t.Fatal("strangers crowded out a member")
	}
	if due := n.due(time.Now()); len(due) != 1 || due[0] != (ID{1}) {
		t.Fatalf("would dial %v", due)
	}
}

func TestInviteOptionLimits(t *testing.T) {
	n := found(t)
	n.invite(InviteOptions{Uses: maxPeers, Label: strings.Repeat("x", maxLabelBytes)})
	for _, opts := range []InviteOptions{{Uses: maxPeers + 1}, {Uses: -1}, {Label: strings.Repeat("x", maxLabelBytes+1)}} {
		_, err := n.Invite(opts)
		wantError(t, err, ErrInvite, "")
	}
}
