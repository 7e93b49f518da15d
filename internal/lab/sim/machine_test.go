package sim

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing/synctest"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/sim/reference"
	"example.com/tally/replica"
)

// A node is a machine with one replica.
type node struct {
	*replica.Replica
	name, dir string
	clock     int64 // Unix milliseconds
	side      bool  // of a partition
	rollbacks int
	backup    *memory
	memory

	fold   *reference.Fold // of log
	stored reference.State // what the replica last showed
}

// A memory is what the simulator knows to be in a store.
type memory struct {
	log []*entry
	// evidence holds the invalid entries that were offered: true if the replica
	// had all it needed to judge them, and so must have kept them.
	evidence map[feed.ID]bool
}

func (m memory) clone() *memory { return &memory{slices.Clone(m.log), maps.Clone(m.evidence)} }

func (n *node) now() time.Time {
	n.clock++
	return time.UnixMilli(n.clock)
}

func (w *world) jumpClock() {
	n := pick(w, w.nodes)
	n.clock = pick(w, []int64{0, -1 << 40, n.clock - 3, 1 << 41, math.MaxInt64 - 2, math.MinInt64})
	w.note(clockJump, "%s to %d", n.name, n.clock)
}

func (w *world) create(n *node) {
	n.Replica = must(replica.Create(n.dir, w.charter))
	w.expect(n, &memory{evidence: map[feed.ID]bool{}})
}

// expect checks that a store, just opened, holds exactly m.
func (w *world) expect(n *node, m *memory) {
	n.memory, n.fold, n.stored = *m, fold(m.log), nil
	w.checkWholeLog(n)
	w.checkState(n)
}

// stop closes a replica in the middle of its syncs. What it has sent still arrives.
func (w *world) stop(n *node) {
	check(n.Close())
	synctest.Wait()
	for _, l := range w.links {
		if l.ends[0].node == n || l.ends[1].node == n {
			l.faulty = true
			l.deliver(0)
			l.deliver(1)
			l.sever()
		}
	}
	w.checkAll()
}

func (w *world) restart() {
	n := pick(w, w.nodes)
	w.note(restart, "%s", n.name)
	w.stop(n)
	n.Replica = must(replica.Open(n.dir))
	w.expect(n, &n.memory)
}

// crash starts again from the files as they were while the store was open.
func (w *world) crash() {
	n := pick(w, w.nodes)
	w.note(crash, "%s", n.name)
	copyFolder(n.dir, n.dir+".crashed")
	w.reopen(n, n.dir+".crashed", &n.memory)
}

func (w *world) backUpOrRestore() {
	n := w.nodes[w.rng.IntN(2)]
	if n.backup == nil {
		w.logf("back up %s at %d entries", n.name, len(n.log))
		copyFolder(n.dir, n.dir+".backup")
		n.backup = n.clone()
	} else if len(n.backup.log) < len(n.log) {
		w.note(restore, "%s from %d entries to %d", n.name, len(n.log), len(n.backup.log))
		w.reopen(n, n.dir+".backup", n.backup)
		n.backup, n.rollbacks = nil, n.rollbacks+1
	}
}

func (w *world) reopen(n *node, from string, m *memory) {
	w.stop(n)
	check(os.RemoveAll(n.dir))
	check(os.Rename(from, n.dir))
	n.Replica = must(replica.Open(n.dir))
	w.expect(n, m)
}

func (w *world) wipe() {
	n := pick(w, w.nodes)
	w.note(wipe, "%s", n.name)
	w.stop(n)
	check(os.RemoveAll(n.dir))
	w.create(n)
	n.rollbacks++
}

func copyFolder(from, to string) {
	check(os.Mkdir(to, 0o700))
	for _, f := range must(os.ReadDir(from)) {
		copyFile(filepath.Join(from, f.Name()), filepath.Join(to, f.Name()))
	}
}

// copyFile stops at the first block of zeros: an open log is megabytes of them
// after a little data.
func copyFile(from, to string) {
	const blockBytes = 16 << 10
	src, dst := must(os.Open(from)), must(os.Create(to))
	for block := make([]byte, blockBytes); ; {
		n, err := io.ReadFull(src, block)
		if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			check(err)
		}
		if bytes.Count(block[:n], []byte{0}) == n {
			break
		}
		must(dst.Write(block[:n]))
	}
	check(errors.Join(dst.Truncate(must(src.Stat()).Size()), dst.Close(), src.Close()))
}
