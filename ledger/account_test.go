package ledger_test

import (
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.com/tally/ledger"
)

func holding(id string, tokens int64) *account {
	a := ledger.NewAccount(id)
	check(a.Create(units(tokens), id))
	return a
}

func TestOperations(t *testing.T) {
	room := maxCounter.Sub(units(10))
	for _, c := range []struct {
		name    string
		do      func(*account) error
		want    error
		balance ledger.Amount
	}{
		{"create", func(a *account) error { return a.Create(units(1), "bob", "alice") }, nil, units(11)},
		{"create by another", func(a *account) error { return a.Create(units(1), "bob") }, ledger.ErrNotCreator, units(10)},
		{"create nothing", func(a *account) error { return a.Create(units(0), "alice") }, ledger.ErrNotPositive, units(10)},
		{"create to the limit", func(a *account) error { return a.Create(room, "alice") }, nil, maxCounter},
		{"create past the limit", func(a *account) error { return a.Create(room.Add(units(1)), "alice") }, ledger.ErrOverflow, units(10)},
		{"burn all", func(a *account) error { return a.Burn(units(10)) }, nil, units(0)},
		{"burn more", func(a *account) error { return a.Burn(units(11)) }, ledger.ErrFunds, units(10)},
		{"burn less than nothing", func(a *account) error { return a.Burn(units(-1)) }, ledger.ErrNotPositive, units(10)},
		{"give all", func(a *account) error { return a.GiveTo("bob", units(10)) }, nil, units(0)},
		{"give more", func(a *account) error { return a.GiveTo("bob", units(11)) }, ledger.ErrFunds, units(10)},
		{"give nothing", func(a *account) error { return a.GiveTo("bob", units(0)) }, ledger.ErrNotPositive, units(10)},
		{"raise checks no balance", func(a *account) error { return a.Raise(burned, units(12)) }, nil, units(-2)},
		{"raise never lowers", func(a *account) error { return a.Raise(created, units(3)) }, nil, units(10)},
		{"created has no counterparty", func(a *account) error { return a.Raise(counter{Other: "bob"}, units(12)) }, nil, units(12)},
		{"raise below zero", func(a *account) error { return a.Raise(burned, units(-1)) }, ledger.ErrNegative, units(10)},
	} {
		a := holding("alice", 10)
		if err := c.do(a); !errors.Is(err, c.want) || a.Balance() != c.balance {
			t.Errorf("%s: error %v and balance %v, want %v and %v", c.name, err, a.Balance(), c.want, c.balance)
		}
	}
	require(t, holding("alice", 1).Raise(counter{Side: ledger.Acked + 1}, units(1)) != nil, "an unknown side is refused")
}

func TestBalanceIsTheSumOfTheCounters(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := anyState("alice").Draw(t, "a")
		sum := a.Total(created).Sub(a.Total(burned))
		for _, id := range people {
			sum = sum.Add(a.Total(acked(id))).Sub(a.Total(given(id)))
		}
		require(t, a.Balance() == sum, "balance = created + acknowledged − burned − given")
	})
}

func TestAcknowledging(t *testing.T) {
	alice, bob := holding("alice", 10), ledger.NewAccount("bob")
	empty := alice.Clone()
	check(alice.GiveTo("bob", units(3)))
	stale := alice.Clone()
	check(alice.GiveTo("bob", units(4)))
	require(t, bob.UnackedFrom(alice) == units(7) && bob.Balance().IsZero(), "a gift counts only once acknowledged")
	require(t, bob.AckFrom(alice) == units(7) && bob.AckFrom(alice).IsZero(), "it counts once")
	require(t, bob.UnackedFrom(stale) == units(-4) && bob.UnackedFrom(empty).IsZero(), "algorithm 2, for older states")
	require(t, bob.AckFrom(stale).IsZero() && bob.Balance() == units(7), "an older state takes nothing back")

	check(alice.GiveTo("alice", units(2)))
	require(t, alice.AckFrom(alice) == units(2) && alice.Balance() == units(3), "a gift to oneself comes back")
}

func TestDifferentAccountsDoNotCombine(t *testing.T) {
	alice, bob := ledger.NewAccount("alice"), ledger.NewAccount("bob")
	_, joinErr := alice.Join(bob)
	_, meetErr := alice.Meet(bob)
	_, divergenceErr := alice.Divergence(bob)
	for _, err := range []error{joinErr, meetErr, divergenceErr} {
		require(t, errors.Is(err, ledger.ErrOtherAccount), "the states are refused")
	}
	require(t, !alice.LessEq(bob), "they are not ordered")
}

func TestLedgerKeepsNoReference(t *testing.T) {
	alice, l := holding("alice", 10), new(book)
	l.Add(alice)
	joined, closure := l.Join(l), l.Closure("alice")
	check(alice.Burn(units(1)))
	check(joined.Raise("alice", burned, units(2)))
	check(closure.Raise("alice", burned, units(3)))
	require(t, l.Account("alice").Balance() == units(10), "the ledger is unchanged")
	require(t, l.Account("bob").Balance().IsZero() && l.Raise("bob", burned, units(-1)) != nil && l.Len() == 1,
		"neither a query nor a refusal adds an account")
}

func TestSafetyCanFail(t *testing.T) {
	alice, bob, carol := holding("alice", 10), ledger.NewAccount("bob"), ledger.NewAccount("carol")
	check(alice.GiveTo("bob", units(4)))
	stale := alice.Clone()
	check(alice.GiveTo("bob", units(2)))
	bob.AckFrom(alice)
	check(bob.GiveTo("carol", units(3)))
	carol.AckFrom(bob)

	l := new(book)
	l.Add(bob)
	l.Add(carol)
	require(t, !l.Closed() && !l.Supply("alice").Safe(), "without the sender the tokens come from nowhere")
	l.Add(stale)
	gap := ledger.Gap[string]{From: "alice", To: "bob", Given: units(4), Acked: units(6)}
	require(t, slices.Equal(l.Gaps(), []ledger.Gap[string]{gap}) && !l.Supply("alice").Safe(), "a stale sender leaves a gap")
	l.Add(alice)
	require(t, l.Closed() && l.Supply("alice") == ledger.Supply{Created: units(10), Held: units(10)}, "the sender closes it")
	require(t, !l.Supply("bob").Safe(), "tokens made by anyone but a creator break equation 2")
	for id, want := range map[string]int{"alice": 1, "bob": 2, "carol": 3, "dave": 0} {
		require(t, l.Closure(id).Len() == want, "a closure holds the senders and no one else")
	}
}

func TestAnAccountWithManyCounters(t *testing.T) {
	a := ledger.NewAccount(0)
	for round := range int64(2) {
		for other := range 100 {
			c := ledger.Counter[int]{Side: ledger.Acked, Other: other}
			before := a.Clone()
			if err := a.Raise(c, ledger.NewAmount(round+1)); err != nil || a.Total(c) != ledger.NewAmount(round+1) || before.Total(c) != ledger.NewAmount(round) {
				t.Fatalf("counter %d is %s, and was %s: %v", other, a.Total(c), before.Total(c), err)
			}
		}
	}
	if a.Balance() != ledger.NewAmount(200) {
		t.Fatalf("the balance is %s", a.Balance())
	}
}
