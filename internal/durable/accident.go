package durable

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"github.com/gofrs/flock"
)

// TryLock takes a lock file if it is free. Where there is none and none can be made,
// as on a backup disk, the caller can only read and goes ahead without.
func TryLock(lock *flock.Flock) (locked bool, err error) {
	if locked, err = lock.TryLock(); err == nil {
		return locked, nil
	}
	if _, statErr := os.Lstat(lock.Path()); errors.Is(statErr, fs.ErrNotExist) && (errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)) {
		return true, nil
	}
	return false, err
}

// Advice says what lies behind an error of the system's, and what to do. It is
// empty if there is nothing to add.
func Advice(err error) string {
	for _, known := range []struct {
		errno  syscall.Errno
		advice string
	}{
		{syscall.EDQUOT, "your quota on this disk is used up: free some space, or have it raised"},
		{syscall.EIO, "the disk or its connection is failing: see the system's log, and copy the directory to another disk"},
		{syscall.EFBIG, `raise the limit on the size of files ("ulimit -f")`},
		{syscall.ENOMEM, `free some memory, or raise the limit on it ("ulimit -v")`},
		{syscall.EMFILE, `raise the limit on open files ("ulimit -n")`},
		{syscall.EROFS, "to write, mount the disk for writing"},
	} {
		if errors.Is(err, known.errno) {
			return known.advice
		}
	}
	if refused, ok := errors.AsType[*fs.PathError](err); ok && errors.Is(refused, fs.ErrPermission) {
		return ownerAdvice(refused.Path)
	}
	return ""
}
