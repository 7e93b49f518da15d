package ledger

import "errors"

// ErrOtherAccount is the error of combining the states of two different accounts.
var ErrOtherAccount = errors.New("the states belong to different accounts")

// LessEq reports whether b is a state of the same account that holds every
// update of a: the order of algorithm 3. States that are not ordered either
// way are concurrent.
func (a *Account[ID]) LessEq(b *Account[ID]) bool {
	if a.id != b.id {
		return false
	}
	for c, total := range a.Counters() {
		if total.Cmp(b.Total(c)) > 0 {
			return false
		}
	}
	return true
}

// Join returns the least state that holds the updates of both: the larger of
// each counter (algorithm 3).
func (a *Account[ID]) Join(b *Account[ID]) (*Account[ID], error) {
	if a.id != b.id {
		return nil, ErrOtherAccount
	}
	join := a.Clone()
	join.absorb(b)
	return join, nil
}

func (a *Account[ID]) absorb(b *Account[ID]) {
	for c, total := range b.Counters() {
		a.raise(c, total)
	}
}

// Meet returns the greatest state that both hold: the smaller of each counter
// (algorithm 4).
func (a *Account[ID]) Meet(b *Account[ID]) (*Account[ID], error) {
	if a.id != b.id {
		return nil, ErrOtherAccount
	}
	meet := NewAccount(a.id)
	for c, total := range a.Counters() {
		if other := b.Total(c); other.Cmp(total) < 0 {
			total = other
		}
		meet.raise(c, total)
	}
	return meet, nil
}

// A Divergence holds the terms of equation 1 for two states of an account.
type Divergence struct {
	// MeetBalance is the balance of the states' meet.
	MeetBalance Amount
	// Created, Burned, Given and Acked are the paper's Δ: by how much the two
	// states differ, summed over the counters of that side.
	Created, Burned, Given, Acked Amount
}

// Divergence measures how far a and b have moved apart.
func (a *Account[ID]) Divergence(b *Account[ID]) (Divergence, error) {
	meet, err := a.Meet(b)
	if err != nil {
		return Divergence{}, err
	}
	var delta [Acked + 1]Amount
	for _, state := range []*Account[ID]{a, b} {
		for c, total := range state.Counters() {
			delta[c.Side] = delta[c.Side].Add(total.Sub(meet.Total(c)))
		}
	}
	return Divergence{meet.balance, delta[Created], delta[Burned], delta[Given], delta[Acked]}, nil
}

// Negative is equation 1: it reports whether the join of the two states has a
// negative balance.
func (d Divergence) Negative() bool {
	return d.Burned.Add(d.Given).Cmp(d.Created.Add(d.Acked).Add(d.MeetBalance)) > 0
}
