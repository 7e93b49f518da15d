package p2p

import (
	"context"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/sha256"
	"errors"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
	basichost "github.com/libp2p/go-libp2p/p2p/host/basic"
	"github.com/libp2p/go-libp2p/p2p/host/eventbus"
	"github.com/libp2p/go-libp2p/p2p/host/observedaddrs"
	"github.com/libp2p/go-libp2p/p2p/host/peerstore/pstoremem"
	rcmgr "github.com/libp2p/go-libp2p/p2p/host/resource-manager"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/libp2p/go-libp2p/p2p/net/upgrader"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	"github.com/libp2p/go-libp2p/p2p/protocol/holepunch"
	tls "github.com/libp2p/go-libp2p/p2p/security/tls"
	libp2pquic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/libp2p/go-libp2p/p2p/transport/quicreuse"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	"github.com/libp2p/go-libp2p/x/rate"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
	"github.com/quic-go/quic-go"
)

// A host is a libp2p host put together from its parts. The library's own
// constructor links WebRTC and other transports that every command would pay
// for at start-up.
type host struct {
	*basichost.BasicHost
	swarm *swarm.Swarm
	parts []io.Closer // closed last to first
}

// network starts the host on first use. The caller must have entered.
func (n *Node) network() (*host, error) {
	n.hostMu.Lock()
	defer n.hostMu.Unlock()
	if n.host == nil {
		h, err := newHost(n.book.key, gate{n})
		if err != nil {
			return nil, err
		}
		n.host = h
	}
	return n.host, nil
}

func newHost(secretKey ed25519.PrivateKey, punchFilter holepunch.AddrFilter) (_ *host, err error) {
	h := &host{}
	defer func() {
		if err != nil {
			_ = h.close()
		}
	}()
	key, err := crypto.UnmarshalEd25519PrivateKey(secretKey)
	if err != nil {
		return nil, err
	}
	id := ID(secretKey.Public().(ed25519.PublicKey)).libp2p()
	peers, err := pstoremem.NewPeerstore()
	if err != nil {
		return nil, err
	}
	h.parts = append(h.parts, peers)
	if err := errors.Join(peers.AddPrivKey(id, key), peers.AddPubKey(id, key.GetPublic())); err != nil {
		return nil, err
	}
	resources, err := newResourceManager()
	if err != nil {
		return nil, err
	}
	h.parts = append(h.parts, resources)
	sockets, err := newQUICSockets(secretKey, resources)
	if err != nil {
		return nil, err
	}
	h.parts = append(h.parts, sockets)

	bus := eventbus.NewBus()
	h.swarm, err = swarm.NewSwarm(id, peers, bus,
		swarm.WithResourceManager(resources), swarm.WithDialRanker(rankAddresses), swarm.WithDialTimeout(dialTimeout),
		// Members are often offline, which these would take for a broken network.
		swarm.WithUDPBlackHoleSuccessCounter(nil), swarm.WithIPv6BlackHoleSuccessCounter(nil))
	if err != nil {
		return nil, err
	}
	h.parts = append(h.parts, h.swarm)
	muxers := []upgrader.StreamMuxer{{ID: yamux.ID, Muxer: yamux.DefaultTransport}}
	security, err := tls.New(tls.ID, key, muxers)
	if err != nil {
		return nil, err
	}
	up, err := upgrader.New([]sec.SecureTransport{security}, muxers, nil, resources, nil, upgrader.WithAcceptTimeout(handshakeTimeout))
	if err != nil {
		return nil, err
	}
	// With port reuse, a second node could bind the same port and take half the calls.
	overTCP, err := tcp.NewTCPTransport(up, resources, nil, tcp.DisableReuseport())
	if err != nil {
		return nil, err
	}
	overQUIC, err := libp2pquic.NewTransport(key, sockets, nil, nil, resources)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(h.swarm.AddTransport(overTCP), h.swarm.AddTransport(overQUIC)); err != nil {
		return nil, err
	}

	observed, err := observedaddrs.NewManager(bus, h.swarm)
	if err != nil {
		return nil, err
	}
	observed.Start(h.swarm)
	h.parts = append(h.parts, observed)
	h.BasicHost, err = basichost.NewHost(h.swarm, &basichost.HostOpts{
		EventBus: bus, UserAgent: "tally", ObservedAddrsManager: observed, NegotiationTimeout: handshakeTimeout,
		EnableHolePunching: true, HolePunchingOptions: []holepunch.Option{holepunch.WithAddrFilter(punchFilter)},
	})
	if err != nil {
		return nil, err
	}
	h.parts = append(h.parts, h.BasicHost)
	h.Start()
	return h, circuit.AddTransport(h.BasicHost, up)
}

func (h *host) close() (err error) {
	for _, part := range slices.Backward(h.parts) {
		err = errors.Join(err, part.Close())
	}
	return err
}

func newResourceManager() (network.ResourceManager, error) {
	limits := rcmgr.PartialLimitConfig{
		System:    rcmgr.ResourceLimits{Conns: maxConnections, Memory: maxBufferBytes},
		Transient: rcmgr.ResourceLimits{Conns: maxOpeningConnections},
		PeerDefault: rcmgr.ResourceLimits{
			Conns: maxConnectionsPerPeer, Streams: maxStreamsPerPeer + maxCircuitsPerPeer, Memory: maxPeerBufferBytes,
		},
	}.Build(rcmgr.InfiniteLimits)
	// An IPv6 site has a whole /56 where an IPv4 one has an address.
	const v4, v6 = 32, 56
	pace := rate.Limit{RPS: maxConnectionsPerSecond, Burst: maxConnectionsPerAddress}
	return rcmgr.NewResourceManager(rcmgr.NewFixedLimiter(limits), rcmgr.WithMetricsDisabled(),
		rcmgr.WithLimitPerSubnet(
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: v4, ConnCount: maxConnectionsPerAddress}},
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: v6, ConnCount: maxConnectionsPerAddress}}),
		rcmgr.WithConnRateLimiters(&rate.Limiter{
			NetworkPrefixLimits: []rate.PrefixLimit{{Prefix: netip.MustParsePrefix("127.0.0.0/8")}, {Prefix: netip.MustParsePrefix("::1/128")}},
			SubnetRateLimiter: rate.SubnetLimiter{
				IPv4SubnetLimits: []rate.SubnetLimit{{PrefixLength: v4, Limit: pace}},
				IPv6SubnetLimits: []rate.SubnetLimit{{PrefixLength: v6, Limit: pace}},
				GracePeriod:      time.Minute,
			},
		}))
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

// rankAddresses tries TCP first nearby, where it costs least, and QUIC first
// across the internet, where it shows a node the address to punch holes from.
// Relays come last.
func rankAddresses(addresses []ma.Multiaddr) (ranked []network.AddrDelay) {
	const headStart = 250 * time.Millisecond
	for _, a := range addresses {
		_, err := a.ValueForProtocol(ma.P_QUIC_V1)
		var delay time.Duration
		if relayed(a) {
			delay = 2 * headStart
		} else if isQUIC := err == nil; isQUIC != manet.IsPublicAddr(a) {
			delay = headStart
		}
		ranked = append(ranked, network.AddrDelay{Addr: a, Delay: delay})
	}
	return ranked
}

// connect dials exactly the given addresses, unless there is a connection already.
func (h *host) connect(ctx context.Context, p peer.ID, addresses []ma.Multiaddr) (network.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	if h.swarm.Connectedness(p) != network.Connected {
		h.swarm.Backoff().Clear(p) // the node has a back-off of its own
		h.Peerstore().ClearAddrs(p)
		h.Peerstore().AddAddrs(p, addresses, time.Minute)
	}
	return h.swarm.DialPeer(ctx, p)
}
