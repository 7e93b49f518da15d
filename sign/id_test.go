package sign_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"example.com/tally/sign"
)

func TestIDComesBack(t *testing.T) {
	for seed := range byte(50) {
		id := sign.NewKey([32]byte{seed}).ID()
		for _, text := range []string{id.String(), strings.ToUpper(id.String())} {
			if got, err := sign.ParseID(text); err != nil || got != id {
				t.Fatalf("ParseID(%s) = %s, %v", text, got, err)
			}
		}
		var back map[sign.ID]sign.ID
		encoded, err := json.Marshal(map[sign.ID]sign.ID{id: id})
		if err = errors.Join(err, json.Unmarshal(encoded, &back)); err != nil || back[id] != id {
			t.Fatalf("%s came back from JSON as %v, %v", id, back, err)
		}
	}
}

func TestEveryTypoIsRefused(t *testing.T) {
	for seed := range byte(4) {
		text := sign.NewKey([32]byte{seed}).ID().String()
		try := func(typo string) {
			t.Helper()
			if _, err := sign.ParseID(typo); !strings.EqualFold(typo, text) && !errors.Is(err, sign.ErrID) {
				t.Errorf("%q passed for %s", typo, text)
			}
		}
		for i := range len(text) {
			for b := range 256 {
				wrong := string([]byte{byte(b)})
				try(text[:i] + wrong + text[i+1:])
				try(text[:i] + wrong + text[i:])
				try(text + wrong)
			}
			try(text[:i] + text[i+1:])
			try(text[:i])
			if i > 0 {
				try(text[:i-1] + text[i:i+1] + text[i-1:i] + text[i+1:])
			}
		}
	}
}

func TestLookalikeIsRefused(t *testing.T) {
	text := sign.ID{0x50}.String()
	if _, err := sign.ParseID(strings.Replace(text, "tly1k", "tly1\u212a", 1)); err == nil {
		t.Error("the Kelvin sign passed for a k")
	}
}

func TestIDErrorsNameTheCause(t *testing.T) {
	id := sign.NewKey([32]byte{1}).ID()
	text := id.String()
	for typo, want := range map[string]string{
		"bob":                      `does not start with "tly1"`,
		text[:60]:                  "60 characters, not 62",
		text[:9] + "0" + text[10:]: "only the letters a to z and the digits 2 to 7",
		text[:9] + "é" + text[10:]: "only the letters a to z and the digits 2 to 7",
		text[:9] + "é" + text[11:]: "61 characters, not 62",
		text[:4] + "77" + text[6:]: "checksum",
	} {
		kept := id
		if err := kept.UnmarshalText([]byte(typo)); err == nil || !strings.Contains(err.Error(), want) || kept != id {
			t.Errorf("%q: got %v, want %q and no change", typo, err, want)
		}
	}
}
