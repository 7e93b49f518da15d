//go:build unix

package crashtest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"
)

var (
	kills   = flag.Int("kills", 12, "how many processes TestKills kills")
	damages = flag.Int("damages", 4, "how many stores TestDamageAnywhereInTheStore hurts")
	seed    = flag.Uint64("seed", 1, "chooses the moments of kills and the places of damage")
)

const (
	// roundsInWorld bounds how far a ledger grows before a scenario starts afresh.
	roundsInWorld = 30
	// triesForKill bounds the rounds in which a process outruns its kill.
	triesForKill = 20
)

// A scenario sets up its directories, and returns a round: one process started,
// given to the killer, and its aftermath checked.
type scenario func(t *testing.T, k *killer) (round func(label string))

type namedScenario struct {
	name  string
	setUp scenario
}

var commandScenarios = []namedScenario{
	{"merge", killMerge}, {"import", big.killImport}, {"bundle", big.killBundleApply}, {"sync", killSync},
	{"init", killInit}, {"give", killGive}, {"serve", killServe},
}

func TestKills(t *testing.T) { spreadKills(t, *kills, commandScenarios) }

func spreadKills(t *testing.T, kills int, scenarios []namedScenario) {
	for i, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			k := &killer{rand: rand.New(rand.NewPCG(*seed, uint64(i))), outcomes: map[string]int{}}
			want := (kills + i) / len(scenarios)
			for rounds := 0; k.kills < want && !t.Failed(); {
				t.Run("world", func(t *testing.T) {
					round := s.setUp(t, k)
					for n := 0; n < roundsInWorld && k.kills < want && !t.Failed(); n++ {
						if rounds++; rounds > triesForKill*(k.kills+1) {
							t.Fatal("the process keeps ending before its kill")
						}
						round(fmt.Sprint("round", n))
					}
				})
			}
			t.Logf("%d kills and %d power cuts with -seed %d; what the killed had done: %v", k.kills, k.cuts, *seed, k.outcomes)
		})
	}
}

// A killer spreads its kills over the time that a command really takes.
type killer struct {
	rand     *rand.Rand
	usual    time.Duration // of runs that were left alone
	machine  *machine      // nil unless the power fails with each kill
	kills    int
	cuts     int  // those after a process had ended too
	hit      bool // the last process died of its kill
	outcomes map[string]int
}

func (k *killer) learn(took time.Duration) {
	if k.usual == 0 {
		k.usual = took
	}
	k.usual = (2*k.usual + took) / 3
}

// finish lets a process end, and learns from it.
func (k *killer) finish(p *process) {
	p.t.Helper()
	if p.wait() != 0 {
		p.t.Fatalf("failed: %s", p)
	}
	k.learn(p.took)
}

// kill kills p at a random moment or, one time in five, as soon as it has
// reported. It leaves the very first process alone, to learn how long one takes.
func (k *killer) kill(p *process) {
	p.t.Helper()
	moment, reported := time.After(time.Duration(k.rand.Float64()*1.2*float64(k.usual))), p.stdout.line
	if k.usual == 0 {
		moment, reported = nil, nil
	} else if k.rand.IntN(5) == 0 {
		moment = nil
	} else {
		reported = nil
	}
	select {
	case <-moment:
	case <-reported:
	case <-p.ended:
	}
	if k.hit = k.strike(p) == -1; !k.hit {
		k.finish(p)
	} else if k.kills++; k.rand.IntN(8) == 0 {
		k.usual += k.usual / 8 // or an estimate that is too short would never be found out
	}
}

// note records how much of its work a killed process had made durable.
func (k *killer) note(done, of int) {
	switch {
	case !k.hit:
	case done == 0:
		k.outcomes["nothing"]++
	case done < of:
		k.outcomes["part"]++
	default:
		k.outcomes["all"]++
	}
}

// verify is dir.verify, at times after check, which must not take a crash for damage.
func (k *killer) verify(d dir, reported ...string) map[string]bool {
	d.t.Helper()
	if k.rand.IntN(3) == 0 {
		d.run("check")
	}
	return d.verify(reported...)
}

func killInit(t *testing.T, k *killer) func(string) {
	return func(_ string) {
		d := k.newDir(t)
		p := d.start(initArgs...)
		k.kill(p)
		status := d.start("status")
		switch code := status.refusal(); {
		case code == "no_ledger" && !p.reported():
			k.note(0, 1)
			k.finish(d.start(initArgs...))
		case code != "" || p.reported() && p.reply().Ledger != status.reply().Ledger:
			t.Fatalf("after %s\n%s", p, status)
		default:
			k.note(1, 1)
		}
		d.run("create", "1") // the keys belong to the charter
		k.verify(d)
	}
}

func killGive(t *testing.T, k *killer) func(string) {
	d := k.newDir(t).found("1000")
	var reported []string
	return func(label string) {
		p, before := d.start(give(label)...), len(reported)
		if k.kill(p); p.reported() {
			reported = append(reported, label)
		}
		paid := k.verify(d, reported...)
		k.note(len(paid)-before, 1)
		retry := d.start(give(label)...)
		if k.finish(retry); retry.reply().Repeated != paid[label] {
			t.Fatalf("the payment being there is %v, and yet: %s", paid[label], retry)
		}
		reported = append(reported[:before], label)
	}
}

// killMerge kills a payment that merges the store's tables as it ends.
func killMerge(t *testing.T, k *killer) func(string) {
	tables := func(d dir) int {
		paths, err := filepath.Glob(d.file("store/*.sst"))
		check(t, err)
		return len(paths)
	}
	var start dir
	var reported []string
	for next := founded(t, "1000"); ; {
		label := fmt.Sprint("before", len(reported))
		start = next.copied()
		if next.run(give(label)...); tables(next) < tables(start) {
			break
		}
		reported = append(reported, label)
	}
	return func(label string) {
		d, want := k.copied(start), slices.Clone(reported)
		p := d.start(give(label)...)
		if k.kill(p); p.reported() {
			want = append(want, label)
		}
		k.note(len(k.verify(d, want...))-len(reported), 1)
		d.run(give("afterwards")...)
	}
}

// A load is a history to take in, after some short runs that each leave a table.
type load struct {
	memo       string
	rows, runs int
}

var big = load{"row", bigRows, 0}

func (l load) after(d dir) dir {
	for n := range l.runs {
		d.run("account", "new", fmt.Sprint("extra", n))
	}
	return d
}

func (l load) killImport(t *testing.T, k *killer) func(string) {
	start, file := l.after(founded(t, "1")), history(t, l.memo, l.rows)
	whole := start.copied()
	k.finish(whole.start("import", file))
	digest := whole.digest()
	return func(_ string) {
		d := k.copied(start)
		p := d.start("import", file)
		k.kill(p)
		paid := len(k.verify(d))
		if k.note(paid, l.rows); p.reported() && paid != l.rows {
			t.Fatalf("%d rows are there after %s", paid, p)
		}
		d.exits(0, "import", file)
		if paid := len(d.verify()); paid != l.rows || d.digest() != digest {
			t.Fatalf("the second import ended with %d rows, or another digest than an unbroken one", paid)
		}
	}
}

func (l load) killBundleApply(t *testing.T, k *killer) func(string) {
	source := founded(t, "1")
	start := newDir(t)
	start.run("join", source.bundle())
	source.exits(0, "import", history(t, l.memo, l.rows))
	file, digest := source.bundle(), source.digest()
	k.finish(start.copied().start("bundle", "apply", file))
	return func(_ string) {
		d := k.copied(start)
		p := d.start("bundle", "apply", file)
		k.kill(p)
		paid := len(k.verify(d))
		if k.note(paid, l.rows); p.reported() && paid != l.rows {
			t.Fatalf("%d payments are there after %s", paid, p)
		}
		if d.run("bundle", "apply", file); d.digest() != digest {
			t.Fatal("applying the bundle again ended with another digest")
		}
	}
}

// killSync kills a member that has a payment to send, and many to fetch.
func killSync(t *testing.T, k *killer) func(string) {
	hub := founded(t, "1000")
	hub.serve()
	member := k.newDir(t)
	member.run("join", hub.run("invite").Invite, "--as", "carol")
	hub.run("give", member.run("id").ID, "1000")
	member.run("contact", "add", "bob", hub.run("id", "--as", "bob").ID)
	member.run("sync")
	member.exits(0, "ack")
	var reported []string
	held := 0
	return func(label string) {
		rows := []int{60, 60, 60, bulkRows}[k.rand.IntN(4)]
		hub.exits(0, "import", history(t, label, rows))
		member.run(give(label)...)
		before := held + 1
		held = before + rows
		reported = append(reported, label)
		p := member.start("sync")
		k.kill(p)
		k.note(len(k.verify(member, reported...))-before, rows)
		if p.reported() && member.digest() != hub.digest() {
			t.Fatalf("the digests differ after %s", p)
		}
		if member.run("sync"); member.digest() != hub.digest() || !hub.run("audit").OK {
			t.Fatal("after a second sync, the digests differ or the hub's audit fails")
		}
	}
}

// killServe kills a serve that is starting, or paying and passing payments on.
// Had it shared an entry that it then lost, its next payment would fork.
func killServe(t *testing.T, k *killer) func(string) {
	const payers, paymentsEach = 3, 4
	d := k.newDir(t).found("100000")
	first := d.serve()
	peer := d.invited()
	peer.serve()
	peer.run("sync") // so that d has learned its address
	first.stop()
	var reported []string
	return func(label string) {
		p := d.startServe("--log-level", "error")
		var mu sync.Mutex
		var wg sync.WaitGroup
		before := len(reported)
		for payer := range payers {
			wg.Go(func() {
				select {
				case <-p.stdout.line:
				case <-p.ended:
				}
				for n := 0; n < paymentsEach && !p.hasEnded(); n++ {
					label := fmt.Sprint(label, "-", payer, "-", n)
					payment := d.start(give(label)...)
					if <-payment.ended; payment.reported() {
						mu.Lock()
						reported = append(reported, label)
						mu.Unlock()
					}
				}
			})
		}
		paid := make(chan struct{})
		go func() { wg.Wait(); close(paid) }()
		k.killBy(p, paid)
		<-paid
		k.note(len(reported)-before, payers*paymentsEach)
		k.verify(d, reported...)
		d.run(give(label)...)
		reported = append(reported, label)
		if d.run("sync"); d.digest() != peer.digest() || !peer.run("audit").OK {
			t.Fatal("after a sync, the digests differ or the peer's audit fails")
		}
	}
}

// killBy kills a process that never ends by itself, at the latest once its work is done.
func (k *killer) killBy(p *process, done <-chan struct{}) {
	p.t.Helper()
	var moment <-chan time.Time
	if k.usual > 0 {
		moment = time.After(time.Duration(k.rand.Float64() * 1.2 * float64(k.usual)))
	}
	select {
	case <-moment:
	case <-done:
		k.learn(time.Since(p.began))
	}
	if k.hit = k.strike(p) == -1; !k.hit {
		p.t.Fatalf("ended by itself: %s", p)
	}
	k.kills++
}
