package replica

import (
	"slices"
	"testing"

	"example.com/tally/feed"
)

// doubleSpend is the paper's example: 10 created, 6 and 5 given concurrently.
func doubleSpend(t *testing.T) (original, backup *site) {
	original = newSite(t)
	original.write(create(10))
	backup = original.clone()
	original.pay(alice, carol, 5)
	backup.pay(alice, bob, 6)
	return original, backup
}

func TestForkIsNeitherSilentNorFatal(t *testing.T) {
	s, backup := doubleSpend(t)
	s.write(give(alice, dave, 1))
	if got := meet(s, backup); !slices.Contains(got.Forked, alice.ID()) {
		t.Fatalf("%+v", got)
	}
	s.wantBalance(alice, -2)
	s.wantBalance(bob, 6)
	s.wantBalance(carol, 5)
	_, err := s.try(create(1))
	wantError(t, err, ErrForked)
	_, err = s.try(ack(dave, alice))
	wantError(t, err, ErrUnsafeSender)

	s.write(mend(alice))
	s.reopen()
	s.audit(FindingFork, FindingOverspent)
	_, err = s.try(ack(dave, alice))
	wantError(t, err, ErrUnsafeSender)
	s.write(func(tx *Tx) (Receipt, error) { return tx.ForceAck(dave, alice.ID()) })
	_, err = s.try(give(alice, bob, 1))
	wantError(t, err, feed.ErrFunds)

	s.pay(bob, alice, 4)
	s.pay(alice, carol, 2)
	meet(s, backup)
	if r := backup.audit(); findingKinds(r.History) != "[fork]" || !backup.account(alice).EverForked {
		t.Fatalf("history: %+v", r.History)
	}
}

func TestEveryShapeOfForkIsFoundEitherWay(t *testing.T) {
	name := func(text string, parents ...*feed.Entry) *feed.Entry { return follow(bob, nameOp(text), parents...) }
	join := func(time int64, parents ...*feed.Entry) *feed.Entry {
		slices.SortFunc(parents, func(a, b *feed.Entry) int { return a.ID.Compare(b.ID) })
		body := follow(bob, feed.Op{Kind: feed.Mend}, parents...).Body
		body.Time = time
		return must(feed.Sign(bob, body))
	}
	root := name("root")
	x, y, z := name("x", root), name("y", root), name("z", root)
	x2 := name("x2", x)
	for shape, c := range map[string]struct {
		ours, theirs []*feed.Entry
		heads        int
	}{
		"first entry":    {[]*feed.Entry{root}, []*feed.Entry{name("other")}, 2},
		"same length":    {[]*feed.Entry{root, x}, []*feed.Entry{root, y}, 2},
		"longer":         {[]*feed.Entry{root, x, x2}, []*feed.Entry{root, y}, 2},
		"shorter":        {[]*feed.Entry{root, y}, []*feed.Entry{root, x, x2}, 2},
		"three ways":     {[]*feed.Entry{root, x, y}, []*feed.Entry{root, z}, 3},
		"fork upon fork": {[]*feed.Entry{root, x, y, x2}, []*feed.Entry{root, x, name("x3", x)}, 3},
		"racing mends":   {[]*feed.Entry{root, x, y, join(1, x, y)}, []*feed.Entry{root, x, y, join(2, x, y)}, 2},
		"past a mend":    {[]*feed.Entry{root, x, y, join(1, x, y)}, []*feed.Entry{root, x, x2}, 2},
	} {
		for way, exchange := range map[string]func(a, b *site){
			"sync":    func(a, b *site) { meet(a, b) },
			"bundles": func(a, b *site) { carry(a, b); carry(b, a) },
		} {
			t.Run(shape+" by "+way, func(t *testing.T) {
				a, b := newSite(t, c.ours...), newSite(t, c.theirs...)
				exchange(a, b)
				for _, s := range []*site{a, b} {
					if got := s.account(bob); len(got.Heads) != c.heads || got.Name != a.account(bob).Name {
						t.Fatalf("%+v", got)
					}
					s.audit(FindingFork)
				}
				a.write(mend(bob))
				exchange(a, b)
				b.audit()
			})
		}
	}
}

func TestAForkInALongFeedIsTakenInAfterARestart(t *testing.T) {
	s := newSite(t)
	s.populate(2100)
	s.reopen()
	early := s.entries()[0]
	branch := follow(alice, giveOp(bob, 2100, 2100), early)
	s.ingest(branch, follow(bob, feed.Op{Kind: feed.Ack, Cites: branch.Link(), Amount: units(2100), Total: units(2100)}))
	s.reopen()
	_, err := s.Ingest(t.Context(), branch, follow(alice, giveOp(bob, 1, 2101), branch))
	wantError(t, err, feed.ErrFunds)
	s.wantBalance(alice, -2100)
	s.wantBalance(bob, 2100)
}
