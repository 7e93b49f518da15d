package treasurer

import (
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/sheet"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// A task is what a step is for.
type task uint8

const (
	rowTask   task = iota
	ackTask        // of an earlier run's gives
	enrolTask      // of a member who is in no payment
)

// A step is something to write that has passed every check.
type step struct {
	task task
	pair // nil for nobody
	row  sheet.Row
	ref  string
	// amount is what the creator first makes for a row's issuer, or the total that an ack should reach.
	amount ledger.Amount
}

// A writer pays the steps, as many to a transaction as fit. All the entries of
// one row are in one transaction, so its ref in the ledger means that it is whole.
type writer struct {
	*importRun
	witnessed bool
	window    []step
	ready     int       // of the window's steps, how many have their keys
	setUps    []*holder // whose names and limits come before any of those steps
	done      int       // rows
	unacked   map[pair]bool
}

func (im *importRun) write(ctx context.Context) error {
	w := &writer{importRun: im, witnessed: im.app.Charter().Witnessed(), unacked: map[pair]bool{}}
	if im.owed != nil {
		w.window = im.owed.acks
	}
	if len(w.window)+im.res.Paid+im.result.Granted+im.result.Enrolled+im.result.NewAccounts == 0 {
		return w.report()
	}
	if err := im.publishLeftovers(ctx); err != nil {
		return err
	}
	refs := im.refs.Counter()
	err := im.each(ctx, func(i int, row *sheet.Row) error {
		fromName, toName := keyring.Fold(row.From), keyring.Fold(row.To)
		if ref := refs.Next(row, fromName, toName); im.due[i] {
			w.window = append(w.window, step{rowTask, pair{im.holders[fromName], im.holders[toName]}, *row, ref, im.topUps[i]})
		}
		if len(w.window) < windowRows {
			return nil
		}
		return w.writeSome(ctx)
	})
	for _, member := range im.table.Members {
		if m := im.holders[keyring.Fold(member.Name)]; m.used && !m.ready {
			w.window = append(w.window, step{task: enrolTask, pair: pair{to: m}})
		}
	}
	for err == nil && len(w.window) > 0 {
		err = w.writeSome(ctx)
	}
	if err != nil {
		return im.stopped(w.done, err)
	}
	return w.report()
}

// writeSome commits one transaction, and drops its steps from the window.
func (w *writer) writeSome(ctx context.Context) error {
	app.CallerOf(ctx).Progress(app.Progress{Label: "Importing", Done: int64(w.done), Total: int64(w.res.Paid)})
	if len(w.setUps) == 0 {
		if err := w.prepare(ctx); err != nil {
			return err
		}
	}
	var setUps, steps, rows int
	err := w.app.Write(ctx, func(tx *replica.Tx) error {
		now := time.Now()
		for ; setUps < len(w.setUps) && !tx.Full(); setUps++ {
			if err := w.setUp(tx, w.setUps[setUps]); err != nil {
				return err
			}
		}
		for ; setUps == len(w.setUps) && steps < w.ready && !tx.Full(); steps++ {
			s := &w.window[steps]
			tx.SetTime(rowTime(&s.row, now))
			if err := w.writeStep(tx, s); err != nil && s.task == rowTask {
				return fmt.Errorf("row %d: %w", s.row.Number, err)
			} else if err != nil {
				return err
			} else if s.task == rowTask {
				rows++
			}
		}
		return nil
	})
	if err == nil {
		w.setUps, w.window, w.ready, w.done = w.setUps[setUps:], slices.Delete(w.window, 0, steps), w.ready-steps, w.done+rows
	}
	return err
}

// publishLeftovers names the accounts that a run cut short added last and never
// used, so that one crash after another cannot widen the gap a restore must cross.
func (im *importRun) publishLeftovers(ctx context.Context) error {
	a, keys := im.app, im.names.Keys
	var leftovers []keyring.Account
	for i := keys.Len() - 1; i >= 0 && len(leftovers) < maxUnpublishedAccounts; i-- {
		account, _ := keys.At(i)
		if state, err := a.Replica().Account(account.ID); err != nil {
			return err
		} else if state.Entries+state.Incoming > 0 {
			break
		}
		leftovers = append(leftovers, account)
	}
	if len(leftovers) == 0 {
		return nil
	}
	slices.Reverse(leftovers)
	signers, err := keys.Keys(leftovers)
	if err != nil {
		return err
	}
	return a.Write(ctx, func(tx *replica.Tx) error {
		for i, account := range leftovers {
			if _, err := tx.Name(signers[i], account.Name); err != nil {
				return err
			}
			if m := im.byID[account.ID]; m != nil {
				m.unnamed = false
			}
		}
		return nil
	})
}

// prepare gets the keys for more of the window's steps, adding accounts as needed.
func (w *writer) prepare(ctx context.Context) error {
	var locals []*holder
	var newNames []string
	for ; w.ready < len(w.window) && len(w.setUps)+3 <= maxUnpublishedAccounts; w.ready++ {
		for _, m := range [...]*holder{w.creator, w.window[w.ready].from, w.window[w.ready].to} {
			if m == nil || m.ready {
				continue
			}
			if m.ready = true; m.local {
				locals = append(locals, m)
			}
			if m.isNew {
				newNames = append(newNames, m.name)
			}
			if m.isNew || m.unnamed || m.grant || m.enrol {
				w.setUps = append(w.setUps, m)
			}
		}
	}
	var added []keyring.Account
	var err error
	if len(newNames) > 0 {
		if added, err = w.app.AddAccounts(ctx, newNames...); err != nil {
			return err
		}
	}
	accounts := make([]keyring.Account, len(locals))
	for i, m := range locals {
		if !m.isNew {
			accounts[i], _ = w.names.Keys.ByID(m.id)
			continue
		}
		accounts[i], m.id, added = added[0], added[0].ID, added[1:]
	}
	keys, err := w.names.Keys.Keys(accounts)
	for i := range keys {
		locals[i].key = keys[i]
	}
	return err
}

func (w *writer) setUp(tx *replica.Tx, m *holder) (err error) {
	if m.isNew || m.unnamed {
		_, err = tx.Name(m.key, m.name)
	}
	switch {
	case err != nil:
	case m.enrol:
		_, err = tx.Member(w.creator.key, m.id, func(record *feed.Membership) { record.Name, record.Limit = m.name, m.credit })
	case m.grant:
		_, err = tx.Credit(w.creator.key, m.id, m.credit)
	}
	return err
}

func (w *writer) writeStep(tx *replica.Tx, s *step) error {
	row, note := &s.row, replica.Note{Memo: s.row.Memo, Ref: s.ref}
	switch {
	case s.task == enrolTask:
		return nil
	case s.task == ackTask:
		err := w.acknowledge(tx, s.pair, s.amount)
		if !w.unacked[s.pair] {
			w.result.Acknowledged++
		}
		return err
	case row.Kind == sheet.Credit && w.witnessed && s.to.isNew: // a limit puts it on the roll, where it needs its name
		_, err := tx.Member(w.creator.key, s.to.id, func(record *feed.Membership) { record.Name, record.Limit = s.to.name, row.Amount })
		return err
	case row.Kind == sheet.Credit:
		_, err := tx.Credit(w.creator.key, s.to.id, row.Amount)
		return err
	case s.from == nil && s.to == w.creator && acknowledged(row, s.to):
		return once(tx.Create(w.creator.key, row.Amount, note))
	case s.from == nil:
		if _, err := tx.Create(w.creator.key, row.Amount, replica.Note{}); err != nil {
			return err
		}
		return w.transfer(tx, pair{w.creator, s.to}, row.Amount, note, acknowledged(row, s.to))
	}
	if err := w.topUp(tx, s.from, s.amount); err != nil {
		return err
	}
	switch wait, err := w.mustWait(tx, s); {
	case err != nil:
		return err
	case wait:
		w.result.Waiting.Rows++
		w.total = w.total.Sub(row.Amount)
		if s.to == nil {
			w.burned = w.burned.Sub(row.Amount)
		}
		return nil
	case s.to == nil:
		return once(tx.Burn(s.from.key, row.Amount, note))
	}
	return w.transfer(tx, s.pair, row.Amount, note, acknowledged(row, s.to))
}

func (w *writer) topUp(tx *replica.Tx, issuer *holder, amount ledger.Amount) error {
	if amount.IsZero() {
		return nil
	}
	if _, err := tx.Create(w.creator.key, amount, replica.Note{}); err != nil || issuer == w.creator {
		return err
	}
	return w.transfer(tx, pair{w.creator, issuer}, amount, replica.Note{}, true)
}

func (w *writer) transfer(tx *replica.Tx, p pair, amount ledger.Amount, note replica.Note, acknowledge bool) error {
	give, err := tx.Give(p.from.key, p.to.id, amount, note)
	if err := once(give, err); err != nil || !acknowledge {
		return err
	}
	return w.acknowledge(tx, p, give.Op.Total)
}
