package store

import (
	"errors"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
)

func (m *model) set(key string, value []byte) {
	m.want[key] = value
	m.commits++
	check(m.t, m.Commit([]Write{{[]byte(key), value[:len(value):len(value)]}}, m.commits))
}

// mergeAll merges a closed store's tables into its last level.
func mergeAll(t *testing.T, dir string) {
	inv := must(takeInventory(dir))
	m := startMerge(dir, inv.tables, 0)
	<-m.done
	closeTables(inv.tables)
	check(t, errors.Join(m.err, m.install(dir, inv.tables)))
}

func TestACrashBeforeAMergesInputsAreRemovedIsNoDamage(t *testing.T) {
	m := newModel(t)
	m.set("a kept", []byte("1"))
	m.set("b removed", []byte("2"))
	m.set("b removed", nil) // nothing else of the last commit outlives the merge
	check(t, m.Close())
	input := files(m.dir, tableExt)[0]
	data := must(os.ReadFile(input))
	mergeAll(t, m.dir)
	check(t, errors.Join(os.WriteFile(input, data, 0o600), os.WriteFile(filepath.Join(m.dir, reserveFile), nil, 0o600)))
	s, err := Open(m.dir)
	check(t, err)
	m.wantAll(s)
	check(t, s.Close())
}

// A sync tool or a backup can bring back a log that was deleted long ago.
func TestAnOldLogBesideACrashChangesNothing(t *testing.T) {
	for _, merged := range []bool{false, true} {
		m := newModel(t)
		m.set("a removed", []byte("1"))
		old := must(os.ReadFile(files(crashCopy(t, m.dir), memLogExt)[0]))
		m.set("a removed", nil)
		m.set("b", []byte("2"))
		if check(t, m.Close()); merged {
			mergeAll(t, m.dir)
		}
		m.open(m.dir)
		m.set("c large", make([]byte, 2*InlineBytes))
		killed := crashCopy(t, m.dir)
		check(t, errors.Join(m.Close(), os.WriteFile(filepath.Join(killed, fileName(2, memLogExt)), old, 0o600)))
		m.open(killed)
		if err := errors.Join(m.compare(m.Store)...); err != nil {
			t.Errorf("merged %t: %v", merged, err)
		}
		check(t, m.Close())
	}
}

// A board is switched off by its plug, and each start makes a table of its log.
func TestAStoreThatIsNeverClosedMergesToo(t *testing.T) {
	m := newModel(t)
	for range looseTables - 2 {
		m.write(5, 50, 20)
		m.reopen()
	}
	for range 5 {
		if m.write(5, 50, 20); m.merge != nil {
			<-m.merge.done
		}
		m.write(5, 50, 20)
		killed := crashCopy(t, m.dir)
		check(t, m.Close())
		m.open(killed)
	}
	if n := len(m.engine.tables); n > looseTables {
		t.Errorf("%d tables", n)
	}
	m.wantAll(m.Store)
	check(t, m.Close())
}

// On a busy hub there is no moment at which nobody reads.
func TestAMergeIsInstalledAmongReadersThatOverlap(t *testing.T) {
	m := newModel(t)
	for range flushedTables {
		m.write(5, 50, 20)
		m.reopen()
	}
	m.set("z", []byte("constant"))
	var done atomic.Bool
	var readers sync.WaitGroup
	relieved := make(chan struct{}, 1)
	held := must(m.Snapshot())
	readers.Go(func() {
		for !done.Load() {
			// Each snapshot lasts until the next has begun, or is made to wait.
			next := make(chan *Snapshot)
			go func() { next <- must(m.Snapshot()) }()
			var taken *Snapshot
			select {
			case taken = <-next:
			case <-relieved:
			}
			if value, err := held.Get([]byte("z")); err != nil || string(value) != "constant" {
				t.Errorf("read %q, %v", value, err)
			}
			if held.Release(); taken == nil {
				taken = <-next
			}
			held = taken
		}
		held.Release()
	})
	first := files(m.dir, tableExt)[0]
	for commits := 0; exists(first); commits++ {
		if commits == 6*memtableBytes/(3<<20) {
			t.Errorf("%d tables, and no merge was installed", len(files(m.dir, tableExt)))
			break
		}
		m.write(1500, 30_000, 2000)
		m.mu.Lock()
		if m.quiet != nil && m.quiet.Err() == nil && len(relieved) == 0 {
			relieved <- struct{}{}
		}
		running := m.merge
		if m.mu.Unlock(); running != nil {
			<-running.done
		}
	}
	done.Store(true)
	readers.Wait()
	m.wantAll(m.Store)
	check(t, m.Close())
}
