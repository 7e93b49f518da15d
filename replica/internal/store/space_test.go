package store

import (
	"bytes"
	"flag"
	"strings"
	"testing"
)

var mappedLimit = flag.Uint64("mapped", 2<<20, "the size at which TestStopsGrowingBeforeAddressesRunOut has the store stop")

func TestStopsGrowingBeforeAddressesRunOut(t *testing.T) {
	usual := maxMappedBytes
	defer func() { maxMappedBytes = usual }()
	maxMappedBytes = *mappedLimit
	m, value := newModel(t), bytes.Repeat([]byte{7}, 256<<10)
	grow := func() error {
		err := m.Commit([]Write{{testKey(int(m.commits)), value}}, m.commits+1)
		if err == nil {
			m.commits++
		}
		return err
	}
	refused := func(err error) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), "use a 64-bit one") {
			t.Fatalf("after %d commits: %v", m.commits, err)
		}
		snapshot := must(m.Snapshot())
		defer snapshot.Release()
		for i := range int(m.commits) {
			if !bytes.Equal(must(snapshot.Get(testKey(i))), value) {
				t.Fatalf("value %d is lost", i)
			}
		}
	}

	// With their keys, one less than that many fit. A restart does not forget the first.
	for i := range maxMappedBytes/uint64(len(value)) - 1 {
		if check(t, grow()); i == 2 {
			m.reopen()
		}
	}
	refused(grow())

	// A store that is past the limit opens for reading.
	maxMappedBytes /= 2
	m.reopen()
	refused(m.Unwritable())

	maxMappedBytes = 2 * *mappedLimit
	m.reopen()
	check(t, grow())
	check(t, m.Close())
}
