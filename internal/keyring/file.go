package keyring

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"sync"
)

// replacing lets WriteFile use one temporary name a file, so that a crash
// leaves at most one stray copy of a secret, which the next write consumes.
var replacing sync.Mutex

// WriteFile replaces the file at path with data, readable by its owner only.
// After a crash the file is either the old one or the new one, and once
// WriteFile has returned it is the new one.
func WriteFile(path string, data []byte) error {
	replacing.Lock()
	defer replacing.Unlock()
	tmp := path + ".tmp"
	_ = os.Remove(tmp) // if this fails, so does the exclusive create
	f, err := os.OpenFile(tmp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if _, err = f.Write(data); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(tmp, path)
	}
	if err != nil {
		_ = os.Remove(tmp)
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// appendAt durably writes data at offset, dropping whatever a crash left there.
func appendAt(path string, offset int64, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if err = f.Truncate(offset); err == nil {
		_, err = f.WriteAt(data, offset)
	}
	if err == nil {
		err = f.Sync()
	}
	if err != nil {
		_ = f.Truncate(offset)
	}
	return errors.Join(err, f.Close())
}

// SyncDir makes the names in a folder durable.
func SyncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil // it cannot sync a folder, and journals renames itself
	}
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// readStart reads at most limit bytes of a file.
func readStart(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(f, limit))
	return data, errors.Join(err, f.Close())
}

// A DamageError says where a file is damaged. It matches ErrDamaged.
type DamageError struct {
	File   string // KeysFile, AccountsFile or GuardFile
	Offset int64  // of the first byte of the part that fails its check
	Detail string
}

func (e *DamageError) Error() string {
	advice := `run "tally check --repair"`
	if e.File == KeysFile {
		advice = `run "tally restore" with your recovery phrase`
	}
	return fmt.Sprintf("the %s file is damaged at byte %d: %s; %s", e.File, e.Offset, e.Detail, advice)
}

// Unwrap returns ErrDamaged.
func (e *DamageError) Unwrap() error { return ErrDamaged }

func newerFile(file string, found int) error {
	return fmt.Errorf("the %s file has %w %d, and this tally reads up to %d; upgrade tally", file, ErrVersion, found, formatVersion)
}
