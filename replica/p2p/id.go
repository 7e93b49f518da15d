package p2p

import (
	"bytes"
	"crypto/ed25519"
	"fmt"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
)

// An ID names a peer. It is the peer's Ed25519 public key.
type ID [ed25519.PublicKeySize]byte

// ParseID reads the text that [ID.String] writes.
func ParseID(s string) (ID, error) {
	if len(s) == len(ID{}.String()) {
		if p, err := peer.Decode(s); err == nil {
			if id, ok := idOf(p); ok {
				return id, nil
			}
		}
	}
	return ID{}, fmt.Errorf("%w: %.60q is not a peer id", ErrUnknownPeer, s)
}

// String returns the id as libp2p writes it: "12D3KooW…".
func (id ID) String() string { return id.libp2p().String() }

// MarshalText implements [encoding.TextMarshaler].
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (id *ID) UnmarshalText(text []byte) (err error) {
	*id, err = ParseID(string(text))
	return err
}

func (id ID) compare(other ID) int { return bytes.Compare(id[:], other[:]) }

func (id ID) libp2p() peer.ID {
	// Neither call can fail on 32 bytes.
	key, _ := crypto.UnmarshalEd25519PublicKey(id[:])
	p, _ := peer.IDFromPublicKey(key)
	return p
}

// idOf reports false for a libp2p peer with any other kind of key.
func idOf(p peer.ID) (ID, bool) {
	key, err := p.ExtractPublicKey()
	if err != nil || key.Type() != crypto.Ed25519 {
		return ID{}, false
	}
	raw, err := key.Raw()
	if err != nil || len(raw) != len(ID{}) {
		return ID{}, false
	}
	return ID(raw), true
}
