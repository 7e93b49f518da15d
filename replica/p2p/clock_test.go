package p2p

import (
	"encoding/json"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestInvitesOnABoardWithNoBattery(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const day = 24 * time.Hour
		b, wall := testBook(1), earliestTime.Add(100*day)
		pass := func(d time.Duration) {
			time.Sleep(d)
			wall = wall.Add(d)
			b.now(wall)
		}
		issue := func(life time.Duration) secret {
			inv, err := b.issue(InviteOptions{Addresses: []string{"127.0.0.1:1"}, Uses: 9, Expires: wall.Add(life)}, wall)
			check(t, err)
			return inv.secret
		}
		guests := 0
		expect := func(why string, s secret, want verdict) {
			t.Helper()
			guests++
			if got := b.redeem(numbered(guests), s, "", wall); got != want {
				t.Fatalf("%s: verdict %d, want %d", why, got, want)
			}
		}
		expired, short, long := issue(day), issue(3*day), issue(20*day)
		b.changed = false
		if pass(2 * day); !b.changed {
			t.Fatal("the time would not be saved")
		}
		saved, err := json.Marshal(b)
		b, wall = testBook(1), time.Unix(0, 0)
		check(t, errors.Join(err, json.Unmarshal(saved, b)))

		expect("expired before the power cut", expired, inviteExpired)
		expect("still open", short, welcome)
		unset := issue(7 * day)
		pass(2 * day)
		expect("expired in 1970", short, inviteExpired)
		expect("made in 1970", unset, welcome)

		wall = earliestTime.Add(200 * day)
		expect("expired while the power was off", long, inviteExpired)
		expect("made in 1970, after the clock is set", unset, welcome)
		pass(5*day - time.Second)
		expect("in its last second", unset, welcome)
		pass(time.Second)
		expect("after its seven days", unset, inviteExpired)
	})
}

func TestCardOfARestoredNodeWhoseClockIsBehind(t *testing.T) {
	hub, before, restored := testBook(1), testBook(2), testBook(2)
	before.publish([]string{"old:1"}, earliestTime)
	pair(t, hub, before)
	restored.publish([]string{"new:1"}, time.Unix(0, 0))
	pair(t, hub, restored)
	if got := hub.Peers[restored.self].Card.Addresses; !slices.Equal(got, []string{"new:1"}) {
		t.Fatal(got)
	}

	tell(t, hub, before) // a copy that is still running
	tell(t, before, hub)
	serial := restored.Card.Serial
	if tell(t, hub, restored); restored.Card.Serial != serial {
		t.Fatal("two copies keep outbidding each other")
	}
}
