package bills

import (
	"context"
	"slices"

	"example.com/tally/internal/app"
	"example.com/tally/replica"
)

// WithdrawBillsRequest takes back the bill Entry, or every unpaid one with that Memo.
type WithdrawBillsRequest struct {
	As    string `json:"as"`
	Entry string `json:"entry"`
	Memo  string `json:"memo"`
}

// TakenBack is the bills that were withdrawn now.
type TakenBack struct {
	Bills []Bill `json:"bills"`
	app.Outcome
	app.Unit
}

// Withdraw takes back a local account's own bills. Repeating it is harmless. A payer
// who has not heard of it yet may still pay, and can then be refunded.
func Withdraw(ctx context.Context, a *app.App, req WithdrawBillsRequest) (TakenBack, error) {
	if err := a.NeedRoll("withdraw a bill"); err != nil {
		return TakenBack{}, err
	} else if (req.Entry == "") == (req.Memo == "") {
		return TakenBack{}, app.Errorf(app.CodeInvalid, "name either one bill, or the memo of those to withdraw")
	}
	s, err := a.Signer(ctx, req.As)
	if err != nil {
		return TakenBack{}, err
	}
	res := TakenBack{Bills: []Bill{}, Unit: a.Unit()}
	var last replica.Record
	err = withBook(ctx, a, s, func(b *book) error {
		bills, err := req.choose(b)
		if err != nil {
			return err
		}
		bills = slices.DeleteFunc(bills, func(x *bill) bool { return x.state != Due && x.state != Promised })
		for _, x := range bills {
			x.state = Withdrawn
			res.Bills = append(res.Bills, b.describe(x))
		}
		last, err = a.WriteEach(ctx, "Withdrawing", len(bills), func(tx *replica.Tx, i int) (replica.Receipt, error) {
			return tx.Withdraw(s.Key, bills[i].Entry, replica.Note{})
		})
		return err
	})
	if err != nil {
		return TakenBack{}, err
	}
	res.Outcome, err = a.Settle(ctx, last)
	return res, err
}

func (req WithdrawBillsRequest) choose(b *book) ([]*bill, error) {
	bills, err := b.bills()
	if err != nil {
		return nil, err
	}
	if req.Entry == "" {
		if bills = slices.DeleteFunc(bills, func(x *bill) bool { return x.Author != b.id || x.Op.Memo != req.Memo }); len(bills) == 0 {
			err = app.Errorf(app.CodeUnknownEntry, `%s has sent no bill with the memo "%s"; "tally bills --sent" lists them`, b.names.Party(b.id).Label(), req.Memo)
		}
		return bills, err
	}
	x, err := b.pick(bills, req.Entry)
	switch {
	case err != nil:
		return nil, err
	case x.Author != b.id:
		return nil, app.Errorf(app.CodeNotDue, "only the account that sent the bill %s can withdraw it, and that is %s", x.ID.Short(), b.names.Party(x.Author).Label())
	case x.state == Paid || x.state == Paying:
		return nil, app.Errorf(app.CodeNotDue, `the bill %s has been paid; "tally refund %s" gives that back`, x.ID.Short(), x.gives[len(x.gives)-1].ID.Short())
	}
	return []*bill{x}, nil
}
