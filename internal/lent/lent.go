// Package lent carries what the public packages offer to the rest of Tally, and to
// no other program. An exported name is promised for good; these are free to change.
//
// The lender sets its variable when it is initialised. The borrower asserts it to
// the methods that it needs, for this package cannot name the lender's types.
package lent

import (
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

var (
	Lineage    any // from feed: how the entries of a forked feed are related
	Signatures any // from feed: signing and verifying entries whose ids are known to be right
	States     any // from feed: the canonical form of a state that is not in memory
	Replica    any // from replica: short cuts for the application
	Node       any // from replica/p2p: whether a wait for peers is worth it
)

// A Total is the value of one counter.
type Total struct {
	ledger.Counter[sign.ID]
	Amount ledger.Amount
}

// A StateEncoder writes a state's canonical form account by account.
type StateEncoder interface {
	// Account writes an account, unless it has nothing to show. Accounts come in
	// ascending order, and so do their counters above zero, by side and then by id.
	Account(id sign.ID, totals []Total)
	// Close ends the state.
	Close() error
}

// Dues are the final totals that one sender has given to an account and that it has
// acknowledged, and the number of that sender's gives to it that are not final.
type Dues struct {
	From         sign.ID
	Given, Acked ledger.Amount
	Promised     uint64
}
