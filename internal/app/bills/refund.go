package bills

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// RefundRequest gives back a payment that a local account has received.
type RefundRequest struct {
	As string `json:"as"`
	// Entry is the id of the give, or of an ack that accepted just that one. Its start will do.
	Entry string `json:"entry"`
	// Amount is empty for all that has not been given back yet.
	Amount string `json:"amount"`
	Memo   string `json:"memo"`
	// Ref makes a retry safe: a second request with it gives nothing more.
	Ref    string `json:"ref"`
	DryRun bool   `json:"dry_run"`
}

// Refunded is a refund that is safely on disk, or in a dry run would be.
type Refunded struct {
	Entry feed.ID `json:"entry"`
	// Payment is the give that it refunds.
	Payment feed.ID   `json:"payment"`
	Time    time.Time `json:"time"`
	From    app.Party `json:"from"`
	To      app.Party `json:"to"`
	Amount  string    `json:"amount"`
	Memo    string    `json:"memo"`
	// Received is what the payment brought in, and Left how much of that is not refunded.
	Received string `json:"received"`
	Left     string `json:"left"`
	// Repeated means that the ref had been used, and this is that first refund.
	Repeated bool `json:"repeated"`
	DryRun   bool `json:"dry_run"`
	// Balance is From's once the refund is final.
	Balance string `json:"balance"`
	app.Outcome
	app.Unit
}

// Refund gives back all or part of a payment, and never more than that brought in.
// It first accepts the payment if that is still waiting.
func Refund(ctx context.Context, a *app.App, req RefundRequest) (Refunded, error) {
	if err := app.CheckNote(req.Memo, req.Ref); err != nil {
		return Refunded{}, err
	}
	var s app.Signer
	var err error
	if req.DryRun {
		s.Account, err = a.Account(req.As)
	} else {
		s, err = a.Signer(ctx, req.As)
	}
	if err != nil {
		return Refunded{}, err
	}
	var r *refund
	err = withBook(ctx, a, s, func(b *book) (err error) {
		if r, err = planRefund(b, s, req); err != nil || req.DryRun || r.res.Repeated {
			return err
		}
		return r.write(ctx)
	})
	if err != nil {
		return Refunded{}, err
	} else if req.DryRun && !r.res.Repeated {
		return r.res, nil
	}
	r.res.Entry, r.res.Time = r.written.ID, app.EntryTime(r.written.Time)
	if r.res.Outcome, err = a.Settle(ctx, r.written); r.res.Lapsed() {
		return Refunded{}, lapsed("the refund", r.res.Outcome)
	}
	return r.res, err
}

// A refund is a request that has been checked.
type refund struct {
	*book
	signer  app.Signer
	payment replica.Record
	waiting bool // the payment has not been accepted
	amount  ledger.Amount
	note    replica.Note
	written replica.Record
	res     Refunded
}

func planRefund(b *book, s app.Signer, req RefundRequest) (r *refund, err error) {
	a := b.app
	r = &refund{book: b, signer: s}
	if r.payment, err = b.payment(req.Entry); err != nil {
		return nil, err
	}
	received, err := b.final.Units(r.payment)
	if err != nil {
		return nil, err
	}
	earlier, err := b.answered(r.payment)
	if err != nil {
		return nil, err
	}
	left := received.Sub(earlier.likely)
	if r.amount = left; strings.TrimSpace(req.Amount) != "" {
		if r.amount, err = a.ParseAmount(req.Amount); err != nil {
			return nil, err
		}
	}
	key := strconv.Itoa(len(earlier.gives) + 1)
	if req.Ref != "" {
		key = fmt.Sprintf("%.16x", sha256.Sum256([]byte(req.Ref)))
	}
	r.note = replica.Note{Memo: cmp.Or(req.Memo, r.payment.Op.Memo), Ref: app.RefundRef + r.payment.ID.String() + ":" + key}
	if i := slices.IndexFunc(earlier.gives, func(give replica.Record) bool { return give.Op.Ref == r.note.Ref }); i >= 0 {
		if r.written = earlier.gives[i]; req.Amount != "" && r.amount != r.written.Op.Amount {
			return nil, app.Errorf(app.CodeRefReused, `the ref "%s" has been used for a refund of %s; a new refund needs a new ref`, req.Ref, a.Format(r.written.Op.Amount))
		}
		r.amount = r.written.Op.Amount
	} else if r.amount.Cmp(left) > 0 || left.Sign() <= 0 {
		return nil, r.tooMuch(received, earlier.likely)
	} else {
		left = left.Sub(r.amount)
	}
	r.res = Refunded{
		Payment: r.payment.ID, From: s.Party(), To: b.names.Party(b.roll.Latest(r.payment.Author)), Amount: a.Decimal(r.amount), Memo: r.note.Memo,
		Received: a.Decimal(received), Left: a.Decimal(left), Repeated: r.written.Entry != nil, DryRun: req.DryRun, Unit: a.Unit(),
	}
	return r, r.checkFunds()
}

// payment returns the final give to the account that text names.
func (b *book) payment(text string) (replica.Record, error) {
	rec, err := b.find(text)
	if err != nil {
		return rec, err
	}
	if rec.Entry != nil && rec.Op.Kind == feed.Ack {
		shares, err := b.likely.Accepted(rec)
		if err != nil {
			return rec, err
		}
		var gives []string
		for _, share := range shares {
			rec, gives = share.Record, append(gives, share.ID.Short()+" ("+b.app.Format(share.Units)+")")
		}
		if len(gives) > 1 {
			return rec, app.Errorf(app.CodeInvalid, "that entry accepted %d payments at once; name one of them: %s", len(gives), strings.Join(gives, ", "))
		}
	}
	switch account := b.names.Party(b.id); {
	case rec.Entry == nil || rec.Op.Kind != feed.Give:
		return rec, app.Errorf(app.CodeUnknownEntry, `%s has received no payment %s; "tally statement" and "tally pending" show those that it has`, account.Label(), text)
	case b.same(rec.Author, b.id):
		return rec, app.Errorf(app.CodeUnknownEntry, "%s is a payment by %s, and only its receiver can refund it", rec.ID.Short(), account.Label())
	case !b.final.Counts(rec):
		return rec, app.Errorf(app.CodeNotFinal, `the payment %s is only promised, and has brought nothing in yet; run "tally sync"`, rec.ID.Short())
	}
	return rec, nil
}

func (r *refund) tooMuch(received, refunded ledger.Amount) error {
	a, what := r.app, "anything"
	if r.amount.Sign() > 0 {
		what = a.Format(r.amount)
	}
	cause := "the payment " + r.payment.ID.Short() + " brought in " + a.Format(received)
	if received != r.payment.Op.Amount {
		cause += " (a fork absorbed the rest of its " + a.Format(r.payment.Op.Amount) + ")"
	}
	if refunded.Sign() > 0 {
		cause += ", and " + a.Format(refunded) + " has been refunded"
	}
	return app.Errorf(app.CodeOverRefund, "cannot refund %s: %s", what, cause)
}

// checkFunds counts on what waits from the payer if the payment is among that.
func (r *refund) checkFunds() error {
	a := r.app
	account, err := a.Replica().Account(r.id)
	if err != nil {
		return err
	}
	balance := account.Balance.Add(account.Ahead)
	if r.res.Balance = a.Decimal(balance); r.res.Repeated {
		return nil
	}
	if _, err := r.payee(r.payment.Author); err != nil {
		return err
	}
	pending, err := a.Replica().Pending(r.id)
	if err != nil {
		return err
	}
	for _, p := range pending {
		accepted := p.Give.Op.Total.Sub(p.Amount)
		if p.From.ID == r.payment.Author && r.payment.Op.To == r.id && accepted.Cmp(r.payment.Op.Total) < 0 {
			r.waiting, balance = true, balance.Add(p.Amount)
		}
	}
	balance = balance.Sub(r.amount)
	if r.res.Balance = a.Decimal(balance); account.Forked() {
		return replica.ErrForked
	} else if balance.Add(account.Credit).Sign() < 0 {
		return app.Errorf(app.CodeFunds, "cannot refund %s: %s", a.Format(r.amount), a.DescribeFunds(r.signer.Party(), account))
	}
	return nil
}

// write accepts a waiting payment in a commit of its own and starts again, since among
// the branches of a fork it is the ack that settles what the payment brought in.
func (r *refund) write(ctx context.Context) error {
	err := r.book.write(ctx, func(tx *replica.Tx) (err error) {
		var receipt replica.Receipt
		switch {
		case r.waiting:
			_, err = tx.Ack(r.signer.Key, r.payment.Author)
		case r.app.Charter().Witnessed():
			receipt, err = tx.GiveFor(r.signer.Key, r.res.To.ID, r.amount, r.note, r.payment.Link())
		default:
			receipt, err = tx.Give(r.signer.Key, r.res.To.ID, r.amount, r.note)
		}
		r.written = receipt.Record
		return err
	})
	if errors.Is(err, replica.ErrUnsafeSender) {
		return app.Errorf(app.CodeUnsafeSender, `cannot refund %s: it has not been accepted, and its sender is forked or overdrawn ("tally pending")`, r.payment.ID.Short())
	} else if err == nil && r.waiting {
		return errFeedGrew
	}
	return err
}
