package sign

import (
	"encoding/binary"
	"sync/atomic"

	"github.com/oasisprotocol/curve25519-voi/curve"
)

// cachedKeys is how many decoded keys all batches share, at 200 bytes each.
const cachedKeys = 1 << 18

// Decoding a key would be a third of verifying its signature in a batch.
var keyCache [cachedKeys]atomic.Pointer[decodedKey]

type decodedKey struct {
	id    ID
	point curve.EdwardsPoint
}

// decodeKey returns nil if id is no key that can sign.
func decodeKey(id ID) *decodedKey {
	slot := &keyCache[binary.LittleEndian.Uint32(id[:])%cachedKeys]
	if key := slot.Load(); key != nil && key.id == id {
		return key
	}
	key := &decodedKey{id: id}
	if !decodePoint(&key.point, id) || key.point.IsSmallOrder() {
		return nil
	}
	slot.Store(key)
	return key
}

func decodePoint(p *curve.EdwardsPoint, encoded [32]byte) bool {
	compressed := curve.CompressedEdwardsY(encoded)
	_, err := p.SetCompressedY(&compressed)
	return err == nil && compressed.IsCanonicalVartime()
}
