package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
)

// Badger writes through memory maps, where a full disk is a fatal signal and not
// an error. So the store checks for room before each write, and while it is open
// it holds a reserve file, which it gives up to have room for closing.
const reserveFile = "reserve"

type space struct {
	dir      string
	logged   uint64 // bytes that Badger may have to write as a table
	mapped   uint64 // at most, once all is flushed
	reserved uint64
	proven   uint64 // bytes that may be written before the next try of the quota
}

// Crashed reports whether the store is open, or was not closed properly.
func Crashed(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, reserveFile))
	return err == nil
}

// admit makes sure of room for a commit, and for what follows from it.
func (s *space) admit(inline, bulk uint64) error {
	logged := min(s.logged+inline, 2*memtableBytes)
	reserve := s.reserved
	for reserve < logged+minReserveBytes/2 {
		reserve = max(minReserveBytes, reserve+reserve/2)
	}
	bytes := 2*inline + bulk + reserve - s.reserved
	if err := cmp.Or(requireAddresses(s.mapped+inline+bulk), s.require(bytes)); err != nil {
		return err
	}
	if reserve > s.reserved || bytes > s.proven {
		// The free space does not show a quota. Only taking the room does.
		proven := bytes + max(minFreeBytes, logged/2)
		if err := s.reserve(reserve, proven+min(logged, memtableBytes)); err != nil {
			return err
		}
		s.proven = proven
	}
	s.logged, s.reserved, s.proven = logged, reserve, s.proven-bytes
	s.mapped += inline + bulk
	return nil
}

// reserve grows the reserve to size, if there is room for spare bytes more.
func (s *space) reserve(size, spare uint64) error {
	f, err := os.OpenFile(filepath.Join(s.dir, reserveFile), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	if err = allocate(f, int64(s.reserved), int64(size+spare)); errors.Is(err, errors.ErrUnsupported) {
		err = writeZeros(f, int64(s.reserved), int64(size))
	}
	if err != nil {
		size = s.reserved
	}
	err = cmp.Or(err, f.Truncate(int64(size)))
	if err = cmp.Or(err, f.Close()); errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return fmt.Errorf("%w: %w", ErrDiskFull, err)
	}
	return err
}

func (s *space) require(bytes uint64) error {
	return requireFree(s.dir, minFreeBytes+min(s.logged, memtableBytes)+bytes)
}

func requireFree(dir string, need uint64) error {
	free, err := freeBytes(dir)
	if err == nil && free < need {
		err = fmt.Errorf("%w: writing needs %d kB free and there are %d; free some space and try again", ErrDiskFull, need/1000, free/1000)
	}
	return err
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

// Badger maps every table and value log whole. A 32-bit process has about 3 GiB of
// addresses for those, the open logs and its heap, and without them it can neither go on
// nor start again. So there the store stops growing while it can still be read.
var maxMappedBytes = func() uint64 {
	if strconv.IntSize == 32 {
		return maxBytesOn32Bits
	}
	return math.MaxUint64
}()

// mappedBytes is the size of the files that Badger will map as it starts.
func (inv *inventory) mappedBytes() (total uint64) {
	if maxMappedBytes == math.MaxUint64 {
		return 0 // which spares a look at each log
	}
	for _, t := range inv.tables {
		total += uint64(t.size)
	}
	for _, number := range inv.numbered[valueLogExt] {
		if info, err := os.Stat(inv.path(number, valueLogExt)); err == nil {
			total += uint64(info.Size())
		}
	}
	return total
}

func requireAddresses(mapped uint64) error {
	if mapped > maxMappedBytes {
		return fmt.Errorf("the store has reached %d MiB, the most for a 32-bit program; use a 64-bit one, which opens the same directory", maxMappedBytes>>20)
	}
	return nil
}
