package entrylog

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/finality"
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
	batch    *batch // nil once the update is over
	ledger   feed.ID
	time     time.Time
	attended bool
}

func (b *batch) tx(now time.Time) *Tx { return &Tx{batch: b, ledger: b.ledger, time: now} }

type Receipt struct {
	Record
	Repeated bool // the ref was known, and nothing was written
}

func (r *Log) Update(ctx context.Context, fn func(*Tx) error) error {
	return r.do(ctx, &job{run: func(b *batch) error {
		tx := b.tx(time.Now())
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
	return tx.batch.current(a), tx.batch.failed
}

// current is a's public state, with what this commit has changed so far.
func (b *batch) current(a *record) Account {
	if a.reopened {
		return a.public(b.outline(a))
	}
	return a.public(a.open)
}

// account returns a record as it is once the replica's own witness has had its say.
func (tx *Tx) account(id sign.ID) (*record, error) {
	if tx.batch == nil {
		return nil, errors.New("the Tx was used after its update ended")
	}
	// Only a witness that is a quorum by itself settles what the Tx writes. Any other
	// would go over the same promises at every call.
	if !tx.attended || tx.batch.quorum() == 1 {
		for i := 0; i < stepsPerCommit && tx.batch.attend(); i++ {
		}
		tx.attended = true
	}
	return tx.batch.account(id)
}

// Count appends a create, burn, give or bill, unless its ref is known.
func (tx *Tx) Count(key sign.Key, op feed.Op) (Receipt, error) {
	a, err := tx.account(key.ID())
	if err != nil {
		return Receipt{}, err
	}
	if first, used, err := tx.batch.findRef(a, op.Ref); err != nil || used {
		if err == nil && (first.Op.Kind != op.Kind || first.Op.To != op.To || first.Op.Amount != op.Amount || first.Op.Memo != op.Memo) {
			err = fmt.Errorf("%w: %q is a %s of %s in %s", ErrRefReused, op.Ref, first.Op.Kind, tx.batch.header.Charter.Format(first.Op.Amount), first.Link())
		}
		if err != nil {
			return Receipt{}, err
		}
		return Receipt{first, true}, nil
	}
	if op.Kind == feed.Bill {
		return tx.append(key, a, op)
	}
	before, err := tx.before(a, op)
	if err != nil {
		return Receipt{}, err
	}
	op.Total = before.Total.Add(op.Amount)
	if op.Kind != feed.Create && !a.credit.IsZero() && before.Balance.Cmp(op.Amount) < 0 {
		grant, err := tx.batch.at(a.creditAt)
		if err != nil {
			return Receipt{}, err
		}
		op.Cites = grant.Link()
	}
	return tx.append(key, a, op)
}

// before returns what op would build on.
func (tx *Tx) before(a *record, op feed.Op) (feed.Before, error) {
	tips, _ := tx.batch.tips(a)
	if len(tips) > 1 {
		return feed.Before{}, ErrForked
	}
	p := &tx.batch.past
	p.author, p.trial = a, tx.draft(a.id, tips, op)
	return p.Before(&p.trial)
}

func (tx *Tx) Ack(key sign.Key, from sign.ID, force bool) (Receipt, error) {
	a, err := tx.account(key.ID())
	if err != nil {
		return Receipt{}, err
	}
	sender, err := tx.batch.account(from)
	if err != nil {
		return Receipt{}, err
	}
	p, err := tx.batch.counters(a, sender)
	if err != nil {
		return Receipt{}, err
	}
	op := feed.Op{Kind: feed.Ack, Cites: feed.Link{Author: from, Seq: p.give.seq, ID: p.give.id}, Total: p.given}
	before, err := tx.before(a, op)
	switch op.Amount = p.given.Sub(before.Total); {
	case err != nil:
		return Receipt{}, err
	case op.Amount.Sign() <= 0:
		return Receipt{}, ErrNothingPending
	case !force && tx.batch.unsafe(sender):
		return Receipt{}, ErrUnsafeSender
	}
	if op.Cites.Seq == 0 {
		rec, err := tx.batch.at(p.giveAt)
		if err != nil {
			return Receipt{}, err
		}
		op.Cites = rec.Link()
	}
	return tx.append(key, a, op)
}

// unsafe is [Account.Unsafe] without the cost of the rest.
func (b *batch) unsafe(a *record) bool {
	forked := a.forked()
	if forked && b.tracker != nil {
		forked = len(b.promises(a).Tops) > 1
	}
	return forked || a.balance.Add(a.credit).Sign() < 0
}

func (tx *Tx) Mend(key sign.Key) (Receipt, error) {
	a, err := tx.account(key.ID())
	if err != nil {
		return Receipt{}, err
	}
	switch tips, _ := tx.batch.tips(a); {
	case len(tips) < 2:
		return Receipt{}, ErrNotForked
	case tx.batch.tracker != nil:
		return tx.join(key, tips)
	case tx.tooLarge():
		return Receipt{}, ErrTooLarge
	default:
		return tx.write(key, tips[:min(len(tips), feed.MaxParents)], feed.Op{Kind: feed.Mend})
	}
}

// Append puts op after the head of the key's feed.
func (tx *Tx) Append(key sign.Key, op feed.Op) (Receipt, error) {
	a, err := tx.account(key.ID())
	if err != nil {
		return Receipt{}, err
	}
	return tx.append(key, a, op)
}

func (tx *Tx) append(key sign.Key, a *record, op feed.Op) (Receipt, error) {
	if op.Kind == feed.Vouch {
		tx.batch.flush()
	}
	tips, _ := tx.batch.tips(a)
	switch err := tx.checkWitnessed(a, &op); {
	case err != nil:
		return Receipt{}, err
	case len(tips) > 1:
		return Receipt{}, ErrForked
	case tx.tooLarge():
		return Receipt{}, ErrTooLarge
	}
	receipt, err := tx.write(key, tips, op)
	if err == nil && a.owner { // extending the chosen branch does not change the choice
		a.plan = []*finality.Promise{tx.batch.tracker.Promised(receipt.Link())}
	}
	return receipt, err
}

func (tx *Tx) tooLarge() bool {
	return len(tx.batch.fresh) >= maxTxEntries || tx.batch.cost() >= maxCommitBytes
}

func (tx *Tx) draft(author sign.ID, parents []feed.Link, op feed.Op) feed.Entry {
	e := feed.Entry{Body: feed.Body{Ledger: tx.ledger, Author: author, Seq: 1, Time: tx.time.UnixMilli(), Op: op}}
	for _, parent := range parents {
		e.Parents, e.Seq = append(e.Parents, parent.ID), max(e.Seq, parent.Seq+1)
	}
	return e
}

// write adds the entry that puts op after parents, to be signed with the commit.
func (tx *Tx) write(key sign.Key, parents []feed.Link, op feed.Op) (_ Receipt, err error) {
	if key.ID() == (sign.ID{}) {
		return Receipt{}, errors.New("the zero Key cannot sign")
	}
	e, pos := new(tx.draft(key.ID(), parents, op)), tx.batch.end()
	if e.ID, err = e.Hash(); err != nil {
		return Receipt{}, err
	}
	if err := tx.batch.add(e); err != nil {
		if refusal, ok := errors.AsType[*feed.Error](err); ok {
			refusal.Entry = feed.Link{} // it names an entry that will never exist
		}
		return Receipt{}, err
	}
	tx.batch.own.add(&unsigned{key: key, entry: e, pos: pos})
	return Receipt{Record: Record{e, pos}}, nil
}
