package spelling

import (
	"fmt"
	"testing"
)

func TestPlain(t *testing.T) {
	for text, want := range map[string]string{
		"Ben  MÜLLER ": "ben muller", "Mu\u0308ller": "muller", "Søren Łukasz": "soren lukasz", "Straße": "strasse",
		"İpek": "ipek", "O’Neil": "o'neil", "Be\u200bn": "ben", "Ελένη": "ελενη", "कुमार": "कुमार",
	} {
		if got := Plain(text); got != want {
			t.Errorf("Plain(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestLikenesses(t *testing.T) {
	names := Likenesses[string]{}
	for _, name := range []string{"Ben Müller", "Ian", "Maria", "Stall 10", "कुमार", "Ana"} {
		names.Add(name, name)
	}
	for name, want := range map[string]string{
		"ben muller": "Ben Müller", "Ben-Müller.": "Ben Müller", "\u0412en Müller": "Ben Müller", "Ben\u200d Müller": "Ben Müller",
		"ＢＥＮ ＭＵＬＬＥＲ": "Ben Müller", "lan": "Ian", "IAN": "Ian", "rnaria": "Maria", "M\u0430ria": "Maria", "Stall 1O": "Stall 10",
		"Ben Miller": "", "Mario": "", "Stall 11": "", "कमार": "", "Anna": "", "Ben Müller 2": "",
	} {
		if got, _ := names.Like(name); got != want {
			t.Errorf("%q is like %q, want %q", name, got, want)
		}
	}
}

func TestNumberedNamesDiffer(t *testing.T) {
	names := Likenesses[int]{}
	for i := range 2000 {
		name := fmt.Sprint("member ", i)
		if other, found := names.Like(name); found {
			t.Fatalf("%s is like member %d", name, other)
		}
		names.Add(name, i)
	}
}
