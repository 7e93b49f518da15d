package transport

import (
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	rcmgr "github.com/libp2p/go-libp2p/p2p/host/resource-manager"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/relay"
	"github.com/libp2p/go-libp2p/x/rate"
	ma "github.com/multiformats/go-multiaddr"
)

func newResourceManager() (network.ResourceManager, error) {
	limits := rcmgr.PartialLimitConfig{
		// Only callers are counted: the node bounds its own dials, and dead addresses must not crowd callers out.
		System:    rcmgr.ResourceLimits{ConnsInbound: MaxConnections, Streams: maxStreams, Memory: maxBufferBytes},
		Transient: rcmgr.ResourceLimits{ConnsInbound: maxOpeningConnections, StreamsInbound: maxOpeningStreams},
		Service:   map[string]rcmgr.ResourceLimits{relay.ServiceName: {Streams: 2 * maxCircuits}},
		PeerDefault: rcmgr.ResourceLimits{
			ConnsInbound: MaxConnectionsPerPeer, Streams: maxStreamsPerPeer + MaxCircuitsPerPeer, Memory: maxPeerBufferBytes,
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

// reporting tells of the callers and streams that a limit turns away. libp2p drops them in silence.
type reporting struct {
	network.ResourceManager
	refused func(who string, reason error)
}

func (r reporting) OpenConnection(dir network.Direction, usesFile bool, from ma.Multiaddr) (network.ConnManagementScope, error) {
	scope, err := r.ResourceManager.OpenConnection(dir, usesFile, from)
	if err != nil && dir == network.DirInbound {
		r.refused(from.String(), fmt.Errorf("too many connections: %w", err))
	}
	return scope, err
}

func (r reporting) OpenStream(p peer.ID, dir network.Direction) (network.StreamManagementScope, error) {
	scope, err := r.ResourceManager.OpenStream(p, dir)
	if err != nil {
		r.refused(p.String(), fmt.Errorf("too many streams: %w", err))
	}
	return scope, err
}

// muxer is yamux, charged only for the growth of its windows. Left alone, it
// reserves 256 KiB for each stream, however idle, and closes the whole connection
// if it cannot. The limits on streams bound those first windows instead.
type muxer struct{}

func (muxer) NewConn(c net.Conn, server bool, scope network.PeerScope) (network.MuxedConn, error) {
	return yamux.DefaultTransport.NewConn(c, server, growthScope{scope})
}

type growthScope struct{ network.PeerScope }

func (s growthScope) BeginSpan() (network.ResourceScopeSpan, error) {
	span, err := s.PeerScope.BeginSpan()
	return growthSpan{span}, err
}

type growthSpan struct{ network.ResourceScopeSpan }

func (s growthSpan) ReserveMemory(size int, priority uint8) error {
	if priority == network.ReservationPriorityAlways { // a first window
		return nil
	}
	return s.ResourceScopeSpan.ReserveMemory(size, priority)
}
