package feed_test

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// Random forks and mends on a witnessed ledger, against sets of ancestors kept in full.
func TestLineagesAgreeWithSetsOfAncestors(t *testing.T) {
	c, err := charter.WithWitnesses(sign.ID{9})
	if err != nil {
		t.Fatal(err)
	}
	verdicts := map[bool]int{}
	for seed := range uint64(30) {
		rng, fold := rand.New(rand.NewPCG(seed, 0)), feed.NewFold(c)
		var links []feed.Link
		var past []map[int]bool // of each entry, with itself
		add := func(parents []int) error {
			b := feed.Body{Ledger: c.ID(), Author: bob.ID(), Seq: 1, Time: rng.Int64(), Op: feed.Op{Kind: feed.Name}}
			own := map[int]bool{len(links): true}
			for _, p := range parents {
				b.Parents, b.Seq = append(b.Parents, links[p].ID), max(b.Seq, links[p].Seq+1)
				maps.Copy(own, past[p])
			}
			if slices.SortFunc(b.Parents, feed.ID.Compare); len(parents) > 1 {
				b.Op.Kind = feed.Mend
			}
			e := &feed.Entry{Body: b}
			e.ID, _ = b.Hash()
			err := fold.Add(e)
			if err == nil {
				links, past = append(links, e.Link()), append(past, own)
			}
			return err
		}
		for range 150 {
			parents := rng.Perm(len(links))[:min(len(links), 1+rng.IntN(3)*rng.IntN(2))]
			if len(parents) == 1 && rng.IntN(8) > 0 {
				parents[0] = max(0, len(links)-1-rng.IntN(3))
			}
			valid, union, main := true, map[int]bool{}, 0
			for i, p := range parents {
				valid = valid && !slices.ContainsFunc(parents, func(q int) bool { return q != p && past[q][p] })
				if maps.Copy(union, past[p]); i == 0 || links[p].Seq > links[main].Seq || links[p].Seq == links[main].Seq && links[p].ID.Compare(links[main].ID) < 0 {
					main = p
				}
			}
			if valid && len(parents) > 1 {
				valid = len(union)-len(past[main]) <= feed.MaxMended
				verdicts[valid]++
			}
			if err := add(parents); (err == nil) != valid || err != nil && !errors.Is(err, feed.ErrParents) {
				t.Fatalf("seed %d: parents %v: error %v, want valid %t", seed, parents, err, valid)
			}
		}
		h := fold.History(bob.ID())
		for len(h.Heads()) > 1 {
			var parents []int
			for _, l := range feed.Lineage.NextMend(h, h.Heads()) {
				parents = append(parents, feed.Lineage.Index(h, l))
			}
			if err := add(parents); err != nil {
				t.Fatalf("seed %d: the next mend: %v", seed, err)
			}
		}
		for later := range links {
			for earlier := range links {
				if feed.Lineage.Descends(h, later, earlier) != past[later][earlier] {
					t.Fatalf("seed %d: wrong about whether %d descends from %d", seed, later, earlier)
				}
			}
		}
	}
	if verdicts[true] == 0 || verdicts[false] == 0 {
		t.Fatalf("mends within and past the limit: %v", verdicts)
	}
}
