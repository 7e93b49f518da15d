//go:build unix

package store

import (
	"errors"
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

// SyncDir makes the names in a folder durable.
func SyncDir(dir string) error {
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
