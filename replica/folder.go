package replica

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
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/store"
)

// The header is a magic string, the format version, the charter and a CRC-32.
// It stands outside Badger so that a newer store is refused untouched, and
// stands twice because no entry can be read without the charter.
const (
	storeMagic   = "TALLYSTO"
	storeVersion = 1
)

var headerFiles = [...]string{"header", "header.copy"}

func encodeHeader(version uint64, c feed.Charter) []byte {
	b := append(binary.AppendUvarint([]byte(storeMagic), version), c.Encode()...)
	return binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b))
}

func readHeader(dir, name string) (feed.Charter, error) {
	b, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		return feed.Charter{}, err
	}
	end := len(b) - crc32.Size
	if end < len(storeMagic) || !bytes.HasPrefix(b, []byte(storeMagic)) || binary.BigEndian.Uint32(b[end:]) != crc32.ChecksumIEEE(b[:end]) {
		return feed.Charter{}, damaged("the file %s fails its checksum", name)
	}
	in := pack.NewReader(b[len(storeMagic):end])
	if version := in.Uint(); version != storeVersion {
		return feed.Charter{}, classed(feed.ErrVersion,
			"the store has format version %d, and this program knows version %d; upgrade Tally", version, storeVersion)
	}
	return feed.DecodeCharter(in.Rest())
}

// readCharter falls back on the header's copy.
func readCharter(dir string) (feed.Charter, error) {
	c, err := readHeader(dir, headerFiles[0])
	if errors.Is(err, ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
		if spare, spareErr := readHeader(dir, headerFiles[1]); !errors.Is(spareErr, fs.ErrNotExist) {
			return spare, spareErr
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		if _, used := store.Mark(dir); used {
			return c, damaged("its header is missing")
		}
		return c, fmt.Errorf("%s: %w", dir, ErrNoStore)
	}
	return c, err
}

// Exists reports whether dir holds a store, even a damaged one.
func Exists(dir string) bool {
	_, err := readCharter(dir)
	return !errors.Is(err, ErrNoStore) || exists(filepath.Clean(dir)+rebuiltSuffix)
}

// writeFolder makes an empty store at a path that nothing else uses.
func writeFolder(dir string, c feed.Charter) error {
	if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(dir, 0o700)); err != nil {
		return err
	}
	for _, name := range headerFiles {
		f, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return err
		}
		_, err = f.Write(encodeHeader(storeVersion, c))
		if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
			return err
		}
	}
	return store.SyncDir(dir)
}

// createFolder makes an empty store appear at dir all at once.
func createFolder(dir string, c feed.Charter) error {
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		return fmt.Errorf("%s: %w", dir, ErrExists)
	}
	draft := dir + ".tally-new"
	if err := writeFolder(draft, c); err != nil {
		return errors.Join(err, os.RemoveAll(draft))
	}
	if info, err := os.Lstat(dir); err == nil && info.IsDir() {
		_ = os.Remove(dir) // if this fails, so does the rename
	}
	if err := moveFolder(draft, dir); err != nil {
		return errors.Join(err, os.RemoveAll(draft))
	}
	return nil
}

func moveFolder(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return store.SyncDir(filepath.Dir(to))
}

// lockFolder keeps every other user of the store out until unlock is called.
func lockFolder(dir string) (unlock func() error, err error) {
	lock := flock.New(filepath.Join(dir, "lock"))
	locked, err := lock.TryLock()
	if err == nil && !locked {
		err = fmt.Errorf("%s: %w", dir, ErrInUse)
	}
	return lock.Unlock, err
}
