package keyring

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"example.com/tally/internal/durable"
)

// A Reason says why a directory is guarded.
type Reason string

// The reasons for a guard.
const (
	Restored Reason = "restore"
	Repaired Reason = "repair"
)

// A Guard says that the replica may lack entries that the directory's accounts
// have signed, so that writing could fork their feeds.
type Guard struct {
	Reason Reason `json:"reason"`
	// Cause says what was noticed, if nobody asked for the restore.
	Cause string `json:"cause,omitempty"`
	// Entries is how many the replica is known to have held.
	Entries uint64 `json:"entries,omitempty"`
	// Heard lists the peers since synced with that had some of the owner's feeds.
	Heard []string `json:"heard,omitempty"`
	// Taught lists those that may have got the feeds only from this replica, so
	// that their holding them now shows nothing.
	Taught []string `json:"taught,omitempty"`
}

type guardFile struct {
	Version int `json:"version"`
	Guard
}

// ReadGuard returns the guard of dir, or nil if writing is allowed. A damaged
// guard file still guards.
func ReadGuard(dir string) (*Guard, error) {
	data, err := readStart(filepath.Join(dir, GuardFile), maxGuardFileBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var f guardFile
	err = json.Unmarshal(data, &f)
	if f.Version > formatVersion {
		return nil, newerFile(GuardFile, f.Version)
	}
	if err != nil || f.Reason != Restored && f.Reason != Repaired {
		return &Guard{Reason: Repaired}, nil
	}
	return &f.Guard, nil
}

// SetGuard durably forbids writing in dir.
func SetGuard(dir string, g Guard) error {
	data, err := json.Marshal(guardFile{formatVersion, g})
	if err == nil {
		err = durable.WriteFile(filepath.Join(dir, GuardFile), append(data, '\n'))
	}
	if err != nil {
		return fmt.Errorf("cannot write the guard file: %w", err)
	}
	return nil
}

// LiftGuard allows writing in dir again.
func LiftGuard(dir string) error {
	if err := os.Remove(filepath.Join(dir, GuardFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return durable.SyncDir(dir)
}

func exists(dir, file string) bool {
	_, err := os.Lstat(filepath.Join(dir, file))
	return !errors.Is(err, fs.ErrNotExist)
}
