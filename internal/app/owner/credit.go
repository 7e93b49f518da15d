package owner

import (
	"context"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
)

// CreditRequest lets an account go below zero, down to Limit.
type CreditRequest struct {
	As    string `json:"as"`
	To    string `json:"to"`
	Limit string `json:"limit"`
}

// A Grant is a credit limit that a creator has given.
type Grant struct {
	Entry feed.ID   `json:"entry"`
	From  app.Party `json:"from"`
	To    app.Party `json:"to"`
	Limit string    `json:"limit"`
	// Credit is the limit that counts now, and Previous the one that did before.
	Credit   string `json:"credit"`
	Previous string `json:"previous"`
	// NoEffect means that an open ledger has granted To as much already, for good.
	NoEffect bool `json:"no_effect"`
	Lowered  bool `json:"lowered"`
	// Beyond is how much more than the limit To owes, if it does.
	Beyond string `json:"beyond,omitempty"`
	app.Outcome
	app.Unit
}

// Credit sets a credit limit, from a local account that must be a creator. Only a
// witnessed ledger can lower one.
func Credit(ctx context.Context, a *app.App, req CreditRequest) (Grant, error) {
	grant := GiveRequest{As: req.As, To: req.To, Amount: req.Limit}
	o, err := readOrder(a, feed.Credit, grant)
	if err != nil {
		return Grant{}, err
	}
	before, err := a.Replica().Account(o.to.ID)
	if err != nil {
		return Grant{}, err
	}
	p, err := pay(ctx, a, feed.Credit, grant)
	if err != nil {
		return Grant{}, err
	}
	account, err := a.Replica().Account(o.to.ID)
	g := Grant{
		Entry: p.Entry, From: p.From, To: *p.To, Limit: p.Amount, Credit: a.Decimal(account.Credit), Previous: a.Decimal(before.Credit),
		NoEffect: o.needless(a, before.Credit), Lowered: p.Witnessed && o.amount.Cmp(before.Credit) < 0, Outcome: p.Outcome, Unit: p.Unit,
	}
	if beyond := account.Balance.Add(o.amount).Neg(); p.Witnessed && beyond.Sign() > 0 {
		g.Beyond = a.Decimal(beyond)
	}
	return g, err
}

// needless reports whether o is a grant that cannot change the present limit.
func (o order) needless(a *app.App, limit ledger.Amount) bool {
	return o.kind == feed.Credit && !a.Charter().Witnessed() && limit.Cmp(o.amount) >= 0
}

// readLimit is ParseAmount that takes 0 where a limit can be lowered to it.
func readLimit(a *app.App, text string) (ledger.Amount, error) {
	limit, err := a.Unit().Parse(text)
	if err == nil && limit.IsZero() && !a.Charter().Witnessed() {
		err = app.Errorf(app.CodeAmount, "the amount is zero, and it must be positive; %v", a.NeedRoll("take a limit back"))
	}
	return limit, err
}
