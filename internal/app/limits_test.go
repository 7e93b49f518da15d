package app

import (
	"testing"

	"example.com/tally/sign"
)

func TestHowFarATypoMayBe(t *testing.T) {
	for typed, want := range map[string]string{"margaxxtha": "margaretha", "margxxxtha": ""} {
		if got := nearest(typed, []string{"margaretha"}); got != want {
			t.Errorf("%s is taken for %q", typed, got)
		}
	}
}

func TestHowManyReplacementsAreFollowed(t *testing.T) {
	s := Succession{}
	for i := range byte(maxLineAccounts + 1) {
		if s[sign.ID{i + 1}] = (sign.ID{i + 2}); s.Latest(sign.ID{1}) != (sign.ID{min(i+1, maxLineAccounts) + 1}) {
			t.Fatalf("after %d replacements it ends at number %d", i+1, s.Latest(sign.ID{1})[0])
		}
	}
}
