package owner

import (
	"cmp"
	"context"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/sign"
)

// maxLinkBytes bounds a payment link. One with the longest memo, every byte
// of it percent-encoded, takes under 1,800.
const maxLinkBytes = 2048

// A PaymentLink asks for a payment:
//
//	tally:ID?amount=12.5&memo=Eggs&ledger=LEDGER
//
// Everything after the id is optional. Other parameters are ignored, unless
// they begin with "req-", which a later version uses for those that must not be.
type PaymentLink struct {
	To     sign.ID
	Amount string // a plain decimal, or 1:30 in hours; empty leaves it to the payer
	Memo   string
	Ledger string // the first 16 or more hex digits of the ledger's id
}

var (
	linkAmount = regexp.MustCompile(`^[0-9]+(\.[0-9]+|:[0-5][0-9])?$`)
	linkLedger = regexp.MustCompile(`^[0-9a-f]{16,64}$`)
)

// String returns the link's text.
func (l PaymentLink) String() string {
	var params []string
	for _, p := range [][2]string{{"amount", l.Amount}, {"memo", l.Memo}, {"ledger", l.Ledger}} {
		if p[1] != "" {
			params = append(params, p[0]+"="+strings.ReplaceAll(url.QueryEscape(p[1]), "+", "%20"))
		}
	}
	return strings.TrimSuffix(app.LinkScheme+l.To.String()+"?"+strings.Join(params, "&"), "?")
}

// ParsePaymentLink reads a payment link.
func ParsePaymentLink(text string) (PaymentLink, error) {
	bad := func(format string, args ...any) (PaymentLink, error) {
		return PaymentLink{}, app.Errorf(app.CodeInvalid, "this payment link is not valid: "+format, args...)
	}
	if len(text) > maxLinkBytes {
		return bad("it is longer than %d bytes", maxLinkBytes)
	}
	if !app.IsPaymentLink(text) {
		return bad(`it does not begin with "%s"`, app.LinkScheme)
	}
	address, query, _ := strings.Cut(strings.TrimSpace(text)[len(app.LinkScheme):], "?")
	to, err := app.ParseID(strings.Trim(address, "/"))
	if err != nil {
		return PaymentLink{}, err
	}
	params, err := url.ParseQuery(query)
	if err != nil {
		return bad("%v", err)
	}
	for name, values := range params {
		if len(values) > 1 {
			return bad(`it has "%s" twice`, name)
		}
		if strings.HasPrefix(name, "req-") {
			return PaymentLink{}, app.Errorf(app.CodeVersion, `this payment link needs "%s", which this tally does not know; upgrade tally`, name)
		}
	}
	l := PaymentLink{To: to, Amount: params.Get("amount"), Memo: params.Get("memo"), Ledger: params.Get("ledger")}
	switch {
	case l.Amount != "" && !linkAmount.MatchString(l.Amount):
		return bad(`"%s" is not an amount`, l.Amount)
	case len(l.Memo) > feed.MaxMemoBytes || !utf8.ValidString(l.Memo):
		return bad("its memo is not text of at most %d bytes", feed.MaxMemoBytes)
	case l.Ledger != "" && !linkLedger.MatchString(l.Ledger):
		return bad(`"%s" is not a ledger id`, l.Ledger)
	case len(l.String()) > maxLinkBytes:
		return bad("it is longer than %d bytes", maxLinkBytes)
	}
	return l, nil
}

// LinkRequest asks for a link that pays a local account. Amount and Memo are optional.
type LinkRequest struct {
	As     string `json:"as"`
	Amount string `json:"amount"`
	Memo   string `json:"memo"`
}

// LinkResult is a payment link.
type LinkResult struct {
	Link     string        `json:"link"`
	Warnings []app.Warning `json:"warnings,omitempty"`
}

// Link makes a payment link. It writes nothing.
func Link(_ context.Context, a *app.App, req LinkRequest) (LinkResult, error) {
	account, err := a.Account(req.As)
	if err != nil {
		return LinkResult{}, err
	}
	if err := app.CheckNote(req.Memo, ""); err != nil {
		return LinkResult{}, err
	}
	l := PaymentLink{To: account.ID, Memo: req.Memo, Ledger: a.Charter().ID().String()[:16]}
	if req.Amount != "" {
		amount, err := a.ParseAmount(req.Amount)
		if err != nil {
			return LinkResult{}, err
		}
		l.Amount = a.Decimal(amount)
	}
	warnings, err := a.WarningsFor(app.LocalParty(account))
	return LinkResult{l.String(), warnings}, err
}

// followLink fills req in from the link in its To. The payer's memo wins over
// the link's, but two different amounts are refused: either could be the mistake.
func followLink(a *app.App, req GiveRequest) (GiveRequest, error) {
	l, err := ParsePaymentLink(req.To)
	if err != nil {
		return req, err
	}
	if !strings.HasPrefix(a.Charter().ID().String(), l.Ledger) {
		return req, app.Errorf(app.CodeWrongLedger, `this payment link is for another ledger (%s), not for "%s"`, l.Ledger, a.Charter().Name)
	}
	req.To = l.To.String()
	req.Memo = cmp.Or(req.Memo, l.Memo)
	switch {
	case req.Amount == "" && l.Amount == "":
		return req, app.Errorf(app.CodeAmount, "this payment link leaves the amount to you; add one")
	case req.Amount == "":
		req.Amount = l.Amount
	case l.Amount != "":
		asked, err := a.ParseAmount(l.Amount)
		if err != nil {
			return req, err
		}
		if typed, err := a.ParseAmount(req.Amount); err != nil {
			return req, err
		} else if typed != asked {
			return req, app.Errorf(app.CodeAmount, "the link asks for %s, not %s; leave the amount out, or pay the id %s", a.Format(asked), a.Format(typed), l.To)
		}
	}
	return req, nil
}
