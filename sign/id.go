package sign

import (
	"bytes"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// IDPrefix starts the text form of every account id.
const IDPrefix = "tly1"

const (
	checksumBytes = 4
	idChars       = 62 // the prefix, and 36 bytes in base 32
)

// ErrID is wrapped by every error of [ParseID].
var ErrID = errors.New("not a valid account id")

var idEncoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// An ID names an account. It is the account's Ed25519 public key.
type ID [32]byte

// String returns [IDPrefix] followed by the key and the first four bytes of
// its SHA-256, in lower-case base 32.
func (id ID) String() string {
	sum := sha256.Sum256(id[:])
	var raw [len(id) + checksumBytes]byte
	copy(raw[copy(raw[:], id[:]):], sum[:])
	var text [idChars]byte
	idEncoding.Encode(text[copy(text[:], IDPrefix):], raw[:])
	return string(text[:])
}

// Short returns the start of the id, for display only.
func (id ID) Short() string { return id.String()[:12] }

// Compare orders ids by their bytes.
func (id ID) Compare(other ID) int { return bytes.Compare(id[:], other[:]) }

// ParseID reads the form that [ID.String] writes, in either letter case.
func ParseID(s string) (ID, error) {
	if len(s) < len(IDPrefix) || !strings.EqualFold(s[:len(IDPrefix)], IDPrefix) {
		return ID{}, fmt.Errorf("%w: it does not start with %q", ErrID, IDPrefix)
	}
	if n := utf8.RuneCountInString(s); n != idChars {
		return ID{}, fmt.Errorf("%w: it has %d characters, not %d", ErrID, n, idChars)
	}
	ascii := len(s) == idChars // ToLower would turn the Kelvin sign into a k
	s = strings.ToLower(s)
	raw, err := idEncoding.DecodeString(s[len(IDPrefix):])
	if !ascii || err != nil || len(raw) != len(ID{})+checksumBytes {
		return ID{}, fmt.Errorf("%w: after %q it holds only the letters a to z and the digits 2 to 7; check it for a typo", ErrID, IDPrefix)
	}
	id := ID(raw)
	if id.String() != s {
		return ID{}, fmt.Errorf("%w: its checksum does not match; check it for a typo", ErrID)
	}
	return id, nil
}

// MarshalText writes the form of [ID.String].
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads the form of [ID.String].
func (id *ID) UnmarshalText(text []byte) error {
	parsed, err := ParseID(string(text))
	if err == nil {
		*id = parsed
	}
	return err
}
