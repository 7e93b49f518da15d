package ledger_test

import (
	"maps"

	"pgregory.net/rapid"

	"example.com/tally/ledger"
)

type (
	account = ledger.Account[string]
	book    = ledger.Ledger[string]
	counter = ledger.Counter[string]
)

var (
	units    = ledger.NewAmount
	people   = []string{"alice", "bob", "carol", "dave"}
	creators = people[:2]
	anyone   = rapid.SampledFrom(people)

	created = counter{Side: ledger.Created}
	burned  = counter{Side: ledger.Burned}
)

func given(to string) counter   { return counter{Side: ledger.Given, Other: to} }
func acked(from string) counter { return counter{Side: ledger.Acked, Other: from} }

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func everyCounter() []counter {
	all := []counter{created, burned}
	for _, id := range people {
		all = append(all, given(id), acked(id))
	}
	return all
}

// anyTotal is often small, so that counters tie, and otherwise anything that fits.
var anyTotal = rapid.OneOf(
	rapid.Map(rapid.Int64Range(0, 6), units),
	rapid.Map(rapid.Int64Range(0, 6), units),
	rapid.Map(rapid.SliceOfN(rapid.Byte(), 8, 16), ledger.AmountFromBytes),
)

// anyState yields any state of an account, whether or not operations can reach it.
func anyState(id string) *rapid.Generator[*account] {
	return rapid.Custom(func(t *rapid.T) *account {
		a := ledger.NewAccount(id)
		for range rapid.IntRange(0, 8).Draw(t, "counters") {
			check(a.Raise(rapid.SampledFrom(everyCounter()).Draw(t, "counter"), anyTotal.Draw(t, "total")))
		}
		return a
	})
}

var anyLedger = rapid.Custom(func(t *rapid.T) *book {
	l := new(book)
	for _, id := range rapid.SliceOfN(anyone, 0, 5).Draw(t, "ids") {
		l.Add(anyState(id).Draw(t, "state"))
	}
	return l
})

func three[T any](t *rapid.T, g *rapid.Generator[T]) (a, b, c T) {
	return g.Draw(t, "a"), g.Draw(t, "b"), g.Draw(t, "c")
}

// same and sameLedger compare counters, and so do not rely on the order under test.
func same(a, b *account) bool {
	return a.ID() == b.ID() && a.Balance() == b.Balance() && maps.Equal(maps.Collect(a.Counters()), maps.Collect(b.Counters()))
}

func sameLedger(l, m *book) bool {
	for a := range l.Accounts() {
		if !same(a, m.Account(a.ID())) {
			return false
		}
	}
	return maps.Equal(l.Balances(), m.Balances())
}

// operate tries one operation on a, which may be refused. An acknowledgement is
// of the sender's state in l.
func operate(t *rapid.T, a *account, l *book) error {
	amount := units(rapid.Int64Range(-1, 12).Draw(t, "amount"))
	switch rapid.SampledFrom([]string{"give", "ack", "create", "give", "ack", "burn"}).Draw(t, "operation") {
	case "create":
		return a.Create(amount, creators...)
	case "burn":
		return a.Burn(amount)
	case "give":
		return a.GiveTo(anyone.Draw(t, "to"), amount)
	}
	a.AckFrom(l.Account(anyone.Draw(t, "from")))
	return nil
}

// concurrentRun lets three replicas operate on the same accounts and now and then
// merge. It shows visit every ledger that arises, and returns the last ones.
func concurrentRun(t *rapid.T, visit func(*book)) []*book {
	start := new(book)
	for _, id := range creators {
		check(start.Raise(id, created, units(10)))
	}
	replicas := []*book{start, start.Join(start), start.Join(start)}
	for range rapid.IntRange(10, 80).Draw(t, "steps") {
		i := rapid.IntRange(0, 2).Draw(t, "replica")
		if rapid.IntRange(0, 7).Draw(t, "merge") == 7 {
			replicas[i] = replicas[i].Join(rapid.SampledFrom(replicas).Draw(t, "with"))
		} else if a := replicas[i].Account(anyone.Draw(t, "owner")).Clone(); operate(t, a, replicas[i]) == nil {
			replicas[i].Add(a)
		}
		visit(replicas[i])
	}
	return replicas
}

func joinAll(ledgers []*book) *book {
	all := new(book)
	for _, l := range ledgers {
		all = all.Join(l)
	}
	return all
}

func require(t interface {
	Helper()
	Fatalf(string, ...any)
}, holds bool, claim string) {
	t.Helper()
	if !holds {
		t.Fatalf("not so: %s", claim)
	}
}
