package roll

import (
	"cmp"
	"context"
	"errors"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/keyring"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// ContinueRequest founds a witnessed ledger that carries on the one in From. What
// it leaves empty is as there.
type ContinueRequest struct {
	operator.InitRequest
	From string
	// SameUnit keeps the old ledger's decimals, or hours, whatever the request says.
	SameUnit bool
}

// Continued is a new ledger, and how it reconciles with the old.
type Continued struct {
	operator.Founded
	OldLedger      feed.ID        `json:"old_ledger"`
	Accounts       []Opening      `json:"accounts"`
	Reconciliation Reconciliation `json:"reconciliation"`
	// BillsSentAgain counts the founder's unpaid bills, which are no part of any balance.
	BillsSentAgain int      `json:"bills_sent_again"`
	Notes          []string `json:"notes"`
	app.Outcome
}

// An Opening is one account's line: Balance + InFlight − Settled = Carried. A credit
// has been paid to it, and a debt billed.
type Opening struct {
	app.Party
	Credit   string `json:"credit"`
	Balance  string `json:"balance"`
	InFlight string `json:"in_flight"`
	// Settled is what a replacement has moved between accounts.
	Settled string `json:"settled"`
	Carried string `json:"carried"`
}

// A Reconciliation sums the openings. OldSupply, which is created less burned,
// = Balances + InFlight, and OldSupply − Settled = Supply = Paid + Kept − Billed.
type Reconciliation struct {
	OldSupply string `json:"old_supply"`
	Balances  string `json:"balances"`
	InFlight  string `json:"in_flight"`
	Settled   string `json:"settled"`
	Supply    string `json:"supply"`
	Paid      string `json:"paid"`
	Billed    string `json:"billed"`
	// Kept is the founder's own. She has Billed less until the bills are paid.
	Kept string `json:"kept"`
}

// Continue founds the new ledger in dir, whole or not at all, with the old directory's
// keys and contacts. The old ledger is only read. The caller holds both directories' locks.
func Continue(ctx context.Context, dir string, req ContinueRequest) (res Continued, err error) {
	if err := operator.Vacant(dir); err != nil {
		return res, err
	}
	old, err := app.Open(req.From)
	if err != nil {
		return res, err
	}
	defer func() { err = errors.Join(err, old.Close()) }()
	if old.Writable() != nil {
		return res, app.Errorf(app.CodeGuarded, `%s has been restored or repaired, and may lack payments; run "tally sync --dir %s" first`, req.From, req.From)
	}
	founder, err := req.complete(old)
	if err != nil {
		return res, err
	}
	v, err := takeInventory(ctx, old, founder.ID)
	if err != nil {
		return res, err
	}
	if err := v.convert(app.Unit{Decimals: req.Decimals, Hours: req.Hours}); err != nil {
		return res, err
	}
	if founder.ID == (sign.ID{}) {
		v.note("%s is a new account: the old directory has no key by that name", req.As)
	}
	if err := operator.BringKeys(dir, req.From); err != nil && !errors.Is(err, keyring.ErrNoKeys) {
		return res, err
	}
	req.Fill = func(ctx context.Context, a *app.App, s app.Signer) error { return v.open(ctx, a, s, &res) }
	res.Founded, err = operator.Init(ctx, dir, req.InitRequest)
	res.OldLedger, res.Notes, res.Final = old.Charter().ID(), v.notes, true
	return res, err
}

// complete fills in the request from the old ledger, and returns the founder's account there, if any.
func (req *ContinueRequest) complete(old *app.App) (founder keyring.Account, err error) {
	c := old.Charter()
	req.Name, req.Symbol, req.Witnessed = cmp.Or(req.Name, c.Name), cmp.Or(req.Symbol, c.Symbol), true
	if req.SameUnit {
		req.Decimals, req.Hours = c.Decimals, c.Hours
	}
	founder, err = old.Account(req.As)
	if req.As = cmp.Or(founder.Name, req.As); req.As == "" {
		return founder, app.Errorf(app.CodeNoAccount, "%s has no account of its own; name a new one for the founder with --as", req.From)
	} else if err != nil && app.CodeOf(err) != app.CodeNoAccount {
		return founder, err
	}
	terms, err := old.Replica().Terms()
	if err != nil {
		return founder, err
	}
	for _, id := range terms.Current().Creators {
		if account, err := old.Replica().Account(id); err != nil {
			return founder, err
		} else if id != founder.ID && !account.Listing.Closed {
			req.Creators = append(req.Creators, id.String())
		}
	}
	return founder, req.Check()
}

// A step is one entry of the new ledger.
type step func(*replica.Tx) (replica.Receipt, error)

// open writes the roll and the opening balances. The supply is the old one from the
// start: the founder advances what the debtors owe, and their bills pay her back. So
// once those are paid, every balance is what it was.
func (v *inventory) open(ctx context.Context, a *app.App, s app.Signer, res *Continued) error {
	founder := v.byID[s.ID]
	if founder == nil {
		founder = &opening{change: change{id: s.ID}}
	}
	paid, billed, err := v.reconcile(a, founder, res)
	if err != nil {
		return err
	}
	note := replica.Note{Memo: "Carried over from the ledger " + v.old.Charter().ID().Short()}
	record := func(c change) step {
		return func(tx *replica.Tx) (replica.Receipt, error) {
			return tx.Member(s.Key, c.id, func(m *feed.Membership) { *m = c.Membership })
		}
	}
	var first, last []step // a closed account is paid before it is closed
	for _, o := range v.accounts {
		if o != founder {
			open := o.change
			open.Closed = false
			if first = append(first, record(open)); o.Closed {
				last = append(last, record(o.change))
			}
		}
	}
	advancing := founder.change
	if short := billed.Sub(founder.carried()); short.Cmp(founder.Limit) > 0 {
		advancing.Limit = short
		if billed.IsZero() {
			v.note(`%s owes more than its limit, as it did before; "tally credit" can raise that`, s.Name)
		} else {
			v.note(`%s has advanced what the debtors owe, and is beyond its limit until enough of their bills are paid; "tally credit" can raise that`, s.Name)
		}
	}
	if advancing.Closed = false; advancing != founder.change {
		last = append(last, record(founder.change))
	}
	if advancing != (change{id: s.ID}) {
		first = append(first, record(advancing))
	}
	if supply := founder.carried().Add(paid).Sub(billed); supply.Sign() > 0 {
		first = append(first, func(tx *replica.Tx) (replica.Receipt, error) { return tx.Create(s.Key, supply, note) })
	} else if supply.Sign() < 0 {
		first = append(first, func(tx *replica.Tx) (replica.Receipt, error) { return tx.Burn(s.Key, supply.Neg(), note) })
	}
	transfers, err := v.transfers(ctx, a, s, note)
	if err != nil {
		return err
	}
	steps := append(append(first, transfers...), last...)
	if _, err := a.WriteEach(ctx, "Carrying over", len(steps), func(tx *replica.Tx, i int) (replica.Receipt, error) { return steps[i](tx) }); err != nil {
		return err
	}
	promises, err := a.Replica().Promised()
	if len(promises) > 0 {
		return app.Errorf(app.CodeFailed, "the new ledger's witness does not approve its %s entry (%s), so it has not been founded", promises[0].Op.Kind, promises[0].Refusal.Duty)
	}
	return err
}

// transfers pays the credits and bills the debts. An account whose key is here accepts its credit at once.
func (v *inventory) transfers(ctx context.Context, a *app.App, s app.Signer, note replica.Note) (steps []step, err error) {
	keys, err := a.UnlockedKeys(ctx)
	if err != nil {
		return nil, err
	}
	bill := func(to sign.ID, amount ledger.Amount, note replica.Note) {
		steps = append(steps, func(tx *replica.Tx) (replica.Receipt, error) { return tx.Bill(s.Key, to, amount, note) })
	}
	for _, o := range v.accounts {
		amount, note := o.carried(), replica.Note{Memo: note.Memo, Ref: app.OpeningRef + o.id.String()}
		switch {
		case o.id == s.ID || amount.IsZero():
			continue
		case amount.Sign() < 0:
			bill(o.id, amount.Neg(), note)
			continue
		}
		steps = append(steps, func(tx *replica.Tx) (replica.Receipt, error) { return tx.Give(s.Key, o.id, amount, note) })
		if local, ok := keys.ByID(o.id); ok {
			key, err := keys.Key(local)
			if err != nil {
				return nil, err
			}
			steps = append(steps, func(tx *replica.Tx) (replica.Receipt, error) { return tx.Ack(key, s.ID) })
		}
	}
	for _, old := range v.unpaid {
		bill(old.Op.To, old.Op.Amount, replica.Note{Memo: old.Op.Memo})
	}
	return steps, nil
}

// reconcile sums the openings, and refuses an old ledger that does not add up.
func (v *inventory) reconcile(a *app.App, founder *opening, res *Continued) (paid, billed ledger.Amount, err error) {
	names, err := a.Names()
	if err != nil {
		return paid, billed, err
	}
	var balances, inFlight, settled ledger.Amount
	for _, o := range v.accounts {
		balances, inFlight, settled = balances.Add(o.balance), inFlight.Add(o.inFlight), settled.Add(o.settled)
		if amount := o.carried(); o != founder && amount.Sign() > 0 {
			paid = paid.Add(amount)
		} else if o != founder {
			billed = billed.Sub(amount)
		}
		res.Accounts = append(res.Accounts, Opening{
			Party: app.Party{ID: o.id, Name: o.Name, Local: names.Trusted(o.id).Local, Closed: o.Closed}, Credit: a.Decimal(o.Limit),
			Balance: a.Decimal(o.balance), InFlight: a.Decimal(o.inFlight), Settled: a.Decimal(o.settled), Carried: a.Decimal(o.carried()),
		})
	}
	if held := balances.Add(inFlight); held != v.supply {
		return paid, billed, app.Errorf(app.CodeDamaged, `the old ledger does not add up: it has issued %s, and its accounts come to %s; run "tally check" there`, a.Format(v.supply), a.Format(held))
	}
	res.BillsSentAgain, res.Reconciliation = len(v.unpaid), Reconciliation{
		OldSupply: a.Decimal(v.supply), Balances: a.Decimal(balances), InFlight: a.Decimal(inFlight), Settled: a.Decimal(settled),
		Supply: a.Decimal(v.supply.Sub(settled)), Paid: a.Decimal(paid), Billed: a.Decimal(billed), Kept: a.Decimal(founder.carried()),
	}
	return paid, billed, nil
}
