package replica

import (
	"bytes"
	"encoding/binary"
	"sync"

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
	return 320 + len(e.Parents)*len(e.ID) + len(e.Op.Memo) + len(e.Op.Ref) + len(e.Op.Name)
}

// packChunks cuts entries, the first of which is at position first, into chunks
// of at most target bytes. An entry that is larger has a chunk to itself.
func packChunks(ledger feed.ID, first uint64, entries []*feed.Entry, target int) (writes []store.Write) {
	run := pack.NewRun(ledger)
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
		return nil, damaged("a chunk of entries has a bad header")
	}
	run.Reset()
	entries, err := run.Unpack(value[chunkHeaderBytes:size], count)
	if err != nil || len(entries) != count {
		return nil, damaged("the chunk of entries at position %d is unreadable", first)
	}
	return &chunk{first, entries}, nil
}

// chunkCache keeps the chunks that were read last. Chunks never change.
type chunkCache struct {
	mu   sync.Mutex
	ring [cachedChunks]*chunk
	next int
}

func (cc *chunkCache) get(pos uint64) *chunk {
	cc.mu.Lock()
	defer cc.mu.Unlock()
	for _, c := range cc.ring {
		if c.holds(pos) {
			return c
		}
	}
	return nil
}

func (cc *chunkCache) put(c *chunk) {
	cc.mu.Lock()
	defer cc.mu.Unlock()
	cc.ring[cc.next], cc.next = c, (cc.next+1)%len(cc.ring)
}
