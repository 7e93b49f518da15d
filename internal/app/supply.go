package app

import (
	"context"
	"maps"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// maxSupplySteps is how many equal spans the life of a ledger is cut into.
const maxSupplySteps = 240

// SupplyRequest asks how the supply has changed.
type SupplyRequest struct{}

// A SupplyPoint is what had been created and not burned by some time.
type SupplyPoint struct {
	Time   time.Time `json:"time"`
	Supply string    `json:"supply"`
}

// Supply is the supply over time, oldest first. It holds between its points.
type Supply struct {
	Points []SupplyPoint `json:"points"`
	Unit
}

// Supply reads the whole log. Entries can claim any time, so theirs are held
// between the first create and the present.
func (a *App) Supply(ctx context.Context, _ SupplyRequest) (Supply, error) {
	now := time.Now().UnixMilli()
	first, changes, joined := now, map[int64]ledger.Amount{}, counters{}
	err := a.scanLog(ctx, "Reading", a.replica.Len(), func(r replica.Record) error {
		if r.Op.Kind != feed.Create && r.Op.Kind != feed.Burn {
			return nil
		}
		change, _ := joined.rise(r.Entry, true)
		at := min(entryTime(r.Time).UnixMilli(), now)
		if r.Op.Kind == feed.Burn {
			change = change.Neg()
		} else {
			first = min(first, at)
		}
		changes[at] = changes[at].Add(change)
		return nil
	})
	if err != nil {
		return Supply{}, err
	}
	res := Supply{Points: []SupplyPoint{}, Unit: a.Unit()}
	var supply ledger.Amount
	span, lastStep := (now-first)/maxSupplySteps+1, int64(-1)
	for _, at := range slices.Sorted(maps.Keys(changes)) {
		supply, at = supply.Add(changes[at]), max(at, first)
		if step := (at - first) / span; step != lastStep {
			res.Points, lastStep = append(res.Points, SupplyPoint{Time: entryTime(at)}), step
		}
		res.Points[len(res.Points)-1].Supply = a.decimal(supply)
	}
	return res, nil
}
