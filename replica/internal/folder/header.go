// Package folder owns what surrounds a store's data: its header, its lock, and the
// renames by which it appears or is replaced all at once.
package folder

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"example.com/tally/feed"
	"example.com/tally/internal/durable"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/store"
)

var (
	ErrNoStore = errors.New("there is no store here")
	ErrExists  = errors.New("the folder is not empty")
	ErrInUse   = errors.New("the store is open already")
)

// A Header is what a store is founded with. Its file holds a magic string, the
// format version, the charter and a CRC-32. A witnessed ledger's store has version 2,
// and the count and ids of the terms before the charter. The file stands outside
// Badger so that a newer store is refused untouched, and stands twice because no
// entry can be read without the charter.
type Header struct {
	Charter feed.Charter
	Terms   []feed.ID // the amendments that the replica was invited to, oldest first
}

const (
	storeMagic       = "TALLYSTO"
	openVersion      = 1
	witnessedVersion = 2
)

func (h Header) encode() []byte {
	b := append([]byte(storeMagic), openVersion)
	if h.Charter.Witnessed() {
		b = binary.AppendUvarint(append([]byte(storeMagic), witnessedVersion), uint64(len(h.Terms)))
		for _, id := range h.Terms {
			b = append(b, id[:]...)
		}
	}
	b = append(b, h.Charter.Encode()...)
	return binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b))
}

var headerFiles = [...]string{"header", "header.copy"}

func readHeader(dir, name string) (h Header, err error) {
	b, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		return h, err
	}
	end := len(b) - crc32.Size
	if end < len(storeMagic) || !bytes.HasPrefix(b, []byte(storeMagic)) || binary.BigEndian.Uint32(b[end:]) != crc32.ChecksumIEEE(b[:end]) {
		return h, store.Damaged("the file %s fails its checksum", name)
	}
	in := pack.NewReader(b[len(storeMagic):end])
	switch version := in.Uint(); version {
	case openVersion:
	case witnessedVersion:
		h.Terms = make([]feed.ID, min(in.Uint(), uint64(len(b))))
		for i := range h.Terms {
			in.Fill(h.Terms[i][:])
		}
	default:
		return h, pack.Refusal(feed.ErrVersion,
			"the store has format version %d, and this program knows versions up to %d; upgrade Tally", version, witnessedVersion)
	}
	h.Charter, err = feed.DecodeCharter(in.Rest())
	return h, err
}

// ReadHeader falls back on the header's copy.
func ReadHeader(dir string) (Header, error) {
	c, err := readHeader(dir, headerFiles[0])
	if _, unread := errors.AsType[*fs.PathError](err); unread || errors.Is(err, store.ErrDamaged) {
		if spare, spareErr := readHeader(dir, headerFiles[1]); !errors.Is(spareErr, fs.ErrNotExist) {
			return spare, spareErr
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		if _, used := store.Mark(dir); used {
			return c, store.Damaged("its header is missing")
		}
		return c, fmt.Errorf("%s: %w", dir, ErrNoStore)
	}
	return c, err
}

func Exists(dir string) bool {
	_, err := ReadHeader(dir)
	return !errors.Is(err, ErrNoStore) || exists(filepath.Clean(dir)+rebuiltSuffix)
}

// Write makes an empty store at a path that nothing else uses.
func Write(dir string, h Header) error {
	if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(dir, 0o700)); err != nil {
		return err
	}
	for _, name := range headerFiles {
		if err := durable.Create(filepath.Join(dir, name), h.encode()); err != nil {
			return err
		}
	}
	return durable.SyncDir(dir)
}

// Create makes an empty store appear at dir all at once.
func Create(dir string, h Header) error {
	if _, err := feed.DecodeCharter(h.Charter.Encode()); err != nil {
		return err
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		return fmt.Errorf("%s: %w", dir, ErrExists)
	}
	draft := dir + ".tally-new"
	if err := Write(draft, h); err != nil {
		return errors.Join(err, os.RemoveAll(draft))
	}
	if info, err := os.Lstat(dir); err == nil && info.IsDir() {
		_ = os.Remove(dir) // if this fails, so does the rename
	}
	if err := durable.Rename(draft, dir); err != nil {
		return errors.Join(err, os.RemoveAll(draft))
	}
	return nil
}

// Lock keeps every other user of the store out until unlock is called.
func Lock(dir string) (unlock func() error, err error) {
	lock := flock.New(filepath.Join(dir, "lock"))
	locked, err := durable.TryLock(lock)
	if err == nil && !locked {
		err = fmt.Errorf("%s: %w", dir, ErrInUse)
	}
	return lock.Unlock, err
}

// The rebuilt store is renamed from the first to the second once it is whole.
const (
	RebuildingSuffix = ".rebuilding"
	rebuiltSuffix    = ".rebuilt"
)

// Replace puts the rebuilt store in the place of dir, whose files it sets aside.
func Replace(dir string) (aside string, err error) {
	for n := 1; aside == "" || exists(aside); n++ {
		aside = fmt.Sprintf("%s.damaged-%d", dir, n)
	}
	if err := errors.Join(os.RemoveAll(dir+rebuiltSuffix), durable.Rename(dir+RebuildingSuffix, dir+rebuiltSuffix)); err != nil {
		return "", err
	}
	if err := durable.Rename(dir, aside); err != nil {
		return "", err
	}
	return aside, durable.Rename(dir+rebuiltSuffix, dir)
}

// Settle finishes a repair that crashed between its last two renames. It
// returns dir as an absolute path.
func Settle(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err == nil && !exists(dir) && exists(dir+rebuiltSuffix) {
		err = durable.Rename(dir+rebuiltSuffix, dir)
	}
	return dir, err
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// Inspect verifies the checksums in every file of a store that is not open.
func Inspect(dir string) (damage []store.Damage, err error) {
	unlock, err := Lock(dir)
	if err != nil {
		return nil, err
	}
	for _, name := range headerFiles {
		if _, err := readHeader(dir, name); errors.Is(err, fs.ErrNotExist) || errors.Is(err, store.ErrDamaged) {
			damage = append(damage, store.Damage{File: name, Detail: "the file is missing or fails its checksum"})
		} else if err != nil {
			return nil, errors.Join(err, unlock())
		}
	}
	found, err := store.Inspect(dir)
	return append(damage, found...), errors.Join(err, unlock())
}
