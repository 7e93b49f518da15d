package bundle

import (
	"strings"
	"testing"
)

func FuzzToken(f *testing.F) {
	seed := token{ledger: short{1}, heads: []tokenHead{{author: short{2}, seq: 9}, {author: short{3}, seq: 300}}}
	seed.sums[5] = short{4}
	f.Add(seed.String())
	f.Fuzz(func(t *testing.T, text string) {
		if token, err := parseToken(text); err == nil && token.String() != strings.Join(strings.Fields(text), "") {
			t.Fatalf("accepted %q, which encodes as %q", text, token)
		}
	})
}
