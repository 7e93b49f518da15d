package keyring

import (
	"errors"
	"os"
	"path/filepath"

	"example.com/tally/internal/durable"
)

// Copy gives dir the keys and accounts of another directory, under the same
// passphrase. If it has those keys already nothing changes, and others are never replaced.
func Copy(dir, from string) error {
	if _, err := Open(from); err != nil {
		return err
	}
	theirs, err := readKeyFile(from)
	if err != nil {
		return err
	}
	if ours, err := readKeyFile(dir); err == nil && ours.fingerprint() != theirs.fingerprint() {
		return ErrExists
	} else if !errors.Is(err, os.ErrNotExist) {
		return err
	}
	if l, _ := readList(dir); l.len() > 0 && l.fingerprint() != theirs.fingerprint() {
		return ErrExists
	}
	for _, name := range []string{AccountsFile, KeysFile} { // the keys last, as the sign that all is there
		data, err := os.ReadFile(filepath.Join(from, name))
		if errors.Is(err, os.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		if err := durable.WriteFile(filepath.Join(dir, name), data); err != nil {
			return err
		}
	}
	return nil
}
