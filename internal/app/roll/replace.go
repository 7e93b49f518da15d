package roll

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// ReplaceMemberRequest moves a member to a new account.
type ReplaceMemberRequest struct {
	As  string `json:"as"`
	Who string `json:"who"`
	// ID is the new account. Empty goes on with an earlier replacement.
	ID string `json:"id"`
	// Force takes an account that is on the roll under a name of its own.
	Force bool `json:"force"`
}

// Replaced is where a replacement stands. The figures cover all the accounts that
// New succeeds: Balance + InFlight − Approved = Earlier + Paid − Billed.
type Replaced struct {
	Old Member `json:"old"`
	New Member `json:"new"`
	// Carried is false while the witnesses have yet to approve the close, or an
	// earlier carry. The figures are then zero, and the request has to be repeated.
	Carried  bool   `json:"carried"`
	Balance  string `json:"balance"`
	InFlight string `json:"in_flight"`
	// Approved is spending that a witness has approved, and that is not final.
	Approved string `json:"approved"`
	// Earlier is what earlier runs have paid, less what they have billed.
	Earlier string   `json:"earlier"`
	Paid    string   `json:"paid"`
	Billed  string   `json:"billed"`
	Notes   []string `json:"notes"`
	app.Outcome
	app.Unit
}

// Replace closes an account, enrols another under its name and limit, and carries
// over its balance: a credit is created anew and paid, and a debt is billed.
// Repeated, it carries only what is new.
func Replace(ctx context.Context, a *app.App, req ReplaceMemberRequest) (Replaced, error) {
	c, old, err := openAt(ctx, a, req.As, req.Who, "replace a member")
	if err != nil {
		return Replaced{}, err
	}
	defer c.done()
	heir, err := c.succeed(ctx, old, req)
	if err != nil {
		return Replaced{}, err
	}
	zero, oldID := a.Decimal(ledger.Amount{}), c.listings[heir].Succeeds
	res := Replaced{
		Balance: zero, InFlight: zero, Approved: zero, Earlier: zero, Paid: zero, Billed: zero,
		Notes: append([]string{}, c.stillCreator(oldID)...), Unit: a.Unit(),
	}
	// A witness that has approved the close approves no more spending, and all that it
	// approved before has arrived with that vouch. Only then is the balance known.
	c.restsOn(oldID)
	c.restsOn(heir)
	if res.Outcome, err = a.Settle(ctx, c.last); err == nil && res.Final {
		err = c.carry(ctx, heir, &res)
	}
	if errors.Is(err, replica.ErrForked) {
		err = a.ForkError(c.Name)
	}
	if err != nil {
		return Replaced{}, app.Errorf(app.CodeOf(err), `the old account is closed, but its balance is not carried over: %v; then run "tally member replace %s" again`,
			app.Explain(err), heir)
	}
	var errOld, errNew error
	res.Old, errOld = c.member(oldID)
	res.New, errNew = c.member(heir)
	res.Old.Promised, res.New.Promised = !res.Carried, !res.Carried
	return res, errors.Join(errOld, errNew)
}

// succeed closes old and enrols its heir in one commit, unless an earlier run has.
func (c *clerk) succeed(ctx context.Context, old change, req ReplaceMemberRequest) (heir sign.ID, err error) {
	latest, name := c.latest(old.id), c.party(old.id)
	if heir = latest; strings.TrimSpace(req.ID) != "" {
		if heir, err = c.resolve(req.ID); err != nil {
			return heir, err
		}
	}
	next := c.current(heir)
	switch err := c.app.CheckPayee(c.party(heir)); {
	case err != nil:
		return heir, err
	case heir == latest && next.Succeeds == (sign.ID{}):
		return heir, app.Errorf(app.CodeInvalid, `cannot replace %s without the id of another account: its owner joins anew with an invite that has no name. `+
			`A phone then shows the id under More, and "tally id" prints it`, name.Label())
	case next.Closed:
		return heir, app.Errorf(app.CodeClosed, "cannot carry a balance over to %s: that account is closed", heir.Short())
	case c.listings[c.ID].Closed, old.id == c.ID && heir != old.id:
		return heir, app.Errorf(app.CodeClosed, `%s cannot carry over a balance from a closed account of its own; another creator has to ("tally amend --add-creator")`, c.Name)
	case heir == latest, next.Succeeds == old.id:
		return heir, c.closeAgain(ctx, next.Succeeds)
	case latest != old.id:
		return heir, app.Errorf(app.CodeClosed, `%s has been replaced already, by %s; to replace that in turn, run "tally member replace %s %s"`, old.id.Short(), latest.Short(), latest, heir)
	case next.Succeeds != (sign.ID{}):
		return heir, app.Errorf(app.CodeExists, "%s has replaced another account already, and can succeed only one", c.party(heir).Label())
	case next.Name != "" && !req.Force:
		return heir, app.Errorf(app.CodeExists, "%s is the member %s; check the id. If the two are one person, --force merges them under the name %s", heir.Short(), next.Name, name.Label())
	case old.Name == "" && (name.Name == "" || name.SelfDeclared):
		return heir, app.Errorf(app.CodeUnknownName, `%s has no name on the roll to hand on; run "tally member add NAME %s" first`, name.Label(), old.id)
	case old.Name == "":
		if old.Name, err = name.Name, c.checkName(old.id, name.Name); err != nil {
			return heir, err
		}
	}
	next.Name, next.Limit, next.Succeeds, old.Closed = old.Name, old.Limit, old.id, true
	return heir, c.write(ctx, old, next)
}

// closeAgain is for a replaced account whose close another creator has outranked, unaware of it.
func (c *clerk) closeAgain(ctx context.Context, id sign.ID) error {
	old := c.current(id)
	if old.Closed {
		return nil
	}
	old.Closed = true
	return c.write(ctx, old)
}

// carry hands over what is due, once the earlier carries are final.
func (c *clerk) carry(ctx context.Context, heir sign.ID, res *Replaced) error {
	a := c.app
	e, err := readEstate(ctx, a, heir)
	if err == nil && e.unsettled.Entry != nil {
		if res.Outcome, err = a.Settle(ctx, e.unsettled); err != nil || !res.Final {
			return err
		}
		e, err = readEstate(ctx, a, heir)
	}
	if err != nil {
		return err
	}
	// Another creator's record may have outranked this one's.
	if res.Carried = e.unsettled.Entry == nil && len(e.line) > 1; !res.Carried {
		res.Final = false
		return nil
	}
	res.Balance, res.InFlight, res.Approved = a.Decimal(e.balance), a.Decimal(e.inFlight), a.Decimal(e.approved)
	res.Earlier = a.Decimal(e.paid.Sub(e.billed))
	due := e.due()
	switch due.Sign() {
	case 0:
		return nil
	case 1:
		res.Paid = a.Decimal(due)
	default:
		res.Billed = a.Decimal(due.Neg())
		res.Notes = append(res.Notes, display.Sprintf(`once the bill is paid, "tally ack" and "tally burn %s" take it out of %s, since the closed account still shows that debt`, res.Billed, c.Name))
	}
	note := replica.Note{Memo: "Carried over from " + e.line[1].String(), Ref: fmt.Sprintf("%s%s:%d", app.CarryRef, heir, e.carries+1)}
	var receipt replica.Receipt
	err = a.Write(ctx, func(tx *replica.Tx) (err error) {
		receipt, err = writeCarry(tx, c.Key, heir, due, note)
		return err
	})
	if errors.Is(err, feed.ErrFunds) {
		return app.Errorf(app.CodeFunds, `%s owes more than its own limit, and so cannot pass tokens on; raise that with "tally credit"`, c.Name)
	} else if err != nil {
		return err
	}
	res.Outcome, err = a.Settle(ctx, receipt.Record)
	return err
}

// writeCarry writes the pair of entries that [app.App.IsCarry] knows.
func writeCarry(tx *replica.Tx, key sign.Key, heir sign.ID, due ledger.Amount, note replica.Note) (receipt replica.Receipt, err error) {
	if due.Sign() > 0 {
		if _, err = tx.Create(key, due, replica.Note{Memo: note.Memo}); err == nil {
			receipt, err = tx.Give(key, heir, due, note)
		}
	} else if _, err = tx.Member(key, heir, func(*feed.Membership) {}); err == nil {
		receipt, err = tx.Bill(key, heir, due.Neg(), note)
	}
	if receipt.Repeated { // failing undoes the first of the pair
		err = app.Errorf(app.CodeRefReused, "it was carried over from elsewhere meanwhile")
	}
	return receipt, err
}
