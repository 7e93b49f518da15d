package replica

import (
	"context"
	"strconv"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/frame"
)

func TestOnlyTheVerySameEntryPassesAsKnown(t *testing.T) {
	name := follow(bob, nameOp("bob"))
	s := newSite(t, name)
	forged, altered := *name, *name
	forged.Sig[0] ^= 1
	altered.Op.Name = "eve"

	if in, _ := s.Ingest(t.Context(), name, &forged, &altered); in.Known != 1 || in.Refused != 2 {
		t.Errorf("from a caller: %+v", in)
	}
	s.ingest(follow(bob, nameOp("robert"), name)) // or one known entry more would be a flood
	got, _ := offer(3).entries(name, &forged, &altered).frame(frame.End).play(s, SyncOptions{}, nil)
	if wantError(t, got.err, ErrBadPeer); got.Known != 1 || got.Refused != 2 || got.Added != 0 {
		t.Errorf("from a peer: %+v", got.Intake)
	}
}

func TestACallerMayReuseWhatItHasIngested(t *testing.T) {
	s, reused := newSite(t), new(feed.Entry)
	var parents []*feed.Entry
	for i := range 3 {
		e := follow(bob, nameOp(strconv.Itoa(i)), parents...)
		own := append(reused.Parents[:0], e.Parents...)
		*reused, parents = *e, []*feed.Entry{e}
		reused.Parents = own
		s.ingest(reused)
	}
	meet(s, newSite(t))
}

func TestEachWaiterLearnsTheFateOfItsOwnEntry(t *testing.T) {
	w := newTown(t, 1)
	s := w.funded()
	backup := w.site(s)
	made := s.write(give(bob, carol, 1))
	w.witnesses[0].hear(s)
	later, lost := s.write(give(bob, carol, 2)), backup.write(give(bob, dave, 9))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	wait := func(at *site, r Receipt) <-chan Standing {
		fate := make(chan Standing, 1)
		go func() {
			standing, _ := at.WaitFinal(ctx, r.Record)
			fate <- standing
		}()
		return fate
	}
	first, again, second, rival := wait(s, made), wait(s, made), wait(s, later), wait(backup, lost)
	s.hear(w.witnesses[0])
	backup.hear(w.witnesses[0])
	got := [4]Standing{<-first, <-again, <-rival}
	cancel()
	if got[3] = <-second; got != [4]Standing{Final, Final, Lapsed, Promised} {
		t.Fatal(got)
	}
}
