// Package books reads the ledger out: balances, statements, reports, the log,
// exports and the audit. It writes no entry.
package books

import (
	"context"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
)

// StatementRequest asks for the statement of Who, or if that is empty of the local account As.
type StatementRequest struct {
	As  string `json:"as"`
	Who string `json:"who"`
	// From and To are the first and last day, as 2024-01-31, in UTC. Either may be empty.
	From string `json:"from"`
	To   string `json:"to"`
	// Limit, if above 0, keeps only the newest Limit lines of each list but Pending.
	Limit int `json:"limit"`
	// Before is 0, or the Older of the page before.
	Before int64 `json:"before"`
}

// KindReplaced is the Kind of the line at which a statement passes from a replaced
// account, which keeps its balance, to the successor.
const KindReplaced = "replaced"

// A StatementLine is one change of a balance.
type StatementLine struct {
	Entry feed.ID `json:"entry"`
	// Time is the payment's own, also for its receiver.
	Time time.Time `json:"time"`
	// Kind is "create", "burn", "give", "ack" (a gift received) or KindReplaced.
	Kind         string     `json:"kind"`
	Counterparty *app.Party `json:"counterparty,omitempty"`
	Memo         string     `json:"memo"`
	// Amount is negative for what leaves the account.
	Amount  string `json:"amount"`
	Balance string `json:"balance"`
	// Unacknowledged marks a give that its receiver has yet to accept.
	Unacknowledged bool `json:"unacknowledged"`
	// Absorbed is the part of the entry that moved nothing, because it belongs
	// to an entry on another branch of a fork.
	Absorbed string `json:"absorbed,omitempty"`

	// Payment is the give, on both parties' statements. Accepted is the time of the ack.
	Payment  *feed.ID   `json:"payment,omitempty"`
	Accepted *time.Time `json:"accepted,omitempty"`
	// RefundOf is the payment that this one refunds, and Bill the bill that it pays.
	RefundOf *feed.ID `json:"refund_of,omitempty"`
	Bill     *feed.ID `json:"bill,omitempty"`
	// Refunded is how much of this payment later lines return.
	Refunded string `json:"refunded,omitempty"`
	// Carried marks the handing over of a credit or debt from a replaced account or an old ledger.
	Carried bool `json:"carried,omitempty"`
	// Account is set on the lines of an account that the statement's has replaced.
	Account *app.Party `json:"account,omitempty"`
}

// An UnsettledLine is an entry that has not moved the balance, for want of witnesses.
type UnsettledLine struct {
	Entry feed.ID   `json:"entry"`
	Time  time.Time `json:"time"`
	// Kind is "create", "burn", "give" or "ack". A give with a positive Amount is someone else's.
	Kind         string     `json:"kind"`
	Counterparty *app.Party `json:"counterparty,omitempty"`
	Memo         string     `json:"memo"`
	Amount       string     `json:"amount"`
}

// StatementResult is an account's final movements, oldest first. Opening plus their amounts
// is Closing, on every page.
type StatementResult struct {
	Account app.Party `json:"account"`
	// Successor is the account on whose statement this one's goes on.
	Successor *app.Party      `json:"successor,omitempty"`
	From      string          `json:"from,omitempty"`
	To        string          `json:"to,omitempty"`
	Opening   string          `json:"opening"`
	Closing   string          `json:"closing"`
	Movements []StatementLine `json:"movements"`
	// Pending is what waits for the account now, by sender, and Waiting the same
	// one by one. It is in no balance yet.
	Pending []app.Incoming `json:"pending"`
	Waiting []app.Incoming `json:"waiting"`
	// Promised is what waits for witnesses now. Lapsed are the period's payments that were not made.
	Promised []UnsettledLine `json:"promised"`
	Lapsed   []UnsettledLine `json:"lapsed"`
	// Older is the Before of the next page, or 0 if this is the last.
	Older int64 `json:"older"`
	app.Unit
}

// Statement lists what moved an account's balance, in the order of its feed, after
// the lines of the accounts that it has replaced.
func Statement(ctx context.Context, a *app.App, req StatementRequest) (StatementResult, error) {
	period, err := parsePeriod(req.From, req.To)
	if err != nil {
		return StatementResult{}, err
	}
	if req.Limit < 0 || req.Before < 0 {
		return StatementResult{}, app.Errorf(app.CodeInvalid, "limit and before cannot be negative")
	}
	who, err := a.Subject(req.As, req.Who)
	if err != nil {
		return StatementResult{}, err
	}
	s, err := openStatement(ctx, a, who.ID)
	if err != nil {
		return StatementResult{}, err
	}
	page, err := s.page(period, req.Before, req.Limit)
	if err != nil {
		return StatementResult{}, err
	}
	res := StatementResult{
		Account: who, From: req.From, To: req.To, Closing: a.Decimal(page.closing), Older: page.older,
		Movements: make([]StatementLine, len(page.steps)), Unit: a.Unit(),
	}
	balance := page.closing
	for i, step := range page.steps {
		line, err := s.describe(step)
		if err != nil {
			return StatementResult{}, err
		}
		if refunded := page.refunded[step.payment]; !refunded.IsZero() {
			line.Refunded = a.Decimal(refunded)
		}
		line.Balance, balance = a.Decimal(balance), balance.Sub(step.change)
		res.Movements[len(page.steps)-1-i] = line
	}
	res.Opening = a.Decimal(balance)
	if res.Successor, err = s.names.Successor(who.ID); err != nil {
		return StatementResult{}, err
	}
	if res.Promised, res.Lapsed, err = s.unsettled(period, req.Limit); err != nil {
		return StatementResult{}, err
	}
	pending, err := a.Replica().Pending(who.ID)
	if err != nil {
		return StatementResult{}, err
	}
	each, err := s.payments.OneByOne(newest(pending, req.Limit)) // the newest payments are the newest senders'
	res.Pending, _ = s.names.Incoming(pending)
	res.Waiting, _ = s.names.Incoming(newest(each, req.Limit))
	return res, err
}
