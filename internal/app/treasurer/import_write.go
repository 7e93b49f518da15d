package treasurer

import (
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/sheet"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// write pays the steps, as many to a transaction as fit. All the entries of one
// row are in one transaction, so its ref in the ledger means that it is whole.
func (im *importRun) write(ctx context.Context) error {
	if len(im.steps) == 0 {
		return nil
	}
	if err := im.publishLeftovers(ctx); err != nil {
		return err
	}
	progress := app.CallerOf(ctx).Progress
	for done, ready := 0, 0; done < len(im.steps); {
		progress(app.Progress{Label: "Importing", Done: int64(done), Total: int64(len(im.steps))})
		unnamed, more, err := im.prepare(ctx, im.steps[ready:min(done+importWindowRows, len(im.steps))])
		if err != nil {
			return im.stopped(done, err)
		}
		ready += more
		next := done
		err = im.app.Write(ctx, func(tx *replica.Tx) error {
			now := time.Now()
			for _, m := range unnamed {
				if _, err := tx.Name(*m.key, m.name); err != nil {
					return err
				}
			}
			for next = done; next < ready && !tx.Full(); next++ {
				s := im.steps[next]
				tx.SetTime(rowTime(s.row, now))
				if err := im.apply(tx, s); err != nil {
					return fmt.Errorf("row %d: %w", s.row.Number, err)
				}
			}
			return nil
		})
		if err != nil {
			return im.stopped(done, err)
		}
		done = next
	}
	return nil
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

// prepare gets the keys for the first steps, adding accounts as needed. It
// returns the holders whose names must now be published, and how many steps are ready.
func (im *importRun) prepare(ctx context.Context, steps []step) (unnamed []*holder, ready int, err error) {
	var holders []*holder
	var newNames []string
	wanted := map[*holder]bool{}
	for ; ready < len(steps) && len(unnamed)+3 <= maxUnpublishedAccounts; ready++ {
		for _, m := range [...]*holder{im.creator, steps[ready].from, steps[ready].to} {
			if m == nil || !m.local || m.key != nil || wanted[m] {
				continue
			}
			wanted[m], holders = true, append(holders, m)
			if m.isNew {
				newNames = append(newNames, m.name)
			}
			if m.isNew || m.unnamed {
				unnamed = append(unnamed, m)
			}
		}
	}
	var added []keyring.Account
	if len(newNames) > 0 {
		if added, err = im.app.AddAccounts(ctx, newNames...); err != nil {
			return nil, 0, err
		}
	}
	accounts := make([]keyring.Account, len(holders))
	for i, m := range holders {
		if m.isNew {
			accounts[i], m.id, added = added[0], added[0].ID, added[1:]
		} else {
			accounts[i], _ = im.names.Keys.ByID(m.id)
		}
	}
	keys, err := im.names.Keys.Keys(accounts)
	for i := range keys {
		holders[i].key = &keys[i]
	}
	return unnamed, ready, err
}

func (im *importRun) apply(tx *replica.Tx, s step) error {
	row, from := s.row, s.from
	note := replica.Note{Memo: row.Memo, Ref: s.ref}
	switch {
	case row.Kind == sheet.Credit:
		_, err := tx.Credit(*im.creator.key, s.to.id, row.Amount)
		return err
	case from == nil && s.to == im.creator && s.acknowledged():
		return once(tx.Create(*im.creator.key, row.Amount, note))
	case from == nil:
		from = im.creator
	}
	if !s.create.IsZero() {
		if _, err := tx.Create(*im.creator.key, s.create, replica.Note{}); err != nil {
			return err
		}
		if from != im.creator {
			if err := transfer(tx, im.creator, from, s.create, replica.Note{}, true); err != nil {
				return err
			}
		}
	}
	if s.to == nil {
		return once(tx.Burn(*from.key, row.Amount, note))
	}
	return transfer(tx, from, s.to, row.Amount, note, s.acknowledged())
}

func transfer(tx *replica.Tx, from, to *holder, amount ledger.Amount, note replica.Note, acknowledge bool) error {
	if err := once(tx.Give(*from.key, to.id, amount, note)); err != nil || !acknowledge {
		return err
	}
	_, err := tx.Ack(*to.key, from.id)
	return err
}
