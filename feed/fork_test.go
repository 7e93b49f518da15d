package feed_test

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.com/tally/feed"
)

func TestForksMatchReference(t *testing.T) {
	seen := map[string]int{}
	rapid.Check(t, func(t *rapid.T) {
		r, f := grow(t, map[string]int{})
		for author := range f.Authors() {
			own, forks := r.by(author), f.History(author).Forks()
			stretches := own.stretches()
			wantEqual(t, "forks", len(forks), len(stretches))
			for i, s := range stretches {
				checkOutline(t, own, s, forks[i])
				checkBranches(t, own, s, forks[i])
				checkAbsorbed(t, own, s, forks[i])
				for shape, is := range shapes(own, s) {
					if is {
						seen[shape]++
					}
				}
				seen["absorbed"] += len(forks[i].Absorbed)
				seen["second fork"] += i
			}
		}
	})
	wantSeen(t, seen, "open", "mended", "first entries", "three ways", "fork upon fork", "racing mends", "absorbed", "second fork")
}

func shapes(own reference, s stretch) map[string]bool {
	children := func(id feed.ID) int {
		return len(s.entries.where(func(e *feed.Entry) bool { return slices.Equal(e.Parents, []feed.ID{id}) }))
	}
	mends := s.entries.where(func(e *feed.Entry) bool { return e.Op.Kind == feed.Mend })
	return map[string]bool{
		"open":           s.mend.Seq == 0,
		"mended":         s.mend.Seq != 0,
		"first entries":  s.base.Seq == 0,
		"three ways":     children(s.base.ID) > 2,
		"fork upon fork": slices.ContainsFunc(s.entries, func(e *feed.Entry) bool { return children(e.ID) > 1 }),
		"racing mends":   len(mends) > 1 && !own.ancestor(mends[0], mends[1]),
	}
}

func checkOutline(t *rapid.T, own reference, s stretch, f feed.Fork) {
	wantEqual(t, "base and mend", [2]feed.Link{f.Base, f.Mend}, [2]feed.Link{s.base, s.mend})
	wantEqual(t, "open", f.Open(), s.mend.Seq == 0)
	var base []feed.ID
	if s.base.Seq != 0 {
		base = []feed.ID{s.base.ID}
	}
	siblings := s.entries.where(func(e *feed.Entry) bool { return slices.Equal(e.Parents, base) }).links()
	slices.SortFunc(siblings, func(a, b feed.Link) int { return a.ID.Compare(b.ID) })
	wantEqual(t, "proof", f.Proof[:], siblings[:2])
	wantEqual(t, "balance", small(f.Balance), append(own.upTo(s.base.ID), s.entries...).join().balance())
	wantEqual(t, "equation 1", f.MeetBalance.Add(f.Received).Sub(f.Spent), f.Balance)
}

// tips returns the entries that end a branch, in the order of their sequence numbers and ids.
func (s stretch) tips() []feed.Link {
	tips := s.entries.where(func(tip *feed.Entry) bool {
		for e := tip; e != nil && !counts(e.Op.Kind) && len(e.Parents) > 0; e = s.entries.get(e.Parents[0]) {
			if e.Op.Kind == feed.Mend {
				return false
			}
		}
		return !slices.ContainsFunc(s.entries, func(e *feed.Entry) bool { return slices.Equal(e.Parents, []feed.ID{tip.ID}) })
	}).links()
	slices.SortFunc(tips, func(a, b feed.Link) int { return cmp.Or(cmp.Compare(a.Seq, b.Seq), a.ID.Compare(b.ID)) })
	return tips
}

func checkBranches(t *rapid.T, own reference, s stretch, f feed.Fork) {
	var states []totals
	var heads []feed.Link
	listed := map[feed.Link]int{}
	for _, b := range f.Branches {
		states, heads = append(states, own.upTo(b.Head.ID).join()), append(heads, b.Head)
		wantEqual(t, "last step", b.Steps[len(b.Steps)-1].Link, b.Head)
		for i, step := range b.Steps {
			e := s.entries.get(step.Link.ID)
			listed[step.Link]++
			wantEqual(t, "step", step, feed.Step{Link: e.Link(), Kind: e.Op.Kind, Other: counterOf(e.Op).other, Amount: e.Op.Amount})
			if i > 0 {
				wantEqual(t, "parent of a step", e.Parents, []feed.ID{b.Steps[i-1].Link.ID})
			}
		}
	}
	for _, e := range s.entries {
		if n := listed[e.Link()]; n > 1 || n == 0 && counts(e.Op.Kind) {
			t.Fatalf("%v is listed %d times", e.Link(), n)
		}
	}
	wantEqual(t, "heads of the branches", heads, s.tips())
	if len(states) < 2 {
		t.Fatalf("a fork with %d branches", len(states))
	}
	meetSpent, meetReceived := meet(states).sides()
	wantEqual(t, "balance of the meet", small(f.MeetBalance), meetReceived-meetSpent)
	joinSpent, _ := append(own.upTo(s.base.ID), s.entries...).join().sides()
	wantEqual(t, "spent", small(f.Spent), joinSpent-meetSpent)
	for i, b := range f.Branches {
		spent, received := states[i].sides()
		wantEqual(t, "figures of a branch",
			[]int64{small(b.Spent), small(b.Received), small(b.Balance)},
			[]int64{spent - meetSpent, received - meetReceived, received - spent})
	}
}

func checkAbsorbed(t *rapid.T, own reference, s stretch, f feed.Fork) {
	meant, joined := own.upTo(s.base.ID).join(), s.entries.join()
	for _, e := range s.entries {
		meant[counterOf(e.Op)] += small(e.Op.Amount)
	}
	got, want := totals{}, totals{}
	for c, total := range joined {
		if c.kind != feed.Ack && meant[c] > total {
			want[c] = meant[c] - total
		}
	}
	for _, a := range f.Absorbed {
		got[counterName{a.Kind, a.To}] += small(a.Amount)
	}
	wantEqual(t, "absorbed", got, want)
}

func TestOverlappingGivesJoinToTheLarger(t *testing.T) {
	made := entry(alice, create(20, 20))
	ten, seven := entry(alice, give(bob, 10, 10), made), entry(alice, give(bob, 7, 7), made)
	f := fold(t, made, ten, seven)
	wantEqual(t, "absorbed", f.History(alice.ID()).Forks()[0].Absorbed, []feed.Absorbed{{Kind: feed.Give, To: bob.ID(), Amount: units(7)}})

	mended := entry(alice, mend(), ten, seven)
	wantClass(t, f.Add(mended), "")
	wantClass(t, f.Add(entry(alice, give(bob, 7, 17), mended)), "")
	wantEqual(t, "balance after paying again", f.State().Ledger.Account(alice.ID()).Balance(), units(3))
}

func TestLateBranchReopensAFork(t *testing.T) {
	history := everyKind()
	f := fold(t, history...)
	wantEqual(t, "mend", f.History(alice.ID()).Forks()[0].Mend, history[3].Link())
	wantClass(t, f.Add(entry(alice, name("late"), history[0])), "")
	if forks := f.History(alice.ID()).Forks(); len(forks) != 1 || !forks[0].Open() {
		t.Fatalf("got %+v, want one open fork", forks)
	}
}

func TestProof(t *testing.T) {
	history := everyKind()
	made, left, right, mended := history[0], history[1], history[2], history[3]
	forged := *right
	forged.Sig = left.Sig
	for _, c := range []struct {
		name string
		a, b *feed.Entry
		want feed.Class
	}{
		{"same parent", left, right, ""},
		{"both first", made, entry(alice, name("again")), ""},
		{"a mend and a child of one of its parents", mended, entry(alice, name("on"), left), ""},
		{"one entry twice", left, left, feed.ErrNoFork},
		{"parent and child", made, left, feed.ErrNoFork},
		{"two authors", made, entry(bob, name("bob")), feed.ErrNoFork},
		{"forged", left, &forged, feed.ErrSignature},
		{"another ledger", left, changed(alice, right, func(b *feed.Body) { b.Ledger[0]++ }), feed.ErrLedger},
	} {
		t.Run(c.name, func(t *testing.T) {
			encoded := (&feed.Proof{Charter: charter, A: c.a, B: c.b}).Encode()
			wantSame(t, encoded, (&feed.Proof{Charter: charter, A: c.b, B: c.a}).Encode())
			_, err := feed.DecodeProof(encoded)
			wantClass(t, err, c.want)
		})
	}
}
