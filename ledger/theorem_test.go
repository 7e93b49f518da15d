package ledger_test

// Each test is named after the part of the paper's section 3 that it checks.

import (
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"example.com/tally/ledger"
)

func join(a, b *account) *account { return must(a.Join(b)) }
func meet(a, b *account) *account { return must(a.Meet(b)) }

func TestTheorem3_2_1_LeastUpperBoundsCompose(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b, _ := three(t, anyState("alice"))
		below := true
		for _, c := range everyCounter() {
			low, high := a.Total(c), b.Total(c)
			if low.Cmp(high) > 0 {
				low, high, below = high, low, false
			}
			require(t, join(a, b).Total(c) == high, "the join holds the larger of each counter")
			require(t, meet(a, b).Total(c) == low, "the meet holds the smaller of each counter")
		}
		require(t, a.LessEq(b) == below, "states are ordered as all their counters are")
	})
}

func TestTheorem3_3_1_AccountsArePartiallyOrdered(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b, c := three(t, anyState("alice"))
		// Random states are seldom ordered, and their joins and meets often are.
		states := []*account{a, b, c, join(a, b), meet(a, b), join(a, join(b, c))}
		for _, x := range states {
			for _, y := range states {
				require(t, (x.LessEq(y) && y.LessEq(x)) == same(x, y), "the order is reflexive and antisymmetric")
				for _, z := range states {
					require(t, !x.LessEq(y) || !y.LessEq(z) || x.LessEq(z), "the order is transitive")
				}
			}
		}
	})
}

func TestTheorem3_3_1_AccountJoinIsLeastUpperBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b, c := three(t, anyState("alice"))
		j := join(a, b)
		require(t, a.LessEq(j) && b.LessEq(j), "the join is an upper bound")
		for _, x := range []*account{a, b, c, join(j, c), meet(j, c), join(a, c)} {
			require(t, (a.LessEq(x) && b.LessEq(x)) == j.LessEq(x), "the upper bounds are the states above the join")
		}
	})
}

func TestTheorem3_3_1_AccountOperationsAreMonotonic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, others := anyState(anyone.Draw(t, "id")).Draw(t, "a"), anyLedger.Draw(t, "others")
		for range 10 {
			before := a.Clone()
			err := operate(t, a, others)
			require(t, before.LessEq(a), "no operation lowers a state")
			require(t, err == nil || same(before, a), "a refused operation changes nothing")
		}
	})
}

func TestTheorem3_3_2_LedgersArePartiallyOrdered(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b, c := three(t, anyLedger)
		ledgers := []*book{a, b, c, a.Join(b), a.Join(b).Join(c)}
		for _, x := range ledgers {
			for _, y := range ledgers {
				require(t, (x.LessEq(y) && y.LessEq(x)) == sameLedger(x, y), "the order is reflexive and antisymmetric")
				for _, z := range ledgers {
					require(t, !x.LessEq(y) || !y.LessEq(z) || x.LessEq(z), "the order is transitive")
				}
			}
		}
	})
}

func TestTheorem3_3_2_LedgerJoinIsLeastUpperBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b, c := three(t, anyLedger)
		j := a.Join(b)
		for _, id := range people {
			require(t, same(j.Account(id), join(a.Account(id), b.Account(id))), "ledgers join account by account")
		}
		for _, x := range []*book{a, b, c, j, j.Join(c), a.Join(c)} {
			require(t, (a.LessEq(x) && b.LessEq(x)) == j.LessEq(x), "the upper bounds are the ledgers above the join")
		}
	})
}

func TestTheorem3_3_2_LedgerOperationsAreMonotonic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l, a := anyLedger.Draw(t, "ledger"), anyState(anyone.Draw(t, "id")).Draw(t, "account")
		before := l.Join(l)
		l.Add(a)
		require(t, before.LessEq(l), "adding never lowers a ledger")
		require(t, same(l.Account(a.ID()), join(before.Account(a.ID()), a)), "adding joins")
	})
}

func TestTheorem3_3_2_ReplicasConverge(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var seen []*book
		last := concurrentRun(t, func(l *book) { seen = append(seen, l.Join(l)) })
		late := rapid.Permutation(append(seen, last...)).Draw(t, "delivery")
		require(t, sameLedger(joinAll(last), joinAll(late)), "stale, repeated and reordered states change nothing")
	})
}

func TestTheorem3_4_MeetIsGreatestLowerBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b, c := three(t, anyState("alice"))
		m := meet(a, b)
		require(t, m.LessEq(a) && m.LessEq(b), "the meet is a lower bound")
		for _, x := range []*account{a, b, c, meet(m, c), join(m, c), meet(a, c)} {
			require(t, (x.LessEq(a) && x.LessEq(b)) == x.LessEq(m), "the lower bounds are the states below the meet")
		}
	})
}

func TestTheorem3_5_1_SequentialOperationsKeepBalanceNonNegative(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := new(book)
		for range 100 {
			a := l.Account(anyone.Draw(t, "owner"))
			_ = operate(t, a, l)
			l.Add(a)
			require(t, a.Balance().Sign() >= 0, "the balance is not negative")
		}
	})
}

func TestTheorem3_5_2_NegativeJoinCondition(t *testing.T) {
	negative := 0
	rapid.Check(t, func(t *rapid.T) {
		a, b, _ := three(t, anyState("alice"))
		d := must(a.Divergence(b))
		var delta [4]big.Int
		for _, c := range everyCounter() {
			apart := new(big.Int).Sub(a.Total(c).Big(), b.Total(c).Big())
			delta[c.Side].Add(&delta[c.Side], apart.Abs(apart))
		}
		for side, got := range []ledger.Amount{d.Created, d.Burned, d.Given, d.Acked} {
			require(t, got.Big().Cmp(&delta[side]) == 0, "each Δ sums the differences of one side")
		}
		balance := join(a, b).Balance()
		require(t, d.MeetBalance == meet(a, b).Balance(), "the last term is the balance of the meet")
		require(t, balance == d.MeetBalance.Add(d.Created).Add(d.Acked).Sub(d.Burned).Sub(d.Given), "the terms add up")
		require(t, d.Negative() == (balance.Sign() < 0), "equation 1")
		if d.Negative() {
			negative++
		}
	})
	require(t, negative > 0, "some joins were negative")
}

func TestTheorem3_5_2_Example(t *testing.T) {
	for toCarol, want := range map[int64]int64{5: -1, 4: 0} {
		one := ledger.NewAccount("alice")
		check(one.Create(units(10), "alice"))
		other := one.Clone()
		check(one.GiveTo("bob", units(6)))
		check(other.GiveTo("carol", units(toCarol)))
		require(t, !one.LessEq(other) && !other.LessEq(one), "the states are concurrent")
		require(t, join(one, other).Balance() == units(want), "the join has spent both amounts")
		d := must(one.Divergence(other))
		require(t, d == ledger.Divergence{MeetBalance: units(10), Given: units(6 + toCarol)}, "10 at the meet")
		require(t, d.Negative() == (want < 0), "equation 1")
	}
}

func requireSafe(t *rapid.T, l *book) {
	t.Helper()
	s := l.Supply(creators...)
	require(t, l.Closed(), "the ledger is closed")
	require(t, s.Safe(), "equation 2")
	require(t, s.Held.Add(s.InFlight) == s.Created.Sub(s.Burned).Add(s.Overspent), "only tokens in flight are not held")
	require(t, s.Settled() == s.InFlight.IsZero(), "equality holds when nothing is in flight")
}

func TestTheorem3_5_3_Safety(t *testing.T) {
	overspent := 0
	rapid.Check(t, func(t *rapid.T) {
		all := joinAll(concurrentRun(t, func(l *book) { requireSafe(t, l) }))
		requireSafe(t, all)
		overspent += all.Supply(creators...).Overspent.Sign()
	})
	require(t, overspent > 0, "some runs overspent")
}

func TestTheorem3_5_3_SafetyOfATransitiveClosure(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		all := joinAll(concurrentRun(t, func(*book) {}))
		id := anyone.Draw(t, "id")
		closure := all.Closure(id)
		require(t, closure.LessEq(all) && same(closure.Account(id), all.Account(id)), "the closure holds the account")
		requireSafe(t, closure)
	})
}

func TestTheorem3_5_4_Liveness(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		all := joinAll(concurrentRun(t, func(*book) {}))
		for _, to := range people {
			receiver := all.Account(to)
			for _, from := range people {
				receiver.AckFrom(all.Account(from))
			}
			all.Add(receiver)
		}
		require(t, all.Supply(creators...).Settled(), "equation 2 is an equality once all is acknowledged")
	})
}

func TestLatticeLawsOfAccounts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b, c := three(t, anyState("alice"))
		a0, b0 := a.Clone(), b.Clone()
		for _, ops := range [][2]func(a, b *account) *account{{join, meet}, {meet, join}} {
			op, dual := ops[0], ops[1]
			require(t, same(op(a, a), a), "idempotent")
			require(t, same(op(a, b), op(b, a)), "commutative")
			require(t, same(op(op(a, b), c), op(a, op(b, c))), "associative")
			require(t, same(op(a, dual(a, b)), a), "absorbing")
			require(t, same(op(a, dual(b, c)), dual(op(a, b), op(a, c))), "distributive")
		}
		require(t, same(join(a, ledger.NewAccount("alice")), a), "a new account is the least state")
		require(t, same(a, a0) && same(b, b0), "the operands are left alone")
	})
}

func TestLatticeLawsOfLedgers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b, c := three(t, anyLedger)
		require(t, sameLedger(a.Join(a), a), "idempotent")
		require(t, sameLedger(a.Join(b), b.Join(a)), "commutative")
		require(t, sameLedger(a.Join(b).Join(c), a.Join(b.Join(c))), "associative")
		require(t, sameLedger(a.Join(new(book)), a), "the empty ledger is the least")
	})
}
