package sign_test

import (
	"errors"
	"strings"
	"testing"

	"example.com/tally/sign"
)

func FuzzID(f *testing.F) {
	id := sign.NewKey([32]byte{1}).ID().String()
	for _, seed := range []string{id, strings.ToUpper(id), sign.ID{}.String(), id[:61] + "\n", id[:59] + "\u212a", sign.IDPrefix, ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		id, err := sign.ParseID(text)
		switch {
		case err != nil && (!errors.Is(err, sign.ErrID) || id != sign.ID{}):
			t.Fatalf("ParseID(%q) = %v, %v", text, id, err)
		case err == nil && (len(text) != len(id.String()) || !strings.EqualFold(text, id.String())):
			t.Fatalf("%q was read as %s", text, id)
		}
		// Mutation seldom finds a checksum, so the text serves as a key too.
		copy(id[:], text)
		if back, err := sign.ParseID(id.String()); err != nil || back != id {
			t.Fatalf("%s came back as %s, %v", id, back, err)
		}
	})
}
