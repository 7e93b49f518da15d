package replica

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A Tx appends to feeds, inside [Replica.Update]. Each call sees what the ones
// before it did. A call that fails changes nothing, and the Tx stays usable.
type Tx struct {
	batch   *batch // nil once the update is over
	charter feed.Charter
	ledger  feed.ID
	time    time.Time
}

// A Note goes with a create, burn or give. Both parts are optional.
type Note struct {
	Memo string
	// Ref makes a retry safe. If the account has used it before, the same details
	// give the first receipt again, and others give [ErrRefReused].
	Ref string
}

// A Receipt is the entry that a [Tx] call wrote. It has its signature, and is
// durable, once Update has returned nil.
type Receipt struct {
	Record
	Repeated bool // the ref was known, and nothing was written
}

// Update calls fn and commits what it appended: all of it, or nothing if fn
// fails. When it returns nil the entries are on the disk; with any error but
// [ErrUncertain], none is. Concurrent updates run one after another and
// share commits, so fn should be quick, and must not call the Replica's methods.
func (r *Replica) Update(ctx context.Context, fn func(*Tx) error) error {
	return r.do(ctx, &job{run: func(b *batch) error {
		tx := &Tx{b, r.charter, r.ledger, time.Now()}
		defer func() { tx.batch = nil }()
		return fn(tx)
	}})
}

// SetTime dates the entries that follow, in place of the clock.
func (tx *Tx) SetTime(t time.Time) { tx.time = t }

// Full reports that the update should end soon, and any further work go into
// another. There is room for a few hundred entries more before [ErrTooLarge].
func (tx *Tx) Full() bool {
	return tx.batch == nil || len(tx.batch.fresh) >= fullEntries || tx.batch.cost() >= fullBytes
}

// Account is [Replica.Account] with the effects of this update so far.
func (tx *Tx) Account(id sign.ID) (Account, error) {
	a, err := tx.account(id)
	if err != nil {
		return Account{}, err
	}
	return a.public(), nil
}

func (tx *Tx) account(id sign.ID) (*record, error) {
	if tx.batch == nil {
		return nil, errors.New("the Tx was used after its update ended")
	}
	return tx.batch.account(id)
}

// Create makes new tokens in a creator's account.
func (tx *Tx) Create(key sign.Key, amount ledger.Amount, note Note) (Receipt, error) {
	return tx.count(key, feed.Op{Kind: feed.Create, Amount: amount, Memo: note.Memo, Ref: note.Ref})
}

// Burn destroys tokens, drawing on the account's credit if it must.
func (tx *Tx) Burn(key sign.Key, amount ledger.Amount, note Note) (Receipt, error) {
	return tx.count(key, feed.Op{Kind: feed.Burn, Amount: amount, Memo: note.Memo, Ref: note.Ref})
}

// Give sends tokens, drawing on the account's credit if it must.
func (tx *Tx) Give(key sign.Key, to sign.ID, amount ledger.Amount, note Note) (Receipt, error) {
	return tx.count(key, feed.Op{Kind: feed.Give, To: to, Amount: amount, Memo: note.Memo, Ref: note.Ref})
}

func (tx *Tx) count(key sign.Key, op feed.Op) (Receipt, error) {
	a, err := tx.account(key.ID())
	if err != nil {
		return Receipt{}, err
	}
	if first, used, err := tx.batch.findRef(a, op.Ref); err != nil || used {
		if err == nil && (first.Op.Kind != op.Kind || first.Op.To != op.To || first.Op.Amount != op.Amount || first.Op.Memo != op.Memo) {
			err = fmt.Errorf("%w: %q is a %s of %s in %s", ErrRefReused, op.Ref, first.Op.Kind, tx.charter.Format(first.Op.Amount), first.Link())
		}
		if err != nil {
			return Receipt{}, err
		}
		return Receipt{first, true}, nil
	}
	before, err := tx.batch.total(a, &op)
	if err != nil {
		return Receipt{}, err
	}
	op.Total = before.Add(op.Amount)
	if op.Kind != feed.Create && !a.credit.IsZero() && a.balance.Cmp(op.Amount) < 0 {
		grant, err := tx.batch.at(a.creditAt)
		if err != nil {
			return Receipt{}, err
		}
		op.Cites = grant.Link()
	}
	return tx.append(key, op)
}

// Ack accepts all that from has given to the account. It refuses, with
// [ErrUnsafeSender], if from is forked or overdrawn: the tokens may have been
// spent twice.
func (tx *Tx) Ack(key sign.Key, from sign.ID) (Receipt, error) { return tx.ack(key, from, false) }

// ForceAck is [Tx.Ack] from any sender.
func (tx *Tx) ForceAck(key sign.Key, from sign.ID) (Receipt, error) { return tx.ack(key, from, true) }

func (tx *Tx) ack(key sign.Key, from sign.ID, force bool) (Receipt, error) {
	a, err := tx.account(key.ID())
	if err != nil {
		return Receipt{}, err
	}
	sender, err := tx.account(from)
	if err != nil {
		return Receipt{}, err
	}
	p, err := tx.batch.counters(a, sender)
	switch {
	case err != nil:
		return Receipt{}, err
	case a.forked():
		return Receipt{}, ErrForked
	case p.given == p.acked:
		return Receipt{}, ErrNothingPending
	case !force && (sender.forked() || overdrawn(sender.balance, sender.credit)):
		return Receipt{}, ErrUnsafeSender
	}
	give := feed.Link{Author: from, Seq: p.give.seq, ID: p.give.id}
	if give.Seq == 0 {
		rec, err := tx.batch.at(p.giveAt)
		if err != nil {
			return Receipt{}, err
		}
		give = rec.Link()
	}
	return tx.append(key, feed.Op{Kind: feed.Ack, Cites: give, Amount: p.given.Sub(p.acked), Total: p.given})
}

// Credit lets an account go below zero, down to limit. Only a creator can grant
// it. The highest grant counts, and none can be taken back.
func (tx *Tx) Credit(key sign.Key, to sign.ID, limit ledger.Amount) (Receipt, error) {
	return tx.append(key, feed.Op{Kind: feed.Credit, To: to, Amount: limit})
}

// Name publishes a label for the account.
func (tx *Tx) Name(key sign.Key, name string) (Receipt, error) {
	return tx.append(key, feed.Op{Kind: feed.Name, Name: name})
}

// Mend joins the branches of the account's forked feed. One mend names at most
// [feed.MaxParents] heads, so call it again while the account is still forked.
func (tx *Tx) Mend(key sign.Key) (Receipt, error) { return tx.append(key, feed.Op{Kind: feed.Mend}) }

func (tx *Tx) append(key sign.Key, op feed.Op) (Receipt, error) {
	a, err := tx.account(key.ID())
	switch b := tx.batch; {
	case err != nil:
		return Receipt{}, err
	case key.ID() == sign.ID{}:
		return Receipt{}, errors.New("the zero Key cannot sign")
	case a.forked() && op.Kind != feed.Mend:
		return Receipt{}, ErrForked
	case !a.forked() && op.Kind == feed.Mend:
		return Receipt{}, ErrNotForked
	case len(b.fresh) >= maxTxEntries || b.cost() >= maxCommitBytes:
		return Receipt{}, ErrTooLarge
	}
	e := &feed.Entry{Body: feed.Body{Ledger: tx.ledger, Author: a.id, Seq: 1, Time: tx.time.UnixMilli(), Op: op}}
	for _, h := range a.heads[:min(len(a.heads), feed.MaxParents)] {
		e.Parents, e.Seq = append(e.Parents, h.id), max(e.Seq, h.seq+1)
	}
	if e.ID, err = e.Hash(); err != nil {
		return Receipt{}, err
	}
	pos := tx.batch.end()
	if err := tx.batch.add(e); err != nil {
		if refusal, ok := errors.AsType[*feed.Error](err); ok {
			refusal.Entry = feed.Link{} // it names an entry that will never exist
		}
		return Receipt{}, err
	}
	tx.batch.unsigned = append(tx.batch.unsigned, unsigned{key, e, pos})
	return Receipt{Record: Record{e, pos}}, nil
}
