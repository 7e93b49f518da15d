//go:build !linux

package store

import (
	"errors"
	"os"
)

func allocate(*os.File, int64, int64) error { return errors.ErrUnsupported }

func dropPages(_, _ string) {}

// syncMapped puts on the disk what Badger wrote to files through memory. Sync is
// F_FULLFSYNC on macOS, and FlushFileBuffers on Windows.
func syncMapped(paths []string) error {
	if len(paths) == 0 {
		return nil
	}
	if err := flushViews(paths); err != nil {
		return err
	}
	for _, path := range paths {
		f, err := os.OpenFile(path, os.O_RDWR, 0)
		if err != nil {
			return err
		}
		if err := errors.Join(f.Sync(), f.Close()); err != nil {
			return err
		}
	}
	return nil
}
