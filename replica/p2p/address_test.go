package p2p

import (
	"net"
	"slices"
	"strings"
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

func TestInvitesOutliveAChangeOfPort(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	first, invites := hub.address, []Invite{hub.invite(InviteOptions{}), hub.invite(InviteOptions{})}
	check(t, hub.Close())
	squatter, err := net.Listen("tcp", first)
	check(t, err)
	hub.reopen().serve()
	hub.awaitLog("the port has changed")
	hub.awaitLog(`make new ones" invites=2`)
	check(t, squatter.Close())

	for _, inv := range invites {
		hub.reopen().serve()
		guest := join(t, inv)
		if guest.sync(); hub.address == first || guest.peer(hub.id).Addresses[0] != hub.address {
			t.Fatalf("the hub is at %s, and the guest knows %v", hub.address, guest.peer(hub.id).Addresses)
		}
	}
	hub.awaitLog("also listening on an earlier port")
	if warnings := strings.Count(hub.logs.String(), "make new ones"); warnings != 1 {
		t.Fatalf("%d warnings of stranded invites", warnings)
	}
	hub.reopen().serve()
	_, err = Redeem(t.Context(), t.TempDir(), invites[0], "")
	wantError(t, err, ErrUnreachable, "")
}
