package transport

import (
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/relay"
	ma "github.com/multiformats/go-multiaddr"
)

// The addresses here are only counted. No socket is opened.
func documentationAddress(i int) ma.Multiaddr {
	return ma.StringCast(fmt.Sprintf("/ip4/192.0.2.%d/tcp/1", i))
}

func numbered(i int) peer.ID { return peer.ID(fmt.Sprint(i)) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestResourceLimits(t *testing.T) {
	reserve := func(r network.ResourceManager, id peer.ID) error {
		return r.ViewPeer(id, func(s network.PeerScope) error { return s.ReserveMemory(1<<20, network.ReservationPriorityAlways) })
	}
	connect := func(r network.ResourceManager, address int, id peer.ID) error {
		scope, err := r.OpenConnection(network.DirInbound, true, documentationAddress(address))
		if err != nil || id == "" {
			return err
		}
		return scope.SetPeer(id)
	}
	for name, c := range map[string]struct {
		limit int
		take  func(r network.ResourceManager, i int) error
	}{
		"connections": {MaxConnections, func(r network.ResourceManager, i int) error { return connect(r, i%200, numbered(i)) }},
		"opening":     {maxOpeningConnections, func(r network.ResourceManager, i int) error { return connect(r, i%200, "") }},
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
		"streams": {maxStreamsPerPeer + MaxCircuitsPerPeer, func(r network.ResourceManager, _ int) error {
			_, err := r.OpenStream(numbered(0), network.DirInbound)
			return err
		}},
		"all streams": {maxStreams, func(r network.ResourceManager, i int) error {
			_, err := r.OpenStream(numbered(i/maxStreamsPerPeer), network.DirOutbound)
			return err
		}},
		"opening streams": {maxOpeningStreams, func(r network.ResourceManager, i int) error {
			_, err := r.OpenStream(numbered(i/maxStreamsPerPeer), network.DirInbound)
			return err
		}},
		"circuits": {2 * maxCircuits, func(r network.ResourceManager, i int) error {
			scope, err := r.OpenStream(numbered(i/maxStreamsPerPeer), network.DirOutbound)
			if err != nil {
				return err
			}
			return errors.Join(scope.SetProtocol("/hop"), scope.SetService(relay.ServiceName))
		}},
		"peer buffers": {maxPeerBufferBytes >> 20, func(r network.ResourceManager, _ int) error { return reserve(r, numbered(0)) }},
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
