//go:build unix

package store

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/tally/internal/lab/powercut"
)

var (
	powerCuts = flag.Int("power-cuts", 2, "how often to cut the power of a process that keeps committing")
	writeTo   = flag.String("write-to", "", "be that process, on this store")
)

const commitsInRun = 32 // enough to fill a memtable and a value log

// numbered returns the writes of commit n. Most are large, so that logs rotate and tables
// merge within seconds, which takes the commands hundreds of thousands of entries.
func numbered(n uint64) []Write {
	rng := rand.New(rand.NewPCG(n, 0))
	writes := []Write{{[]byte("n"), binary.BigEndian.AppendUint64(nil, n)}}
	for i := range []int{1, 600, 600, 600, 1200, 2400}[rng.IntN(6)] {
		w, size := Write{Key: testKey(2*i + rng.IntN(2))}, 3000
		if i%8 == 0 {
			size *= 4
		}
		if rng.IntN(8) > 0 {
			w.Value = bytes.Repeat(binary.BigEndian.AppendUint64(nil, rng.Uint64()), size/8)
		}
		writes = append(writes, w)
	}
	return writes
}

func openNumbered(t *testing.T, dir string) (s *Store, last uint64) {
	s, err := Open(dir)
	check(t, err)
	snapshot := must(s.Snapshot())
	if value := must(snapshot.Get([]byte("n"))); value != nil {
		last = binary.BigEndian.Uint64(value)
	}
	snapshot.Release()
	check(t, s.Confirm(last))
	return s, last
}

// TestPowerCuts aims each cut at a step of recovering, rotating, flushing or merging.
func TestPowerCuts(t *testing.T) {
	if *writeTo != "" {
		s, last := openNumbered(t, *writeTo)
		for loose(s.engine.knownTables()) < flushedTables-1 { // so that the next flush brings a merge
			check(t, errors.Join(s.Commit(numbered(last)[:1], last), s.Close()))
			s, _ = openNumbered(t, *writeTo)
		}
		for n := last + 1; n <= last+commitsInRun; n++ {
			check(t, s.Commit(numbered(n), n))
			fmt.Println(n)
		}
		check(t, s.Close())
		return
	}
	const cutsOnDisk = 3
	rng, met := rand.New(rand.NewPCG(1, 2)), map[string]int{}
	for done := 0; done < *powerCuts && !t.Failed(); done += cutsOnDisk {
		t.Run("disk", func(t *testing.T) {
			disk := powercut.New(t)
			m := &model{t: t, rng: rng, want: map[string][]byte{}}
			for range min(cutsOnDisk, *powerCuts-done) {
				reported, step := cutWriter(t, disk, rng)
				met[step]++
				if damage := must(Inspect(disk.Path)); len(damage) > 0 {
					t.Fatalf("after a cut at %s: %v", step, damage)
				}
				// On a copy, so that the next writer has the recovery to do.
				s, last := openNumbered(t, crashCopy(t, disk.Path))
				if last < max(reported, m.commits) {
					t.Fatalf("after a cut at %s, the last commit is %d, and %d was reported", step, last, max(reported, m.commits))
				}
				for m.commits < last {
					m.commits++
					for _, w := range numbered(m.commits) {
						m.want[string(w.Key)] = w.Value
					}
				}
				m.wantAll(s)
				check(t, errors.Join(s.Close(), os.RemoveAll(s.dir)))
			}
		})
	}
	t.Logf("cuts by what had just appeared or gone: %v", met)
}

// cutWriter returns the last commit that a writer reported before its power was cut.
func cutWriter(t *testing.T, disk *powercut.Disk, rng *rand.Rand) (reported uint64, step string) {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestPowerCuts$", "-write-to", disk.Path)
	out, stray := must(cmd.StdoutPipe()), ""
	cmd.Stderr = cmd.Stdout
	check(t, cmd.Start())
	committing, ended := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		begin := sync.OnceFunc(func() { close(committing) })
		defer begin()
		for lines := bufio.NewScanner(out); lines.Scan(); {
			if _, err := fmt.Sscan(lines.Text(), &reported); err != nil && lines.Text() != "PASS" {
				stray += lines.Text() + "\n"
			}
			begin()
		}
	}()
	step = []string{memLogExt, valueLogExt, tableExt, draftExt, draftExt}[rng.IntN(5)]
	ext, changes := step, 1+rng.IntN(2)
	if Crashed(disk.Path) && rng.IntN(3) == 0 {
		step = "recovery, " + step
	} else {
		<-committing
	}
	listing := func() string { return strings.Join(files(disk.Path, ext), " ") }
	poll := time.NewTicker(time.Millisecond)
	defer poll.Stop()
	for was := listing(); changes > 0; {
		select {
		case <-ended:
			changes, step = 0, "the end"
		case <-poll.C:
			if now := listing(); now != was {
				changes, was = changes-1, now
			}
		}
	}
	time.Sleep(time.Duration(rng.Int64N(1 << rng.IntN(28)))) // up to an eighth of a second, mostly far less
	disk.Cut(func() { _ = cmd.Process.Kill() })
	<-ended
	if _ = cmd.Wait(); stray != "" {
		t.Fatalf("the writer failed: %s", stray)
	}
	return reported, step
}
