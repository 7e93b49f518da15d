package store

import (
	"io/fs"

	"golang.org/x/sys/windows"
)

func freeBytes(dir string) (free uint64, err error) {
	path, err := windows.UTF16PtrFromString(dir)
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(path, &free, nil, nil)
	}
	return free, err
}

func allocatedBytes(info fs.FileInfo) uint64 { return uint64(info.Size()) }
