package store

import (
	"bytes"
	"encoding/binary"
	"fmt"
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
