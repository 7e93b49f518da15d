package entrylog

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/folder"
	"example.com/tally/replica/internal/store"
)

type noToken struct{}

func (noToken) Add([]feed.Link, uint64) {}
func (noToken) Token(feed.ID) string    { return "" }

// FuzzStoreFiles puts anything in the place of one file of a store: the header and the
// summary with a good checksum, and Badger's files as they come.
func FuzzStoreFiles(f *testing.F) {
	fail := func(t testing.TB, err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	const fixture = "../../../internal/lab/crashtest/testdata/v2/witness/store"
	closed, opened := f.TempDir(), f.TempDir()
	fail(f, errors.Join(os.CopyFS(closed, os.DirFS(fixture)), os.CopyFS(opened, os.DirFS(fixture))))
	r, err := Open(opened, store.Open)
	fail(f, err)
	f.Cleanup(func() { fail(f, r.Close()) })
	last, err := Read(r, func(v *View) (Record, error) { return v.at(r.Len() - 1) })
	fail(f, err)

	files, err := os.ReadDir(fixture)
	fail(f, err)
	var sound [][]byte
	for i, file := range files {
		data, err := os.ReadFile(filepath.Join(fixture, file.Name()))
		fail(f, err)
		if sound = append(sound, data); file.Name() == "header" {
			data = data[:len(data)-crc32.Size]
		}
		f.Add(uint8(i), data)
	}
	f.Add(uint8(len(files)), fmt.Appendf(nil, `{"Entries":%d,"Token":"a","Accounts":1,"Troubled":["%s"]}`, r.Len(), last.Author))

	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		i := int(which) % (len(files) + 1)
		if i == len(files) {
			hash := sha256.Sum256(slices.Concat(last.ID[:], data))
			fail(t, os.WriteFile(filepath.Join(opened, summaryFile), append(hash[:], data...), 0o600))
			r.summary.Store(nil)
			if sum, err := r.Summary(noToken{}); err != nil || sum.Entries != r.Len() {
				t.Fatalf("%+v, %v", sum, err)
			}
			return
		}
		path := filepath.Join(closed, files[i].Name())
		if files[i].Name() == "header" {
			data = binary.BigEndian.AppendUint32(slices.Clone(data), crc32.ChecksumIEEE(data))
		}
		fail(t, os.WriteFile(path, data, 0o600))
		_, err := folder.Inspect(closed) // it lists damage, and fails only for a header of another version or kind
		if fail(t, os.WriteFile(path, sound[i], 0o600)); err != nil && !errors.As(err, new(*feed.Error)) && !errors.Is(err, store.ErrDamaged) {
			t.Fatalf("%s: %v", files[i].Name(), err)
		}
	})
}
