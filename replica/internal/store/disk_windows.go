package store

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"unsafe"

	"golang.org/x/sys/windows"
)

func freeBytes(dir string) (free uint64, err error) {
	path, err := windows.UTF16PtrFromString(dir)
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(path, &free, nil, nil)
	}
	return free, err
}

// lastErrno is the highest error that is looked for in Badger's text.
const lastErrno = windows.ERROR_COMMITMENT_LIMIT

func checkFileSizeLimit() error { return nil }

var getMappedFileName = windows.NewLazySystemDLL("kernel32.dll").NewProc("K32GetMappedFileNameW")

const memMapped = 0x40000

// flushViews hands the changed pages of the files' views to the file system, which
// FlushFileBuffers alone does not. Badger keeps their addresses to itself, so they
// are looked for in the process's memory.
func flushViews(paths []string) error {
	var region windows.MemoryBasicInformation
	var name [windows.MAX_LONG_PATH]uint16
	for at := uintptr(0); windows.VirtualQuery(at, &region, unsafe.Sizeof(region)) == nil; at = region.BaseAddress + region.RegionSize {
		if region.Type != memMapped || region.State != windows.MEM_COMMIT || region.AllocationProtect != windows.PAGE_READWRITE {
			continue
		}
		n, _, _ := getMappedFileName.Call(uintptr(windows.CurrentProcess()), region.BaseAddress, uintptr(unsafe.Pointer(&name[0])), uintptr(len(name)))
		file := filepath.Base(windows.UTF16ToString(name[:n]))
		if n > 0 && !slices.ContainsFunc(paths, func(path string) bool { return filepath.Base(path) == file }) {
			continue
		}
		// A view without a name is flushed in case, and one that has just gone needs no flushing.
		if err := windows.FlushViewOfFile(region.BaseAddress, region.RegionSize); err != nil && n > 0 &&
			!errors.Is(err, windows.ERROR_INVALID_ADDRESS) && !errors.Is(err, windows.ERROR_INVALID_PARAMETER) {
			return &fs.PathError{Op: "flush", Path: file, Err: err}
		}
	}
	return nil
}
