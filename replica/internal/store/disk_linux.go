package store

import (
	"os"

	"golang.org/x/sys/unix"
)

func allocate(f *os.File, from, to int64) error {
	if unix.Fallocate(int(f.Fd()), 0, from, to-from) == nil {
		return nil
	}
	return writeZeros(f, from, to)
}
