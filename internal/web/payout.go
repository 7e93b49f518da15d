package web

import (
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/treasurer"
)

const payoutPath = "/payout"

type payoutPage struct {
	filePage
	Result *treasurer.PayoutResult
}

func (s *Wallet) payoutForm(v *visit) error {
	if v.Account == nil {
		return v.show("reader", nil)
	}
	return v.show("payout", payoutPage{})
}

// payout pays only what was previewed. Each row has a ref, so paying twice pays once.
func (s *Wallet) payout(v *visit) error {
	name, content, err := v.upload()
	if err != nil {
		return s.payoutForm(v.refused(err))
	}
	req := treasurer.PayoutRequest{Memo: v.field("memo"), FileRequest: v.fileRequest()}
	page := payoutPage{filePage: newFilePage(name, content, req)}
	var res treasurer.PayoutResult
	err = v.previewThenPay(page.filePage, func(dry bool) (_ *treasurer.FileResult, err error) {
		req.Content, req.DryRun = content, dry
		res, err = treasurer.Payout(s.life, s.app, req)
		return &res.FileResult, err
	})
	if err != nil {
		return v.refused(v.inControls(err)).show("payout", page)
	}
	if res.Refusal != nil && res.Refusal.Code == app.CodeInvalidRows {
		v.Problem = v.T("file.invalid")
	} else if res.Refusal != nil {
		v.Problem, _ = v.explain(res.Refusal)
	}
	page.Result = &res
	return v.show("payout", page)
}
