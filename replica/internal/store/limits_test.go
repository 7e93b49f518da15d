package store

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/internal/lab/limits"
)

func TestPatienceWithTheDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, takes := range []time.Duration{commitPatience - 1, commitPatience + 1} {
			if err := within(commitPatience, nil, func() error { time.Sleep(takes); return nil }); (err == nil) != (takes < commitPatience) {
				t.Errorf("a commit of %v: %v", takes, err)
			}
		}
		var s Store
		s.working.Go(func() { time.Sleep(time.Minute) })
		limits.Takes(t, 30*time.Second, func() {
			if s.Close() == nil {
				t.Error("it closed under a reader")
			}
		})
		time.Sleep(time.Minute)
	})
}

// Others write to the disk too, so a try counts only if the free space stood still.
func TestRoomOnTheDisk(t *testing.T) {
	dir := t.TempDir()
	for logged, table := range map[uint64]uint64{0: 0, 1000: 1000, memtableBytes: memtableBytes, memtableBytes + 1: memtableBytes} {
		s := space{dir: dir, logged: logged}
		var at, past error
		for range 10_000 {
			free := must(freeBytes(dir))
			at, past = s.require(free-minFreeBytes-table), s.require(free-minFreeBytes-table+1)
			if at == nil && errors.Is(past, ErrDiskFull) && must(freeBytes(dir)) == free {
				break
			}
		}
		if at != nil || !errors.Is(past, ErrDiskFull) {
			t.Errorf("with %d bytes logged, the largest commit: %v; one byte more: %v", logged, at, past)
		}
	}
}
