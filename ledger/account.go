package ledger

import (
	"errors"
	"iter"
	"maps"
	"slices"
)

// Reasons why an operation is refused. Where the paper returns the account
// unchanged, this package also says why.
var (
	ErrNotCreator = errors.New("only a creator may create tokens")
	ErrFunds      = errors.New("the balance does not cover the amount")
)

// A Side is one of the four kinds of counter.
type Side uint8

// The paper writes these ↑, ↓, → and ←.
const (
	Created Side = iota
	Burned
	Given
	Acked
)

// Spends reports whether raising a counter of this side lowers the balance.
func (s Side) Spends() bool { return s == Burned || s == Given }

// A Counter names one grow-only counter of an account.
type Counter[ID comparable] struct {
	Side Side
	// Other is the receiver of a Given counter and the sender of an Acked one.
	// Created and Burned counters have none.
	Other ID
}

func (c Counter[ID]) normal() Counter[ID] {
	if c.Side == Created || c.Side == Burned {
		return Counter[ID]{Side: c.Side}
	}
	return c
}

// An Account is one state of an account: algorithms 1 and 2 of the paper.
// Operations change it in place; Clone keeps an earlier state.
type Account[ID comparable] struct {
	id       ID
	counters []counted[ID] // never holds a zero
	// index holds one more than each one's place. Most accounts have few counters, and save its memory.
	index   map[Counter[ID]]int32
	balance Amount
}

type counted[ID comparable] struct {
	counter Counter[ID]
	total   count
}

const fewCounters = 24

// find returns −1 for a counter that is zero.
func (a *Account[ID]) find(c Counter[ID]) int {
	if a.index != nil {
		return int(a.index[c]) - 1
	}
	for i := range a.counters {
		if a.counters[i].counter == c {
			return i
		}
	}
	return -1
}

// NewAccount returns the state in which every counter is zero.
func NewAccount[ID comparable](id ID) *Account[ID] {
	return &Account[ID]{id: id}
}

// ID returns the account's id.
func (a *Account[ID]) ID() ID { return a.id }

// Clone returns an independent copy.
func (a *Account[ID]) Clone() *Account[ID] {
	return &Account[ID]{a.id, slices.Clone(a.counters), maps.Clone(a.index), a.balance}
}

// Total returns the value of one counter.
func (a *Account[ID]) Total(c Counter[ID]) Amount {
	if i := a.find(c.normal()); i >= 0 {
		return a.counters[i].total.amount()
	}
	return Amount{}
}

// Counters yields every counter above zero, in no fixed order.
func (a *Account[ID]) Counters() iter.Seq2[Counter[ID], Amount] {
	return func(yield func(Counter[ID], Amount) bool) {
		for _, c := range a.counters {
			if !yield(c.counter, c.total.amount()) {
				return
			}
		}
	}
}

// Balance returns created + acknowledged − burned − given.
func (a *Account[ID]) Balance() Amount { return a.balance }

// Create makes new tokens, if the account is one of the creators.
func (a *Account[ID]) Create(amount Amount, creators ...ID) error {
	if !slices.Contains(creators, a.id) {
		return ErrNotCreator
	}
	return a.increase(Counter[ID]{Side: Created}, amount)
}

// Burn destroys tokens that the account holds.
func (a *Account[ID]) Burn(amount Amount) error {
	return a.increase(Counter[ID]{Side: Burned}, amount)
}

// GiveTo sends tokens that the account holds. They count for the receiver once
// it acknowledges them.
func (a *Account[ID]) GiveTo(to ID, amount Amount) error {
	return a.increase(Counter[ID]{Given, to}, amount)
}

// UnackedFrom returns what from has given to a, less what a has acknowledged.
// It is negative if from is an older state than the one a acknowledged.
func (a *Account[ID]) UnackedFrom(from *Account[ID]) Amount {
	given := from.Total(Counter[ID]{Given, a.id})
	if given.IsZero() {
		return given
	}
	return given.Sub(a.Total(Counter[ID]{Acked, from.id}))
}

// AckFrom acknowledges all that from has given to a, and returns how much was new.
func (a *Account[ID]) AckFrom(from *Account[ID]) Amount {
	return a.raise(Counter[ID]{Acked, from.id}, from.Total(Counter[ID]{Given, a.id}))
}

// Raise joins a with the state that holds only the one counter, at total. It
// folds in an operation that was checked elsewhere, so it checks no balance.
func (a *Account[ID]) Raise(c Counter[ID], total Amount) error {
	switch {
	case c.Side > Acked:
		return errors.New("no such counter")
	case total.Sign() < 0:
		return ErrNegative
	case !total.Fits():
		return ErrOverflow
	}
	a.raise(c.normal(), total)
	return nil
}

func (a *Account[ID]) increase(c Counter[ID], amount Amount) error {
	if amount.Sign() <= 0 {
		return ErrNotPositive
	}
	if c.Side.Spends() && a.balance.Cmp(amount) < 0 {
		return ErrFunds
	}
	return a.Raise(c, a.Total(c).Add(amount))
}

// raise returns by how much the counter grew.
func (a *Account[ID]) raise(c Counter[ID], total Amount) Amount {
	at, growth := a.find(c), total
	if at >= 0 {
		growth = total.Sub(a.counters[at].total.amount())
	}
	if growth.Sign() <= 0 {
		return Amount{}
	}
	if at < 0 {
		at = a.add(c)
	}
	a.counters[at].total = total.count()
	if c.Side.Spends() {
		a.balance = a.balance.Sub(growth)
	} else {
		a.balance = a.balance.Add(growth)
	}
	return growth
}

func (a *Account[ID]) add(c Counter[ID]) (at int) {
	if a.counters = append(a.counters, counted[ID]{counter: c}); len(a.counters) > fewCounters {
		if a.index == nil {
			a.index = map[Counter[ID]]int32{}
		}
		for i := len(a.index); i < len(a.counters); i++ {
			a.index[a.counters[i].counter] = int32(i + 1)
		}
	}
	return len(a.counters) - 1
}
