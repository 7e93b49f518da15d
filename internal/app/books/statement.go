// Package books reads the ledger out: balances, statements, reports, the log,
// exports and the audit. It writes no entry.
package books

import (
	"cmp"
	"context"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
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
	// Carried marks the handing over of a replaced account's credit or debt.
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
	// Pending is what waits for the account now. It is in no balance yet.
	Pending []app.Incoming `json:"pending"`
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
	res.Pending, _ = s.names.Incoming(pending)
	return res, err
}

func (s *statement) describe(st step) (line StatementLine, err error) {
	a := s.app
	rec, err := s.payments.At(st.entry)
	if err != nil {
		return line, err
	}
	payment, err := s.payments.At(st.payment)
	if err != nil {
		return line, err
	}
	line = StatementLine{
		Entry: rec.ID, Time: app.EntryTime(st.time), Kind: rec.Op.Kind.String(), Counterparty: s.other(rec),
		Memo: payment.Op.Memo, Amount: a.Decimal(st.change),
	}
	owner, moved := rec.Author, magnitude(st.change)
	switch rec.Op.Kind {
	case feed.Member:
		owner, line.Kind, line.Counterparty = rec.Op.Membership.Succeeds, KindReplaced, new(s.names.Party(rec.Op.To))
	case feed.Ack:
		line.Accepted = new(app.EntryTime(rec.Time))
	case feed.Give:
		acked, err := s.ackedBy(rec.Op.To, rec.Author)
		if err != nil {
			return line, err
		}
		line.Unacknowledged = !moved.IsZero() && acked.Cmp(rec.Op.Total) < 0
		fallthrough
	default:
		if moved != rec.Op.Amount {
			line.Absorbed = a.Decimal(rec.Op.Amount.Sub(moved))
		}
	}
	if owner != s.accounts[0].ID {
		line.Account = new(s.names.Party(owner))
	}
	if payment.Op.Kind != feed.Give {
		return line, nil
	}
	line.Payment = new(payment.ID)
	answered, err := s.answered(payment)
	if err != nil {
		return line, err
	} else if answered != nil && answered.Op.Kind == feed.Give {
		line.RefundOf = new(answered.ID)
	} else if answered != nil {
		line.Bill = new(answered.ID)
	}
	line.Carried, err = s.carries(payment)
	return line, err
}

func magnitude(amount ledger.Amount) ledger.Amount {
	if amount.Sign() < 0 {
		return amount.Neg()
	}
	return amount
}

// other returns the payee of a give, or the payer behind an ack.
func (s *statement) other(rec replica.Record) *app.Party {
	if counter, _ := rec.Op.Counter(); rec.Op.Kind == feed.Give || rec.Op.Kind == feed.Ack {
		return new(s.names.Party(counter.Other))
	}
	return nil
}

// ackedBy asks once for each pair, since an account with many heads is slow to read.
func (s *statement) ackedBy(to, from sign.ID) (acked ledger.Amount, err error) {
	acked, known := s.acked[[2]sign.ID{to, from}]
	if !known {
		acked, err = s.app.Replica().Acked(to, from)
		s.acked[[2]sign.ID{to, from}] = acked
	}
	return acked, err
}

// unsettled lists the account's own entries, and the gives to it, that are not final.
func (s *statement) unsettled(p period, limit int) (promised, lapsed []UnsettledLine, err error) {
	id := s.accounts[0].ID
	records, err := s.notFinal(id, limit)
	promised, lapsed = []UnsettledLine{}, []UnsettledLine{}
	for _, rec := range records {
		counter, moves := rec.Op.Counter()
		line := UnsettledLine{rec.ID, app.EntryTime(rec.Time), rec.Op.Kind.String(), s.other(rec), rec.Op.Memo, s.app.Decimal(rec.Op.Amount)}
		if rec.Author != id {
			line.Counterparty = new(s.names.Party(rec.Author))
		} else if counter.Side.Spends() {
			line.Amount = s.app.Decimal(rec.Op.Amount.Neg())
		}
		switch standing := s.payments.Standing(rec); {
		case !moves:
		case standing == replica.Promised:
			promised = append(promised, line)
		case standing == replica.Lapsed && rec.Op.Kind != feed.Ack && p.holds(rec.Time): // a lapsed ack's gives wait again
			lapsed = append(lapsed, line)
		}
	}
	return newest(promised, limit), newest(lapsed, limit), err
}

// notFinal may return final entries too. No index holds the lapsed gives to an
// account, so a page looks for them among its latest limit entries.
func (s *statement) notFinal(id sign.ID, limit int) (records []replica.Record, err error) {
	r := s.app.Replica()
	if !r.Charter().Witnessed() {
		return nil, nil
	}
	for _, list := range []func(sign.ID) ([]replica.Promise, error){r.PromisedBy, r.PromisedTo} {
		promises, err := list(id)
		if err != nil {
			return nil, err
		}
		for _, p := range promises {
			records = append(records, p.Record)
		}
	}
	incoming, err := r.Incoming(id)
	if err != nil {
		return nil, err
	}
	for _, pos := range newest(incoming, limit) {
		if rec, err := r.At(pos); err != nil {
			return nil, err
		} else if s.payments.Standing(rec) == replica.Lapsed {
			records = append(records, rec)
		}
	}
	slices.SortFunc(records, func(a, b replica.Record) int { return cmp.Compare(a.Pos, b.Pos) })
	return slices.CompactFunc(records, func(a, b replica.Record) bool { return a.Pos == b.Pos }), nil
}

// newest returns the last limit items, or all if limit is 0.
func newest[T any](items []T, limit int) []T {
	if limit > 0 && len(items) > limit {
		return items[len(items)-limit:]
	}
	return items
}
