package p2p

import (
	"bytes"
	"encoding/base64"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	ma "github.com/multiformats/go-multiaddr"
	"go.uber.org/goleak"

	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
	"example.com/tally/sign"
)

func TestJoinAndSync(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	inv, dir := hub.invite(InviteOptions{}), t.TempDir()
	for range 2 { // as after a crash
		_, err := Redeem(t.Context(), dir, inv, "bob")
		check(t, err)
	}
	_, err := Redeem(t.Context(), t.TempDir(), inv, "")
	wantError(t, err, ErrInvite, "used already")
	stored, err := os.ReadFile(filepath.Join(hub.dir, bookFile))
	check(t, err)
	if bytes.Contains(stored, []byte(base64.StdEncoding.EncodeToString(inv.secret[:15]))) {
		t.Fatal("the secret is stored")
	}

	bob := newSite(t, dir, hub.replica.Charter(), sign.GenerateKey())
	bob.write()
	if stats := bob.sync()[0].Stats; stats.Received != 1 || stats.Sent != 1 || hub.replica.Len() != 2 {
		t.Fatalf("%+v", stats)
	}
	eventually(t, "the hub knows that bob has it all", func() bool { return hub.peer(bob.id).Lag == 0 })
	bob.write()
	if p := bob.reopen().peer(hub.id); p.Lag != 1 || p.LastContact.IsZero() || bob.Replicated() != 2 || hub.peer(bob.id).Label != "bob" {
		t.Fatalf("%+v, replicated %d", p, bob.Replicated())
	}
}

func TestAnotherLogForgetsWhatPeersHold(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	bob := hub.guest()
	bob.sync()
	check(t, bob.Close())
	other := newSite(t, t.TempDir(), hub.replica.Charter(), sign.GenerateKey())
	other.write()
	n, err := Open(bob.dir, other.replica)
	check(t, err)
	if n.Replicated() != 0 {
		t.Fatal("an entry that nobody has is called replicated")
	}
}

func TestRedeemChecksTheLedger(t *testing.T) {
	t.Parallel()
	hub, other := found(t).serve(), found(t)
	inv := hub.invite(InviteOptions{})
	wantError(t, other.Redeem(t.Context(), inv, ""), replica.ErrWrongLedger, "")
	wantError(t, hub.Redeem(t.Context(), inv, ""), ErrInvite, "this directory")

	// An inviter whose replica is not of the ledger that its invite names.
	n, err := open(t.TempDir(), inv.Ledger)
	check(t, err)
	n.replica = other.replica
	liar := (&site{Node: n, t: t}).serve()
	defer func() { check(t, liar.Close()) }()
	_, err = Redeem(t.Context(), t.TempDir(), liar.invite(InviteOptions{}), "")
	wantError(t, err, replica.ErrWrongLedger, "charter")

	fromBundle := newSite(t, t.TempDir(), hub.replica.Charter(), sign.GenerateKey())
	check(t, fromBundle.Redeem(t.Context(), inv, ""))
	fromBundle.sync()
	converge(t, 1, hub, fromBundle)
}

func TestPortIsKept(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	bob, first := hub.guest().serve(), hub.address
	bob.awaitLive(hub)
	inv := hub.reopen().invite(InviteOptions{}) // while it is stopped
	hub.write()
	if hub.serve().address != first {
		t.Fatalf("moved from %s to %s", first, hub.address)
	}
	converge(t, 2, hub, bob, join(t, inv).serve())

	other := found(t)
	if _, err := other.Listen(ListenOptions{Address: first}); err == nil {
		t.Fatal("two nodes listen on one port")
	}
	other.reopen().book.Listen = first
	if other.serve().address == first {
		t.Fatal("two nodes listen on one port")
	}
}

func TestInviteBeforeFirstListen(t *testing.T) {
	t.Parallel()
	hub := found(t)
	inv := hub.invite(InviteOptions{})
	_, port, err := transport.SplitAddress(inv.Addresses[0])
	check(t, err)
	if want := transport.JoinAddress("127.0.0.1", port); hub.reopen().serve().address != want || !slices.Contains(inv.Addresses, want) {
		t.Fatalf("listens at %s, and the invite has %v", hub.address, inv.Addresses)
	}
}

func TestOneLiveSessionAPair(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	bob := hub.guest().serve()
	hub.awaitLive(bob)
	var calls sync.WaitGroup
	var ended atomic.Int32
	for range 3 {
		calls.Go(func() { hub.callLive(t.Context(), hub.host, bob.id); ended.Add(1) })
		calls.Go(func() { bob.callLive(t.Context(), bob.host, hub.id); ended.Add(1) })
	}
	sessions := func(s, with *site) int {
		s.mu.Lock()
		defer s.mu.Unlock()
		return len(s.activate(with.id).sessions)
	}
	eventually(t, "one session is left", func() bool { return ended.Load() >= 5 && sessions(hub, bob) == 1 && sessions(bob, hub) == 1 })
	bob.write()
	converge(t, 2, hub, bob)
	check(t, errors.Join(hub.Close(), bob.Close()))
	calls.Wait()
}

func TestCopiesOfADirectoryBothConnectAndHearOfTheirFork(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	bob, dir := hub.guest(), t.TempDir()
	for _, name := range []string{keyFile, bookFile} {
		data, err := os.ReadFile(filepath.Join(bob.dir, name))
		check(t, errors.Join(err, os.WriteFile(filepath.Join(dir, name), data, 0o600)))
	}
	twin := newSite(t, dir, hub.replica.Charter(), bob.account)
	bob.write()
	check(t, twin.replica.Update(t.Context(), func(tx *replica.Tx) error {
		_, err := tx.Name(bob.account, "twin")
		return err
	}))
	var forks, synced atomic.Int32
	opts := ListenOptions{
		Synced: func(ID, replica.SyncStats) { synced.Add(1) },
		Forked: func(_ ID, accounts []sign.ID) {
			if slices.Equal(accounts, []sign.ID{bob.account.ID()}) {
				forks.Add(1)
			}
		},
	}
	converge(t, 3, hub, bob.serveWith(opts), twin.serveWith(opts))
	eventually(t, "both are told", func() bool { return forks.Load() == 2 && synced.Load() >= 2 })
}

func TestPeersSyncWhileTheHubIsDown(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	early, stale := hub.guest().serve(), hub.guest()
	hub.awaitAddress(early)
	early.awaitLive(hub)
	check(t, early.Close())
	late := hub.guest()
	check(t, hub.Close())

	// Early has never heard of late, who brings the hub's admission.
	early.reopen().serve().write()
	late.write()
	if results := late.sync(); len(results) != 2 || !errors.Is(results[0].Err, ErrUnreachable) || late.peer(hub.id).LastError == "" {
		t.Fatalf("%+v", results)
	}

	// Nor has stale, who is told only an address.
	_, err := stale.Sync(t.Context(), SyncOptions{Address: late.serve().address})
	check(t, err)
	converge(t, early.replica.Len(), early, late, stale)
}

func TestSparesOutliveTheHub(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	a, b := hub.guest().serveWith(ListenOptions{Spares: 1}), hub.guest().serve()
	a.awaitLive(b)
	converge(t, 1, hub, a, b)
	check(t, hub.Close())
	b.write()
	converge(t, 2, a, b)
}

func TestSyncLeavesEveryPeerWithEverything(t *testing.T) {
	t.Parallel()
	first := found(t).serve()
	bob := first.guest()
	second := newSite(t, t.TempDir(), first.replica.Charter(), sign.GenerateKey()).serve()
	check(t, bob.Redeem(t.Context(), second.invite(InviteOptions{}), ""))
	second.write()
	bob.write()
	bob.sync()
	if first.replica.Len() != 3 || second.replica.Len() != 3 || bob.replica.Len() != 3 {
		t.Fatal(first.replica.Len(), second.replica.Len(), bob.replica.Len())
	}
}

func TestRemove(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	bob := hub.guest().serve()
	friend := bob.guest()
	hub.awaitLive(bob)
	eventually(t, "the hub hears of the friend", func() bool { return hub.peer(friend.id).AdmittedBy == bob.id })
	cut, err := hub.Remove(bob.id, false)
	if err != nil || !slices.Equal(cut, []ID{friend.id}) {
		t.Fatal(cut, err)
	}
	hub.write()
	bob.awaitLog("has removed this one")

	hub.reopen().serve()
	for _, s := range []*site{bob, friend, bob.guest()} {
		eventually(t, "the hub refuses", func() bool { // a refusal of the live call may close the connection first
			_, err := s.Sync(t.Context(), SyncOptions{Address: hub.address})
			return errors.Is(err, ErrNotAdmitted)
		})
	}
	if bob.replica.Len() > 1 {
		t.Fatal("an entry got out after the removal")
	}
	check(t, bob.Redeem(t.Context(), hub.invite(InviteOptions{}), ""))
	converge(t, 2, hub, bob)
}

func TestRedialSparesAPeerThatOnlySyncs(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	m := insider(t, hub)
	eventually(t, "only that connection is open", func() bool { return len(hub.host.Swarm.ConnsToPeer(m.id.libp2p())) == 1 })
	hub.callLive(t.Context(), hub.host, m.id)
	check(t, m.greet(m.session(syncOnce)))
}

func TestAnotherPeerAtTheAddress(t *testing.T) {
	t.Parallel()
	inv := found(t).invite(InviteOptions{Addresses: []string{found(t).serve().address}})
	_, err := Redeem(t.Context(), t.TempDir(), inv, "")
	wantError(t, err, ErrUnreachable, "a different peer")
}

func TestQUIC(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	bob := hub.guest()
	h, err := bob.network()
	check(t, err)
	ip, port, _ := transport.SplitAddress(hub.address)
	_, quic := transport.Transports(ip, port)
	conn, err := h.DialAt(t.Context(), hub.id.libp2p(), []ma.Multiaddr{quic})
	check(t, err)
	bob.write()
	bob.sync()
	if conns := h.Swarm.Conns(); len(conns) != 1 || conns[0] != conn || conn.ConnState().Transport != "quic-v1" {
		t.Fatal(conns)
	}
	converge(t, 2, hub, bob)
}

func TestCloseLeavesNoGoroutine(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	t.Run("nodes", func(t *testing.T) {
		hub := found(t).serve()
		bob := hub.guest().serve()
		bob.awaitLive(hub)
		bob.sync()
	})
}

func TestClosedNodeFailsLikeAClosedReplica(t *testing.T) {
	s := found(t)
	check(t, s.Close())
	_, err := s.Sync(t.Context(), SyncOptions{})
	wantError(t, err, replica.ErrClosed, "closed")
}
