// Package sign holds Tally's keys, account ids and signatures.
//
// A signature is plain Ed25519 over a context string, a zero byte and the
// message, so that what is signed for one purpose is never valid for another.
//
// Replicas must agree on every signature, so [Verify] and [Batch] accept
// exactly the same ones: the equation is the cofactored one; the key, R and S
// must be canonically encoded; and a key of small order is refused.
package sign

import (
	"crypto/rand"
	"fmt"

	"github.com/oasisprotocol/curve25519-voi/primitives/ed25519"
)

// A Signature is an Ed25519 signature.
type Signature [64]byte

// A Key is an account's private key. Get one from [NewKey] or [GenerateKey];
// the zero Key cannot sign.
type Key struct {
	id ID
	// A function, because printing a struct that holds one shows no secret.
	sign func(msg []byte) []byte
}

// NewKey returns the key with the given RFC 8032 seed.
func NewKey(seed [32]byte) Key {
	private := ed25519.NewKeyFromSeed(seed[:])
	return Key{
		id:   ID(private[ed25519.SeedSize:]),
		sign: func(msg []byte) []byte { return ed25519.Sign(private, msg) },
	}
}

// GenerateKey returns a random key that lives as long as the process. To keep
// a key, store a random seed and call [NewKey].
func GenerateKey() Key {
	var seed [32]byte
	_, _ = rand.Read(seed[:]) // never fails
	return NewKey(seed)
}

// ID returns the id of the key's account.
func (k Key) ID() ID { return k.id }

// String names the key by its account.
func (k Key) String() string { return fmt.Sprintf("key of %s", k.id) }

// Sign signs msg for the purpose that context names. A context holds no zero byte.
func (k Key) Sign(context string, msg []byte) Signature {
	return Signature(k.sign(appendMessage(nil, context, msg)))
}

func appendMessage(dst []byte, context string, msg []byte) []byte {
	dst = append(dst, context...)
	dst = append(dst, 0)
	return append(dst, msg...)
}
