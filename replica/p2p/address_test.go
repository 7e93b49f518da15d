package p2p

import (
	"net"
	"slices"
	"testing"

	"example.com/tally/replica/p2p/internal/transport"
)

func TestJoinAtEveryFormOfAddress(t *testing.T) {
	for _, c := range []struct{ listen, advertise string }{
		{"127.0.0.1", "127.0.0.1"}, {"127.0.0.1", "localhost"}, {"localhost", "localhost"}, {"::1", "::1"},
	} {
		t.Run(c.listen+" as "+c.advertise, func(t *testing.T) {
			probe, err := net.Listen("tcp", transport.JoinAddress(c.listen, 0))
			if err != nil {
				t.Skip(err)
			}
			check(t, probe.Close())
			hub := found(t).serveWith(ListenOptions{Address: transport.JoinAddress(c.listen, 0)})
			_, port, err := transport.SplitAddress(hub.address)
			check(t, err)
			advertised := []string{transport.JoinAddress(c.advertise, port)}
			hub.reopen().serveWith(ListenOptions{Address: hub.address, Advertise: advertised})

			guest := hub.guest()
			guest.sync()
			converge(t, 1, hub, guest)
			if got := guest.peer(hub.id).Addresses; !slices.Equal(got, advertised) {
				t.Errorf("the guest knows the hub at %v, want %v", got, advertised)
			}
		})
	}
}
