//go:build unix

package store

import (
	"errors"
	"testing"

	"golang.org/x/sys/unix"
)

// The limit is the whole process's, so this test must not run in parallel.
func TestLowestLimitOnFiles(t *testing.T) {
	var usual unix.Rlimit
	check(t, unix.Getrlimit(unix.RLIMIT_FSIZE, &usual))
	defer func() { check(t, unix.Setrlimit(unix.RLIMIT_FSIZE, &usual)) }()
	dir, limit := t.TempDir(), unix.Rlimit{Cur: maxFileBytes, Max: usual.Max}
	for i, want := range []error{nil, unix.EFBIG} {
		check(t, unix.Setrlimit(unix.RLIMIT_FSIZE, &limit))
		s := must(Open(dir))
		check(t, s.Confirm(uint64(i)))
		if err := s.Commit([]Write{{testKey(i), []byte("value")}}, uint64(i+1)); !errors.Is(err, want) {
			t.Errorf("with files of up to %d bytes: %v", limit.Cur, err)
		}
		check(t, s.Close())
		limit.Cur--
	}
}
