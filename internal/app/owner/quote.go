package owner

import (
	"context"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// recentRefEntries is how far back in a feed a Quote looks for its ref. The
// write itself finds a ref of any age.
const recentRefEntries = 32

// QuoteRequest asks what a give, create, burn or credit would do. For a credit,
// Amount is the limit.
type QuoteRequest struct {
	Kind string `json:"kind"`
	GiveRequest
}

// A QuoteResult is an order as it was understood, for its owner to confirm.
type QuoteResult struct {
	Kind string             `json:"kind"`
	From app.AccountBalance `json:"from"`
	// To is set for a give or a credit.
	To *app.AccountBalance `json:"to,omitempty"`
	// Stranger means that To has never written to this ledger.
	Stranger bool   `json:"stranger"`
	Amount   string `json:"amount"`
	Memo     string `json:"memo"`
	// After is From's balance afterwards.
	After string `json:"after"`
	// Needless means that To already has a credit limit as high, and that none can be lowered.
	Needless bool `json:"needless"`
	// Written is the position of the entry that has lately used the ref, if any.
	Written *uint64 `json:"written,omitempty"`
	Caution
	app.Unit
}

// Quote writes nothing, and refuses as the order would be refused now.
func Quote(ctx context.Context, a *app.App, req QuoteRequest) (QuoteResult, error) {
	kinds := []feed.Kind{feed.Give, feed.Create, feed.Burn, feed.Credit}
	i := slices.IndexFunc(kinds, func(kind feed.Kind) bool { return kind.String() == req.Kind })
	if i < 0 {
		return QuoteResult{}, app.Errorf(app.CodeInvalid, `"%s" is not give, create, burn or credit`, req.Kind)
	}
	o, err := readOrder(a, kinds[i], req.GiveRequest)
	if err != nil {
		return QuoteResult{}, err
	}
	if err := a.Writable(); err != nil {
		return QuoteResult{}, err
	}
	local, err := a.Account(req.As)
	if err != nil {
		return QuoteResult{}, err
	}
	from, err := a.Replica().Account(local.ID)
	if err != nil {
		return QuoteResult{}, err
	}
	res := QuoteResult{Kind: req.Kind, From: a.AccountBalance(app.LocalParty(local), from), Amount: a.Decimal(o.amount), Memo: o.note.Memo, Unit: a.Unit()}
	if o.to != nil {
		to, err := a.Replica().Account(o.to.ID)
		if err != nil {
			return QuoteResult{}, err
		}
		res.To, res.Stranger = new(a.AccountBalance(*o.to, to)), to.Entries == 0
		res.Needless = o.needless(a, to.Credit)
	}
	if res.Written, err = recentRef(a, local.ID, req.Ref); err != nil || res.Written != nil {
		return res, err
	}
	after, spends := from.Balance.Add(from.Ahead), app.Spends(o.kind)
	if spends {
		after = after.Sub(o.amount)
	} else if o.kind == feed.Create {
		after = after.Add(o.amount)
	}
	res.After = a.Decimal(after)
	switch {
	case from.Forked():
		err = replica.ErrForked
	case spends && (from.Listing.Closed || o.to != nil && o.to.Closed):
		err = replica.ErrAccountClosed
	case spends && from.Spendable().Cmp(o.amount) < 0:
		err = feed.ErrFunds
	case !spends && !res.From.Creator:
		err = feed.ErrNotCreator
	default:
		res.Caution, err = o.caution(ctx, a, local.ID, a.Entries())
		return res, err
	}
	return QuoteResult{}, explainRefusal(a, o, res.From.Party, from, err)
}

func recentRef(a *app.App, id sign.ID, ref string) (*uint64, error) {
	if ref == "" {
		return nil, nil
	}
	positions, err := a.Replica().Feed(id)
	if err != nil {
		return nil, err
	}
	for _, pos := range slices.Backward(positions[max(0, len(positions)-recentRefEntries):]) {
		if r, err := a.Replica().At(pos); err != nil {
			return nil, err
		} else if r.Op.Ref != ref {
			continue
		} else if standing, err := a.Replica().Standing(r); err != nil || standing != replica.Lapsed {
			return &pos, err
		}
	}
	return nil, nil
}
