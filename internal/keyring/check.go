package keyring

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Check returns the damage in the keys and accounts files of dir. What a crash
// leaves of an unfinished Add is no damage.
func Check(dir string) ([]*DamageError, error) {
	k, err := Open(dir)
	if errors.Is(err, ErrNoKeys) {
		return nil, nil
	}
	errs := []error{err}
	if err == nil {
		errs = []error{k.fileErr}
		if !k.Locked() && k.fileErr == nil {
			_, errs[0] = k.Keys(k.Accounts())
		}
	} else if d := (*DamageError)(nil); errors.As(err, &d) && d.File == KeysFile {
		_, listErr := readList(dir)
		errs = append(errs, listErr)
	}
	var found []*DamageError
	for _, err := range errs {
		if d := (*DamageError)(nil); errors.As(err, &d) {
			found = append(found, d)
		} else if err != nil {
			return nil, err
		}
	}
	return found, nil
}

// Exposed reports whether users other than its owner may read the keys file.
func Exposed(dir string) (bool, error) {
	info, err := os.Stat(filepath.Join(dir, KeysFile))
	if errors.Is(err, fs.ErrNotExist) || runtime.GOOS == "windows" {
		return false, nil
	} else if err != nil {
		return false, err
	}
	return info.Mode().Perm()&0o077 != 0, nil
}
