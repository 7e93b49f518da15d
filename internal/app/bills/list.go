package bills

import (
	"context"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A State is where a bill stands.
type State string

// The states of a bill.
const (
	Promised  State = "promised"  // the witnesses have yet to approve the bill itself
	Due       State = "due"       // it waits for the payer
	Paying    State = "paying"    // its payment is promised
	Paid      State = "paid"      // its payment is final
	Withdrawn State = "withdrawn" // the biller has taken it back
	Void      State = "void"      // the biller's account is closed, and has no successor
)

// A Bill asks To to pay From. Both are the accounts that carry on for those in the entry.
type Bill struct {
	Entry  feed.ID   `json:"entry"`
	Time   time.Time `json:"time"`
	From   app.Party `json:"from"`
	To     app.Party `json:"to"`
	Amount string    `json:"amount"`
	Memo   string    `json:"memo"`
	State  State     `json:"state"`
	Paid   bool      `json:"paid"`
	// Owed is what paying it would cost now: 0, or all of it, unless a fork has absorbed a part.
	Owed string `json:"owed"`
	// Received means that the account which is asked about is the one to pay.
	Received bool `json:"received"`
}

// A bill is a bill entry, and what has come of it.
type bill struct {
	replica.Record
	tally
	withdrawn bool
	state     State
}

func (x *bill) unpaid() bool { return x.state == Promised || x.state == Due || x.state == Paying }

func (x *bill) owed() ledger.Amount {
	if x.state != Due && x.state != Promised {
		return ledger.Amount{}
	}
	return x.Op.Amount.Sub(x.likely)
}

// bills returns those that the account has sent or been sent, oldest first.
func (b *book) bills() (bills []*bill, err error) {
	byID := map[feed.ID]*bill{}
	for _, rec := range b.entries {
		if rec.Op.Kind != feed.Bill {
			continue
		} else if rec.Op.For != nil {
			if x := byID[rec.Op.For.ID]; x != nil {
				x.withdrawn = true
			}
			continue
		}
		x := &bill{Record: rec}
		if x.tally, err = b.answered(rec); err != nil {
			return nil, err
		}
		bills, byID[rec.ID] = append(bills, x), x
	}
	b.level(bills, func(x *bill) *ledger.Amount { return &x.final })
	b.level(bills, func(x *bill) *ledger.Amount { return &x.likely })
	for _, x := range bills {
		switch {
		case x.final.Cmp(x.Op.Amount) >= 0:
			x.state = Paid
		case x.likely.Cmp(x.Op.Amount) >= 0:
			x.state = Paying
		case x.withdrawn:
			x.state = Withdrawn
		case b.roll.Listings[b.roll.Latest(x.Author)].Closed:
			x.state = Void
		case !b.final.Counts(x.Record):
			x.state = Promised
		default:
			x.state = Due
		}
	}
	return bills, nil
}

// level moves what one bill has in excess to another between the same members whose
// payment was absorbed. When two branches have each paid a bill with the same units,
// the payer pays one again, and the biller's ack may then give those units to that very one.
func (b *book) level(bills []*bill, paid func(*bill) *ledger.Amount) {
	excess := map[[2]sign.ID]ledger.Amount{}
	parties := func(x *bill) [2]sign.ID { return [2]sign.ID{b.roll.Latest(x.Author), b.roll.Latest(x.Op.To)} }
	for _, x := range bills {
		if over := paid(x).Sub(x.Op.Amount); over.Sign() > 0 {
			excess[parties(x)] = excess[parties(x)].Add(over)
		}
	}
	for _, x := range bills {
		if short := x.Op.Amount.Sub(*paid(x)); x.absorbed && short.Sign() > 0 {
			moved := least(short, excess[parties(x)])
			*paid(x), excess[parties(x)] = paid(x).Add(moved), excess[parties(x)].Sub(moved)
		}
	}
}

func (b *book) received(x *bill) bool { return b.same(x.Op.To, b.id) }

func (b *book) describe(x *bill) Bill {
	return Bill{
		Entry: x.ID, Time: app.EntryTime(x.Time), From: b.names.Party(b.roll.Latest(x.Author)), To: b.names.Party(b.roll.Latest(x.Op.To)),
		Amount: b.app.Decimal(x.Op.Amount), Memo: x.Op.Memo, State: x.state, Paid: x.state == Paid, Owed: b.app.Decimal(x.owed()), Received: b.received(x),
	}
}

// pick returns the bill that text names.
func (b *book) pick(bills []*bill, text string) (*bill, error) {
	rec, err := b.find(text)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(bills, func(x *bill) bool { return x.Entry == rec.Entry }); i >= 0 {
		return bills[i], nil
	}
	return nil, app.Errorf(app.CodeUnknownEntry, `%s has neither sent nor been sent a bill %s; "tally bills" lists them`, b.names.Party(b.id).Label(), text)
}

// BillsRequest lists the bills of Who, or if that is empty of the local account As.
type BillsRequest struct {
	As  string `json:"as"`
	Who string `json:"who"`
	// Side is "sent" or "received", or empty for both.
	Side string `json:"side"`
	// Only is "unpaid" or a State. Empty means all but the withdrawn.
	Only string `json:"only"`
	// Page's search goes by the other party.
	app.Page
}

// BillsResult is a page of bills, oldest first.
type BillsResult struct {
	Account app.Party `json:"account"`
	Bills   []Bill    `json:"bills"`
	// Total counts the bills on all pages.
	Total int `json:"total"`
	// ToPay and ToCollect sum what is due from and to the account, whatever the request picks.
	ToPay     string `json:"to_pay"`
	ToCollect string `json:"to_collect"`
	// Approvals are the account's standing ones in this directory.
	Approvals []Approval `json:"approvals"`
	app.Unit
}

// List lists the bills that an account has sent and been sent.
func List(ctx context.Context, a *app.App, req BillsRequest) (BillsResult, error) {
	if err := a.NeedRoll("list bills"); err != nil {
		return BillsResult{}, err
	}
	if !slices.Contains([]string{"", "sent", "received"}, req.Side) {
		return BillsResult{}, app.Errorf(app.CodeInvalid, `side is "sent" or "received", not "%s"`, req.Side)
	} else if !slices.Contains([]State{"", "unpaid", Promised, Due, Paying, Paid, Withdrawn, Void}, State(req.Only)) {
		return BillsResult{}, app.Errorf(app.CodeInvalid, `only is unpaid, promised, due, paying, paid, withdrawn or void, not "%s"`, req.Only)
	}
	p, err := a.Subject(req.As, req.Who)
	if err != nil {
		return BillsResult{}, err
	}
	b, err := readBook(ctx, a, p.ID)
	if err != nil {
		return BillsResult{}, err
	}
	bills, err := b.bills()
	if err != nil {
		return BillsResult{}, err
	}
	var toPay, toCollect ledger.Amount
	var picked []*bill
	for _, x := range bills {
		if x.state == Due && b.received(x) {
			toPay = toPay.Add(x.owed())
		} else if x.state == Due {
			toCollect = toCollect.Add(x.owed())
		}
		wanted := x.state == State(req.Only) || req.Only == "unpaid" && x.unpaid() || req.Only == "" && x.state != Withdrawn
		if wanted && (req.Side == "" || b.received(x) == (req.Side == "received")) {
			picked = append(picked, x)
		}
	}
	res := BillsResult{Account: p, ToPay: a.Decimal(toPay), ToCollect: a.Decimal(toCollect), Unit: a.Unit()}
	picked, res.Total = app.PageOf(picked, req.Page, func(x *bill) app.Party {
		if b.received(x) {
			return b.names.Party(b.roll.Latest(x.Author))
		}
		return b.names.Party(b.roll.Latest(x.Op.To))
	})
	res.Bills = make([]Bill, len(picked))
	for i, x := range picked {
		res.Bills[i] = b.describe(x)
	}
	res.Approvals, err = b.approvals(time.Now())
	return res, err
}
