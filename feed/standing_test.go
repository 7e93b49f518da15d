package feed_test

import (
	"math/rand/v2"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

func TestStandingsThatAreNotKeptComeOutTheSame(t *testing.T) {
	usual := *feed.JoinStepsPerEntry
	defer func() { *feed.JoinStepsPerEntry = usual }()
	*feed.JoinStepsPerEntry = 0
	t.Run("rules", TestFoldMatchesReference)
	t.Run("forks", TestForksMatchReference)
}

func TestOverlappingMendsTakeMemoryInStepWithTheirNumber(t *testing.T) {
	rng, f := rand.New(rand.NewPCG(1, 1)), feed.NewFold(charter)
	add := func(op feed.Op, parents ...*feed.Entry) *feed.Entry {
		e := &feed.Entry{Body: body(op, parents...)}
		e.Author, e.Time = alice.ID(), rng.Int64()
		e.ID = must(e.Hash())
		wantClass(t, f.Add(e), "")
		return e
	}
	const groups, size = 32, 64
	base := add(create(groups*size, groups*size))
	var branches, mended, sets []*feed.Entry
	for i := range groups * size {
		branches = append(branches, add(feed.Op{Kind: feed.Give, To: sign.ID{byte(i), byte(i >> 8)}, Amount: units(1), Total: units(1)}, base))
	}
	rng.Shuffle(len(branches), func(i, j int) { branches[i], branches[j] = branches[j], branches[i] })
	for i := range groups {
		mended = append(mended, add(mend(), branches[i*size:(i+1)*size]...))
	}
	var chosen []map[int]bool
	for range 60 {
		var some []*feed.Entry
		chosen = append(chosen, map[int]bool{})
		for _, i := range rng.Perm(groups)[:groups/2] {
			some, chosen[len(sets)][i] = append(some, mended[i]), true
		}
		sets = append(sets, add(mend(), some...))
	}
	var last *feed.Entry
	for i := range sets {
		for j := range i {
			last = add(mend(), sets[i], sets[j])
		}
	}
	h := f.History(alice.ID())
	if kept := h.Kept(); kept > 40*h.Len() {
		t.Fatalf("%d tree nodes for %d entries", kept, h.Len())
	}
	left := int64(0)
	for i := range groups {
		if !chosen[59][i] && !chosen[58][i] {
			left += size
		}
	}
	wantClass(t, f.Check(entry(alice, burn(left+1, left+1), last)), feed.ErrFunds)
	wantClass(t, f.Check(entry(alice, burn(left, left), last)), "")
}
