package verify

import (
	"errors"
	"reflect"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

func TestACallersEntriesAreCopiedInFull(t *testing.T) {
	build := func() *feed.Entry {
		return &feed.Entry{Body: feed.Body{Parents: []feed.ID{{1}}, Op: feed.Op{
			For: &feed.Link{Seq: 1}, Membership: &feed.Membership{Name: "bob"},
			Approvals: &feed.Approvals{Runs: []feed.Run{{Length: 1}}, Seals: []feed.Link{{Seq: 1}}},
			Term:      &feed.Term{Creators: []sign.ID{{1}}, Witnesses: []sign.ID{{1}}},
		}}}
	}
	e := build()
	_ = Entries([]*feed.Entry{e})(func(p Parcel) error {
		op := &e.Op
		e.Parents[0], op.For.Seq, op.Membership.Name = feed.ID{}, 2, "eve"
		op.Approvals.Runs[0].Length, op.Approvals.Seals[0].Seq = 2, 2
		op.Term.Creators[0], op.Term.Witnesses[0] = sign.ID{}, sign.ID{}
		if !reflect.DeepEqual(p.Entries, []*feed.Entry{build()}) {
			t.Error("the copy changed with the caller's entry")
		}
		return nil
	})
}

func TestRunsShareTheRoomToVerifyAhead(t *testing.T) {
	own := int64(runtime.GOMAXPROCS(0) + 2)
	batch := Parcel{Entries: slices.Repeat([]*feed.Entry{{}}, verifyEntries)}
	// run fails once that many batches wait behind the first, and returns how many were taken in all.
	run := func(waiting int64) int64 {
		var seen atomic.Int64
		failed := errors.New("failed")
		err := Run(t.Context(), func(emit func(Parcel) error) (err error) {
			for err == nil {
				err = emit(batch)
			}
			return err
		}, func(*feed.Entry) bool { return seen.Add(1) > 0 }, func(Parcel, bool) error {
			for seen.Load() < (1+waiting)*verifyEntries {
				runtime.Gosched()
			}
			return failed
		})
		if !errors.Is(err, failed) {
			t.Fatal(err)
		}
		return seen.Load() / verifyEntries
	}
	if run(own + verifiedAhead); len(sharedRoom) != 0 {
		t.Fatalf("a failed run keeps room for %d batches", len(sharedRoom))
	}
	for range verifiedAhead {
		sharedRoom <- struct{}{}
		defer func() { <-sharedRoom }()
	}
	if taken := run(own); taken > 2+own { // one more may slip in as it ends
		t.Fatalf("with the shared room full, a run took %d batches", taken)
	}
}

func TestHowManyEntriesABatchGathers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cores, start := runtime.GOMAXPROCS(0), make(chan struct{})
		var batches []uint64
		err := Run(t.Context(), func(emit func(Parcel) error) (err error) {
			defer close(start)
			// The first few keep every core busy, so that the rest wait together.
			for _, size := range append(slices.Repeat([]int{1}, cores), verifyEntries-1, 1, 1) {
				err = errors.Join(err, emit(Parcel{Entries: make([]*feed.Entry, size)}))
				synctest.Wait()
			}
			return err
		}, func(*feed.Entry) bool { <-start; return true }, func(p Parcel, _ bool) error {
			batches = append(batches, p.Held)
			return nil
		})
		if err != nil || !slices.Equal(batches[cores:], []uint64{verifyEntries, 1}) {
			t.Fatalf("batches of %v: %v", batches, err)
		}
	})
}
