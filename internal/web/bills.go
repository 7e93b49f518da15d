package web

import (
	"cmp"
	"crypto/rand"
	"strconv"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
)

type billsPage struct {
	bills.BillsResult
	listing[bills.Bill]
	Sent, All bool
	Names     []string
}

// bills lists the unpaid ones, oldest first, or all, newest first.
func (s *Wallet) bills(v *visit) (err error) {
	if v.Account == nil {
		return v.show("reader", nil)
	} else if !v.Witnessed {
		return v.show("bills", nil)
	}
	page := billsPage{Sent: v.field("side") == "sent", All: v.field("all") != ""}
	req := bills.BillsRequest{As: v.As, Side: "received", Page: app.Page{Search: v.field("q")}}
	if page.Sent {
		req.Side = "sent"
	}
	if !page.All {
		req.Only = "unpaid"
	}
	if page.BillsResult, err = bills.List(v.ctx, s.app, req); err != nil {
		return err
	}
	if page.All {
		newestFirst(page.Bills)
	}
	if page.Names, err = s.payees(v); err != nil {
		return err
	}
	page.listing = paged(v, page.Bills, pageRows)
	return v.show("bills", page)
}

// dueBills returns the first few bills that the visitor has to pay.
func (s *Wallet) dueBills(v *visit) (bills.BillsResult, error) {
	if !v.Witnessed {
		return bills.BillsResult{}, nil
	}
	return bills.List(v.ctx, s.app, bills.BillsRequest{As: v.As, Side: "received", Only: string(bills.Due), Page: app.Page{Limit: previewed}})
}

// payBills pays one bill, or all if they still come to the total that was shown.
func (s *Wallet) payBills(v *visit) error {
	req := bills.PayBillsRequest{As: v.As, Entry: v.field("entry"), All: v.field("entry") == ""}
	if req.All {
		if due, err := s.dueBills(v); err != nil {
			return err
		} else if due.ToPay != v.field("total") && !app.IsZero(due.ToPay) {
			return s.bills(v.refused(refuse("", "problem.bills_changed")))
		}
	}
	res, err := bills.Pay(v.ctx, s.app, req)
	switch {
	case err != nil:
		return s.bills(v.refused(err))
	case res.Refusal != nil && len(res.Bills) == 0:
		return s.bills(v.refused(res.Refusal))
	case res.Refusal != nil:
		return v.redirect("/bills", "done", "bills_left", "count", strconv.Itoa(len(res.Left)))
	case len(res.Bills) == 0:
		return v.redirect("/bills", "done", "repeated")
	}
	return v.settled(res.Outcome, "/bills", "done", "bills_paid", "count", strconv.Itoa(len(res.Bills)))
}

func (s *Wallet) withdrawBill(v *visit) error {
	v.Form.Set("side", "sent")
	res, err := bills.Withdraw(v.ctx, s.app, bills.WithdrawBillsRequest{As: v.As, Entry: v.field("entry")})
	if err != nil {
		return s.bills(v.refused(err))
	}
	return v.settled(res.Outcome, "/bills", "side", "sent", "done", "withdrawn")
}

func (s *Wallet) approveBiller(v *visit) error {
	amount, err := v.limit("amount")
	if err != nil {
		return s.bills(v.refused(err))
	}
	if _, err := bills.Approve(v.ctx, s.app, bills.ApproveBillerRequest{As: v.As, Biller: v.field("to"), Amount: amount}); err != nil {
		return s.bills(v.refused(err))
	} else if app.IsZero(amount) {
		return v.redirect("/bills", "done", "approval_ended")
	}
	return v.redirect("/bills", "done", "approval")
}

func (s *Wallet) billForms(v *visit) error {
	if v.Account == nil {
		return v.show("reader", nil)
	}
	names, err := s.payees(v)
	if err != nil {
		return err
	}
	return v.show("bill", names)
}

type billPreview struct {
	bills.Sent
	filePage
	Shown []bills.Bill
	Ref   string
}

// sendBills bills one member, all or a file, after a preview. One bill has a ref from its
// preview. A list has none, so that the same list is billed once a day, however it is sent.
func (s *Wallet) sendBills(v *visit) error {
	var page billPreview
	memo, err := v.memo()
	if kind, dryRun := v.field("kind"), v.field("sure") == ""; err == nil && kind == "file" {
		req := bills.SendBillsRequest{As: v.As, Options: v.fileRequest().Options, Memo: memo, DryRun: dryRun}
		var name string
		if name, req.Content, err = v.upload(); err == nil {
			page.filePage = newFilePage(name, req.Content, nil)
			page.Sent, err = bills.SendFile(s.life, s.app, req)
		}
	} else if err == nil {
		req := bills.SendBillRequest{As: v.As, All: kind == "all", Memo: memo, DryRun: dryRun}
		if !req.All {
			page.Ref = cmp.Or(v.field("ref"), newRef())
			req.To, req.Ref = v.field("to"), page.Ref
		}
		if req.Amount, err = v.amount("amount"); err == nil {
			page.Sent, err = bills.Send(s.life, s.app, req)
		}
	}
	switch {
	case app.CodeOf(err) == app.CodeNotCreator:
		return s.billForms(v.refused(&refusal{code: app.CodeNotCreator, key: "problem.biller"}))
	case err != nil:
		return s.billForms(v.refusedAt("to", err))
	case page.DryRun:
		page.Shown = head(page.Bills, previewRows)
		return v.show("bill-preview", page)
	case len(page.Bills) == 0:
		return v.redirect("/bills", "side", "sent", "done", "repeated")
	}
	return v.settled(page.Outcome, "/bills", "side", "sent", "done", "billed", "count", strconv.Itoa(len(page.Bills)))
}

func newRef() string { return "web-" + rand.Text() }

// refundForm has the refund's ref in its address, as a payment's confirmation has.
func (s *Wallet) refundForm(v *visit) error {
	if v.field("ref") == "" {
		v.As = ""
		return v.redirect(v.Here("ref", newRef()))
	}
	res, err := bills.Refund(v.ctx, s.app, bills.RefundRequest{As: v.As, Entry: v.field("entry"), Ref: v.field("ref"), DryRun: true})
	if app.CodeOf(err) == app.CodeFunds { // a part of it may still be affordable
		res, err = bills.Refund(v.ctx, s.app, bills.RefundRequest{As: v.As, Entry: v.field("entry"), Amount: v.smallest(), DryRun: true})
	}
	if err != nil {
		return err
	} else if res.Repeated && v.Problem == "" {
		return v.redirect("/", "done", "repeated")
	}
	left, err := v.Parse(res.Left)
	amount, amountErr := v.Parse(res.Amount)
	if err = cmp.Or(err, amountErr); err != nil {
		return err
	}
	res.Left = v.Decimal(left.Add(amount)) // before this refund
	return v.show("refund", res)
}

func (s *Wallet) refund(v *visit) error {
	amount, amountErr := v.amount("amount")
	memo, err := v.memo()
	if v.field("ref") == "" {
		return refuse("", "problem.unconfirmed")
	} else if err = cmp.Or(amountErr, err); err != nil {
		return s.refundForm(v.refused(err))
	}
	res, err := bills.Refund(v.ctx, s.app, bills.RefundRequest{As: v.As, Entry: v.field("entry"), Amount: amount, Memo: memo, Ref: v.field("ref")})
	if err != nil {
		return s.refundForm(v.refused(err))
	} else if res.Repeated {
		return v.redirect("/", "done", "repeated")
	}
	return v.settled(res.Outcome, "/", "done", "refunded")
}
