package owner

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"example.com/tally/internal/app"
	"example.com/tally/replica"
)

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
	Account app.Party      `json:"account"`
	Acked   []app.Incoming `json:"acked"`
	Left    []app.Incoming `json:"left"`
	Total   string         `json:"total"`
	Balance string         `json:"balance"`
	// Spendable includes what was accepted, even before that is final.
	Spendable string `json:"spendable"`
	// Promised is the sum of the payments that cannot be accepted, since they are not final.
	Promised string        `json:"promised"`
	Warnings []app.Warning `json:"warnings,omitempty"`
	app.Outcome
	app.Unit
}

// Ack acknowledges pending tokens, which adds them to the balance. Having
// nothing to accept is no error, so it is safe to repeat. Unsafe tokens are
// left, which is an error only if their sender was asked for by name. What is
// not final is never accepted.
func Ack(ctx context.Context, a *app.App, req AckRequest) (Acked, error) {
	s, err := a.Signer(ctx, req.As)
	if err != nil {
		return Acked{}, err
	}
	if err := a.CatchUp(ctx); err != nil {
		return Acked{}, err
	}
	res, last, err := accept(ctx, a, s, req)
	if err != nil {
		return Acked{}, err
	}
	if res.Final = true; last.Entry != nil {
		if res.Outcome, err = a.Settle(ctx, last); err != nil {
			return Acked{}, err
		} else if res.Lapsed() {
			return Acked{}, app.Errorf(app.CodeLapsed, `nothing was accepted: %s; the payments still wait, so run "tally ack" again`, res.Holdup.Message)
		}
	}
	promised, err := a.PromisedIn(s.ID)
	if err != nil {
		return Acked{}, err
	}
	if res.Warnings, err = a.WarningsFor(s.Party()); err != nil {
		return Acked{}, err
	}
	account, err := a.Replica().Account(s.ID)
	res.Balance, res.Spendable, res.Promised = a.Decimal(account.Balance), a.Decimal(account.Spendable()), a.Decimal(promised)
	return res, err
}

// accept writes the acks, and returns the last of them.
func accept(ctx context.Context, a *app.App, s app.Signer, req AckRequest) (_ Acked, last replica.Record, _ error) {
	n, err := a.Names()
	if err != nil {
		return Acked{}, last, err
	}
	pending, err := a.Replica().Pending(s.ID)
	if err != nil {
		return Acked{}, last, err
	}
	if req.From != "" {
		from, err := n.Resolve(req.From)
		if err != nil {
			return Acked{}, last, err
		}
		pending = slices.DeleteFunc(pending, func(p replica.Pending) bool { return p.From.ID != from.ID })
	}

	res := Acked{Account: s.Party(), Unit: a.Unit()}
	done, err := writeAcks(ctx, a, s, pending, req.Force)
	if err != nil {
		return Acked{}, last, err
	}
	res.Acked, res.Total = n.Incoming(done.acked)
	res.Left, _ = n.Incoming(done.left)
	if req.From != "" && len(res.Left) > 0 {
		first := res.Left[0]
		return Acked{}, last, app.Errorf(app.CodeUnsafeSender, "not accepting %s: the sender, %s, is %s, so these tokens may have been spent twice; "+
			"wait until that is put right, or accept them anyway with --force", res.Format(first.Amount), first.From.Label(), first.Risk())
	}
	return res, done.last, nil
}

// writeAcks takes as many transactions as it needs. After an error it returns what those before did.
func writeAcks(ctx context.Context, a *app.App, s app.Signer, pending []replica.Pending, force bool) (done ackBatch, _ error) {
	for more := true; more; more = len(pending) > 0 {
		var batch ackBatch
		if err := a.Write(ctx, func(tx *replica.Tx) error { return batch.write(tx, s, pending, force) }); errors.Is(err, replica.ErrForked) {
			return done, a.ForkError(s.Name)
		} else if err != nil {
			return done, err
		}
		done.acked, done.left = append(done.acked, batch.acked...), append(done.left, batch.left...)
		done.last, pending = cmp.Or(batch.last, done.last), batch.rest
	}
	return done, nil
}

// An ackBatch is as many acks as one transaction holds.
type ackBatch struct {
	acked, left, rest []replica.Pending
	last              replica.Record
}

func (b *ackBatch) write(tx *replica.Tx, s app.Signer, pending []replica.Pending, force bool) error {
	*b = ackBatch{rest: pending}
	ack := tx.Ack
	if force {
		ack = tx.ForceAck
	}
	for len(b.rest) > 0 && !tx.Full() {
		p := b.rest[0]
		b.rest = b.rest[1:]
		receipt, err := ack(s.Key, p.From.ID)
		switch {
		case err == nil:
			p.Amount = receipt.Op.Amount // more may have arrived since it was listed
			b.acked, b.last = append(b.acked, p), receipt.Record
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
	return err
}
