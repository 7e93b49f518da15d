package sign

import (
	"encoding/binary"
	"sync/atomic"

	"github.com/oasisprotocol/curve25519-voi/primitives/ed25519"
)

// cachedKeys is how many decoded keys all batches share, at 1.5 kB each.
const cachedKeys = 8192

// Decoding a key is a third of verifying a signature, and a few accounts write
// most entries. Keeping a key costs half as much again, so it gets its slot only
// when it comes twice running.
var keyCache [cachedKeys]struct {
	key       atomic.Pointer[ed25519.ExpandedPublicKey]
	candidate atomic.Uint64
}

// decodedKey returns nil if id is not worth keeping, or is no key.
func decodedKey(id *ID) *ed25519.ExpandedPublicKey {
	start := binary.LittleEndian.Uint64(id[:])
	slot := &keyCache[start%cachedKeys]
	if key := slot.key.Load(); key != nil && ID(key.CompressedY()) == *id {
		return key
	}
	if slot.candidate.Swap(start) != start {
		return nil
	}
	key, err := ed25519.NewExpandedPublicKey(id[:])
	if err != nil {
		return nil
	}
	slot.key.Store(key)
	return key
}
