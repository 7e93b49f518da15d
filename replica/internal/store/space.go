package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Badger writes through memory maps, where a full disk is a fatal signal and not
// an error. So the store checks for room before each write, and while it is open
// it holds a reserve file, which it gives up to have room for closing.
const reserveFile = "reserve"

type space struct {
	dir      string
	tables   uint64 // bytes that a compaction may rewrite
	logged   uint64 // bytes that closing may have to write as a table
	reserved uint64
}

// Crashed reports whether the store is open, or was not closed properly.
func Crashed(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, reserveFile))
	return err == nil
}

func claimSpace(dir string, tableBytes uint64) (*space, error) {
	s := &space{dir: dir, tables: tableBytes, logged: recoveryBytes(dir)}
	if err := s.admit(0, 0); err != nil {
		return nil, err
	}
	return s, nil
}

// recoveryBytes is the room that turning a crashed run's logs into tables takes.
func recoveryBytes(dir string) uint64 {
	bytes := uint64(minReserveBytes / 4)
	logs, _ := os.ReadDir(dir)
	for _, log := range logs {
		if info, err := log.Info(); err == nil && filepath.Ext(log.Name()) == ".mem" {
			bytes += allocatedBytes(info)
		}
	}
	return bytes
}

// admit makes sure of room for a commit, and for what follows from it.
func (s *space) admit(inline, bulk uint64) error {
	logged := min(s.logged+inline, 2*memtableBytes)
	reserve := s.reserved
	for reserve < logged+minReserveBytes/2 {
		reserve = max(minReserveBytes, reserve+reserve/2)
	}
	if err := s.require(2*inline + bulk + reserve - s.reserved); err != nil {
		return err
	}
	if reserve > s.reserved {
		f, err := os.OpenFile(filepath.Join(s.dir, reserveFile), os.O_WRONLY|os.O_CREATE, 0o600)
		if err != nil {
			return err
		}
		if err := errors.Join(allocate(f, int64(s.reserved), int64(reserve)), f.Close()); err != nil {
			return fmt.Errorf("%w: %w", ErrDiskFull, err)
		}
	}
	s.logged, s.reserved, s.tables = logged, reserve, s.tables+inline
	return nil
}

func (s *space) require(bytes uint64) error {
	free, err := freeBytes(s.dir)
	if err != nil {
		return err
	}
	if need := minFreeBytes + min(s.tables, maxCompactionBytes) + bytes; free < need {
		return fmt.Errorf("%w: writing needs %d kB free and there are %d; free some space and try again",
			ErrDiskFull, need/1000, free/1000)
	}
	return nil
}

// releaseReserve frees the space but keeps the file, as the sign of a crash.
func releaseReserve(dir string) error {
	if err := os.Truncate(filepath.Join(dir, reserveFile), 0); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func removeReserve(dir string) error { return os.RemoveAll(filepath.Join(dir, reserveFile)) }

// writeZeros allocates the bytes from one offset to another on any file system.
func writeZeros(f *os.File, from, to int64) error {
	_, err := f.WriteAt(make([]byte, to-from), from)
	return err
}
