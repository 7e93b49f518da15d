//go:build cgo

package main

import (
	"math"
	"os"
	"syscall"
)

// A build on a machine with a C compiler links the C library, which reserves 64 MB of
// addresses for each thread. Under "ulimit -v" that ends the process at random. The
// setting that stops it is read only at the start, so the program starts again with it.
func init() {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil || limit.Cur == math.MaxUint64 || os.Getenv("MALLOC_ARENA_MAX") != "" {
		return
	}
	if self, err := os.Executable(); err == nil {
		_ = syscall.Exec(self, os.Args, append(os.Environ(), "MALLOC_ARENA_MAX=1")) // or go on as it is
	}
}
