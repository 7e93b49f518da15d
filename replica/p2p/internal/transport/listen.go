package transport

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"

	ma "github.com/multiformats/go-multiaddr"
)

// Listen binds the wanted address, filling its gaps from the last one.
func (h *Host) Listen(wanted, last string) (address string, err error) {
	name, lastPort, _ := SplitAddress(last)
	var port uint16
	if wanted != "" {
		if name, port, err = SplitAddress(wanted); err != nil {
			return "", err
		}
	}
	if _, err := netip.ParseAddr(name); err != nil && name != "" {
		ip, err := net.ResolveIPAddr("ip", name)
		if err != nil {
			return "", fmt.Errorf("cannot listen on %s: %w", wanted, err)
		}
		name = ip.IP.String()
	}
	tries := 1
	if port == 0 {
		port, tries = lastPort, maxPortTries
	}
	for ; tries > 0; tries, port = tries-1, 0 {
		if port == 0 {
			port = RandomPort()
		}
		if err = h.bind(name, port); err == nil {
			return JoinAddress(name, port), nil
		}
		address = JoinAddress(name, port)
	}
	return "", fmt.Errorf("cannot listen on %s: %w", address, err)
}

// Also listens on another port of an address that Listen returned.
func (h *Host) Also(address string, port uint16) error {
	ip, _, _ := SplitAddress(address)
	return h.bind(ip, port)
}

// RandomPort stays below the ports that systems hand to outgoing connections,
// so that it is likely to be free again after a restart.
func RandomPort() uint16 { return 20000 + rand.N[uint16](12000) }

// bind listens on both TCP and QUIC, or on neither.
func (h *Host) bind(ip string, port uint16) error {
	if ip == "" || ip == "::" {
		err := h.bindOne("0.0.0.0", port)
		if err == nil {
			_ = h.bindOne("::", port) // many machines have no IPv6
		}
		return err
	}
	return h.bindOne(ip, port)
}

func (h *Host) bindOne(ip string, port uint16) error {
	var bound []ma.Multiaddr
	tcp, quic := Transports(ip, port)
	for _, a := range []ma.Multiaddr{tcp, quic} {
		if err := h.Swarm.AddListenAddr(a); err != nil {
			h.Swarm.ListenClose(bound...)
			return err
		}
		bound = append(bound, a)
	}
	return nil
}
