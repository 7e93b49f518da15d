package bills

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// SendBillRequest asks To, or All open members but the biller, to pay Amount.
type SendBillRequest struct {
	As     string `json:"as"`
	To     string `json:"to"`
	All    bool   `json:"all"`
	Amount string `json:"amount"`
	Memo   string `json:"memo"`
	// Ref makes a retry safe: a second request with it bills nobody twice. Without
	// one, a request for All leaves out whoever has had the same from it that day.
	Ref    string `json:"ref"`
	DryRun bool   `json:"dry_run"`
}

// Sent is the bills that were written, or would be.
type Sent struct {
	From  app.Party `json:"from"`
	Bills []Bill    `json:"bills"`
	Total string    `json:"total"`
	// Entry is the bill's id, if the request was for one.
	Entry *feed.ID `json:"entry,omitempty"`
	// Repeated counts those that had been sent before, and are not in Bills.
	Repeated int  `json:"repeated"`
	DryRun   bool `json:"dry_run"`
	app.Outcome
	app.Unit
}

// A demand is a bill that is yet to be written.
type demand struct {
	to     sign.ID
	amount ledger.Amount
	note   replica.Note
}

// Send writes bills. They move nothing: each waits for its payer.
func Send(ctx context.Context, a *app.App, req SendBillRequest) (Sent, error) {
	if req.All && req.To != "" {
		return Sent{}, app.Errorf(app.CodeInvalid, "bill one account or all members, not both")
	}
	return send(ctx, a, req.As, req.DryRun, func(b *book) (demands []demand, err error) {
		amount, err := a.ParseAmount(req.Amount)
		if err := cmp.Or(err, app.CheckNote(req.Memo, req.Ref)); err != nil {
			return nil, err
		}
		if !req.All {
			to, err := b.payer(req.To)
			return []demand{{to, amount, replica.Note{Memo: req.Memo, Ref: req.Ref}}}, err
		}
		for id, l := range b.roll.Listings {
			if !l.Closed && id != b.id {
				demands = append(demands, demand{id, amount, replica.Note{Memo: req.Memo}})
			}
		}
		if len(demands) == 0 {
			return nil, app.Errorf(app.CodeInvalid, `there is no other open member to bill; "tally member add" enrols one`)
		}
		slices.SortFunc(demands, func(x, y demand) int {
			return cmp.Or(strings.Compare(b.roll.Listings[x.to].Name, b.roll.Listings[y.to].Name), x.to.Compare(y.to))
		})
		return demands, b.giveRefs(demands, req.Ref)
	})
}

// payer reads who is to be billed.
func (b *book) payer(who string) (sign.ID, error) {
	p, err := b.names.Resolve(who)
	switch latest := b.roll.Latest(p.ID); {
	case err != nil:
	case p.ID == b.id:
		err = app.Errorf(app.CodeInvalid, "%s cannot bill itself", p.Label())
	case latest != p.ID:
		err = app.Errorf(app.CodeClosed, "cannot bill %s; bill its successor, %s, at %s", p.Label(), b.names.Party(latest).Label(), latest)
	case p.Closed:
		err = app.Errorf(app.CodeClosed, "cannot bill %s: it could not pay", p.Label())
	case b.roll.Listings[p.ID].Revision == 0:
		err = b.app.CheckPayee(p)
	}
	return p.ID, err
}

// giveRefs makes a list safe to send again, after an interruption or by a slip. Under
// a ref, a member is billed once for good. Without one, the same amount and memo are
// billed once a day. A bill that has been withdrawn does not count.
func (b *book) giveRefs(demands []demand, ref string) error {
	bills, err := b.bills()
	taken := map[string]bool{}
	for _, x := range bills {
		if x.Author == b.id && x.state == Withdrawn {
			taken[x.Op.Ref] = true
		}
	}
	day := time.Now().UTC().Format(time.DateOnly)
	for i := range demands {
		d := &demands[i]
		details := fmt.Sprintf("%q %s", ref, d.to)
		if ref == "" {
			details += fmt.Sprintf(" %s %s %q", day, d.amount, d.note.Memo)
		}
		sum := sha256.Sum256([]byte(details))
		for n := 1; n == 1 || taken[d.note.Ref]; n++ {
			d.note.Ref = fmt.Sprintf("list:%x:%d", sum[:12], n)
		}
		taken[d.note.Ref] = true
	}
	return err
}

// send writes the bills that list returns, but for those whose refs are known.
func send(ctx context.Context, a *app.App, as string, dryRun bool, list func(*book) ([]demand, error)) (Sent, error) {
	if err := a.NeedRoll("send a bill"); err != nil {
		return Sent{}, err
	}
	var s app.Signer
	var err error
	if dryRun {
		s.Account, err = a.Account(as)
	} else {
		s, err = a.Signer(ctx, as)
	}
	if err != nil {
		return Sent{}, err
	}
	res := Sent{From: s.Party(), Bills: []Bill{}, DryRun: dryRun, Unit: a.Unit()}
	var last replica.Record
	err = withBook(ctx, a, s, func(b *book) error {
		demands, err := list(b)
		if err == nil {
			demands, last, err = b.unsent(demands, &res)
		}
		if err != nil || dryRun || len(demands) == 0 {
			return err
		}
		last, err = a.WriteEach(ctx, "Billing", len(demands), func(tx *replica.Tx, i int) (replica.Receipt, error) {
			receipt, err := tx.Bill(s.Key, demands[i].to, demands[i].amount, demands[i].note)
			if err == nil {
				res.Bills[i].Entry = receipt.ID
			}
			return receipt, err
		})
		return err
	})
	if errors.Is(err, feed.ErrNotCreator) {
		err = app.Errorf(app.CodeNotCreator, `%s cannot send a bill: only a creator or an open account on the roll can ("tally member list")`, s.Name)
	}
	if err != nil || dryRun {
		return res, err
	}
	if len(res.Bills)+res.Repeated == 1 {
		res.Entry = &last.ID
	}
	res.Outcome, err = a.Settle(ctx, last)
	for i := range res.Bills {
		if res.Final {
			res.Bills[i].State = Due
		}
	}
	return res, err
}

// unsent drops the demands that have been sent, and describes the others in res. It
// also returns the latest of the bills that it found.
func (b *book) unsent(demands []demand, res *Sent) (unsent []demand, last replica.Record, err error) {
	sent := map[string]replica.Record{}
	for _, rec := range b.entries {
		if rec.Author == b.id && rec.Op.Ref != "" {
			sent[rec.Op.Ref] = rec
		}
	}
	var total ledger.Amount
	for _, d := range demands {
		rec, found := sent[d.note.Ref]
		if !found {
			draft := &feed.Entry{Body: feed.Body{
				Author: b.id, Time: time.Now().UnixMilli(), Op: feed.Op{Kind: feed.Bill, To: d.to, Amount: d.amount, Memo: d.note.Memo},
			}}
			res.Bills = append(res.Bills, b.describe(&bill{Record: replica.Record{Entry: draft}, state: Promised}))
			unsent, total = append(unsent, d), total.Add(d.amount)
			continue
		}
		if op := rec.Op; op.Kind != feed.Bill || op.To != d.to || op.Amount != d.amount || op.Memo != d.note.Memo {
			return nil, last, app.Errorf(app.CodeRefReused, `this ref has been used for a %s of %s to %s ("%s"); nothing was billed. Withdraw that first, or give new bills a new ref`,
				op.Kind, b.app.Format(op.Amount), b.names.Party(op.To).Label(), op.Memo)
		}
		if res.Repeated++; rec.Pos >= last.Pos {
			last = rec
		}
	}
	res.Total = b.app.Decimal(total)
	return unsent, last, nil
}
