package replica

import (
	"context"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/witness"
	"example.com/tally/sign"
)

// A Standing tells whether an entry counts.
type Standing = entrylog.Standing

// On an open ledger every entry is final. So are a witness's own entries.
const (
	Final    = entrylog.Final    // it counts, for good
	Promised = entrylog.Promised // it is valid, and waits for a quorum of witnesses
	// Lapsed means that it and all its descendants conflict with a certified entry.
	// It is not made, and a [Tx] never builds on it.
	Lapsed = entrylog.Lapsed
)

// Standing returns that of an entry in this replica's log.
func (r *Replica) Standing(rec Record) (Standing, error) { return r.log.Standing(rec) }

// Standings answers [Replica.Standing] for any number of entries, as of one
// moment. To it, an entry that came later is promised.
func (r *Replica) Standings() (func(Record) Standing, error) { return r.log.Standings() }

// WaitFinal blocks until an entry is final or has lapsed. Approvals come by sync
// or bundle, unless this replica is the one witness.
func (r *Replica) WaitFinal(ctx context.Context, rec Record) (Standing, error) {
	return r.log.WaitFinal(ctx, rec)
}

// A Promise is a [Record] that is not final, with its Standing, its Approvers in the
// current term, whether any witness has Backed it or a descendant, and the Refusal
// that a witness would give it as far as this replica knows.
type Promise = entrylog.Promise

// A Refusal names the Duty that keeps witnesses from approving an entry, the Entry
// at fault (it or an ancestor), and by how much the account is Short of funds. The
// zero Refusal is none.
type Refusal = witness.Refusal

// A Duty is a reason for witnesses to refuse an entry.
type Duty = witness.Duty

// The duties.
const (
	DutyOrder      = witness.Order      // it has lapsed, or its feed needs a mend
	DutyFunds      = witness.Funds      // it spends beyond the account's limit
	DutyClosed     = witness.Closed     // it spends from a closed account
	DutyIncome     = witness.Income     // it builds on an ack of a give that is not final
	DutyOffice     = witness.Office     // it builds on an entry that its author may not write now
	DutySuccession = witness.Succession // it is an amendment that cannot begin the next term
)

// PromisedBy returns an account's own entries that are not final, lapsed ones too,
// in the order of the log.
func (r *Replica) PromisedBy(id sign.ID) ([]Promise, error) { return r.log.PromisedBy(id) }

// PromisedTo returns the promised gives to an account, in the order of the log.
func (r *Replica) PromisedTo(id sign.ID) ([]Promise, error) { return r.log.PromisedTo(id) }

// Promised returns every promised entry, in the order of the log.
func (r *Replica) Promised() ([]Promise, error) { return r.log.Promised() }

// Roll returns the final listing of each account that has one.
func (r *Replica) Roll() (map[sign.ID]feed.Listing, error) { return r.log.Roll() }

// A Term is a [feed.Term] with the Amendment that began it (none for the charter's),
// the witnesses that have Sealed it, and those that wrote Late approvals.
type Term = entrylog.Term

// Terms lists the terms InEffect, from the charter's to the Current one, and those
// Proposed to follow it. Rivals are certified amendments that conflict with that
// chain: an alarm, for more witnesses were dishonest than may be. Awaited are the
// amendments of the invite that have not taken effect here yet.
type Terms = entrylog.Terms

// Terms returns who holds office. An open ledger has one term, with no witnesses.
func (r *Replica) Terms() (Terms, error) { return r.log.Terms() }

// Witness makes this replica act as the witness with that key until it is closed,
// or is given the zero Key. It approves all that its duties allow, now and in each
// later commit, seals the terms that end, and mends its own feed if that forks. The
// key need not be a witness of the current term yet.
//
// A witness that has forgotten an approval is a dishonest one. So use the key with
// one store only, and if that may be an old copy, sync before this call.
func (r *Replica) Witness(ctx context.Context, key sign.Key) error { return r.log.Witness(ctx, key) }

// Announce writes a vouch that approves nothing. It shows others that a key is in
// use as a witness's, before they rely on it.
func (tx *Tx) Announce(key sign.Key) (Receipt, error) {
	return tx.log().Append(key, feed.Op{Kind: feed.Vouch, Approvals: new(feed.Approvals)})
}

// Amend proposes the next term, in full; a quorum of 0 means the default. Only a
// creator can. The term begins once the present witnesses have certified it.
func (tx *Tx) Amend(key sign.Key, creators, witnesses []sign.ID, quorum int) (Receipt, error) {
	return tx.log().Amend(key, creators, witnesses, quorum)
}

// Member writes the next record of an account on the roll. Only a creator can.
// Change gets the latest record that the creator knows, or a zero one, and may set
// all but its Term and Revision.
func (tx *Tx) Member(key sign.Key, account sign.ID, change func(*feed.Membership)) (Receipt, error) {
	return tx.log().Member(key, account, change)
}

// Cancel writes a rival of one of the account's promised entries. Once that is
// certified, the entry and all after it have lapsed; the witnesses may yet approve
// the entry instead. A branch that lapsed after a mend took it in can be cancelled
// too, and the mend with it. It fails with [ErrBound] if too many are known to have.
func (tx *Tx) Cancel(key sign.Key, promised feed.Link) (Receipt, error) {
	return tx.log().Cancel(key, promised)
}
