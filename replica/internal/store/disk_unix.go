//go:build unix

package store

import (
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func freeBytes(dir string) (uint64, error) {
	var stat unix.Statfs_t
	err := unix.Statfs(dir, &stat)
	return uint64(stat.Bavail) * uint64(stat.Bsize), os.NewSyscallError("statfs", err)
}

// allocatedBytes leaves out the holes of a sparse file.
func allocatedBytes(info fs.FileInfo) uint64 {
	return uint64(info.Sys().(*syscall.Stat_t).Blocks) * 512
}
