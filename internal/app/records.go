package app

import (
	"context"
	"slices"

	"example.com/tally/replica"
	"example.com/tally/sign"
)

// ScanLog visits the log's entries below end, in order.
func (a *App) ScanLog(ctx context.Context, label string, end uint64, visit func(replica.Record) error) error {
	progress := CallerOf(ctx).Progress
	for r, err := range a.replica.Log(0) {
		if err != nil || r.Pos >= end {
			return err
		}
		if r.Pos%scanStepEntries == scanStepEntries-1 {
			if progress(Progress{Label: label, Done: int64(r.Pos), Total: int64(end)}); ctx.Err() != nil {
				return ctx.Err()
			}
		}
		if err := visit(r); err != nil {
			return err
		}
	}
	return nil
}

// VisitAt visits the entries at the given positions.
func (a *App) VisitAt(ctx context.Context, positions []uint64, visit func(replica.Record)) error {
	for i, pos := range positions {
		if i%scanStepEntries == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		r, err := a.replica.At(pos)
		if err != nil {
			return err
		}
		visit(r)
	}
	return nil
}

// VisitAccounts visits what the accounts have written and been sent, in the order of the log.
func (a *App) VisitAccounts(ctx context.Context, ids []sign.ID, visit func(replica.Record)) error {
	var positions []uint64
	for _, id := range ids {
		own, err := a.replica.Feed(id)
		if err != nil {
			return err
		}
		incoming, err := a.replica.Incoming(id)
		if err != nil {
			return err
		}
		positions = append(append(positions, own...), incoming...)
	}
	slices.Sort(positions)
	return a.VisitAt(ctx, slices.Compact(positions), visit)
}

// WriteEach calls write for 0 to n-1, in as few commits as hold it all, and returns the last entry.
func (a *App) WriteEach(ctx context.Context, label string, n int, write func(*replica.Tx, int) (replica.Receipt, error)) (last replica.Record, err error) {
	for done, next := 0, 0; done < n && err == nil; done = next {
		if done > 0 {
			CallerOf(ctx).Progress(Progress{Label: label, Done: int64(done), Total: int64(n)})
		}
		err = a.Write(ctx, func(tx *replica.Tx) error {
			for next = done; next < n && !tx.Full(); next++ {
				receipt, err := write(tx, next)
				if err != nil {
					return err
				}
				last = receipt.Record
			}
			return nil
		})
	}
	return last, err
}
