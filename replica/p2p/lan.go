package p2p

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/discovery/mdns"
	manet "github.com/multiformats/go-multiaddr/net"

	"example.com/tally/replica/p2p/internal/transport"
)

// Every ledger uses the one name, so an announcement tells a listener only a
// peer's key and addresses. A node dials only the keys that it admits.
const lanService = "_tally._udp"

type lanListener struct{ n *Node }

func (n *Node) startLAN(h *transport.Host) error {
	service := mdns.NewMdnsService(h.BasicHost, lanService, lanListener{n})
	h.Parts = append(h.Parts, service)
	if err := service.Start(); err != nil {
		return fmt.Errorf("cannot search the local network: %w", err)
	}
	return nil
}

func (l lanListener) HandlePeerFound(found peer.AddrInfo) {
	id, ok := idOf(found.ID)
	if !ok {
		return
	}
	var addresses []string
	for _, a := range found.Addrs {
		_, address, err := manet.DialArgs(a)
		if err != nil || transport.CheckAddresses(address) != nil || len(addresses) == transport.MaxAddresses {
			continue
		}
		// Anyone can announce anything, so take no names and nothing on this machine.
		if ip, err := netip.ParseAddrPort(address); err == nil && ip.Addr().IsGlobalUnicast() {
			addresses = merged(addresses, []string{address})
		}
	}
	n := l.n
	n.mu.Lock()
	defer n.mu.Unlock()
	// A stranger is remembered too, since its admission may arrive later.
	if len(addresses) == 0 || !n.book.admits(id) && len(n.lan) >= maxLANPeers {
		return
	}
	if !slices.Equal(n.lan[id], addresses) {
		n.lan[id] = addresses
		n.retrySoon(id)
	}
}
