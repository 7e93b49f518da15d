// Package transport connects keys over TCP and QUIC, within limits on what that
// may cost. It owns addresses and go-libp2p's parts, and knows nothing of ledgers.
package transport

import (
	"context"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/sha256"
	"errors"
	"io"
	"slices"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
	basichost "github.com/libp2p/go-libp2p/p2p/host/basic"
	"github.com/libp2p/go-libp2p/p2p/host/eventbus"
	"github.com/libp2p/go-libp2p/p2p/host/observedaddrs"
	"github.com/libp2p/go-libp2p/p2p/host/peerstore/pstoremem"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/libp2p/go-libp2p/p2p/net/upgrader"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	"github.com/libp2p/go-libp2p/p2p/protocol/holepunch"
	tls "github.com/libp2p/go-libp2p/p2p/security/tls"
	libp2pquic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/libp2p/go-libp2p/p2p/transport/quicreuse"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	"github.com/quic-go/quic-go"
)

// A Host is a libp2p host put together from its parts. The library's own
// constructor links WebRTC and other transports that every command would pay
// for at start-up.
type Host struct {
	*basichost.BasicHost
	Swarm *swarm.Swarm
	Parts []io.Closer // closed last to first

	puncher *holepunch.Service
}

// NewHost starts a host that listens nowhere yet. It calls refused, which must
// not block, with the address or id of each caller that a limit turns away.
func NewHost(secretKey ed25519.PrivateKey, punchFilter holepunch.AddrFilter, refused func(who string, reason error)) (_ *Host, err error) {
	h := &Host{}
	defer func() {
		if err != nil {
			_ = h.Close()
		}
	}()
	key, err := crypto.UnmarshalEd25519PrivateKey(secretKey)
	if err != nil {
		return nil, err
	}
	id, _ := peer.IDFromPrivateKey(key) // it cannot fail on such a key
	peers, err := pstoremem.NewPeerstore()
	if err != nil {
		return nil, err
	}
	h.Parts = append(h.Parts, peers)
	if err := errors.Join(peers.AddPrivKey(id, key), peers.AddPubKey(id, key.GetPublic())); err != nil {
		return nil, err
	}
	resources, err := newResourceManager()
	if err != nil {
		return nil, err
	}
	h.Parts = append(h.Parts, resources)
	resources = reporting{resources, refused}
	sockets, err := newQUICSockets(secretKey, resources)
	if err != nil {
		return nil, err
	}
	h.Parts = append(h.Parts, sockets)

	bus := eventbus.NewBus()
	h.Swarm, err = swarm.NewSwarm(id, peers, bus,
		swarm.WithResourceManager(resources), swarm.WithDialRanker(rankAddresses), swarm.WithDialTimeout(DialTimeout),
		// Peers are often offline, which these would take for a broken network.
		swarm.WithUDPBlackHoleSuccessCounter(nil), swarm.WithIPv6BlackHoleSuccessCounter(nil))
	if err != nil {
		return nil, err
	}
	h.Parts = append(h.Parts, h.Swarm)
	muxers := []upgrader.StreamMuxer{{ID: yamux.ID, Muxer: muxer{}}}
	identity, err := tls.NewIdentity(key, undatedCertificate())
	if err != nil {
		return nil, err
	}
	up, err := upgrader.New([]sec.SecureTransport{undatedTLS{identity, id}}, muxers, nil, resources, nil, upgrader.WithAcceptTimeout(HandshakeTimeout))
	if err != nil {
		return nil, err
	}
	// With port reuse, a second node could bind the same port and take half the calls.
	overTCP, err := tcp.NewTCPTransport(up, resources, nil, tcp.DisableReuseport())
	if err != nil {
		return nil, err
	}
	overQUIC, err := libp2pquic.NewTransport(key, sockets, nil, nil, resources, libp2pquic.WithTLSIdentityOption(undatedCertificate()))
	if err != nil {
		return nil, err
	}
	if err := errors.Join(h.Swarm.AddTransport(overTCP), h.Swarm.AddTransport(overQUIC)); err != nil {
		return nil, err
	}

	observed, err := observedaddrs.NewManager(bus, h.Swarm)
	if err != nil {
		return nil, err
	}
	observed.Start(h.Swarm)
	h.Parts = append(h.Parts, observed)
	keepPuncher := func(s *holepunch.Service) error { h.puncher = s; return nil } // the host does not give it out
	h.BasicHost, err = basichost.NewHost(h.Swarm, &basichost.HostOpts{
		EventBus: bus, UserAgent: "tally", ObservedAddrsManager: observed, NegotiationTimeout: HandshakeTimeout,
		EnableHolePunching: true, HolePunchingOptions: []holepunch.Option{holepunch.WithAddrFilter(punchFilter), keepPuncher},
	})
	if err != nil {
		return nil, err
	}
	h.Parts = append(h.Parts, h.BasicHost)
	h.Start()
	return h, circuit.AddTransport(h.BasicHost, up)
}

// Close ends every connection.
func (h *Host) Close() (err error) {
	for _, part := range slices.Backward(h.Parts) {
		err = errors.Join(err, part.Close())
	}
	return err
}

func newQUICSockets(key ed25519.PrivateKey, resources network.ResourceManager) (*quicreuse.ConnManager, error) {
	// Derived, so that after a restart peers learn at once that their old connections are gone.
	keys, err := hkdf.Key(sha256.New, key.Seed(), nil, "tally quic keys 1", 64)
	if err != nil {
		return nil, err
	}
	// Count a connection from its first packet, not from the end of its handshake.
	count := func(ctx context.Context, client *quic.ClientInfo) (context.Context, error) {
		from, _ := quicreuse.ToQuicMultiaddr(client.RemoteAddr, quic.Version1)
		scope, err := resources.OpenConnection(network.DirInbound, false, from)
		if err != nil {
			return ctx, err
		}
		context.AfterFunc(ctx, scope.Done)
		return network.WithConnManagementScope(ctx, scope), nil
	}
	return quicreuse.NewConnManager(quic.StatelessResetKey(keys[:32]), quic.TokenGeneratorKey(keys[32:]),
		quicreuse.ConnContext(count), quicreuse.VerifySourceAddress(resources.VerifySourceAddress))
}
