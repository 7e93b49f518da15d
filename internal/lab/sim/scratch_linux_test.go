package sim

import (
	"os"
	"syscall"
)

// Syncing a disk would take most of a seed's time, and no crash here loses the page cache.
func init() {
	const memory, ample = "/dev/shm", 1 << 30
	var fs syscall.Statfs_t
	if os.Getenv("TMPDIR") == "" && syscall.Statfs(memory, &fs) == nil && fs.Bavail*uint64(fs.Bsize) > ample {
		scratch = memory
	}
}
