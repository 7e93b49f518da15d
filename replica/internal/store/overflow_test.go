package store

import (
	"bytes"
	"encoding/binary"
	"testing"
)

func TestACommitLargerThanATransactionIsWhole(t *testing.T) {
	const keys = 70_000
	value := func(i int) []byte { return bytes.Repeat([]byte{byte(i)}, 1+i%60) }
	for _, crash := range []bool{false, true} {
		dir := t.TempDir()
		s, err := Open(dir)
		if err != nil {
			t.Fatal(err)
		}
		writes := []Write{{[]byte("gone"), []byte("x")}}
		for i := range keys {
			writes = append(writes, Write{binary.BigEndian.AppendUint32([]byte("k"), uint32(i)), value(i)})
		}
		writes = append(writes, Write{Key: []byte("gone")})
		if first, overflowed := split(writes); !overflowed {
			t.Fatal("the commit fits one transaction")
		} else if !crash {
			err = s.Commit(writes, 1)
		} else if err = s.engine.transact(first); err == nil {
			if err = s.Close(); err == nil {
				s, err = Open(dir)
			}
		}
		if err != nil {
			t.Fatal(err)
		}
		snapshot, _ := s.Snapshot()
		n := 0
		err = snapshot.Scan(nil, nil, func(key, got []byte) error {
			if key[0] != 'k' || !bytes.Equal(got, value(n)) {
				t.Fatalf("key %x holds %x", key, got)
			}
			n++
			return nil
		})
		if snapshot.Release(); err != nil || n != keys || s.Close() != nil {
			t.Fatalf("crash %t: %d of %d keys, error %v", crash, n, keys, err)
		}
	}
}
