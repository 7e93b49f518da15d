package transport

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/libp2p/go-libp2p/p2p/protocol/holepunch"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// ErrUnreachable means that no address of a peer answered.
var ErrUnreachable = errors.New("unreachable")

// libp2p dials 8 addresses of a peer at a time and 160 in all, so a few dead ones
// hold up the one that works. It reads these limits only from the process's state.
func init() {
	swarm.DefaultPerPeerRateLimit = max(swarm.DefaultPerPeerRateLimit, maxDialsPerPeer)
	const name = "LIBP2P_SWARM_FD_LIMIT"
	if os.Getenv(name) == "" {
		_ = os.Setenv(name, fmt.Sprint(maxTCPDials))
	}
}

// A Route is the ways to a peer.
type Route struct {
	Addresses []string
	Relays    []Relay
}

// A Relay is a peer that may have a way to another.
type Relay struct {
	ID        peer.ID
	Addresses []string // in case there is no connection to it
}

// Dial connects to a peer, directly if it can. It reaches each relay before it
// asks for a circuit, since libp2p would try them one address after another.
func (h *Host) Dial(ctx context.Context, id peer.ID, r Route) (network.Conn, error) {
	var helpers sync.WaitGroup
	defer helpers.Wait()
	dialing, stop := context.WithCancel(ctx)
	defer stop()
	patience, giveUp := context.WithTimeout(dialing, 2*headStart)
	defer giveUp()
	var relayed atomic.Pointer[network.Conn]
	for _, relay := range r.Relays {
		helpers.Go(func() {
			<-patience.Done()
			if conn, err := h.dialThrough(dialing, id, relay); err == nil {
				relayed.Store(&conn)
				stop()
			}
		})
	}
	conn, err := h.DialAt(dialing, id, Multiaddrs(r.Addresses))
	if err == nil {
		return conn, nil
	}
	giveUp()
	helpers.Wait()
	switch {
	case relayed.Load() != nil:
		return *relayed.Load(), nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case len(r.Addresses) == 0:
		return nil, fmt.Errorf("%w: it has given no address", ErrUnreachable)
	}
	return nil, Unreachable(r.Addresses, err)
}

func (h *Host) dialThrough(ctx context.Context, id peer.ID, relay Relay) (network.Conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, DialTimeout)
	defer cancel()
	if _, err := h.DialAt(ctx, relay.ID, Multiaddrs(relay.Addresses)); err != nil {
		return nil, err
	}
	h.Peerstore().AddAddr(id, ma.StringCast("/p2p/"+relay.ID.String()+"/p2p-circuit"), time.Minute)
	return h.Swarm.DialPeer(ctx, id)
}

// Unreachable boils libp2p's list of failures down to a line.
func Unreachable(addresses []string, err error) error {
	where := strings.Join(addresses, ", ")
	// What happens on this machine's loopback says nothing of a peer that is elsewhere.
	remote := slices.ContainsFunc(Multiaddrs(addresses), func(a ma.Multiaddr) bool { return !onLoopback(a) })
	if failure, ok := errors.AsType[*swarm.DialError](err); ok {
		for _, attempt := range failure.DialErrors {
			switch {
			case Relayed(attempt.Address), remote && onLoopback(attempt.Address):
			case errors.As(attempt.Cause, new(sec.ErrPeerIDMismatch)):
				return fmt.Errorf("%w: a different peer, perhaps of another ledger, now answers at %s", ErrUnreachable, where)
			case strings.Contains(attempt.Cause.Error(), "refused"): // the number differs between systems
				return fmt.Errorf("%w: nothing is listening at %s", ErrUnreachable, where)
			}
		}
	}
	return fmt.Errorf("%w: no answer from %s", ErrUnreachable, where)
}

// rankAddresses tries TCP first nearby, where it costs least, and QUIC first
// across the internet, where it shows a node the address to punch holes from.
func rankAddresses(addresses []ma.Multiaddr) (ranked []network.AddrDelay) {
	for _, a := range addresses {
		_, err := a.ValueForProtocol(ma.P_QUIC_V1)
		var delay time.Duration
		if isQUIC := err == nil; isQUIC != manet.IsPublicAddr(a) {
			delay = headStart
		}
		ranked = append(ranked, network.AddrDelay{Addr: a, Delay: delay})
	}
	return ranked
}

// DialAt dials exactly the given addresses, unless there is a connection already.
func (h *Host) DialAt(ctx context.Context, p peer.ID, addresses []ma.Multiaddr) (network.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, DialTimeout)
	defer cancel()
	if h.Swarm.Connectedness(p) != network.Connected {
		h.Swarm.Backoff().Clear(p) // the node has a back-off of its own
		h.Peerstore().ClearAddrs(p)
		h.Peerstore().AddAddrs(p, addresses, time.Minute)
	}
	return h.Swarm.DialPeer(ctx, p)
}

// Punch starts a try at a direct connection to a peer that called through a
// relay, unless one is under way. The try ends by itself, or with the host.
func (h *Host) Punch(p peer.ID) {
	// The protocol is offered once the host knows a public address. Without one, a try would never end.
	if slices.Contains(h.Mux().Protocols(), holepunch.Protocol) {
		go func() { _ = h.puncher.DirectConnect(p) }() // the relay still serves
	}
}

// Relayed reports whether an address leads through another peer.
func Relayed(a ma.Multiaddr) bool {
	_, err := a.ValueForProtocol(ma.P_CIRCUIT)
	return err == nil
}
