package durable

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// SyncDir makes the names in a folder durable. NTFS does that for a handle that may
// write. Where there is no such handle or no such call, nothing more can be done.
func SyncDir(dir string) error {
	f, err := os.OpenFile(dir, os.O_WRONLY|windows.O_FILE_FLAG_BACKUP_SEMANTICS, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return err
	} else if err != nil {
		return nil //nolint:nilerr // see above
	}
	err = f.Sync()
	for _, refusal := range []error{windows.ERROR_INVALID_FUNCTION, windows.ERROR_INVALID_PARAMETER, windows.ERROR_INVALID_HANDLE, errors.ErrUnsupported, fs.ErrPermission} {
		if errors.Is(err, refusal) {
			err = nil
		}
	}
	return errors.Join(err, f.Close())
}

func ownerAdvice(string) string { return "" }

// HandBack does nothing here: a new file takes the permissions of its folder.
func HandBack(string, func(fs.FileInfo) bool) {}
