package transport

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/libp2p/go-libp2p/p2p/net/upgrader"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/relay"
	p2ptls "github.com/libp2p/go-libp2p/p2p/security/tls"
	ma "github.com/multiformats/go-multiaddr"
	"github.com/quic-go/quic-go"
)

type testHost struct {
	*Host
	address  string
	refusals chan error
}

type noPunching struct{}

func (noPunching) FilterLocal(peer.ID, []ma.Multiaddr) []ma.Multiaddr  { return nil }
func (noPunching) FilterRemote(peer.ID, []ma.Multiaddr) []ma.Multiaddr { return nil }

func listening(t *testing.T) testHost {
	t.Helper()
	_, key, err := ed25519.GenerateKey(nil)
	check(t, err)
	h := testHost{refusals: make(chan error, 1)}
	h.Host, err = NewHost(key, noPunching{}, func(_ string, reason error) {
		select {
		case h.refusals <- reason:
		default:
		}
	})
	check(t, err)
	t.Cleanup(func() { check(t, h.Close()) })
	h.address, err = h.Listen("127.0.0.1:0", "")
	check(t, err)
	return h
}

// dead returns ports that take calls and never answer.
func dead(t *testing.T, count int) (addresses []string) {
	for range count {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		check(t, err)
		t.Cleanup(func() { check(t, l.Close()) })
		addresses = append(addresses, l.Addr().String())
	}
	return addresses
}

// Inside a synctest bubble, the year is 2000.
func TestTLSIgnoresClocks(t *testing.T) {
	type side struct {
		sec.SecureTransport
		id peer.ID
	}
	makeSide := func(libp2ps bool) side {
		key, _, err := crypto.GenerateEd25519Key(nil)
		check(t, err)
		id, err := peer.IDFromPrivateKey(key)
		check(t, err)
		if libp2ps {
			dated, err := p2ptls.New(p2ptls.ID, key, []upgrader.StreamMuxer{{ID: yamux.ID}})
			check(t, err)
			return side{dated, id}
		}
		identity, err := p2ptls.NewIdentity(key, undatedCertificate())
		check(t, err)
		return side{undatedTLS{identity, id}, id}
	}
	ours, other, theirs := makeSide(false), makeSide(false), makeSide(true)
	synctest.Test(t, func(t *testing.T) {
		shake := func(dialer, listener side, want peer.ID) error {
			a, b := net.Pipe()
			defer func() { _, _ = a.Close(), b.Close() }()
			check(t, a.SetDeadline(time.Now().Add(time.Minute))) // a pipe blocks if both sides write
			accepted := make(chan error, 1)
			go func() {
				c, err := listener.SecureInbound(t.Context(), b, "")
				if err == nil && (c.RemotePeer() != dialer.id || c.ConnState().StreamMultiplexer != yamux.ID) {
					err = fmt.Errorf("accepted %s with %v", c.RemotePeer(), c.ConnState())
				}
				accepted <- err
			}()
			_, err := dialer.SecureOutbound(t.Context(), a, want)
			return errors.Join(err, <-accepted)
		}
		check(t, errors.Join(shake(ours, other, other.id), shake(ours, theirs, theirs.id), shake(theirs, ours, ours.id)))
		if shake(theirs, theirs, theirs.id) == nil {
			t.Error("the clock is not behind that of the dated certificate")
		}
		if err := shake(ours, other, theirs.id); !errors.As(err, new(sec.ErrPeerIDMismatch)) {
			t.Errorf("the wrong key gave %v", err)
		}
	})
}

func TestQUICCertificateSuitsAnyClock(t *testing.T) {
	hub := listening(t)
	ip, port, _ := SplitAddress(hub.address)
	_, overQUIC := Transports(ip, port)
	conn, err := listening(t).DialAt(t.Context(), hub.ID(), []ma.Multiaddr{overQUIC})
	check(t, err)
	var raw *quic.Conn
	if !conn.As(&raw) {
		t.Fatal("not QUIC")
	}
	chain := raw.ConnectionState().TLS.PeerCertificates
	if chain[0].NotBefore.After(time.Unix(0, 0)) || chain[0].NotAfter.Year() < 9999 {
		t.Fatalf("valid from %v to %v", chain[0].NotBefore, chain[0].NotAfter)
	}
}

// The dead addresses outlast the dial, so it fails if any of them holds it up.
func TestDeadAddressesHoldNothingUp(t *testing.T) {
	hub, callee, nowhere := listening(t), listening(t), dead(t, 3*MaxAddresses)
	service, err := relay.New(hub.BasicHost, relay.WithInfiniteLimits())
	check(t, err)
	defer func() { check(t, service.Close()) }()
	_, err = callee.Dial(t.Context(), hub.ID(), Route{Addresses: []string{hub.address}})
	check(t, err)
	_, err = circuit.Reserve(t.Context(), callee.BasicHost, peer.AddrInfo{ID: hub.ID()})
	check(t, err)

	caller := listening(t)
	var others sync.WaitGroup
	defer others.Wait()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for range 16 { // more dials than libp2p makes at once
		id := listening(t).ID()
		others.Go(func() { _, _ = caller.Dial(ctx, id, Route{Addresses: nowhere}) })
	}
	conn, err := caller.Dial(ctx, callee.ID(), Route{Addresses: nowhere, Relays: []Relay{
		{listening(t).ID(), nowhere}, {hub.ID(), append(slices.Clone(nowhere), hub.address)},
	}})
	if err != nil || !Relayed(conn.RemoteMultiaddr()) {
		t.Fatal(conn, err)
	}
}

func TestIdleStreamsCloseNoConnection(t *testing.T) {
	const name, firstWindow = "/idle", 256 << 10
	hub := listening(t)
	hub.SetStreamHandler(name, func(s network.Stream) { _, _ = s.Write([]byte{1}) })
	open := func(h testHost) error {
		s, err := h.NewStream(t.Context(), hub.ID(), name)
		if err == nil {
			_, err = io.ReadFull(s, make([]byte, 1))
		}
		return err
	}
	var caller testHost
	var conn network.Conn
	for i := range maxBufferBytes/firstWindow + 1 {
		if i%100 == 0 {
			var err error
			caller = listening(t)
			conn, err = caller.Dial(t.Context(), hub.ID(), Route{Addresses: []string{hub.address}})
			check(t, err)
		}
		check(t, open(caller))
	}
	for open(caller) == nil { // up to the limit of one peer
	}
	if reason := <-caller.refusals; !strings.Contains(reason.Error(), "too many streams") || conn.IsClosed() {
		t.Fatalf("%v; closed: %v", reason, conn.IsClosed())
	}
}

func TestRefusedCallerIsReported(t *testing.T) {
	hub := listening(t)
	for range maxOpeningConnections + 1 {
		c, err := net.Dial("tcp", hub.address)
		check(t, err)
		t.Cleanup(func() { check(t, c.Close()) })
	}
	if reason := <-hub.refusals; !strings.Contains(reason.Error(), "too many connections") {
		t.Fatal(reason)
	}
}
