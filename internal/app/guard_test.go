package app

import (
	"testing"

	"example.com/tally/replica/p2p"
)

func TestGuardWaitsForPeersThatMayYetSend(t *testing.T) {
	var r recovery
	stale, hub := p2p.Peer{ID: p2p.ID{1}, Connected: true}, p2p.Peer{ID: p2p.ID{2}}
	expects := func(want bool, when string) {
		t.Helper()
		if got := r.expects([]p2p.Peer{stale, hub}); got != want {
			t.Errorf("%s: expects is %v", when, got)
		}
	}
	r.note(stale.ID, true)
	expects(false, "the hub is away")
	hub.Connected = true
	expects(true, "the hub is still sending")
	hub.Connected = false
	r.note(hub.ID, false)
	expects(true, "the hub was cut off")
	r.note(hub.ID, true)
	expects(false, "both have caught up")
}
