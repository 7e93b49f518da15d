package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// ErrUnreachable means that no address of a peer answered.
var ErrUnreachable = errors.New("unreachable")

// A Route is the ways to a peer.
type Route struct {
	Addresses []string
	Circuits  []ma.Multiaddr
}

// Dial connects to a peer, directly if it can.
func (h *Host) Dial(ctx context.Context, id peer.ID, r Route) (network.Conn, error) {
	addresses := r.Addresses
	conn, err := h.DialAt(ctx, id, append(Multiaddrs(addresses), r.Circuits...))
	if err == nil || ctx.Err() != nil {
		return conn, cmp.Or(ctx.Err(), err)
	}
	if len(addresses) == 0 {
		return nil, fmt.Errorf("%w: it has given no address", ErrUnreachable)
	}
	return nil, Unreachable(addresses, err)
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
// Relays come last.
func rankAddresses(addresses []ma.Multiaddr) (ranked []network.AddrDelay) {
	const headStart = 250 * time.Millisecond
	for _, a := range addresses {
		_, err := a.ValueForProtocol(ma.P_QUIC_V1)
		var delay time.Duration
		if Relayed(a) {
			delay = 2 * headStart
		} else if isQUIC := err == nil; isQUIC != manet.IsPublicAddr(a) {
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

// Relayed reports whether an address leads through another peer.
func Relayed(a ma.Multiaddr) bool {
	_, err := a.ValueForProtocol(ma.P_CIRCUIT)
	return err == nil
}
