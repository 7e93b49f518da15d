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
	"runtime"
	"slices"
	"sync"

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
	found, free := make([][]Damage, len(tables)), make(chan *tableReader, runtime.GOMAXPROCS(0))
	for range cap(free) {
		free <- new(tableReader)
	}
	var wg sync.WaitGroup
	for i, name := range tables {
		reader, left := <-free, budget-int64(tableBytes)
		if info, err := os.Stat(filepath.Join(dir, name)); err == nil {
			tableBytes += uint64(info.Size())
		}
		wg.Go(func() {
			found[i] = reader.inspect(dir, name, left)
			free <- reader
		})
	}
	wg.Wait()
	return tableBytes, append(damage, slices.Concat(found...)...), err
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

// A tableReader verifies tables, and keeps its buffers between them. A table is
// blocks, an index, the index's length, a checksum and its length. A block is
// data, a checksum and its length.
type tableReader struct{ index, blocks []byte }

// readAt fills buf anew. Bytes that could not be read are zero, and fail a checksum.
func readAt(f *os.File, buf []byte, offset, length int64) []byte {
	buf = slices.Grow(buf[:0], int(length))[:length]
	n, _ := f.ReadAt(buf, offset)
	clear(buf[n:])
	return buf
}

func (t *tableReader) inspect(dir, name string, budget int64) (damage []Damage) {
	f, err := os.Open(filepath.Join(dir, name))
	if err != nil {
		return []Damage{{name, 0, fmt.Sprintf("the table cannot be opened: %v", errors.Unwrap(err))}}
	}
	defer func() { _ = f.Close() }()
	index, at := t.readIndex(f)
	if index == nil {
		return []Damage{{name, at, "the table's index fails its checksum"}}
	}
	const window = 256 << 10
	var block fb.BlockOffset
	var start, end int64
	for i := 0; i < index.OffsetsLength() && index.Offsets(&block, i) && int64(block.Offset()) < budget; i++ {
		from, length := int64(block.Offset()), int64(block.Len())
		if from+length > end {
			start, end = from, from+max(length, min(window, at-from))
			t.blocks = readAt(f, t.blocks, start, end-start)
		}
		if data, sum, ok := cutLast(t.blocks[from-start:][:length]); !ok || !matches(data, sum) {
			damage = append(damage, Damage{name, from, fmt.Sprintf("a block of %d bytes fails its checksum", length)})
		}
	}
	return damage
}

// readIndex returns the index, if it is whole, and where it starts.
func (t *tableReader) readIndex(f *os.File) (index *fb.TableIndex, at int64) {
	size, _ := f.Seek(0, io.SeekEnd)
	at = max(0, size-64)
	rest, sum, ok := cutLast(readAt(f, nil, at, size-at))
	if !ok || len(rest) < 4 {
		return nil, at
	}
	end := at + int64(len(rest)) - 4
	length := int64(binary.BigEndian.Uint32(rest[len(rest)-4:]))
	if length == 0 || length > end {
		return nil, at
	}
	if t.index = readAt(f, t.index, end-length, length); !matches(t.index, sum) {
		return nil, end - length
	}
	return fb.GetRootAsTableIndex(t.index, 0), end - length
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
