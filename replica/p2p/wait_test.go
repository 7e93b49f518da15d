package p2p

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"testing"
	"time"
)

// answer has s write one entry once it holds so many, as a witness does.
func (s *site) answer(entries uint64) {
	var answering sync.WaitGroup
	s.t.Cleanup(answering.Wait)
	answering.Go(func() {
		if _, err := s.replica.Wait(s.t.Context(), entries-1); err == nil {
			s.write()
		}
	})
}

func (s *site) syncUntilLen(entries uint64) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), time.Minute)
	defer cancel()
	check(s.t, s.SyncUntil(ctx, func() (bool, error) { return s.replica.Len() >= entries, nil }))
}

// silentPort takes calls and never answers, like an address that leads nowhere.
func silentPort(t testing.TB) string {
	l, err := net.Listen("tcp", loopback)
	check(t, err)
	t.Cleanup(func() { check(t, l.Close()) })
	return l.Addr().String()
}

func TestSyncUntilFetchesAReply(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	witness, payer := hub.guest().serve(), hub.guest()
	converge(t, 1, hub, witness)
	for _, entries := range []uint64{2, 4} {
		witness.answer(entries)
		payer.write()
		payer.syncUntilLen(entries + 1)
	}
	eventually(t, "the payer has left", func() bool { return !hub.peer(payer.id).Connected })

	payer.write()
	check(t, payer.SyncUntil(t.Context(), func() (bool, error) { return payer.Replicated() == 6, nil }))
	witness.answer(7)
	payer.serve().write()
	payer.syncUntilLen(8)
}

func TestSyncUntilTurnsToOtherPeers(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	witness := hub.guest().serve()
	converge(t, 1, hub, witness)
	payer := hub.guest()
	check(t, hub.Close())
	witness.answer(2)
	payer.write()
	payer.syncUntilLen(3)
}

func TestSyncUntilSaysWhyItEnded(t *testing.T) {
	t.Parallel()
	never := func() (bool, error) { return false, nil }
	hub := found(t)
	wantError(t, hub.SyncUntil(t.Context(), never), ErrNoPeers, "")
	check(t, hub.SyncUntil(t.Context(), func() (bool, error) { return true, nil }))
	payer := hub.serve().guest()
	wantError(t, payer.SyncUntil(t.Context(), func() (bool, error) {
		if payer.replica.Len() > 0 {
			return false, io.ErrNoProgress
		}
		return false, nil
	}), io.ErrNoProgress, "")

	check(t, hub.Close())
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	err := payer.reopen().SyncUntil(ctx, never)
	wantError(t, err, ErrUnreachable, "")
	wantError(t, err, context.DeadlineExceeded, "")
}

func TestFirstRound(t *testing.T) {
	t.Parallel()
	firstRound := func(s *site) (peers int, entries uint64) {
		ended := make(chan struct{})
		s.serveWith(ListenOptions{FirstRound: func(synced int) {
			peers, entries = synced, s.replica.Len()
			close(ended)
		}})
		<-ended
		return peers, entries
	}
	hub := found(t)
	if peers, _ := firstRound(hub); peers != 0 {
		t.Fatalf("synced with %d of no peers", peers)
	}
	witness := hub.guest()
	witness.book.admit(ID{1})
	witness.hint(ID{1}, silentPort(t))
	hub.write()
	if peers, entries := firstRound(witness); peers != 1 || entries != 2 {
		t.Fatalf("the round ended after %d peers and %d entries", peers, entries)
	}

	lonely := hub.guest()
	check(t, errors.Join(hub.Close(), witness.Close()))
	if peers, _ := firstRound(lonely); peers != 0 {
		t.Fatalf("synced with %d peers that are down", peers)
	}
}

// BenchmarkSyncUntil times a node that is not running, from its start until it
// has the reply to an entry that it brings.
func BenchmarkSyncUntil(b *testing.B) {
	witness := found(b).serve()
	payer := witness.guest()
	payer.sync()
	for b.Loop() {
		b.StopTimer()
		check(b, payer.Close())
		payer.write()
		entries := payer.replica.Len()
		witness.answer(entries)
		b.StartTimer()
		payer.reopen().syncUntilLen(entries + 1)
	}
}
