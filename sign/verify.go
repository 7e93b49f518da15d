package sign

import "github.com/oasisprotocol/curve25519-voi/primitives/ed25519"

// Spelled out, so that a change of the library's defaults cannot change which
// entries are valid.
var rules = &ed25519.Options{Verify: &ed25519.VerifyOptions{
	AllowSmallOrderA:   false,
	AllowSmallOrderR:   true,
	AllowNonCanonicalA: false,
	AllowNonCanonicalR: false,
	CofactorlessVerify: false,
}}

// Verify reports whether id signed msg under context.
func Verify(id ID, context string, msg []byte, sig Signature) bool {
	return ed25519.VerifyWithOptions(id[:], appendMessage(nil, context, msg), sig[:], rules)
}

// A Batch verifies many signatures at once, several times faster than one by
// one from a few hundred on. The zero Batch is empty and ready to use.
type Batch struct {
	verifier ed25519.BatchVerifier
	// The arguments are copied here, or each call would put them on the heap.
	id      ID
	sig     Signature
	message []byte
}

// Add queues one signature, with the arguments of [Verify].
func (b *Batch) Add(id ID, context string, msg []byte, sig Signature) {
	b.id, b.sig, b.message = id, sig, appendMessage(b.message[:0], context, msg)
	if key := decodedKey(&b.id); key != nil {
		b.verifier.AddExpandedWithOptions(key, b.message, b.sig[:], rules)
	} else {
		b.verifier.ForceNoPublicKeyExpansion().AddWithOptions(b.id[:], b.message, b.sig[:], rules)
	}
}

// Verify reports for each queued signature, in order, whether it is valid, and
// empties the batch.
func (b *Batch) Verify() []bool {
	_, valid := b.verifier.Verify(nil)
	b.verifier.Reset()
	return valid
}
