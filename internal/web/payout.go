package web

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/sheet"
)

const payoutPath = "/payout"

type payoutPage struct {
	// File and Content carry the upload from one step to the next, so the server keeps nothing.
	File, Content string
	// Previewed is the options that the preview was made with.
	Previewed string
	Result    *treasurer.PayoutResult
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
	on := func(name string) bool { return v.field(name) != "" }
	req := treasurer.PayoutRequest{Memo: v.field("memo"), FileRequest: treasurer.FileRequest{
		As: v.As, Batch: v.field("batch"), OnlyNew: on("only_new"), SkipInvalid: on("skip_invalid"),
		Options: sheet.Options{
			Columns: v.field("columns"), Encoding: v.field("encoding"), Sheet: v.field("sheet"),
			DecimalMark: v.field("decimal_mark"), DateOrder: v.field("date_order"), Order: v.field("order"),
			BaseUnits: on("base_units"), NoHeader: on("no_header"), NoTotals: on("no_totals"),
		},
	}}
	page := payoutPage{File: name, Content: base64.StdEncoding.EncodeToString(content), Previewed: fmt.Sprintf("%#v", req)}
	req.Content, req.DryRun = content, !on("pay")
	if on("pay") && v.Form.Get("previewed") != page.Previewed {
		req.DryRun, v.Notice = true, v.T("file.changed")
	}
	res, err := treasurer.Payout(s.life, s.app, req)
	if err != nil {
		return v.refused(err).show("payout", page)
	}
	if res.Refusal != nil && res.Refusal.Code == app.CodeInvalidRows {
		v.Problem = v.T("file.invalid")
	} else if res.Refusal != nil {
		v.Problem, _ = v.explain(res.Refusal)
	}
	res.Preview, res.Problems, page.Result = head(res.Preview, previewRows), head(res.Problems, previewRows), &res
	return v.show("payout", page)
}

// upload returns the file that was chosen, or that came back from its preview.
func (v *visit) upload() (name string, content []byte, err error) {
	file, header, err := v.r.FormFile("file")
	if errors.Is(err, http.ErrMissingFile) {
		name = v.field("name")
		content, err = base64.StdEncoding.DecodeString(v.field("content"))
	} else if err == nil {
		name = header.Filename
		content, err = io.ReadAll(file)
		err = errors.Join(err, file.Close())
	}
	switch {
	case err != nil || len(content) == 0:
		return "", nil, refuse("file", "problem.no_file")
	case len(content) > maxUploadBytes:
		return "", nil, errTooLarge
	}
	return name, content, nil
}
