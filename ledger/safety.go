package ledger

import "slices"

// A Gap is a pair of accounts of which the receiver has acknowledged more than
// the ledger shows the sender to have given.
type Gap[ID comparable] struct {
	From, To     ID
	Given, Acked Amount
}

// Gaps returns, in no fixed order, what keeps the ledger from being closed.
func (l *Ledger[ID]) Gaps() []Gap[ID] {
	var gaps []Gap[ID]
	for to := range l.Accounts() {
		for c, acked := range to.Counters() {
			if c.Side != Acked {
				continue
			}
			if given := l.Account(c.Other).Total(Counter[ID]{Given, to.id}); acked.Cmp(given) > 0 {
				gaps = append(gaps, Gap[ID]{c.Other, to.id, given, acked})
			}
		}
	}
	return gaps
}

// Closed reports whether the ledger is transitively closed: it holds the sender
// of every acknowledged token, in a state that shows the gift.
func (l *Ledger[ID]) Closed() bool { return len(l.Gaps()) == 0 }

// Closure returns a copy of the given accounts and of every account that they
// acknowledged tokens from, directly or through others, as far as l holds them.
func (l *Ledger[ID]) Closure(ids ...ID) *Ledger[ID] {
	closure := new(Ledger[ID])
	for todo := slices.Clone(ids); len(todo) > 0; todo = todo[1:] {
		a := l.accounts[todo[0]]
		if a == nil || closure.accounts[a.id] != nil {
			continue
		}
		closure.Add(a)
		for c := range a.Counters() {
			if c.Side == Acked {
				todo = append(todo, c.Other)
			}
		}
	}
	return closure
}

// Supply holds the terms of equation 2. In a closed ledger where only creators
// created, Held + InFlight = Created − Burned + Overspent.
type Supply struct {
	Created   Amount // by the creators
	Burned    Amount
	Held      Amount // the sum of the balances that are not negative
	Overspent Amount // the sum of the negative balances, as a positive amount
	InFlight  Amount // given and not yet acknowledged
}

// Supply adds up the ledger. As in the paper, only what creators created counts as created.
func (l *Ledger[ID]) Supply(creators ...ID) Supply {
	var s Supply
	for a := range l.Accounts() {
		if a.balance.Sign() < 0 {
			s.Overspent = s.Overspent.Sub(a.balance)
		} else {
			s.Held = s.Held.Add(a.balance)
		}
		for c, total := range a.Counters() {
			switch {
			case c.Side == Created && slices.Contains(creators, a.id):
				s.Created = s.Created.Add(total)
			case c.Side == Burned:
				s.Burned = s.Burned.Add(total)
			case c.Side == Given:
				if unacked := l.Account(c.Other).UnackedFrom(a); unacked.Sign() > 0 {
					s.InFlight = s.InFlight.Add(unacked)
				}
			}
		}
	}
	return s
}

// Safe is equation 2: Held ≤ Created − Burned + Overspent.
func (s Supply) Safe() bool { return s.Held.Cmp(s.bound()) <= 0 }

// Settled reports whether equation 2 holds as an equality, as it does in a
// closed ledger once everything given is acknowledged.
func (s Supply) Settled() bool { return s.Held == s.bound() }

func (s Supply) bound() Amount { return s.Created.Sub(s.Burned).Add(s.Overspent) }
