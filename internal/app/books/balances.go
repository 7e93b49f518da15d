package books

import (
	"context"
	"maps"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// BalancesRequest lists every account of the ledger, the largest balance first.
type BalancesRequest struct{ app.Page }

// Balances lists the accounts that have written or been given anything.
func Balances(ctx context.Context, a *app.App, req BalancesRequest) (app.Balances, error) {
	n, err := a.Names()
	if err != nil {
		return app.Balances{}, err
	}
	accounts, err := a.Ranked()
	if err != nil {
		return app.Balances{}, err
	}
	page, total := app.PageOf(accounts, req.Page, func(account *replica.Account) app.Party { return n.PartyOf(*account) })
	res := app.Balances{Accounts: []app.AccountBalance{}, Total: total, Unit: a.Unit()}
	for _, account := range page {
		res.Accounts = append(res.Accounts, a.AccountBalance(n.PartyOf(*account), *account))
	}
	return res, ctx.Err()
}

// maxSupplySteps is how many equal spans the life of a ledger is cut into.
const maxSupplySteps = 240

// SupplyRequest asks how the supply has changed.
type SupplyRequest struct{}

// A SupplyPoint is what had been created and not burned by some time.
type SupplyPoint struct {
	Time   time.Time `json:"time"`
	Supply string    `json:"supply"`
}

// SupplyResult is the supply over time, oldest first. It holds between its points.
type SupplyResult struct {
	Points []SupplyPoint `json:"points"`
	app.Unit
}

// Supply reads the whole log. Entries can claim any time, so theirs are held
// between the first create and the present.
func Supply(ctx context.Context, a *app.App, _ SupplyRequest) (SupplyResult, error) {
	now := time.Now().UnixMilli()
	first, changes, joined := now, map[int64]ledger.Amount{}, counters{}
	err := a.ScanLog(ctx, "Reading", a.Replica().Len(), func(r replica.Record) error {
		if r.Op.Kind != feed.Create && r.Op.Kind != feed.Burn {
			return nil
		}
		change, _ := joined.change(r.Entry, true)
		at := min(app.EntryTime(r.Time).UnixMilli(), now)
		if r.Op.Kind == feed.Create {
			first = min(first, at)
		}
		changes[at] = changes[at].Add(change)
		return nil
	})
	if err != nil {
		return SupplyResult{}, err
	}
	res := SupplyResult{Points: []SupplyPoint{}, Unit: a.Unit()}
	var supply ledger.Amount
	span, lastStep := (now-first)/maxSupplySteps+1, int64(-1)
	for _, at := range slices.Sorted(maps.Keys(changes)) {
		supply, at = supply.Add(changes[at]), max(at, first)
		if step := (at - first) / span; step != lastStep {
			res.Points, lastStep = append(res.Points, SupplyPoint{Time: app.EntryTime(at)}), step
		}
		res.Points[len(res.Points)-1].Supply = a.Decimal(supply)
	}
	return res, nil
}
