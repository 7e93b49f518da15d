//go:build unix

package crashtest

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"example.com/tally/internal/lab/powercut"
)

var (
	powerCuts = flag.Int("power-cuts", 4, "how many processes TestPowerCuts cuts off")
	noSync    = flag.Bool("no-sync", false, "make every sync do nothing, so that TestPowerCuts must fail")
)

// withoutSync runs a program whose syncs all succeed at once.
var withoutSync = []string{"strace", "-f", "--seccomp-bpf", "-o", os.DevNull, "-e", "trace=fsync,fdatasync,msync", "-e", "inject=fsync,fdatasync,msync:retval=0"}

// TestPowerCuts is the tests of kills, on a disk that loses its power at each kill.
func TestPowerCuts(t *testing.T) {
	t.Parallel()
	// It fills a memtable and a value log, and the import merges as it goes on.
	huge := load{strings.Repeat("long", 120), 64_000, 8}
	rotating := []namedScenario{{"rotating import", huge.killImport}, {"rotating bundle", huge.killBundleApply}}
	// A short run takes the last few.
	scenarios := slices.Concat(rotating, witnessScenarios[:3], commandScenarios, witnessScenarios[3:])
	for i, s := range scenarios {
		scenarios[i].setUp = func(t *testing.T, k *killer) func(string) {
			k.machine = &machine{disk: powercut.New(t), noSync: *noSync}
			return s.setUp(t, k)
		}
	}
	powercut.New(t) // or skip them all
	spreadKills(t, *powerCuts, scenarios)
}

func TestAPowerCutTakesWhatWasNotSynced(t *testing.T) {
	t.Parallel()
	if err := exec.Command(withoutSync[0], append(withoutSync[1:], "true")...).Run(); err != nil {
		t.Skipf("cannot trace: %v", err)
	}
	k := &killer{machine: &machine{disk: powercut.New(t)}}
	start := founded(t, "10")
	survives := func(under []string) bool {
		d := k.copied(start)
		payer := d
		payer.under = under
		payer.run(give("once")...)
		k.machine.cut()
		retry := d.start(give("once")...)
		return retry.wait() == 0 && retry.reply().Repeated
	}
	if !survives(nil) {
		t.Fatal("a payment was lost")
	}
	// The kernel may happen to write it all in time.
	for try := 0; survives(withoutSync); try++ {
		if try == 5 {
			t.Fatal("payments outlive a power cut without being synced")
		}
	}
}

// A machine is a disk, and the processes that end when it loses power.
type machine struct {
	disk   *powercut.Disk
	noSync bool
	dirs   int

	mu      sync.Mutex // held while the power is off
	running []*process
}

func (m *machine) start(p *process) error {
	if m == nil {
		return p.cmd.Start()
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	err := p.cmd.Start()
	if err == nil {
		m.running = append(m.running, p)
	}
	return err
}

func (m *machine) cut() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.disk.Cut(func() {
		for _, p := range m.running {
			if !p.hasEnded() {
				_ = syscall.Kill(-p.cmd.Process.Pid, syscall.SIGKILL) // it may just have ended
			}
		}
	})
	m.running = nil
}

// strike kills p, with its machine if it has one, and returns its exit code.
func (k *killer) strike(p *process) int {
	if k.machine != nil {
		k.machine.cut()
		k.cuts++
	}
	return p.signal(syscall.SIGKILL)
}

// newDir returns a directory for processes that will be struck.
func (k *killer) newDir(t *testing.T) dir {
	m := k.machine
	if m == nil {
		return newDir(t)
	}
	m.dirs++
	d := dir{t: t, path: filepath.Join(m.disk.Path, fmt.Sprint(m.dirs), "d"), machine: m}
	if m.noSync {
		d.under = withoutSync
	}
	return d
}

// copied is dir.copied, for processes that will be struck.
func (k *killer) copied(d dir) dir {
	to := k.newDir(d.t)
	if copyFolder(d.t, d.path, to.path); k.machine != nil {
		k.machine.disk.Sync()
	}
	return to
}
