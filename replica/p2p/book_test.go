package p2p

import (
	"crypto/ed25519"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica"
)

func testBook(seed byte) *book {
	return newBook(feed.ID{9}, ed25519.NewKeyFromSeed(append(make([]byte, 31), seed)))
}

func numbered(i int) (id ID) {
	binary.BigEndian.PutUint32(id[:], uint32(i+1))
	return id
}

func tell(t *testing.T, from, to *book) {
	t.Helper()
	for _, p := range from.pages(0) {
		_, err := to.learn(from.self, p)
		check(t, err)
	}
}

// pair does to two books what a redeemed invite does.
func pair(t *testing.T, inviter, guest *book) {
	inviter.admit(guest.self)
	guest.admit(inviter.self)
	tell(t, inviter, guest)
	tell(t, guest, inviter)
}

func TestProofAdmitsAcrossTheTree(t *testing.T) {
	hub, early, late, friend := testBook(1), testBook(2), testBook(3), testBook(4)
	pair(t, hub, early)
	pair(t, hub, late)
	pair(t, late, friend)
	if early.admits(friend.self) || !friend.admits(early.self) {
		t.Fatal("only the later of the two should know the other")
	}
	check(t, early.learnAdmissions(friend.proof(early.self)))
	if !early.admits(friend.self) {
		t.Fatal("the proof was not accepted")
	}
	if late.digest() != friend.digest() || late.digest() == hub.digest() {
		t.Fatal("digests should be equal exactly when books are")
	}
}

func TestFalseAdmissions(t *testing.T) {
	hub, guest, stranger := testBook(1), testBook(2), testBook(3)
	pair(t, hub, guest)

	stranger.admit(hub.self)
	stranger.admit(stranger.self)
	check(t, hub.learnAdmissions(stranger.Admissions))

	forged := admission{Issuer: guest.self, Subject: stranger.self}
	forged.Signature = ed25519.Sign(stranger.key, forged.signed(hub.Ledger))
	wantError(t, hub.learnAdmissions([]admission{forged}), replica.ErrBadPeer, "forged")

	elsewhere := newBook(feed.ID{8}, guest.key)
	elsewhere.admit(stranger.self)
	wantError(t, hub.learnAdmissions(elsewhere.Admissions), replica.ErrBadPeer, "forged")
	if hub.admits(stranger.self) {
		t.Fatal("the stranger got in")
	}
}

func TestCards(t *testing.T) {
	hub, guest := testBook(1), testBook(2)
	guest.publish([]string{"old:1"}, time.UnixMilli(50))
	old := guest.Card
	guest.publish([]string{"new:1"}, time.UnixMilli(10)) // the clock went back
	pair(t, hub, guest)
	_, err := hub.learn(guest.self, page{cards: []card{old}})
	check(t, err)
	old.Serial = 99
	_, err = hub.learn(guest.self, page{cards: []card{old}})
	wantError(t, err, replica.ErrBadPeer, "forged")
	if got := hub.Peers[guest.self].Card.Addresses; !slices.Equal(got, []string{"new:1"}) {
		t.Fatal(got)
	}
}

func TestRemovalAndThoseAdmitted(t *testing.T) {
	for _, keep := range []bool{false, true} {
		hub, bad, puppet, shared, later := testBook(1), testBook(2), testBook(3), testBook(4), testBook(5)
		pair(t, hub, bad)
		pair(t, bad, puppet)
		pair(t, bad, shared)
		pair(t, hub, shared)
		cut := hub.remove(bad.self, keep)
		if slices.Contains(cut, puppet.self) == keep || len(cut) > 1 {
			t.Fatalf("keep=%v cut %v", keep, cut)
		}
		pair(t, bad, later)
		tell(t, bad, shared)
		tell(t, shared, hub) // an honest guest passes it all on
		if hub.admits(bad.self) || hub.admits(later.self) || hub.admits(puppet.self) != keep || !hub.admits(shared.self) {
			t.Fatalf("keep=%v left %d peers", keep, len(hub.Peers))
		}
	}
}

func TestStoredInvites(t *testing.T) {
	b, now := testBook(1), earliestTime
	issue := func(opts InviteOptions) secret {
		opts.Addresses = []string{"127.0.0.1:1"}
		inv, err := b.issue(opts, now)
		check(t, err)
		return inv.secret
	}
	expect := func(why string, peer int, s secret, after time.Duration, want verdict) {
		t.Helper()
		if got := b.redeem(numbered(peer), s, "", now.Add(after)); got != want {
			t.Fatalf("%s: verdict %d, want %d", why, got, want)
		}
	}
	single, timed, many, spare := issue(InviteOptions{}), issue(InviteOptions{Uses: 2, Expires: now.Add(time.Hour)}), issue(InviteOptions{Uses: 9}), issue(InviteOptions{})
	expect("a guess", 1, secret{}, 0, inviteUnknown)
	expect("first use", 1, single, 0, welcome)
	expect("the same peer again", 1, single, 0, welcome)
	expect("another peer", 2, single, 0, inviteUsed)
	expect("just in time", 2, timed, time.Hour-1, welcome)
	expect("too late", 3, timed, time.Hour, inviteExpired)
	expect("a late retry", 2, timed, 2*time.Hour, welcome)
	expect("one of many", 4, many, 0, welcome)
	b.remove(numbered(4), false)
	expect("removed, retrying", 4, many, 0, notAdmitted)
	expect("removed, under a new key", 5, many, 0, inviteUsed)
	expect("removed, with an older invite", 4, spare, 0, notAdmitted)
	expect("removed, and invited anew", 4, issue(InviteOptions{}), 0, welcome)

	b = testBook(1)
	first := issue(InviteOptions{})
	for range maxInvites - 1 {
		issue(InviteOptions{})
	}
	_, err := b.issue(InviteOptions{}, now)
	wantError(t, err, ErrInvite, "limit")
	expect("the oldest", 1, first, 0, welcome)
	issue(InviteOptions{})
}

func TestBookLimits(t *testing.T) {
	hub, guest := testBook(1), testBook(2)
	pair(t, hub, guest)
	offer := func(id ID) bool {
		guest.admit(id)
		check(t, hub.learnAdmissions(guest.Admissions[len(guest.Admissions)-1:]))
		return hub.links[[2]ID{guest.self, id}]
	}
	for i := 0; len(hub.Peers) < maxPeers-1; i++ {
		hub.add(admission{Issuer: guest.self, Subject: numbered(i)})
	}
	if !offer(numbered(-2)) || offer(numbered(-3)) {
		t.Fatal("the limit on peers is off")
	}
	if hub.admit(numbered(-4)); !hub.admits(numbered(-4)) {
		t.Fatal("a guest's flood keeps the node from inviting")
	}
	a, b := ID{0xff, 1}, ID{0xff, 2}
	hub.admit(a)
	hub.admit(b)
	for i := 0; len(hub.Admissions) < maxAdmissions-1; i++ {
		hub.add(admission{Issuer: numbered(i % 1000), Subject: numbered(i / 1000)})
	}
	if !offer(a) || offer(b) {
		t.Fatal("the limit on admissions is off")
	}
}

func TestUnreadableFiles(t *testing.T) {
	for _, name := range []string{keyFile, bookFile} {
		for text, want := range map[string]error{
			`{"version":2}`: replica.ErrVersion,
			`{"version":1,`: replica.ErrDamaged,
			``:              replica.ErrDamaged,
			`{"version":1,"seed":"AA==","members":null}`: replica.ErrDamaged,
		} {
			dir := t.TempDir()
			check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
			_, err := open(dir, feed.ID{})
			wantError(t, err, want, name)
		}
	}
}

func TestBackoff(t *testing.T) {
	for failures, limit := range map[int]time.Duration{0: minBackoff, 3: 8 * minBackoff, 10: maxBackoff, 1000: maxBackoff} {
		if d := backoff(failures); d < limit/2 || d > limit {
			t.Errorf("backoff(%d) = %v", failures, d)
		}
	}
}
