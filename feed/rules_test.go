package feed_test

import (
	"errors"
	"math"
	"testing"

	"example.com/tally/feed"
)

func TestRules(t *testing.T) {
	var (
		made    = entry(alice, create(10, 10))
		paid    = entry(alice, give(bob, 6, 6), made)
		small   = entry(alice, credit(bob, 3), paid)
		large   = entry(alice, credit(bob, 5), small)
		named   = entry(bob, name("Bob"))
		holding = entry(bob, ack(paid, 6, 6), named)
		one     = entry(carol, name("one"))
		other   = entry(carol, name("other"))
		child   = entry(carol, name("child"), one)
		// A second copy of alice spends the same tokens.
		twice  = entry(alice, give(carol, 5, 5), made)
		inDebt = entry(alice, mend(), large, twice)

		single = []*feed.Entry{made, paid, small, large, named, holding, one, other, child}
		unseen = entry(alice, give(bob, 1, 7), large)
	)
	at := func(time int64) func(*feed.Body) { return func(b *feed.Body) { b.Time = time } }
	seq := func(n uint64) func(*feed.Body) { return func(b *feed.Body) { b.Seq = n } }
	upTo := feed.Op{Kind: feed.Create, Amount: maxCounter.Sub(units(10)), Total: maxCounter}
	past := feed.Op{Kind: feed.Create, Amount: maxCounter.Sub(units(9)), Total: maxCounter}

	for _, c := range []struct {
		name string
		e    *feed.Entry
		want feed.Class
	}{
		{"another ledger", changed(alice, unseen, func(b *feed.Body) { b.Ledger[0]++ }), feed.ErrLedger},
		{"the earliest time", changed(alice, unseen, at(math.MinInt64)), ""},
		{"the latest time", changed(alice, unseen, at(math.MaxInt64)), ""},
		{"a sequence number again", changed(alice, unseen, seq(4)), feed.ErrSequence},
		{"a sequence number skipped", changed(alice, unseen, seq(6)), feed.ErrSequence},
		{"a first entry numbered 0", changed(bob, named, seq(0)), feed.ErrSequence},
		{"a first entry numbered 2", changed(bob, named, seq(2)), feed.ErrSequence},
		{"an unknown parent", entry(alice, name("x"), unseen), feed.ErrMissing},
		{"another author's parent", entry(bob, name("x"), made), feed.ErrMissing},
		{"a name with two parents", entry(carol, name("x"), one, other), feed.ErrParents},

		{"create by a creator", entry(alice, create(1, 11), large), ""},
		{"create by another", entry(bob, create(1, 1), holding), feed.ErrNotCreator},
		{"create nothing", entry(alice, create(0, 10), large), feed.ErrAmount},
		{"create with the wrong total", entry(alice, create(1, 1), large), feed.ErrTotal},
		{"create up to the limit", entry(alice, upTo, large), ""},
		{"create past the limit", entry(alice, past, large), feed.ErrOverflow},

		{"burn all", entry(bob, burn(6, 6), holding), ""},
		{"burn more", entry(bob, burn(7, 7), holding), feed.ErrFunds},
		{"give all", entry(alice, give(bob, 4, 10), large), ""},
		{"give more", entry(alice, give(bob, 5, 11), large), feed.ErrFunds},
		{"give to oneself", entry(alice, give(alice, 4, 4), large), ""},
		{"give what only a sibling accepted", entry(bob, give(carol, 1, 1), named), feed.ErrFunds},
		{"give what only a sibling spent", twice, ""},
		{"give with a sibling's total", entry(alice, give(bob, 1, 7), made), feed.ErrTotal},

		{"give down to the limit", entry(bob, citing(give(carol, 11, 11), large), holding), ""},
		{"give past the limit", entry(bob, citing(give(carol, 12, 12), large), holding), feed.ErrFunds},
		{"burn down to the limit", entry(bob, citing(burn(9, 9), small), holding), ""},
		{"burn past the cited limit", entry(bob, citing(burn(10, 10), small), holding), feed.ErrFunds},
		{"another's credit", entry(carol, citing(burn(1, 1), large), child), feed.ErrCitation},
		{"a give as credit", entry(bob, citing(burn(1, 1), paid), holding), feed.ErrCitation},
		{"an unknown credit", entry(bob, citing(burn(1, 1), unseen), holding), feed.ErrMissing},
		{"credit by another", entry(bob, credit(bob, 1), holding), feed.ErrNotCreator},
		{"credit of nothing", entry(alice, credit(bob, 0), large), feed.ErrAmount},

		{"ack", entry(bob, ack(paid, 6, 6)), ""},
		{"ack a part", entry(bob, ack(paid, 5, 5)), feed.ErrCitation},
		{"ack twice", entry(bob, ack(paid, 6, 6), holding), feed.ErrTotal},
		{"ack another's give", entry(carol, ack(paid, 6, 6), child), feed.ErrCitation},
		{"ack a credit", entry(bob, ack(large, 5, 5)), feed.ErrCitation},
		{"ack an unknown give", entry(bob, ack(unseen, 1, 7), holding), feed.ErrMissing},

		{"mend", entry(carol, mend(), child, other), ""},
		{"mend below the heads", entry(carol, mend(), one, other), ""},
		{"mend one", entry(carol, mend(), child), feed.ErrParents},
		{"mend parent and child", entry(carol, mend(), one, other, child), feed.ErrParents},
		{"mend a chain", entry(alice, mend(), made, large), feed.ErrParents},
		{"mend after the lower parent", changed(carol, entry(carol, mend(), child, other), seq(2)), feed.ErrSequence},
	} {
		t.Run(c.name, func(t *testing.T) {
			// What else a replica holds must not matter.
			for _, f := range []*feed.Fold{fold(t, single...), fold(t, append(single, twice, inDebt)...)} {
				digest, entries := f.State().Digest(), f.Len()
				wantClass(t, f.Check(c.e), c.want)
				wantClass(t, f.Add(c.e), c.want)
				if c.want != "" && (f.State().Digest() != digest || f.Len() != entries) {
					t.Error("a refused entry changed the fold")
				}
			}
		})
	}

	t.Run("a debt is covered before more is spent", func(t *testing.T) {
		f, topUp := fold(t, append(single, twice, inDebt)...), entry(alice, create(2, 12), inDebt)
		wantClass(t, f.Add(entry(alice, burn(1, 1), inDebt)), feed.ErrFunds)
		wantClass(t, f.Add(topUp), "")
		wantClass(t, f.Add(entry(alice, burn(2, 2), topUp)), feed.ErrFunds)
		wantClass(t, f.Add(entry(alice, burn(1, 1), topUp)), "")
	})
}

func TestMissingNamesWhatIsNeeded(t *testing.T) {
	history := everyKind()
	made, left, acked := history[0], history[1], history[5]
	for e, needs := range map[*feed.Entry]*feed.Entry{left: made, acked: left} {
		var refusal *feed.Error
		if err := feed.NewFold(charter).Add(e); !errors.As(err, &refusal) || refusal.Entry != e.Link() || refusal.Needs != needs.Link() {
			t.Errorf("got %v, want a need of %v", err, needs.Link())
		}
	}
}

type brokenPast struct{ before, cited error }

func (p brokenPast) Before(*feed.Entry) (feed.Before, error) { return feed.Before{}, p.before }
func (p brokenPast) Cited(feed.Link) (feed.Op, bool, error)  { return feed.Op{}, false, p.cited }

func TestFailureOfThePastIsNoVerdict(t *testing.T) {
	broken := errors.New("cannot read")
	for _, past := range []brokenPast{{before: broken}, {cited: broken}} {
		if err := feed.NewRules(charter).Check(everyKind()[5], past); !errors.Is(err, broken) || errors.As(err, new(*feed.Error)) {
			t.Errorf("got %v", err)
		}
	}
}
