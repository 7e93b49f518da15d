// Package owner holds what the owner of an account does: pay, accept and ask
// for payments, and name accounts and contacts.
package owner

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// A Payment is a create, burn or give that is safely on disk.
type Payment struct {
	Entry  feed.ID    `json:"entry"`
	Kind   string     `json:"kind"`
	Seq    uint64     `json:"seq"`
	Pos    uint64     `json:"position"` // in this replica's log
	Time   time.Time  `json:"time"`
	From   app.Party  `json:"from"`
	To     *app.Party `json:"to,omitempty"`
	Amount string     `json:"amount"`
	Memo   string     `json:"memo"`
	Ref    string     `json:"ref"`
	// Repeated means that the ref had been used, and this is that first payment.
	Repeated bool `json:"repeated"`
	// Balance and Spendable are From's now.
	Balance   string `json:"balance"`
	Spendable string `json:"spendable"`
	app.Outcome
	// Witnessed means that the ledger has witnesses, so that not all is final at once.
	Witnessed bool `json:"witnessed,omitempty"`
	Caution
	app.Unit
}

// GiveRequest pays someone.
type GiveRequest struct {
	As string `json:"as"`
	// To is an id, a local account, a contact or a payment link.
	To     string `json:"to"`
	Amount string `json:"amount"`
	Memo   string `json:"memo"`
	// Ref makes a retry safe: a second request with it pays nothing.
	Ref string `json:"ref"`
	// Wait is how long to wait for the payment to be final, such as "30s". If it is
	// only promised by then, that is an error.
	Wait string `json:"wait,omitempty"`
}

// Give pays from a local account.
func Give(ctx context.Context, a *app.App, req GiveRequest) (Payment, error) {
	return pay(ctx, a, feed.Give, req)
}

// CreateRequest makes new tokens.
type CreateRequest struct {
	As     string `json:"as"`
	Amount string `json:"amount"`
	Memo   string `json:"memo"`
	Ref    string `json:"ref"`
}

// Create makes tokens in a local account, which must be a creator.
func Create(ctx context.Context, a *app.App, req CreateRequest) (Payment, error) {
	return pay(ctx, a, feed.Create, GiveRequest{As: req.As, Amount: req.Amount, Memo: req.Memo, Ref: req.Ref})
}

// BurnRequest destroys tokens.
type BurnRequest CreateRequest

// Burn destroys tokens of a local account.
func Burn(ctx context.Context, a *app.App, req BurnRequest) (Payment, error) {
	return pay(ctx, a, feed.Burn, GiveRequest{As: req.As, Amount: req.Amount, Memo: req.Memo, Ref: req.Ref})
}

// An order is one entry with an amount, read and ready to write.
type order struct {
	kind   feed.Kind
	to     *app.Party
	amount ledger.Amount
	note   replica.Note
	wait   *time.Duration // nil to try for a few seconds
	// requested means that it came from a payment link.
	requested bool
}

var looksLikeNumber = regexp.MustCompile(`^[-+]?[0-9.,:h]*[0-9][hm]?$`)

// readOrder follows a give's payment link, and reads the amount and the payee.
func readOrder(a *app.App, kind feed.Kind, req GiveRequest) (o order, err error) {
	requested := kind == feed.Give && app.IsPaymentLink(req.To)
	if requested {
		if req, err = followLink(a, req); err != nil {
			return o, err
		}
	}
	o = order{kind: kind, note: replica.Note{Memo: req.Memo, Ref: req.Ref}, requested: requested}
	if o.wait, err = app.ParseWait(req.Wait); err != nil {
		return o, err
	}
	resolve := a.Resolve
	if o.amount, err = a.ParseAmount(req.Amount); kind == feed.Credit {
		o.amount, err = readLimit(a, req.Amount)
		resolve = a.ResolveAhead
	}
	if kind == feed.Give || kind == feed.Credit {
		if o.to = new(app.Party); err == nil {
			if *o.to, err = resolve(req.To); err == nil {
				err = a.CheckPayee(*o.to)
			}
		} else if req.Amount != "" && looksLikeNumber.MatchString(req.To) && !looksLikeNumber.MatchString(req.Amount) {
			err = app.Errorf(app.CodeAmount, `"%s" is not an amount; the name comes first: tally %s %s %s`, req.Amount, kind.String(), req.Amount, req.To)
		}
	}
	return o, cmp.Or(err, app.CheckNote(req.Memo, req.Ref))
}

func (o order) apply(tx *replica.Tx, s app.Signer) (replica.Receipt, error) {
	switch o.kind {
	case feed.Create:
		return tx.Create(s.Key, o.amount, o.note)
	case feed.Burn:
		return tx.Burn(s.Key, o.amount, o.note)
	case feed.Credit:
		return tx.Credit(s.Key, o.to.ID, o.amount)
	default:
		return tx.Give(s.Key, o.to.ID, o.amount, o.note)
	}
}

func pay(ctx context.Context, a *app.App, kind feed.Kind, req GiveRequest) (Payment, error) {
	o, err := readOrder(a, kind, req)
	if err != nil {
		return Payment{}, err
	}
	s, err := a.Signer(ctx, req.As)
	if err != nil {
		return Payment{}, err
	}
	var receipt replica.Receipt
	var account replica.Account
	err = a.Write(ctx, func(tx *replica.Tx) error {
		var refusal, err error
		receipt, refusal = o.apply(tx, s)
		account, err = tx.Account(s.ID)
		return errors.Join(refusal, err)
	})
	if err != nil {
		return Payment{}, explainRefusal(a, o, s.Party(), account, err)
	}
	p := Payment{
		Entry: receipt.ID, Kind: o.kind.String(), Seq: receipt.Seq, Pos: receipt.Pos, Time: app.EntryTime(receipt.Time),
		From: s.Party(), To: o.to, Amount: a.Decimal(o.amount), Memo: receipt.Op.Memo, Ref: receipt.Op.Ref,
		Repeated: receipt.Repeated, Outcome: app.Outcome{Final: true}, Witnessed: a.Charter().Witnessed(), Unit: a.Unit(),
	}
	if p.Witnessed {
		if account, err = p.settle(ctx, a, o, receipt.Record); err != nil {
			return Payment{}, err
		}
	}
	p.Balance, p.Spendable = a.Decimal(account.Balance), a.Decimal(account.Spendable())
	if !p.Repeated {
		c, _ := o.caution(ctx, a, s.ID, receipt.Pos) // the payment is made, and must not be reported as failed
		p.PaidBefore, p.Warnings = c.PaidBefore, append(p.Warnings, c.Warnings...)
	}
	return p, nil
}

// settle waits for the witnesses, and returns the payer's account as it then stands.
func (p *Payment) settle(ctx context.Context, a *app.App, o order, rec replica.Record) (account replica.Account, err error) {
	if p.Outcome, err = a.SettleWithin(ctx, rec, o.wait); err == nil {
		p.Warnings, err = a.WitnessWarnings()
	}
	if err == nil {
		account, err = a.Replica().Account(rec.Author)
	}
	what := app.Promise{Entry: p.Entry, Kind: p.Kind, To: p.To, Amount: p.Amount}.Describe(p.Unit)
	switch {
	case err != nil:
		err = app.Errorf(app.CodeOutcomeUnknown, "%s is signed and stored, but whether it is final cannot be read: %v", what, err)
	case p.Lapsed():
		err = app.Errorf(app.CodeLapsed, "%s was not made: %s, as happens to an old backup. It cost nothing, and can be made again", what, p.Holdup.Message)
	case o.wait != nil && !p.Final:
		err = app.NotFinalError(what, *o.wait, p.Holdup)
	}
	return account, err
}

// explainRefusal says why an order was not written, in the figures of the account as it stood.
func explainRefusal(a *app.App, o order, from app.Party, account replica.Account, err error) error {
	what := o.kind.String() + " " + a.Format(o.amount)
	if o.kind == feed.Credit {
		what = "grant credit"
	}
	switch {
	case errors.Is(err, feed.ErrFunds):
		return app.Errorf(app.CodeFunds, "cannot %s: %s", what, a.DescribeFunds(from, account))
	case errors.Is(err, feed.ErrNotCreator):
		return app.Errorf(app.CodeNotCreator, `cannot %s: %s is not a creator of this ledger ("tally status" lists them)`, what, from.Name)
	case errors.Is(err, feed.ErrOverflow):
		return app.Errorf(app.CodeOverflow, "cannot %s: the running total would overflow its counter, which stays below 2^128 of the smallest unit", what)
	case errors.Is(err, replica.ErrRefReused):
		return app.Errorf(app.CodeRefReused, `cannot %s: %s has already used the ref "%s" with different details; `+
			`"tally log" shows that entry, and a new payment needs a new ref`, what, from.Name, o.note.Ref)
	case errors.Is(err, replica.ErrAccountClosed):
		return cmp.Or(a.ClosedError(from.ID, cmp.Or(o.to, &app.Party{}).ID), err)
	case errors.Is(err, replica.ErrForked):
		return a.ForkError(from.Name)
	}
	return err
}
