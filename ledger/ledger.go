// Package ledger is the GOC-Ledger of Erick Lavoie's paper "GOC-Ledger:
// State-based Conflict-Free Replicated Ledger from Grow-Only Counters".
//
// An [Account] is a set of counters that only grow: tokens created, burned,
// given to each receiver and acknowledged from each sender. Two states of an
// account join by taking the larger of each counter, so replicas converge in
// any order. A [Ledger] holds the latest known state of each account.
//
// Operations in sequence never make a balance negative. Concurrent ones can
// ([Divergence], equation 1), and then the excess is accounted for ([Supply],
// equation 2).
//
// The package does no I/O and checks no signatures, and any comparable type can
// be the account id. Nothing here may be changed by one goroutine while another
// uses it.
package ledger

import (
	"iter"
	"maps"
)

// A Ledger is a grow-only set of accounts: algorithm 5 of the paper.
// The zero Ledger is empty and ready to use.
type Ledger[ID comparable] struct {
	accounts map[ID]*Account[ID]
}

// Len returns the number of accounts.
func (l *Ledger[ID]) Len() int { return len(l.accounts) }

// Account returns the ledger's own state of an account, not a copy. For an id
// that the ledger lacks, it returns a new state that is no part of the ledger.
func (l *Ledger[ID]) Account(id ID) *Account[ID] {
	if a := l.accounts[id]; a != nil {
		return a
	}
	return NewAccount(id)
}

// Accounts yields the ledger's own state of every account, in no fixed order.
func (l *Ledger[ID]) Accounts() iter.Seq[*Account[ID]] { return maps.Values(l.accounts) }

// Add joins a into the ledger, and keeps no reference to it.
func (l *Ledger[ID]) Add(a *Account[ID]) {
	own := l.Account(a.id)
	own.absorb(a)
	l.keep(own)
}

// Raise is [Account.Raise] on the ledger's state of an account, which it adds if need be.
func (l *Ledger[ID]) Raise(id ID, c Counter[ID], total Amount) error {
	if own := l.accounts[id]; own != nil {
		return own.Raise(c, total)
	}
	own := NewAccount(id)
	err := own.Raise(c, total)
	if err == nil {
		l.keep(own)
	}
	return err
}

func (l *Ledger[ID]) keep(a *Account[ID]) {
	if l.accounts == nil {
		l.accounts = map[ID]*Account[ID]{}
	}
	l.accounts[a.id] = a
}

// LessEq reports whether m holds every account and every update of l.
func (l *Ledger[ID]) LessEq(m *Ledger[ID]) bool {
	for id, a := range l.accounts {
		if b := m.accounts[id]; b == nil || !a.LessEq(b) {
			return false
		}
	}
	return true
}

// Join returns the least ledger that holds the updates of both.
func (l *Ledger[ID]) Join(m *Ledger[ID]) *Ledger[ID] {
	join := new(Ledger[ID])
	for _, from := range []*Ledger[ID]{l, m} {
		for a := range from.Accounts() {
			join.Add(a)
		}
	}
	return join
}

// Balances returns the balance of every account.
func (l *Ledger[ID]) Balances() map[ID]Amount {
	balances := make(map[ID]Amount, len(l.accounts))
	for id, a := range l.accounts {
		balances[id] = a.balance
	}
	return balances
}
