package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"
)

func TestScansPassOverOldVersions(t *testing.T) {
	m := newModel(t)
	for round := range 6 * fewVersions {
		m.write(8, 9, 8)
		if round%(2*fewVersions+1) == 0 {
			m.reopen() // so that they are in tables too
		}
		m.wantAll(m.Store)
	}
	check(t, m.Close())
}

// Each commit is too large for one transaction, and sets every key to its own number.
func TestSnapshotsSeeOnlyWholeCommits(t *testing.T) {
	const commits, keys = 4, 3000
	s := must(Open(t.TempDir()))
	var reported atomic.Uint64
	var all errgroup.Group
	look := func() error {
		least := reported.Load()
		snapshot := must(s.Snapshot())
		defer snapshot.Release()
		first, last := must(snapshot.Get(testKey(0))), must(snapshot.Get(testKey(keys-1)))
		if !bytes.Equal(first, last) || least > 0 && binary.BigEndian.Uint64(first) < least {
			return fmt.Errorf("after commit %d a snapshot has %.8x and %.8x", least, first, last)
		}
		return nil
	}
	for range 2 {
		all.Go(func() (err error) {
			for err == nil && reported.Load() < commits {
				err = look()
			}
			return err
		})
	}
	for n := uint64(1); n <= commits; n++ {
		var writes []Write
		for i := range keys {
			writes = append(writes, Write{testKey(i), append(binary.BigEndian.AppendUint64(nil, n), make([]byte, InlineBytes/2)...)})
		}
		if _, overflows := split(writes); !overflows {
			t.Error("the commit fits one transaction")
		}
		if err := s.Commit(writes, n); err != nil {
			t.Error(err)
		}
		reported.Store(n)
	}
	check(t, all.Wait())
	check(t, s.Close())
}

// A damaged block can hold a key that lies behind the scan, and a seek past it would go back.
func TestAScanVerifiesTheRemovedKeysThatItPasses(t *testing.T) {
	key := func(i int) []byte { return []byte{'k', byte(i), 0} }
	s := must(Open(t.TempDir()))
	writes := []Write{{key(1), []byte("kept")}}
	for i := range 100 {
		writes = append(writes, Write{Key: key(2 + i)})
	}
	for n := range uint64(3 * fewVersions) {
		check(t, s.Commit(writes, n))
	}
	check(t, s.Close())
	s = must(Open(s.dir))
	table := s.engine.knownTables()[0]
	raw := must(os.ReadFile(table.path(s.dir)))
	file := must(os.OpenFile(table.path(s.dir), os.O_WRONLY, 0))
	for block := 2; block < table.blocks(); block++ {
		at := bytes.Index(raw, table.firstKey(block)) + 1 // the block's other keys share the start of its first
		must(file.WriteAt([]byte{0}, int64(at)))
		snapshot, visits := must(s.Snapshot()), 0
		err := snapshot.Scan([]byte{'k'}, nil, func(_, _ []byte) error {
			if visits++; visits > 1 {
				return Stop
			}
			return nil
		})
		if snapshot.Release(); visits != 1 || !errors.Is(err, ErrDamaged) {
			t.Errorf("block %d: the one key was visited %d times, and the error is %v", block, visits, err)
		}
		must(file.WriteAt(raw[at:at+1], int64(at)))
	}
	check(t, errors.Join(file.Close(), s.Close()))
}

func TestReadingWhileACommitOutgrowsTheValueLog(t *testing.T) {
	s := must(Open(t.TempDir()))
	large := func(i int) Write { return Write{testKey(i), make([]byte, 1<<20)} }
	check(t, s.Commit([]Write{large(0)}, 1))
	var done atomic.Bool
	var all errgroup.Group
	all.Go(func() (err error) {
		for err == nil && !done.Load() {
			snapshot := must(s.Snapshot())
			_, err = snapshot.Get(testKey(0))
			snapshot.Release()
		}
		return err
	})
	var writes []Write
	for i := range maxFileBytes>>20 + 8 {
		writes = append(writes, large(1+i))
	}
	err := s.Commit(writes, 2)
	done.Store(true)
	check(t, errors.Join(err, all.Wait(), s.Close()))
}
