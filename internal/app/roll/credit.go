package roll

import (
	"context"
	"slices"

	"example.com/tally/internal/app"
	"example.com/tally/sign"
)

// CreditAllRequest gives every open member one credit limit.
type CreditAllRequest struct {
	As    string `json:"as"`
	Limit string `json:"limit"`
}

// Credited counts what CreditAll did.
type Credited struct {
	Limit   string `json:"limit"`
	Raised  int    `json:"raised"`
	Lowered int    `json:"lowered"`
	Same    int    `json:"same"`
	// Beyond lists the members who owe more than the limit, and can spend nothing for now.
	Beyond []Member `json:"beyond"`
	app.Outcome
	app.Unit
}

// CreditAll raises or lowers the limit of every open member.
func CreditAll(ctx context.Context, a *app.App, req CreditAllRequest) (Credited, error) {
	c, err := openClerk(ctx, a, req.As, "set a limit for all members")
	if err != nil {
		return Credited{}, err
	}
	defer c.done()
	limit, err := a.Unit().Parse(req.Limit)
	if err != nil {
		return Credited{}, err
	}
	res := Credited{Limit: a.Decimal(limit), Beyond: []Member{}, Unit: a.Unit()}
	var changes []change
	for _, id := range slices.DeleteFunc(c.ids(), func(id sign.ID) bool { return c.listings[id].Closed }) {
		next := c.current(id)
		switch order := limit.Cmp(next.Limit); {
		case order == 0:
			res.Same++
			c.restsOn(id)
			continue
		case order > 0:
			res.Raised++
		default:
			res.Lowered++
		}
		next.Limit = limit
		changes = append(changes, next)
	}
	if err := c.write(ctx, changes...); err != nil {
		return Credited{}, err
	}
	if res.Outcome, err = c.settle(ctx); err != nil {
		return Credited{}, err
	}
	for _, changed := range changes {
		if account, err := a.Replica().Account(changed.id); err != nil {
			return res, err
		} else if account.Balance.Add(limit).Sign() < 0 {
			m, err := c.member(changed.id)
			if err != nil {
				return res, err
			}
			res.Beyond = append(res.Beyond, m)
		}
	}
	return res, nil
}
