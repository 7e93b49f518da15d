package entrylog

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

var (
	ErrForked         = errors.New("the feed is forked and must be mended first")
	ErrNotForked      = errors.New("the feed is not forked")
	ErrRefReused      = errors.New("the ref was used before, with other details")
	ErrNothingPending = errors.New("there is nothing to acknowledge")
	ErrUnsafeSender   = errors.New("the sender is forked or overdrawn")
	ErrTooLarge       = errors.New("too much for one update")
)

type Tx struct {
	batch   *batch // nil once the update is over
	charter feed.Charter
	ledger  feed.ID
	time    time.Time
}

type Receipt struct {
	Record
	Repeated bool // the ref was known, and nothing was written
}

func (r *Log) Update(ctx context.Context, fn func(*Tx) error) error {
	return r.do(ctx, &job{run: func(b *batch) error {
		tx := &Tx{b, r.charter, r.ledger, time.Now()}
		defer func() { tx.batch = nil }()
		return fn(tx)
	}})
}

func (tx *Tx) SetTime(t time.Time) { tx.time = t }

func (tx *Tx) Full() bool {
	return tx.batch == nil || len(tx.batch.fresh) >= fullEntries || tx.batch.cost() >= fullBytes
}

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

// Count appends a create, burn or give, unless its ref is known.
func (tx *Tx) Count(key sign.Key, op feed.Op) (Receipt, error) {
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
	return tx.Append(key, op)
}

func (tx *Tx) Ack(key sign.Key, from sign.ID, force bool) (Receipt, error) {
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
	case !force && (sender.forked() || Account{Balance: sender.balance, Credit: sender.credit}.Overdrawn()):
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
	return tx.Append(key, feed.Op{Kind: feed.Ack, Cites: give, Amount: p.given.Sub(p.acked), Total: p.given})
}

// Append puts op after the heads of the key's feed.
func (tx *Tx) Append(key sign.Key, op feed.Op) (Receipt, error) {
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
