package store

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/fb"
	"github.com/dgraph-io/badger/v4/pb"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
	"google.golang.org/protobuf/proto"
)

// Damage is a place where the store's bytes are not what was written.
type Damage struct {
	File   string // within the store's folder; empty if no one file is to blame
	Offset int64  // where the damaged block or record starts
	Detail string
}

func (d Damage) String() string {
	if d.File == "" {
		return d.Detail
	}
	return fmt.Sprintf("%s at byte %d: %s", d.File, d.Offset, d.Detail)
}

// Inspect verifies the checksums in all of a closed store's files, and changes none.
func Inspect(dir string) ([]Damage, error) {
	_, damage, err := inspect(dir, math.MaxInt64)
	if err != nil {
		return nil, err
	}
	inLogs, err := inspectValueLogs(dir)
	return append(damage, inLogs...), err
}

// inspect verifies the manifest, the index of every table, and the blocks of the
// newest tables up to a budget of bytes. It runs before Badger sees the files,
// since Badger ends the process on a bad index, and deletes the tables that a
// damaged manifest fails to list.
func inspect(dir string, budget int64) (tableBytes uint64, damage []Damage, err error) {
	tables, damage, err := listTables(dir)
	var buf []byte
	for _, name := range tables {
		size, found := inspectTable(filepath.Join(dir, name), budget, &buf)
		for _, d := range found {
			d.File = name
			damage = append(damage, d)
		}
		tableBytes, budget = tableBytes+uint64(size), budget-size
	}
	return tableBytes, damage, err
}

// listTables returns the manifest's tables, newest data first.
func listTables(dir string) (names []string, damage []Damage, err error) {
	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, nil, err
	}
	var present []uint64
	for _, f := range files {
		if id, ok := table.ParseFileID(f.Name()); ok {
			present = append(present, id)
		}
	}
	bad := func(offset int64, detail string) ([]string, []Damage, error) {
		return nil, []Damage{{badger.ManifestFilename, offset, detail}}, nil
	}
	f, err := os.Open(filepath.Join(dir, badger.ManifestFilename))
	if errors.Is(err, fs.ErrNotExist) {
		if len(present) > 0 {
			return bad(0, "the file is missing")
		}
		return nil, nil, nil
	}
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = f.Close() }()
	manifest, end, err := badger.ReplayManifestFile(f, 0, badger.Options{})
	if err != nil {
		return bad(0, "the list of tables is unreadable")
	}
	for _, id := range present {
		if _, listed := manifest.Tables[id]; !listed && !Crashed(dir) {
			return bad(end, "the list of tables lacks "+table.IDToFilename(id))
		}
	}
	for _, id := range slices.SortedFunc(maps.Keys(manifest.Tables), func(a, b uint64) int {
		return cmp.Or(cmp.Compare(manifest.Tables[a].Level, manifest.Tables[b].Level), cmp.Compare(b, a))
	}) {
		names = append(names, table.IDToFilename(id))
	}
	return names, nil, nil
}

// A table is blocks, an index, the index's length, a checksum and its length.
// A block is data, a checksum and its length.
func inspectTable(path string, budget int64, buf *[]byte) (size int64, damage []Damage) {
	f, err := os.Open(path)
	if err != nil {
		return 0, []Damage{{Detail: fmt.Sprintf("the table cannot be opened: %v", errors.Unwrap(err))}}
	}
	defer func() { _ = f.Close() }()
	size, _ = f.Seek(0, io.SeekEnd)
	index, at := readIndex(f, size)
	if index == nil {
		return size, []Damage{{Offset: at, Detail: "the table's index fails its checksum"}}
	}
	const window = 256 << 10
	var block fb.BlockOffset
	var start int64
	*buf = (*buf)[:0]
	for i := 0; i < index.OffsetsLength() && index.Offsets(&block, i) && int64(block.Offset()) < budget; i++ {
		from, length := int64(block.Offset()), int64(block.Len())
		if from+length > start+int64(len(*buf)) {
			start, *buf = from, slices.Grow((*buf)[:0], int(max(length, window)))[:max(length, window)]
			_, _ = f.ReadAt(*buf, start) // bytes that were not read fail the checksum
		}
		if data, sum, ok := cutLast((*buf)[from-start:][:length]); !ok || !matches(data, sum) {
			damage = append(damage, Damage{Offset: from, Detail: fmt.Sprintf("a block of %d bytes fails its checksum", length)})
		}
	}
	return size, damage
}

func readIndex(f *os.File, size int64) (index *fb.TableIndex, at int64) {
	tail := make([]byte, min(size, 64))
	at = size - int64(len(tail))
	_, _ = f.ReadAt(tail, at)
	rest, sum, ok := cutLast(tail)
	if !ok || len(rest) < 4 {
		return nil, at
	}
	end := at + int64(len(rest)) - 4
	length := int64(binary.BigEndian.Uint32(rest[len(rest)-4:]))
	if length == 0 || length > end {
		return nil, at
	}
	data := make([]byte, length)
	if _, _ = f.ReadAt(data, end-length); !matches(data, sum) {
		return nil, end - length
	}
	return fb.GetRootAsTableIndex(data, 0), end - length
}

// cutLast splits off a last field that is followed by its length.
func cutLast(b []byte) (rest, field []byte, ok bool) {
	end := int64(len(b)) - 4
	if end < 0 {
		return nil, nil, false
	}
	start := end - int64(binary.BigEndian.Uint32(b[end:]))
	if start < 0 {
		return nil, nil, false
	}
	return b[:start], b[start:end], true
}

func matches(data, encodedSum []byte) bool {
	var sum pb.Checksum
	return proto.Unmarshal(encodedSum, &sum) == nil && sum.Algo == pb.Checksum_CRC32C && y.VerifyChecksum(data, &sum) == nil
}
