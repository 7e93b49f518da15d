package bundle

import (
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/sign"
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

func TestATokenNamesSoManyHeads(t *testing.T) {
	for over := range 2 {
		var maker TokenMaker
		for i := range tokenHeads + over {
			maker.Add([]feed.Link{{Author: sign.ID{byte(i)}, Seq: 1}}, uint64(i))
		}
		if token, err := parseToken(maker.Token(feed.ID{})); err != nil || len(token.heads) != tokenHeads {
			t.Errorf("%d over the limit: %v, %v", over, token, err)
		}
	}
}

func TestATokenHasSoManyBuckets(t *testing.T) {
	for _, feeds := range []int{tokenBuckets - 1, tokenBuckets, tokenBuckets + 1} {
		var maker TokenMaker
		for i := range feeds + tokenHeads { // the last are named, and fall in no bucket
			maker.Add([]feed.Link{{Author: sign.ID{byte(i)}, Seq: 1, ID: feed.ID{byte(i), 1}}}, uint64(i))
		}
		token, err := parseToken(maker.Token(feed.ID{}))
		if err != nil {
			t.Fatal(err)
		}
		alone := 0
		for i := range feeds {
			if token.sums[bucketOf(sign.ID{byte(i)})] == shortSum(token.weight(feed.ID{byte(i), 1})) {
				alone++
			}
		}
		if shared := 2 * max(0, feeds-tokenBuckets); alone != feeds-shared {
			t.Errorf("of %d feeds, %d have a bucket to themselves", feeds, alone)
		}
	}
}
