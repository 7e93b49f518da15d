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
