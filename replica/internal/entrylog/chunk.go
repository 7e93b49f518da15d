package entrylog

import (
	"bytes"
	"encoding/binary"
	"sync/atomic"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/store"
)

// A chunk is consecutive entries of the log under one key, since a key for each
// would cost a third as much as its signature. Its value is chunkMagic, the
// first position (8 bytes), the count and the packed length (4 each), and one
// run of packed entries. That is enough for Repair to find it in a raw file.
type chunk struct {
	first   uint64
	entries []*feed.Entry
}

const (
	chunkMagic       = "\xf7TLYCHK\x01"
	chunkHeaderBytes = len(chunkMagic) + 16
)

func (c *chunk) end() uint64 { return c.first + uint64(len(c.entries)) }

func (c *chunk) holds(pos uint64) bool { return c != nil && c.first <= pos && pos < c.end() }

// packedBytes is the most that e takes in a chunk, with its share of the header and key.
func packedBytes(e *feed.Entry) int {
	return 40 + pack.MaxBytes(e)
}

// packChunks cuts entries, the first of which is at position first, into chunks
// of at most target bytes. An entry that is larger has a chunk to itself.
func packChunks(c feed.Charter, first uint64, entries []*feed.Entry, target int) (writes []store.Write) {
	run := pack.NewRun(c)
	for len(entries) > 0 {
		run.Reset()
		value, count := make([]byte, chunkHeaderBytes, min(target, 512*len(entries))), 0
		for ; count < len(entries) && (count == 0 || len(value)+packedBytes(entries[count]) <= target); count++ {
			value = run.Append(value, entries[count])
		}
		header := value[copy(value, chunkMagic):]
		binary.BigEndian.PutUint64(header, first)
		binary.BigEndian.PutUint32(header[8:], uint32(count))
		binary.BigEndian.PutUint32(header[12:], uint32(len(value)-chunkHeaderBytes))
		first, entries = first+uint64(count), entries[count:]
		writes = append(writes, store.Write{Key: chunkKey(first - 1), Value: value})
	}
	return writes
}

// chunkHeader reads the start of b, which may run on past the chunk.
func chunkHeader(b []byte) (first uint64, count, size int, ok bool) {
	if len(b) < chunkHeaderBytes || !bytes.HasPrefix(b, []byte(chunkMagic)) {
		return 0, 0, 0, false
	}
	header := b[len(chunkMagic):]
	count, size = int(binary.BigEndian.Uint32(header[8:])), chunkHeaderBytes+int(binary.BigEndian.Uint32(header[12:]))
	return binary.BigEndian.Uint64(header), count, size, count > 0 && size > chunkHeaderBytes && size <= len(b)
}

func unpackChunk(run *pack.Run, value []byte) (*chunk, error) {
	first, count, size, ok := chunkHeader(value)
	if !ok {
		return nil, store.Damaged("a chunk of entries has a bad header")
	}
	run.Reset()
	entries, err := run.Unpack(value[chunkHeaderBytes:size], count)
	if err != nil || len(entries) != count {
		return nil, store.Damaged("the chunk of entries at position %d is unreadable", first)
	}
	return &chunk{first, entries}, nil
}

// chunkCache keeps the chunks that were read last. Chunks never change.
type chunkCache struct {
	ring [cachedChunks]atomic.Pointer[chunk]
	puts atomic.Uint64
}

func (cc *chunkCache) get(pos uint64) *chunk {
	for i := range cc.ring {
		if c := cc.ring[i].Load(); c.holds(pos) {
			return c
		}
	}
	return nil
}

func (cc *chunkCache) put(c *chunk) { cc.ring[cc.puts.Add(1)%cachedChunks].Store(c) }

// A RawChunk is where the packed entries of something like a chunk lie in a file.
type RawChunk struct {
	Path         string
	Offset, Size int
	First        uint64
	Sealed       bool // its checksum is right
}

// SearchChunks looks through the bytes of one of the store's files.
func SearchChunks(path string, raw []byte) (found []RawChunk) {
	for at := 0; ; at++ {
		next := bytes.Index(raw[at:], []byte(chunkMagic))
		if next < 0 {
			return found
		}
		at += next
		if first, count, size, ok := chunkHeader(raw[at:]); ok {
			_, sealed := store.Unseal(chunkKey(first+uint64(count)-1), raw[at:min(at+size+store.SealBytes, len(raw))])
			found = append(found, RawChunk{path, at + chunkHeaderBytes, size - chunkHeaderBytes, first, sealed})
		}
	}
}

// A logReader reads ascending positions. It holds no view between reads, so a
// slow peer pins nothing in the store.
type logReader struct {
	log    *Log
	chunks []*chunk
	// streak counts the consecutive positions up to next. A seek costs as much as
	// unpacking a chunk, so a long streak is read ahead.
	streak, next uint64
}

// Reader returns a function that reads the entries at ascending positions.
func (r *Log) Reader() func(pos uint64) (*feed.Entry, error) { return (&logReader{log: r}).at }

func (l *logReader) at(pos uint64) (*feed.Entry, error) {
	if e := l.log.recent.at(pos); e != nil {
		return e, nil
	}
	if pos != l.next {
		l.streak = 0
	}
	l.streak, l.next = l.streak+1, pos+1
	for len(l.chunks) > 0 && !l.chunks[0].holds(pos) {
		l.chunks = l.chunks[1:]
	}
	if len(l.chunks) == 0 {
		var err error
		if l.chunks, err = Read(l.log, func(v *View) ([]*chunk, error) { return l.fetch(v, pos) }); err != nil {
			return nil, err
		}
	}
	return l.chunks[0].entries[pos-l.chunks[0].first], nil
}

func (l *logReader) fetch(v *View, pos uint64) (chunks []*chunk, err error) {
	if l.streak == 1 {
		c, err := v.chunkAt(pos)
		return []*chunk{c}, err
	}
	length, err := v.length() // the replica may be longer by now
	if err != nil {
		return nil, err
	}
	err = v.chunksFrom(pos, min(pos+min(l.streak, readAheadEntries), length), func(c *chunk) error {
		chunks = append(chunks, c)
		return nil
	})
	return chunks, err
}
