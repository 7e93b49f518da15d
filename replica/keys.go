package replica

import (
	"encoding/binary"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// The first byte of each key in the store. Chunks and evidence are the only
// originals; the rest is derived from the chunks. Numbers are big-endian.
const (
	accountKeys  = 'a' // account id → record
	chunkKeys    = 'c' // position of its last entry → chunk
	evidenceKeys = 'e' // author, entry id → a signed but invalid entry
	feedKeys     = 'f' // account id, page number → positions of its entries
	headKeys     = 'h' // account id, entry id → sequence number, for each head of a forked feed
	incomingKeys = 'i' // account id, page number → positions of gives and credits to it
	lengthKeys   = 'n' // → the number of entries
	pairKeys     = 'p' // receiver id, sender number → a pair that its record had no room for
)

func keyOf(kind byte, id sign.ID) []byte {
	return append(append(make([]byte, 0, 1+len(id)+8), kind), id[:]...)
}

func numberedKey(kind byte, id sign.ID, n uint64) []byte {
	return binary.BigEndian.AppendUint64(keyOf(kind, id), n)
}

func entryKey(kind byte, author sign.ID, id feed.ID) []byte {
	return append(keyOf(kind, author), id[:]...)
}

func chunkKey(pos uint64) []byte { return binary.BigEndian.AppendUint64([]byte{chunkKeys}, pos) }

// idIn returns the account id in a key whose checksum was right.
func idIn(key []byte) (id sign.ID) {
	copy(id[:], key[1:])
	return id
}
