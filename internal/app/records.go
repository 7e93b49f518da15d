package app

import (
	"context"

	"example.com/tally/replica"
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
