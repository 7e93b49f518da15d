package books

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// BalancesRequest lists every account of the ledger, the largest balance first.
type BalancesRequest struct {
	app.Page
	// At, if set, is the day at whose end the balances are taken, as a report's
	// closing figures are. All else is as it is now.
	At string `json:"at,omitempty"`
}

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
	balance := func(account *replica.Account) ledger.Amount { return account.Balance }
	if req.At != "" {
		then, err := sumUpTo(ctx, a, req.At)
		if err != nil {
			return app.Balances{}, err
		}
		balance = func(account *replica.Account) ledger.Amount { return then.accounts[account.ID].closing() }
		accounts = slices.SortedFunc(slices.Values(accounts), func(x, y *replica.Account) int {
			return cmp.Or(balance(y).Cmp(balance(x)), x.ID.Compare(y.ID))
		})
	}
	page, total := app.PageOf(accounts, req.Page, func(account *replica.Account) app.Party { return n.PartyOf(*account) })
	res := app.Balances{Accounts: make([]app.AccountBalance, len(page)), Total: total, Unit: a.Unit()}
	for i, account := range page {
		res.Accounts[i] = a.AccountBalance(n.PartyOf(*account), *account)
		res.Accounts[i].Balance = a.Decimal(balance(account))
	}
	return res, ctx.Err()
}

func sumUpTo(ctx context.Context, a *app.App, day string) (*sums, error) {
	p, err := parsePeriod("", day)
	if err != nil {
		return nil, err
	}
	r, err := read(ctx, a)
	if err != nil {
		return nil, err
	}
	return r.sum(ctx, p, nil)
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

// Supply reads the whole log, and counts what is final. Entries can claim any time, so
// none counts later than the present, and no burn before the creates that cover it.
func Supply(ctx context.Context, a *app.App, _ SupplyRequest) (SupplyResult, error) {
	r, err := read(ctx, a)
	if err != nil {
		return SupplyResult{}, err
	}
	now := time.Now().UnixMilli()
	var creates, burns []supplyChange
	err = a.ScanLog(ctx, "Reading", r.payments.End(), func(rec replica.Record) error {
		list := &creates
		if rec.Op.Kind == feed.Burn {
			list = &burns
		} else if rec.Op.Kind != feed.Create {
			return nil
		}
		units, err := r.payments.Units(rec)
		if !units.IsZero() {
			*list = append(*list, supplyChange{min(app.EntryTime(rec.Time).UnixMilli(), now), units})
		}
		return err
	})
	if err != nil {
		return SupplyResult{}, err
	}
	res, levels := SupplyResult{Points: []SupplyPoint{}, Unit: a.Unit()}, supplyLevels(creates, burns)
	lastStep := int64(-1)
	for _, level := range levels {
		first := levels[0].time
		if step := (level.time - first) / ((now-first)/maxSupplySteps + 1); step != lastStep {
			res.Points, lastStep = append(res.Points, SupplyPoint{Time: app.EntryTime(level.time)}), step
		}
		res.Points[len(res.Points)-1].Supply = a.Decimal(level.amount)
	}
	return res, nil
}

type supplyChange struct {
	time   int64
	amount ledger.Amount
}

// supplyLevels returns the supply after each change. It falls below zero only when
// no create is left to cover a burn, which was then made on credit.
func supplyLevels(creates, burns []supplyChange) (levels []supplyChange) {
	for _, list := range [][]supplyChange{creates, burns} {
		slices.SortFunc(list, func(a, b supplyChange) int { return cmp.Or(cmp.Compare(a.time, b.time), a.amount.Cmp(b.amount)) })
	}
	level := supplyChange{time: math.MinInt64}
	for len(creates)+len(burns) > 0 {
		if len(creates) == 0 || len(burns) > 0 && burns[0].time < creates[0].time && burns[0].amount.Cmp(level.amount) <= 0 {
			level, burns = supplyChange{max(level.time, burns[0].time), level.amount.Sub(burns[0].amount)}, burns[1:]
		} else {
			level, creates = supplyChange{creates[0].time, level.amount.Add(creates[0].amount)}, creates[1:]
		}
		levels = append(levels, level)
	}
	return levels
}
