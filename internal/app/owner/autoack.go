package owner

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// After a failure auto-ack starts again in autoAckRetry. That reads all that waits,
// so the pause doubles, up to autoAckLongestRetry, while the failure stays the same.
const (
	autoAckRetry        = 500 * time.Millisecond
	autoAckLongestRetry = 30 * time.Second
)

// A route is the way of one sender's payments to one local account.
type route struct{ from, to sign.ID }

type routes map[route]bool

// An autoAcker accepts payments once they are final. It writes as Ack does, and so is
// refused whatever the owner would be. It looks at a route again only when an entry
// bears on it, so what waits costs nothing, however much that is.
type autoAcker struct {
	app   *app.App
	as    string
	log   *slog.Logger
	keys  *keyring.Keyring
	only  sign.ID // the account as, if that is set
	next  uint64  // the first position not yet looked at
	terms int     // how many were in effect then

	due     routes
	waiting map[sign.ID]routes // by the account whose news may let them move
	held    map[sign.ID]string // accounts with payments left waiting, and why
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
	return newAutoAcker(a, as, log).run, nil
}

func newAutoAcker(a *app.App, as string, log *slog.Logger) *autoAcker {
	return &autoAcker{app: a, as: as, log: log, held: map[sign.ID]string{}}
}

func (k *autoAcker) run(ctx context.Context) {
	for reported, pause := "", autoAckRetry; ; {
		err := k.start()
		started := err == nil
		for err == nil {
			if err = k.acceptDue(ctx); err == nil {
				err = k.readNews(ctx)
			}
		}
		if ctx.Err() != nil || errors.Is(err, replica.ErrClosed) {
			return
		}
		if pause = min(2*pause, autoAckLongestRetry); !started || err.Error() != reported {
			pause = autoAckRetry
		}
		if err.Error() != reported {
			reported = err.Error()
			k.log.Warn("not accepting payments", "code", app.CodeOf(err), "reason", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// start makes every route due on which something waits.
func (k *autoAcker) start() error {
	if err := k.app.Writable(); err != nil {
		return err
	}
	first, err := k.app.Account(k.as)
	if err != nil {
		return err
	}
	if k.keys, err = k.app.Keys(); err != nil {
		return err
	}
	k.only, k.next, k.due, k.waiting = first.ID, k.app.Replica().Len(), routes{}, map[sign.ID]routes{}
	for _, account := range k.keys.Accounts() {
		if !k.serves(account.ID) {
			continue
		}
		open, err := app.Lent.OpenDues(k.app.Replica(), account.ID)
		if err != nil {
			return err
		}
		for _, dues := range open {
			k.due[route{dues.From, account.ID}] = true
		}
	}
	return k.noteTerms()
}

func (k *autoAcker) serves(id sign.ID) bool {
	_, local := k.keys.ByID(id)
	return local && (k.as == "" || id == k.only)
}

// readNews waits for new entries, and makes the routes due on which they bear.
func (k *autoAcker) readNews(ctx context.Context) error {
	if _, err := k.app.Replica().Wait(ctx, k.next); err != nil {
		return err
	}
	for r, err := range k.app.Replica().Log(k.next) {
		if err != nil {
			return err
		}
		k.next = r.Pos + 1
		switch k.wake(r.Author); r.Op.Kind {
		case feed.Give:
			if k.serves(r.Op.To) {
				k.due[route{r.Author, r.Op.To}] = true
			}
		case feed.Credit:
			k.wake(r.Op.To)
		case feed.Seal: // it can release the witnesses that were split over a local account
			for id := range k.held {
				k.wake(id)
			}
		case feed.Vouch:
			k.readVouch(r.Op.Approvals.Runs)
		}
	}
	return k.noteTerms()
}

func (k *autoAcker) readVouch(runs []feed.Run) {
	for _, run := range runs {
		k.wake(run.Author)
		// A creator's entry can raise the limit of an overdrawn sender.
		if len(k.waiting[overdrawn]) > 0 && k.app.EverCreator(run.Author) {
			k.wake(overdrawn)
		}
	}
}

// overdrawn stands in waiting for the creators, on whom the routes of overdrawn senders wait too.
var overdrawn sign.ID

// noteTerms wakes all routes at a new term, since its earlier vouches count only then.
func (k *autoAcker) noteTerms() error {
	terms, err := k.app.Terms()
	if err == nil && len(terms.InEffect) != k.terms {
		k.terms = len(terms.InEffect)
		for id := range k.waiting {
			k.wake(id)
		}
	}
	return err
}

func (k *autoAcker) wake(id sign.ID) {
	maps.Copy(k.due, k.waiting[id])
	delete(k.waiting, id)
}

func (k *autoAcker) waitFor(id sign.ID, r route) {
	if k.waiting[id] == nil {
		k.waiting[id] = routes{}
	}
	k.waiting[id][r] = true
}

func (k *autoAcker) acceptDue(ctx context.Context) error {
	pending := map[sign.ID][]replica.Pending{}
	for r := range k.due {
		// Read before the ack, so that a payment which becomes final meanwhile is not missed.
		dues, err := app.Lent.Dues(k.app.Replica(), r.to, r.from)
		if err != nil {
			return err
		}
		if dues.Promised > 0 {
			k.waitFor(r.from, r)
		}
		if dues.Given.Cmp(dues.Acked) > 0 {
			pending[r.to] = append(pending[r.to], replica.Pending{From: replica.Account{ID: r.from}})
		}
	}
	k.due = routes{}
	for id, list := range pending {
		if err := k.accept(ctx, id, list); err != nil {
			return err
		}
	}
	return nil
}

func (k *autoAcker) accept(ctx context.Context, id sign.ID, pending []replica.Pending) error {
	s, err := k.app.Signer(ctx, id.String())
	if err != nil {
		return err
	}
	done, err := writeAcks(ctx, k.app, s, pending, false)
	for _, p := range done.acked {
		k.log.Info("payment accepted", "account", id, "from", p.From.ID, "amount", k.app.Decimal(p.Amount))
	}
	unsafe := map[sign.ID]bool{}
	for _, p := range done.left {
		unsafe[p.From.ID] = true
		if k.waitFor(p.From.ID, route{p.From.ID, id}); p.From.Overdrawn() {
			k.waitFor(overdrawn, route{p.From.ID, id})
		}
	}
	for _, p := range pending {
		// An ack that is only promised may yet lapse.
		if !unsafe[p.From.ID] && (err != nil || k.app.Charter().Witnessed()) {
			k.waitFor(id, route{p.From.ID, id})
		}
	}
	switch {
	case app.CodeOf(err) == app.CodeForked:
		k.hold(id, "the account has forked and must be mended")
	case app.CodeOf(err) == app.CodeOverflow:
		k.hold(id, "a counter would overflow")
	case err != nil:
		return err
	case len(done.left) > 0:
		k.hold(id, "a sender is forked or overdrawn")
	case len(done.acked) > 0:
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
