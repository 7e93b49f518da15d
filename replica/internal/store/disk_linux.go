package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"
)

func allocate(f *os.File, from, to int64) error {
	err := unix.Fallocate(int(f.Fd()), 0, from, to-from)
	for errors.Is(err, unix.EINTR) {
		err = unix.Fallocate(int(f.Fd()), 0, from, to-from)
	}
	if err != nil {
		return &fs.PathError{Op: "reserve room in", Path: f.Name(), Err: err}
	}
	return nil
}

// syncMapped has nothing to add to Badger's msync, which here is as good as fdatasync.
func syncMapped([]string) error { return nil }

// dropPages takes the pages of the value logs, the tables and one memtable's log out of
// this process's memory. They stay in the kernel's cache, and come back when read. None of
// these may be unmapped meanwhile, as a reader can do to an older memtable's log.
func dropPages(dir, memLog string) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return
	}
	maps, _ := os.ReadFile("/proc/self/maps")
	for line := range strings.Lines(string(maps)) {
		_, name, ours := strings.Cut(strings.TrimSuffix(line, "\n"), " "+dir+"/")
		if ext := filepath.Ext(name); !ours || ext != valueLogExt && ext != tableExt && name != memLog || strings.Contains(name, "/") {
			continue
		}
		var from, to uintptr
		var mode string
		// Only in a shared mapping is this sure to lose nothing.
		if n, _ := fmt.Sscanf(line, "%x-%x %s", &from, &to, &mode); n == 3 && strings.HasSuffix(mode, "s") {
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, unix.MADV_DONTNEED)
		}
	}
}
