package feed_test

import (
	"maps"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

var authors = []sign.Key{alice, bob, carol}

// sometimes is true one time in n. Rapid favours the ends of a range, so it
// picks from the middle.
func sometimes(t *rapid.T, n int, label string) bool {
	return rapid.IntRange(0, 1<<20).Draw(t, label)%n == n/2
}

func drawParents(t *rapid.T, own reference) reference {
	heads := own.heads()
	switch {
	case len(own) == 0 || sometimes(t, 40, "second first entry"):
		return nil
	case len(heads) > 1 && sometimes(t, 2, "mend"):
		return heads
	case sometimes(t, 8, "any mend"): // it races with another, or is invalid
		recent := own[max(0, len(own)-6):]
		return rapid.SliceOfNDistinct(rapid.SampledFrom(recent), min(2, len(recent)), 3, (*feed.Entry).Link).Draw(t, "parents")
	case sometimes(t, 4, "fork"):
		return reference{own[len(own)-1-rapid.IntRange(0, min(3, len(own)-1)).Draw(t, "back")]}
	}
	return reference{rapid.SampledFrom(heads).Draw(t, "head")}
}

// drawEntry returns an unsigned entry that is valid more often than not.
func drawEntry(t *rapid.T, r reference) *feed.Entry {
	author := rapid.SampledFrom(authors).Draw(t, "author").ID()
	b := body(mend(), drawParents(t, r.by(author))...)
	b.Author, b.Time = author, int64(len(r))
	cite := func(kind feed.Kind) {
		choice := r.where(func(e *feed.Entry) bool { return e.Op.Kind == kind && e.Op.To == author })
		if sometimes(t, 10, "cite anything") {
			choice = r
		}
		if len(choice) > 0 {
			b.Op.Cites = rapid.SampledFrom(choice).Draw(t, "cited").Link()
		}
	}
	if len(b.Parents) < 2 {
		kinds := []feed.Kind{feed.Give, feed.Create, feed.Ack, feed.Give, feed.Ack, feed.Burn, feed.Credit, feed.Name}
		b.Op = feed.Op{Kind: rapid.SampledFrom(kinds).Draw(t, "kind"), Amount: units(rapid.Int64Range(1, 9).Draw(t, "amount"))}
	}
	if b.Op.Kind == feed.Give || b.Op.Kind == feed.Credit {
		// Many receivers make the tree of counters several levels deep.
		if b.Op.To = rapid.SampledFrom(authors).Draw(t, "to").ID(); sometimes(t, 3, "stranger") {
			b.Op.To = sign.ID{rapid.Byte().Draw(t, "id")}
		}
	}
	if b.Op.Kind == feed.Ack {
		cite(feed.Give)
	} else if spends(b.Op.Kind) {
		cite(feed.Credit)
	}
	before, _ := r.before(b)
	switch cited := r.get(b.Op.Cites.ID); {
	case b.Op.Kind == feed.Name, b.Op.Kind == feed.Ack && cited == nil:
		b.Op = name("someone")
	case b.Op.Kind == feed.Ack && cited.Op.Total.Cmp(before.Total) >= 0:
		b.Op.Amount = cited.Op.Total.Sub(before.Total)
	}
	if counts(b.Op.Kind) {
		if b.Op.Total = before.Total.Add(b.Op.Amount); sometimes(t, 25, "wrong total") {
			b.Op.Total = b.Op.Total.Add(units(1))
		}
	}
	if sometimes(t, 40, "wrong sequence") {
		b.Seq++
	}
	if len(b.Parents) == 1 && sometimes(t, 40, "anyone's entry as parent") {
		b.Parents = []feed.ID{rapid.SampledFrom(r).Draw(t, "parent").ID}
	}
	return &feed.Entry{Body: b, ID: must(b.Hash())}
}

func wantEqual[T any](t failer, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

// grow builds a ledger, and holds every verdict of its fold against the reference.
func grow(t *rapid.T, seen map[string]int) (reference, *feed.Fold) {
	var r reference
	// Asking a history anything builds its graph, so the fold has a twin for that.
	f, twins := feed.NewFold(charter), map[sign.ID]*feed.History{}
	for _, key := range authors {
		twins[key.ID()] = feed.NewHistory(key.ID())
	}
	for range 15 * rapid.IntRange(1, 6).Draw(t, "size") {
		e := drawEntry(t, r)
		want, class := r.before(e.Body)
		got, err := twins[e.Author].Before(e)
		wantClass(t, err, class)
		wantEqual(t, "before", got, want)

		class = r.verdict(e)
		seen[string(class)]++
		wantClass(t, f.Add(e), class)
		wantEqual(t, "held", f.History(e.Author).Has(e.Link()), class == "")
		if class == "" {
			r = append(r, e)
			wantClass(t, twins[e.Author].Add(e), "")
			wantEqual(t, "heads", twins[e.Author].Heads(), r.by(e.Author).heads().links())
		}
	}
	return r, f
}

func wantSeen(t *testing.T, seen map[string]int, cases ...string) {
	t.Helper()
	t.Log(seen)
	for _, c := range cases {
		if seen[c] == 0 && !t.Failed() {
			t.Errorf("no case of %q was generated", c)
		}
	}
}

func TestFoldMatchesReference(t *testing.T) {
	seen := map[string]int{}
	sides := map[ledger.Side]feed.Kind{ledger.Created: feed.Create, ledger.Burned: feed.Burn, ledger.Given: feed.Give, ledger.Acked: feed.Ack}
	rapid.Check(t, func(t *rapid.T) {
		r, f := grow(t, seen)
		wantEqual(t, "entries", f.Len(), uint64(len(r)))
		writers, limits := map[sign.ID]bool{}, map[sign.ID]ledger.Amount{}
		for _, e := range r {
			if writers[e.Author] = true; e.Op.Kind == feed.Credit {
				limits[e.Op.To] = units(max(small(limits[e.Op.To]), small(e.Op.Amount)))
			}
		}
		wantEqual(t, "credit", f.State().Credit, limits)
		wantEqual(t, "authors", slices.SortedFunc(f.Authors(), sign.ID.Compare), slices.SortedFunc(maps.Keys(writers), sign.ID.Compare))
		for author := range writers {
			got := totals{}
			for c, total := range f.State().Ledger.Account(author).Counters() {
				got[counterName{sides[c.Side], c.Other}] = small(total)
			}
			wantEqual(t, "counters", got, r.by(author).join())
			wantEqual(t, "heads", f.History(author).Heads(), r.by(author).heads().links())
		}
	})
	wantSeen(t, seen, "", "parents", "amount", "creator", "missing", "sequence", "total", "citation", "funds")
}

func TestAnyOrderOfAddingConverges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, first := grow(t, map[string]int{})
		second := feed.NewFold(charter)
		for todo := rapid.Permutation(slices.Concat(r, r[:len(r)/3])).Draw(t, "delivery"); len(todo) > 0; {
			waiting := reference(todo).where(func(e *feed.Entry) bool {
				err := second.Add(e)
				if err != nil {
					wantClass(t, err, feed.ErrMissing)
					return true
				}
				second.History(e.Author).Forks() // asking early must not change the last answer
				if l := second.State().Ledger; !l.Closed() || !l.Supply(alice.ID()).Safe() {
					t.Fatalf("the ledger is unsafe after %v", e.Link())
				}
				return false
			})
			if len(waiting) == len(todo) {
				t.Fatalf("%d valid entries wait for ever", len(todo))
			}
			todo = waiting
		}
		wantEqual(t, "entries", second.Len(), first.Len())
		wantEqual(t, "digest", second.State().Digest(), first.State().Digest())
		for author := range first.Authors() {
			wantEqual(t, "heads", second.History(author).Heads(), first.History(author).Heads())
			wantEqual(t, "forks", second.History(author).Forks(), first.History(author).Forks())
		}
	})
}
