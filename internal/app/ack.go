package app

import (
	"context"
	"errors"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// Incoming is what one sender has given and the receiver has not yet acknowledged.
type Incoming struct {
	From   Party  `json:"from"`
	Amount string `json:"amount"`
	// Entry, Time and Memo are those of the sender's latest give.
	Entry feed.ID   `json:"entry"`
	Time  time.Time `json:"time"`
	Memo  string    `json:"memo"`
	// Forked and Overdrawn describe the sender. Either makes the tokens unsafe:
	// they may have been spent twice.
	Forked    bool `json:"forked"`
	Overdrawn bool `json:"overdrawn"`
}

// Risk says why the tokens are unsafe, or is empty.
func (in Incoming) Risk() string {
	switch {
	case in.Forked && in.Overdrawn:
		return "forked and overdrawn"
	case in.Forked:
		return "forked"
	case in.Overdrawn:
		return "overdrawn"
	}
	return ""
}

func (a *App) incoming(n *names, p replica.Pending) Incoming {
	return Incoming{
		From: n.partyOf(p.From), Amount: a.decimal(p.Amount),
		Entry: p.Give.ID, Time: entryTime(p.Give.Time), Memo: p.Give.Op.Memo,
		Forked: p.From.Forked(), Overdrawn: p.From.Overdrawn(),
	}
}

// waiting sums what has been given to id and not acknowledged.
func (a *App) waiting(id sign.ID) (safe, unsafe ledger.Amount, err error) {
	pending, err := a.replica.Pending(id)
	for _, p := range pending {
		if p.From.Forked() || p.From.Overdrawn() {
			unsafe = unsafe.Add(p.Amount)
		} else {
			safe = safe.Add(p.Amount)
		}
	}
	return safe, unsafe, err
}

// PendingRequest asks what waits for a local account.
type PendingRequest struct {
	As string `json:"as"`
}

// Pending is what waits for an account, by sender.
type Pending struct {
	Account Party      `json:"account"`
	Pending []Incoming `json:"pending"`
	Total   string     `json:"total"`
	Unit
}

// Pending lists the tokens given to a local account and not yet acknowledged.
func (a *App) Pending(_ context.Context, req PendingRequest) (Pending, error) {
	account, err := a.account(req.As)
	if err != nil {
		return Pending{}, err
	}
	n, err := a.names()
	if err != nil {
		return Pending{}, err
	}
	pending, err := a.replica.Pending(account.ID)
	if err != nil {
		return Pending{}, err
	}
	res := Pending{Account: localParty(account), Pending: []Incoming{}, Unit: a.Unit()}
	var total ledger.Amount
	for _, p := range pending {
		res.Pending = append(res.Pending, a.incoming(n, p))
		total = total.Add(p.Amount)
	}
	res.Total = a.decimal(total)
	return res, nil
}

// AckRequest accepts what waits for a local account.
type AckRequest struct {
	As string `json:"as"`
	// From is the one sender to accept from; empty for all.
	From string `json:"from"`
	// Force accepts from forked and overdrawn senders too.
	Force bool `json:"force"`
}

// Acked is what an Ack accepted, and what it left as unsafe.
type Acked struct {
	Account Party      `json:"account"`
	Acked   []Incoming `json:"acked"`
	Left    []Incoming `json:"left"`
	Total   string     `json:"total"`
	Balance string     `json:"balance"`
	Unit
}

// Ack acknowledges pending tokens, which adds them to the balance. Having
// nothing to accept is no error, so it is safe to repeat. Unsafe tokens are
// left, which is an error only if their sender was asked for by name.
func (a *App) Ack(ctx context.Context, req AckRequest) (Acked, error) {
	s, err := a.signer(ctx, req.As)
	if err != nil {
		return Acked{}, err
	}
	n, err := a.names()
	if err != nil {
		return Acked{}, err
	}
	pending, err := a.replica.Pending(s.ID)
	if err != nil {
		return Acked{}, err
	}
	if req.From != "" {
		from, err := n.resolve(req.From)
		if err != nil {
			return Acked{}, err
		}
		pending = slices.DeleteFunc(pending, func(p replica.Pending) bool { return p.From.ID != from.ID })
	}

	res := Acked{Account: s.party(), Acked: []Incoming{}, Left: []Incoming{}, Unit: a.Unit()}
	var total ledger.Amount
	for more := true; more; more = len(pending) > 0 {
		var batch ackBatch
		if err := a.write(ctx, func(tx *replica.Tx) error { return batch.write(tx, s, pending, req.Force) }); err != nil {
			if errors.Is(err, replica.ErrForked) {
				err = a.forkError(s.Name)
			}
			return Acked{}, err
		}
		for _, p := range batch.acked {
			res.Acked, total = append(res.Acked, a.incoming(n, p)), total.Add(p.Amount)
		}
		for _, p := range batch.left {
			res.Left = append(res.Left, a.incoming(n, p))
		}
		res.Balance, pending = a.decimal(batch.balance), batch.rest
	}
	res.Total = a.decimal(total)
	if req.From != "" && len(res.Left) > 0 {
		left := res.Left[0]
		return Acked{}, Errorf(CodeUnsafeSender, "not accepting %s: the sender, %s, is %s, so these tokens may have been spent twice; "+
			"wait until that is put right, or accept them anyway with --force", res.Format(left.Amount), left.From.Label(), left.Risk())
	}
	return res, nil
}

// An ackBatch is as many acks as one transaction holds.
type ackBatch struct {
	acked, left, rest []replica.Pending
	balance           ledger.Amount
}

func (b *ackBatch) write(tx *replica.Tx, s signer, pending []replica.Pending, force bool) error {
	*b = ackBatch{rest: pending}
	ack := tx.Ack
	if force {
		ack = tx.ForceAck
	}
	for len(b.rest) > 0 && !tx.Full() {
		p := b.rest[0]
		b.rest = b.rest[1:]
		receipt, err := ack(s.key, p.From.ID)
		switch {
		case err == nil:
			p.Amount = receipt.Op.Amount // more may have arrived since it was listed
			b.acked = append(b.acked, p)
		case errors.Is(err, replica.ErrUnsafeSender):
			if p.From, err = tx.Account(p.From.ID); err != nil {
				return err
			}
			b.left = append(b.left, p)
		case !errors.Is(err, replica.ErrNothingPending): // else another command was first
			return err
		}
	}
	account, err := tx.Account(s.ID)
	if err == nil && account.Forked() {
		return replica.ErrForked // the owner is told even when nothing was pending
	}
	b.balance = account.Balance
	return err
}
