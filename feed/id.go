package feed

import (
	"bytes"
	"encoding/hex"
	"fmt"

	"example.com/tally/sign"
)

// An ID is the SHA-256 that names a ledger, an entry or a state.
type ID [32]byte

// String returns the id in hexadecimal.
func (id ID) String() string { return hex.EncodeToString(id[:]) }

// Short returns the start of the id, for display only.
func (id ID) Short() string { return hex.EncodeToString(id[:6]) }

// Compare orders ids by their bytes.
func (id ID) Compare(other ID) int { return bytes.Compare(id[:], other[:]) }

// MarshalText writes the form of [ID.String].
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads the form of [ID.String].
func (id *ID) UnmarshalText(text []byte) error {
	b, err := hex.AppendDecode(nil, text)
	if err != nil || len(b) != len(id) {
		return refuse(ErrEncoding, "an id is %d hexadecimal digits", hex.EncodedLen(len(id)))
	}
	*id = ID(b)
	return nil
}

// A Link names an entry and tells where to find it. The zero Link names none.
type Link struct {
	Author sign.ID
	Seq    uint64
	ID     ID
}

// String names the entry for people.
func (l Link) String() string {
	if l.Seq == 0 {
		return fmt.Sprintf("entry %s of %s", l.ID.Short(), l.Author.Short())
	}
	return fmt.Sprintf("entry %d (%s) of %s", l.Seq, l.ID.Short(), l.Author.Short())
}
