// Package durable writes files so that they outlive a crash or a power cut.
// When one of its writes returns nil, its work is on the disk. It also knows the
// accidents that keep a file from being written.
package durable

import (
	"errors"
	"os"
	"path/filepath"
	"sync"

	"github.com/rogpeppe/go-internal/robustio"
)

// replacing lets WriteFile use one temporary name a file, so that a crash
// leaves at most one stray copy of a secret, which the next write consumes.
var replacing sync.Mutex

// WriteFile replaces the file at path with data, readable by its owner only.
// After a crash the file is either the old one or the new one.
func WriteFile(path string, data []byte) error {
	replacing.Lock()
	defer replacing.Unlock()
	tmp := path + ".tmp"
	_ = os.Remove(tmp) // if this fails, so does the exclusive create
	err := Create(tmp, data)
	if err == nil {
		err = Rename(tmp, path)
	}
	if err != nil {
		_ = os.Remove(tmp)
	}
	return err
}

// Create writes a new file, readable by its owner only. Its name is durable
// only after a [Rename] or a [SyncDir].
func Create(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if _, err = f.Write(data); err == nil {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}

// Rename moves a file or folder whose contents are durable already. Windows refuses
// while anything has either name open, as a virus scanner may, so there it tries for 2 s.
func Rename(from, to string) error {
	if err := robustio.Rename(from, to); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(to))
}
