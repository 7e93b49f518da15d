package sim

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

const (
	// hung is real time, for a deadlock on a mutex stops the bubble's clock.
	hung = 5 * time.Minute
)

// scratch is the folder for the stores, or "" for the system's choice.
var scratch string

var seeds = flag.String("seeds", "", "simulate this seed, or the range FIRST-LAST, in place of the quick set")

// A story is a kind of history, with the test that plays it and the size of its quick set.
type story struct {
	test  string
	run   func(*world)
	quick uint64
}

var (
	open      = story{"Seeds", (*world).run, 100}
	witnessed = story{"Witnesses", (*world).runTown, 40}
)

func (s story) seedRange(t *testing.T) (first, last uint64) {
	if *seeds == "" {
		return 1, s.quick
	}
	from, to, isRange := strings.Cut(*seeds, "-")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.ParseUint(from, 10, 63)
	last, lastErr := strconv.ParseUint(to, 10, 63)
	if firstErr != nil || lastErr != nil || first > last {
		t.Fatalf("-seeds %q is neither a number nor a range such as 1-10000", *seeds)
	}
	return first, last
}

// simulate plays one seed, and fails t with the way to play it again.
func (s story) simulate(t *testing.T, seed uint64) (w *world) {
	again := fmt.Sprintf("go test ./internal/lab/sim -run %s -seeds %d -v", s.test, seed)
	defer time.AfterFunc(hung, func() {
		debug.SetTraceback("all")
		panic(fmt.Sprintf("seed %d hangs; run it again with: %s", seed, again))
	}).Stop()
	// Each store allocates tens of megabytes and touches few. Memory from the
	// system is zero already, while clearing collected memory doubles a seed's cost.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	defer debug.FreeOSMemory()
	dir := must(os.MkdirTemp(scratch, "tally-sim"))
	defer func() { check(os.RemoveAll(dir)) }()

	var fault any
	defer func() {
		// The bubble itself panics if a goroutine is left behind, or all are blocked.
		if stuck := recover(); fault == nil {
			fault = stuck
		}
		if fault != nil {
			t.Errorf("seed %d failed: %v\nits last steps:\n\t%s\nrun it again with: %s",
				seed, fault, strings.Join(w.trace[max(0, len(w.trace)-8):], "\n\t"), again)
		}
	}()
	w = newWorld(seed, dir)
	synctest.Test(t, func(*testing.T) {
		defer func() {
			fault = recover()
			if _, foreseen := fault.(failure); fault != nil && !foreseen {
				fault = fmt.Sprintf("panic: %v\n%s", fault, debug.Stack())
			}
		}()
		s.run(w)
	})
	return w
}

func TestSeeds(t *testing.T) { open.play(t, allEvents) }

func TestWitnesses(t *testing.T) { witnessed.play(t, townEvents) }

func (s story) play(t *testing.T, expected []event) {
	const maxFailures = 3
	first, last := s.seedRange(t)
	seen, entries := map[event]int{}, 0
	for seed, failures := first, 0; seed <= last; seed++ {
		var w *world
		if !t.Run(fmt.Sprint(seed), func(t *testing.T) { w = s.simulate(t, seed) }) {
			if failures++; failures == maxFailures {
				t.FailNow()
			}
		}
		if w == nil {
			continue // left out by -run
		}
		if first == last {
			t.Log("\n" + strings.Join(w.trace, "\n"))
		}
		for e, n := range w.seen {
			seen[e] += n
		}
		entries += len(w.written)
	}
	t.Logf("seeds %d to %d: %d entries signed", first, last, entries)
	for _, e := range slices.Sorted(maps.Keys(seen)) {
		t.Logf("%8d %s", seen[e], e)
	}
	for _, e := range expected {
		if *seeds == "" && seen[e] == 0 {
			t.Errorf("the quick set never brought about: %s", e)
		}
	}
}

func TestSeedReplaysItsHistory(t *testing.T) {
	t.Run("open", open.replay)
	t.Run("witnessed", witnessed.replay)
}

func (s story) replay(t *testing.T) {
	first, last := s.seedRange(t)
	if *seeds == "" {
		last = s.quick / 12
	}
	for seed := first; seed <= last && !t.Failed(); seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			a, b := s.simulate(t, seed), s.simulate(t, seed)
			for i := range min(len(a.trace), len(b.trace)) {
				if a.trace[i] != b.trace[i] {
					t.Fatalf("line %d of the trace is %q, and then %q", i, a.trace[i], b.trace[i])
				}
			}
			if !bytes.Equal(a.history.Sum(nil), b.history.Sum(nil)) {
				t.Fatal("the same steps gave different logs")
			}
		})
	}
}
