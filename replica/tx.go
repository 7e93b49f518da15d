package replica

import (
	"context"
	"time"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/sign"
)

// A Tx appends to feeds, inside [Replica.Update]. Each call sees what the ones
// before it did. A call that fails changes nothing, and the Tx stays usable.
type Tx entrylog.Tx

func (tx *Tx) log() *entrylog.Tx { return (*entrylog.Tx)(tx) }

// A Note goes with a create, burn, give or bill. Both parts are optional.
type Note struct {
	Memo string
	// Ref makes a retry safe. If the account has used it before, the same details
	// give the first receipt again, and others give [ErrRefReused]. A lapsed entry's
	// ref is free again.
	Ref string
}

// A Receipt is the [Record] that a [Tx] call wrote, unless Repeated says that its
// ref was known. It has its signature, and is durable, once Update has returned nil.
type Receipt = entrylog.Receipt

// Update calls fn and commits what it appended: all of it, or nothing if fn
// fails. When it returns nil the entries are on the disk; with any error but
// [ErrUncertain], none is. Concurrent updates run one after another and
// share commits, so fn should be quick, and must not call the Replica's methods.
func (r *Replica) Update(ctx context.Context, fn func(*Tx) error) error {
	return r.log.Update(ctx, func(tx *entrylog.Tx) error { return fn((*Tx)(tx)) })
}

// SetTime dates the entries that follow, in place of the clock.
func (tx *Tx) SetTime(t time.Time) { tx.log().SetTime(t) }

// Full reports that the update should end soon, and any further work go into
// another. There is room for a few hundred entries more before [ErrTooLarge].
func (tx *Tx) Full() bool { return tx.log().Full() }

// Account is [Replica.Account] with the effects of this update so far.
func (tx *Tx) Account(id sign.ID) (Account, error) { return tx.log().Account(id) }

// Create makes new tokens in a creator's account.
func (tx *Tx) Create(key sign.Key, amount ledger.Amount, note Note) (Receipt, error) {
	return tx.log().Count(key, feed.Op{Kind: feed.Create, Amount: amount, Memo: note.Memo, Ref: note.Ref})
}

// Burn destroys tokens, drawing on the account's credit if it must.
func (tx *Tx) Burn(key sign.Key, amount ledger.Amount, note Note) (Receipt, error) {
	return tx.log().Count(key, feed.Op{Kind: feed.Burn, Amount: amount, Memo: note.Memo, Ref: note.Ref})
}

// Give sends tokens, drawing on the account's credit if it must.
func (tx *Tx) Give(key sign.Key, to sign.ID, amount ledger.Amount, note Note) (Receipt, error) {
	return tx.log().Count(key, feed.Op{Kind: feed.Give, To: to, Amount: amount, Memo: note.Memo, Ref: note.Ref})
}

// Ack accepts all that from has given to the account. It refuses, with
// [ErrUnsafeSender], if from is forked or overdrawn: the tokens may have been
// spent twice. On a witnessed ledger it accepts only what is final.
func (tx *Tx) Ack(key sign.Key, from sign.ID) (Receipt, error) { return tx.log().Ack(key, from, false) }

// ForceAck is [Tx.Ack] from any sender.
func (tx *Tx) ForceAck(key sign.Key, from sign.ID) (Receipt, error) {
	return tx.log().Ack(key, from, true)
}

// Credit lets an account go below zero, down to limit. Only a creator can grant
// it. On an open ledger the highest grant counts, and none can be taken back. On a
// witnessed one it is [Tx.Member], and can lower the limit.
func (tx *Tx) Credit(key sign.Key, to sign.ID, limit ledger.Amount) (Receipt, error) {
	return tx.log().Credit(key, to, limit)
}

// Name publishes a label for the account.
func (tx *Tx) Name(key sign.Key, name string) (Receipt, error) {
	return tx.log().Append(key, feed.Op{Kind: feed.Name, Name: name})
}

// Mend joins the branches of the account's forked feed. One mend names at most
// [feed.MaxParents] heads, so call it again while the account is still forked.
// On a witnessed ledger it joins only as many branches as a quorum needs, and
// fails with [ErrNotForked] if a quorum can approve one of them as it is.
func (tx *Tx) Mend(key sign.Key) (Receipt, error) { return tx.log().Mend(key) }

// MendAll is [Tx.Mend] that joins every branch which has not lapsed. It frees an
// account whose chosen branches need the approval of a witness that stays down.
// It needs a witnessed ledger.
func (tx *Tx) MendAll(key sign.Key) (Receipt, error) { return tx.log().MendAll(key) }

// GiveFor is [Tx.Give] that names the bill which it pays, or the give which it
// refunds. It needs a witnessed ledger.
func (tx *Tx) GiveFor(key sign.Key, to sign.ID, amount ledger.Amount, note Note, answered feed.Link) (Receipt, error) {
	return tx.log().Count(key, feed.Op{Kind: feed.Give, To: to, Amount: amount, Memo: note.Memo, Ref: note.Ref, For: &answered})
}

// Bill asks an account to pay, and moves nothing. It needs a witnessed ledger, and
// an author who is a creator or open on the roll.
func (tx *Tx) Bill(key sign.Key, to sign.ID, amount ledger.Amount, note Note) (Receipt, error) {
	return tx.log().Count(key, feed.Op{Kind: feed.Bill, To: to, Amount: amount, Memo: note.Memo, Ref: note.Ref})
}

// Withdraw takes back one of the key's own bills.
func (tx *Tx) Withdraw(key sign.Key, bill *feed.Entry, note Note) (Receipt, error) {
	return tx.log().Count(key, feed.Op{Kind: feed.Bill, To: bill.Op.To, Memo: note.Memo, Ref: note.Ref, For: new(bill.Link())})
}
