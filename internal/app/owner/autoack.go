package owner

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// autoAckRetry is how often accounts whose payments had to be left are tried again.
const autoAckRetry = 500 * time.Millisecond

// An autoAcker accepts payments once they are final. It writes as Ack does, and so is
// refused whatever the owner would be.
type autoAcker struct {
	app  *app.App
	as   string
	log  *slog.Logger
	next uint64             // the first position not yet looked at
	held map[sign.ID]string // accounts with payments left waiting, and why
	// expecting holds the accounts with promised payments, which any approval may make final.
	expecting map[sign.ID]bool
}

// AutoAck returns a function that accepts payments to the local account as, or
// to all if that is empty, until its context ends. It leaves the payments of
// forked and overdrawn senders, and writes nothing for a forked account or
// while the directory is guarded; it catches up once that has changed.
func AutoAck(a *app.App, as string, log *slog.Logger) (run func(context.Context), err error) {
	// Restored keys get their accounts back later.
	if _, err := a.Account(as); err != nil && a.Writable() == nil {
		return nil, err
	}
	return (&autoAcker{app: a, as: as, log: log, held: map[sign.ID]string{}, expecting: map[sign.ID]bool{}}).run, nil
}

func (k *autoAcker) run(ctx context.Context) {
	retry := time.NewTicker(autoAckRetry)
	defer retry.Stop()
	for reported := ""; ; {
		err := k.watch(ctx, retry.C)
		if ctx.Err() != nil || errors.Is(err, replica.ErrClosed) {
			return
		}
		if err.Error() != reported {
			reported = err.Error()
			k.log.Warn("not accepting payments", "code", app.CodeOf(err), "reason", err)
		}
		select {
		case <-ctx.Done():
		case <-retry.C:
		}
	}
}

// watch looks at every account, then at those that are paid, until something stops them all.
func (k *autoAcker) watch(ctx context.Context, retry <-chan time.Time) error {
	if err := k.app.Writable(); err != nil {
		return err
	}
	if _, err := k.app.Account(k.as); err != nil {
		return err
	}
	keys, err := k.app.Keys()
	if err != nil {
		return err
	}
	due := map[sign.ID]bool{}
	k.next = k.app.Replica().Len()
	if err := k.addAll(due); err != nil {
		return err
	}
	for {
		for id := range due {
			if _, local := keys.ByID(id); local && k.serves(id) {
				if err := k.accept(ctx, id); err != nil {
					return err
				}
			}
		}
		if due, err = k.payees(ctx); err != nil {
			return err
		}
		select {
		case <-retry:
			for id := range k.held {
				due[id] = true
			}
		default:
		}
	}
}

func (k *autoAcker) serves(id sign.ID) bool {
	if k.as == "" {
		return true
	}
	account, err := k.app.Account(k.as)
	return err == nil && account.ID == id
}

// payees waits a little for new entries, and returns whom they may have paid.
func (k *autoAcker) payees(ctx context.Context) (map[sign.ID]bool, error) {
	paid := map[sign.ID]bool{}
	wait, cancel := context.WithTimeout(ctx, autoAckRetry)
	defer cancel()
	if _, err := k.app.Replica().Wait(wait, k.next); errors.Is(err, context.DeadlineExceeded) {
		return paid, ctx.Err()
	} else if err != nil {
		return nil, err
	}
	for r, err := range k.app.Replica().Log(k.next) {
		if err != nil {
			return nil, err
		}
		switch k.next = r.Pos + 1; {
		case r.Op.Kind == feed.Give:
			paid[r.Op.To] = true
		case r.Op.Kind == feed.Mend && k.app.Charter().Witnessed(): // it can revive a payment that had lapsed
			if err := k.addAll(paid); err != nil {
				return nil, err
			}
		}
	}
	maps.Copy(paid, k.expecting)
	return paid, ctx.Err()
}

func (k *autoAcker) addAll(due map[sign.ID]bool) error {
	keys, err := k.app.Keys()
	if err != nil {
		return err
	}
	for _, account := range keys.Accounts() {
		due[account.ID] = true
	}
	return nil
}

func (k *autoAcker) accept(ctx context.Context, id sign.ID) error {
	// In this order, a payment that becomes final meanwhile is not missed.
	promised, err := k.app.Replica().PromisedTo(id)
	if err != nil {
		return err
	}
	if k.expecting[id] = true; len(promised) == 0 {
		delete(k.expecting, id)
	}
	pending, err := k.app.Replica().Pending(id)
	if err != nil {
		return err
	}
	var acked Acked
	left := len(pending)
	if slices.ContainsFunc(pending, func(p replica.Pending) bool { return !p.From.Unsafe() }) {
		var s app.Signer
		if s, err = k.app.Signer(ctx, id.String()); err == nil {
			acked, _, err = accept(ctx, k.app, s, AckRequest{})
		}
		left = len(acked.Left)
	}
	for _, in := range acked.Acked {
		k.log.Info("payment accepted", "account", id, "from", in.From.ID, "amount", in.Amount)
	}
	switch {
	case app.CodeOf(err) == app.CodeForked:
		k.hold(id, "the account has forked and must be mended")
	case app.CodeOf(err) == app.CodeOverflow:
		k.hold(id, "a counter would overflow")
	case err != nil:
		return err
	case left > 0:
		k.hold(id, "a sender is forked or overdrawn")
	default:
		delete(k.held, id)
	}
	return nil
}

func (k *autoAcker) hold(id sign.ID, reason string) {
	if k.held[id] != reason {
		k.held[id] = reason
		k.log.Warn("payments left waiting", "account", id, "reason", reason)
	}
}
