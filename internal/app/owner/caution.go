package owner

import (
	"context"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/internal/payments"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// How long a payment is taken for that of a request like it. One with no memo may be
// a shop's standing code, which is paid every day.
const (
	requestPaidFor     = 90 * 24 * time.Hour
	bareRequestPaidFor = time.Hour
)

// A Caution is what a payer should know of an order. The wallet shows it before
// paying, and the command line and the API, which do not ask, with the payment.
type Caution struct {
	// PaidBefore is when the same request was last paid.
	PaidBefore *time.Time    `json:"paid_before,omitempty"`
	Warnings   []app.Warning `json:"warnings,omitempty"`
}

// caution looks at the payer's entries before the position end.
func (o order) caution(ctx context.Context, a *app.App, from sign.ID, end uint64) (c Caution, err error) {
	if o.to == nil {
		return c, nil
	}
	if c.Warnings, err = payeeWarnings(a, from, *o.to); err != nil || !o.requested {
		return c, err
	}
	if c.PaidBefore, err = o.paidBefore(ctx, a, from, end); c.PaidBefore != nil {
		c.Warnings = append(c.Warnings, app.Warning{Code: app.CodePaidBefore, Account: &o.to.ID, Message: display.Sprintf(
			`this request for %s had been paid already, on %s; if that was to be the only payment, ask %s to run "tally refund"`,
			a.Format(o.amount), c.PaidBefore.UTC().Format("2006-01-02 at 15:04 UTC"), o.to.Label())})
	}
	return c, err
}

// payeeWarnings doubts an id, until its owner has accepted a payment of the payer's.
func payeeWarnings(a *app.App, from sign.ID, to app.Party) ([]app.Warning, error) {
	vouched := to.Name != "" && !to.SelfDeclared
	if to.Local || vouched && a.Charter().Witnessed() {
		return nil, nil
	}
	account, err := a.Replica().Account(to.ID)
	if err != nil || vouched && account.Entries > 0 {
		return nil, err
	} else if account.Entries == 0 {
		return []app.Warning{{Code: app.CodeStranger, Account: &to.ID, Message: display.Sprintf(
			"%s has never been active in this ledger, as far as this directory knows; make sure of the id", to.Label())}}, nil
	}
	if acked, err := a.Replica().Acked(to.ID, from); err != nil || !acked.IsZero() {
		return nil, err
	}
	return []app.Warning{{Code: app.CodeUnknownPayee, Account: &to.ID, Message: display.Sprintf(
		`%s is not one of your contacts, and anyone can take any name; check the id with its owner, then run "tally contact add NAME ID"`, to.Label())}}, nil
}

// paidBefore returns the time of the latest give like the order that has not lapsed,
// been absorbed by a fork or been refunded in full.
func (o order) paidBefore(ctx context.Context, a *app.App, from sign.ID, end uint64) (*time.Time, error) {
	reader, err := payments.ReadPromised(ctx, a.Replica())
	if err != nil {
		return nil, err
	}
	gives, err := reader.Between(from, o.to.ID)
	since := time.Now().Add(-requestPaidFor).UnixMilli()
	if o.note.Memo == "" {
		since = time.Now().Add(-bareRequestPaidFor).UnixMilli()
	}
	gives = slices.DeleteFunc(gives, func(give payments.Share) bool {
		return give.Pos >= end || give.Time < since || give.Op.Amount != o.amount || give.Op.Memo != o.note.Memo
	})
	if err != nil || len(gives) == 0 {
		return nil, err
	}
	back, err := reader.Between(o.to.ID, from)
	refunded := map[feed.ID]ledger.Amount{}
	for _, give := range back {
		if id, answers := app.Answered(give.Entry); answers {
			refunded[id] = refunded[id].Add(give.Units)
		}
	}
	for _, give := range slices.Backward(gives) {
		if refunded[give.ID].Cmp(give.Units) < 0 {
			return new(app.EntryTime(give.Time)), err
		}
	}
	return nil, err
}
