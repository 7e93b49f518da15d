package transport

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"

	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// An address is HOST:PORT, and stands for both TCP and QUIC on that port.

// ErrAddress means that an address is not of the form HOST:PORT.
var ErrAddress = errors.New("invalid address")

var hostName = regexp.MustCompile(`^[A-Za-z0-9_]([A-Za-z0-9_.-]*[A-Za-z0-9.])?$`)

// SplitAddress accepts an empty host and port 0, which only a listener can use.
func SplitAddress(address string) (host string, port uint16, err error) {
	host, digits, err := net.SplitHostPort(address)
	if err != nil || len(address) > MaxAddressBytes {
		return "", 0, fmt.Errorf("%w %.80q: write it as HOST:PORT, such as 192.0.2.7:7420", ErrAddress, address)
	}
	n, err := strconv.ParseUint(digits, 10, 16)
	if err != nil {
		return "", 0, fmt.Errorf("%w %q: the port must be a number up to 65535", ErrAddress, address)
	}
	if ip, err := netip.ParseAddr(host); host != "" && (err != nil || ip.Zone() != "") && !hostName.MatchString(host) {
		return "", 0, fmt.Errorf("%w %q: the host must be a name or an IP address", ErrAddress, address)
	}
	return host, uint16(n), nil
}

// JoinAddress undoes SplitAddress.
func JoinAddress(host string, port uint16) string {
	return net.JoinHostPort(host, strconv.Itoa(int(port)))
}

// CheckAddresses accepts only addresses that a peer could dial.
func CheckAddresses(addresses ...string) error {
	if len(addresses) > MaxAddresses {
		return fmt.Errorf("%w: %d addresses, and the limit is %d", ErrAddress, len(addresses), MaxAddresses)
	}
	for _, address := range addresses {
		host, port, err := SplitAddress(address)
		if err != nil {
			return err
		}
		if ip, _ := netip.ParseAddr(host); host == "" || port == 0 || ip.IsUnspecified() || ip.IsMulticast() {
			return fmt.Errorf("%w %q: peers need one host and port to dial", ErrAddress, address)
		}
	}
	return nil
}

// Transports returns the TCP and QUIC forms of a valid host and port.
func Transports(host string, port uint16) (tcp, quic ma.Multiaddr) {
	prefix := "/dns/" + host
	if ip, err := netip.ParseAddr(host); err == nil && ip.Unmap().Is4() {
		prefix = "/ip4/" + ip.Unmap().String()
	} else if err == nil {
		prefix = "/ip6/" + host
	}
	tcp, _ = ma.NewMultiaddr(fmt.Sprintf("%s/tcp/%d", prefix, port))
	quic, _ = ma.NewMultiaddr(fmt.Sprintf("%s/udp/%d/quic-v1", prefix, port))
	return tcp, quic
}

// Multiaddrs returns what to dial for some addresses.
func Multiaddrs(addresses []string) (all []ma.Multiaddr) {
	for _, address := range addresses {
		host, port, err := SplitAddress(address)
		if err != nil || host == "" {
			continue
		}
		tcp, quic := Transports(host, port)
		all = append(all, tcp)
		// Nothing blocks TCP on loopback, and a QUIC dial to a closed port takes seconds to fail.
		if !onLoopback(tcp) {
			all = append(all, quic)
		}
	}
	return all
}

func onLoopback(a ma.Multiaddr) bool {
	name, _ := a.ValueForProtocol(ma.P_DNS)
	return manet.IsIPLoopback(a) || name == "localhost"
}

// Public reports whether any of the addresses can be dialled from the internet.
func Public(addresses []string) bool {
	return slices.ContainsFunc(Multiaddrs(addresses), manet.IsPublicAddr)
}

// ReachableAt lists the addresses to give to peers, best first, for a node
// that listens on the given one.
func ReachableAt(listen string, advertise []string) []string {
	if len(advertise) > 0 {
		return slices.Clone(advertise)
	}
	host, port, err := SplitAddress(listen)
	if err != nil {
		return nil
	}
	bound, _ := netip.ParseAddr(host)
	if host != "" && !bound.IsUnspecified() {
		return []string{listen}
	}
	var ips []netip.Addr
	interfaces, _ := net.InterfaceAddrs() // without them, loopback remains
	for _, a := range interfaces {
		if p, err := netip.ParsePrefix(a.String()); err == nil && p.Addr().IsGlobalUnicast() && (p.Addr().Is4() || !bound.Is4()) {
			ips = append(ips, p.Addr())
		}
	}
	slices.SortStableFunc(ips, func(a, b netip.Addr) int { return cmp.Compare(a.BitLen(), b.BitLen()) })
	var addresses []string
	for _, ip := range ips[:min(len(ips), MaxAddresses-1)] {
		addresses = append(addresses, JoinAddress(ip.String(), port))
	}
	return append(addresses, JoinAddress("127.0.0.1", port))
}
