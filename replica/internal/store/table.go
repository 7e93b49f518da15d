package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sort"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4/fb"
	"github.com/dgraph-io/badger/v4/pb"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
	"google.golang.org/protobuf/proto"
)

// A tableFile reads one of Badger's tables, and returns only verified bytes. A table
// is blocks, an index, the index's length, a checksum and its length. A block is
// records, their offsets, their count, a checksum and its length. A key in a table
// ends in its version.
type tableFile struct {
	id          uint64
	level       int
	size        int64
	file        *os.File
	index       *fb.TableIndex
	first, last []byte          // keys, without versions
	verifiedFor []atomic.Uint64 // for each block, the newest snapshot that has verified it
}

// openTable verifies the index and the last block, which Badger reads as it
// starts, on a goroutine whose panic would end the process.
func openTable(dir string, id uint64, level int) (*tableFile, error) {
	t := &tableFile{id: id, level: level}
	var err error
	if t.file, err = os.Open(table.NewFilename(id, dir)); errors.Is(err, fs.ErrNotExist) {
		return nil, t.damage(0, "the table is missing")
	} else if err != nil {
		return nil, err
	}
	var block []byte
	if err = t.readIndex(); err == nil {
		block, err = t.block(t.blocks()-1, nil)
	}
	if err != nil {
		t.close()
		return nil, err
	}
	last, _ := recordIn(block, recordsIn(block)-1, nil)
	t.first, t.last = y.ParseKey(t.firstKey(0)), y.ParseKey(last)
	t.verifiedFor = make([]atomic.Uint64, t.blocks())
	return t, nil
}

func (t *tableFile) close() { _ = t.file.Close() } // it was only read

func (t *tableFile) damage(offset int64, detail string) error {
	return damageError{Damage{table.IDToFilename(t.id), offset, detail}}
}

func (t *tableFile) readAt(buf []byte, offset, length int64) ([]byte, error) {
	if int64(cap(buf)) < length {
		buf = make([]byte, length)
	}
	_, err := t.file.ReadAt(buf[:length], offset)
	if errors.Is(err, io.EOF) {
		err = t.damage(offset, "the table is cut short")
	}
	return buf[:length], err
}

func (t *tableFile) readIndex() (err error) {
	const bad = "the table's index fails its checksum"
	if t.size, err = t.file.Seek(0, io.SeekEnd); err != nil {
		return err
	}
	at := max(0, t.size-64)
	tail, err := t.readAt(nil, at, t.size-at)
	if err != nil {
		return err
	}
	rest, sum, ok := cutLast(tail)
	if !ok || len(rest) < 4 {
		return t.damage(at, bad)
	}
	end := at + int64(len(rest)) - 4
	length := int64(binary.BigEndian.Uint32(rest[len(rest)-4:]))
	if length == 0 || length > end {
		return t.damage(at, bad)
	}
	index, err := t.readAt(nil, end-length, length)
	if err != nil {
		return err
	} else if !matches(index, sum) {
		return t.damage(end-length, bad)
	}
	t.index = fb.GetRootAsTableIndex(index, 0)
	return nil
}

func (t *tableFile) blocks() int { return t.index.OffsetsLength() }

func (t *tableFile) firstKey(block int) []byte {
	var place fb.BlockOffset
	t.index.Offsets(&place, block)
	return place.KeyBytes()
}

// blockOf returns the block in which a search for a key with a version starts.
func (t *tableFile) blockOf(key []byte) int {
	return max(0, sort.Search(t.blocks(), func(i int) bool { return y.CompareKeys(t.firstKey(i), key) > 0 })-1)
}

// block returns a block without its checksum, in buf if there is room.
func (t *tableFile) block(i int, buf []byte) ([]byte, error) {
	var place fb.BlockOffset
	t.index.Offsets(&place, i)
	raw, err := t.readAt(buf, int64(place.Offset()), int64(place.Len()))
	if err != nil {
		return nil, err
	}
	block, sum, ok := cutLast(raw)
	if !ok || len(block) == 0 || !matches(block, sum) {
		return nil, t.damage(int64(place.Offset()), fmt.Sprintf("a block of %d bytes fails its checksum", len(raw)))
	}
	return block, nil
}

func recordsIn(block []byte) int { return int(binary.BigEndian.Uint32(block[len(block)-4:])) }

// recordIn returns a block's record, with the key in buf. A record is how much its key
// shares with the block's first, the length of the rest, that rest, and the value.
func recordIn(block []byte, i int, buf []byte) (key, value []byte) {
	count := recordsIn(block)
	end := len(block) - 4 - 4*count
	offsets := block[end:]
	if i+1 < count {
		end = int(binary.NativeEndian.Uint32(offsets[4*i+4:]))
	}
	record := block[binary.NativeEndian.Uint32(offsets[4*i:]):end]
	shared, rest := int(binary.NativeEndian.Uint16(record)), int(binary.NativeEndian.Uint16(record[2:]))
	return append(append(buf[:0], block[4:4+shared]...), record[4:4+rest]...), record[4+rest:]
}

// newestFirst orders tables by the age of their data, and those of one level by key.
func newestFirst(a, b *tableFile) int {
	if a.level == 0 && b.level == 0 {
		return cmp.Compare(b.id, a.id)
	}
	return cmp.Or(cmp.Compare(a.level, b.level), bytes.Compare(a.first, b.first))
}

func closeTables(tables []*tableFile) {
	for _, t := range tables {
		t.close()
	}
}

func (t *tableFile) path(dir string) string { return filepath.Join(dir, table.IDToFilename(t.id)) }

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
