package transport

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/peerstore"
	core "github.com/libp2p/go-libp2p/core/transport"
	ma "github.com/multiformats/go-multiaddr"

	"example.com/tally/internal/lab/limits"
)

// A void is a transport in which nobody answers. It opens no socket.
type void struct {
	core.Transport
	dials *atomic.Int64
}

func (void) Protocols() []int { return []int{ma.P_UDT} }
func (void) Proxy() bool      { return false }
func (void) CanDial(a ma.Multiaddr) bool {
	_, err := a.ValueForProtocol(ma.P_UDT)
	return err == nil
}

func (v void) Dial(ctx context.Context, _ ma.Multiaddr, _ peer.ID) (core.CapableConn, error) {
	v.dials.Add(1)
	<-ctx.Done()
	return nil, ctx.Err()
}

func inVoid(t *testing.T) (*Host, void) {
	h, err := NewHost(ed25519.NewKeyFromSeed(make([]byte, 32)), nil, func(string, error) {})
	check(t, err)
	t.Cleanup(func() { check(t, h.Close()) })
	nowhere := void{dials: new(atomic.Int64)}
	check(t, h.Swarm.AddTransport(nowhere))
	return h, nowhere
}

func TestHowManyDialsWaitAndHowLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h, nowhere := inVoid(t)
		var addresses []ma.Multiaddr
		for port := range maxDialsPerPeer + 1 {
			addresses = append(addresses, ma.StringCast(fmt.Sprintf("/ip4/192.0.2.1/udp/%d/udt", port+1)))
		}
		// Names resolve to more addresses than the peerstore would keep for a while.
		h.Peerstore().AddAddrs(numbered(1), addresses, peerstore.PermanentAddrTTL)
		go func() { _, _ = h.Swarm.DialPeer(t.Context(), numbered(1)) }()
		if time.Sleep(DialTimeout / 2); nowhere.dials.Load() != maxDialsPerPeer {
			t.Errorf("%d dials at once", nowhere.dials.Load())
		}
		limits.Takes(t, 10*time.Second, func() { _, _ = h.DialAt(t.Context(), numbered(2), addresses[:1]) })
		limits.Takes(t, 5*time.Second, func() {
			_, _ = h.DialAt(t.Context(), numbered(3), []ma.Multiaddr{ma.StringCast("/ip4/127.0.0.1/udp/1/udt")})
		})
	})
}

func TestHowManyDialsOverTCPWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h, nowhere := inVoid(t)
		for i := range maxTCPDials + 1 {
			go func() {
				_, _ = h.DialAt(t.Context(), numbered(i), []ma.Multiaddr{ma.StringCast("/ip4/192.0.2.1/tcp/1/udt")})
			}()
		}
		if time.Sleep(DialTimeout / 2); nowhere.dials.Load() != maxTCPDials {
			t.Errorf("%d dials at once", nowhere.dials.Load())
		}
	})
}
