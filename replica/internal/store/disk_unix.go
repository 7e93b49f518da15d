//go:build unix

package store

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

func freeBytes(dir string) (uint64, error) {
	var stat unix.Statfs_t
	err := unix.Statfs(dir, &stat)
	return uint64(stat.Bavail) * uint64(stat.Bsize), os.NewSyscallError("statfs", err)
}

// lastErrno is the highest error that is looked for in Badger's text.
const lastErrno = 133

// checkFileSizeLimit refuses a limit that one of Badger's logs, or the reserve, would pass.
func checkFileSizeLimit() error {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_FSIZE, &limit) == nil && limit.Cur < maxFileBytes {
		return fmt.Errorf("the store needs files of up to %d kB, and the limit is %d kB: %w", maxFileBytes/1000, limit.Cur/1000, unix.EFBIG)
	}
	return nil
}
