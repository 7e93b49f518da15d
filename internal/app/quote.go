package app

import (
	"context"
	"slices"

	"example.com/tally/feed"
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

// A Quote is an order as it was understood, for its owner to confirm.
type Quote struct {
	Kind string         `json:"kind"`
	From AccountBalance `json:"from"`
	// To is set for a give or a credit.
	To *AccountBalance `json:"to,omitempty"`
	// Stranger means that To has never written to this ledger.
	Stranger bool   `json:"stranger"`
	Amount   string `json:"amount"`
	Memo     string `json:"memo"`
	// After is From's balance afterwards.
	After string `json:"after"`
	// Needless means that To already has a credit limit as high.
	Needless bool `json:"needless"`
	// Written is the position of the entry that has lately used the ref, if any.
	Written *uint64 `json:"written,omitempty"`
	Unit
}

// Quote writes nothing, and refuses as the order would be refused now.
func (a *App) Quote(_ context.Context, req QuoteRequest) (Quote, error) {
	o, err := a.readOrder(req)
	if err != nil {
		return Quote{}, err
	}
	if err := a.writable(); err != nil {
		return Quote{}, err
	}
	local, err := a.account(req.As)
	if err != nil {
		return Quote{}, err
	}
	from, err := a.replica.Account(local.ID)
	if err != nil {
		return Quote{}, err
	}
	res := Quote{Kind: req.Kind, From: a.accountBalance(localParty(local), from), Amount: a.decimal(o.amount), Memo: o.note.Memo, Unit: a.Unit()}
	if o.to != nil {
		to, err := a.replica.Account(o.to.ID)
		if err != nil {
			return Quote{}, err
		}
		res.To, res.Stranger = new(a.accountBalance(*o.to, to)), to.Entries == 0
		res.Needless = o.kind == feed.Credit && to.Credit.Cmp(o.amount) >= 0
	}
	if res.Written, err = a.recentRef(local.ID, req.Ref); err != nil || res.Written != nil {
		return res, err
	}
	after, spends := from.Balance, o.kind == feed.Give || o.kind == feed.Burn
	if spends {
		after = after.Sub(o.amount)
	} else if o.kind == feed.Create {
		after = after.Add(o.amount)
	}
	res.After = a.decimal(after)
	switch {
	case from.Forked():
		err = replica.ErrForked
	case spends && from.Spendable().Cmp(o.amount) < 0:
		err = feed.ErrFunds
	case !spends && !res.From.Creator:
		err = feed.ErrNotCreator
	default:
		return res, nil
	}
	return Quote{}, a.refusal(o, res.From.Party, from, err)
}

func (a *App) readOrder(req QuoteRequest) (o order, err error) {
	give := req.GiveRequest
	var to Party
	switch req.Kind {
	case feed.Give.String():
		o.kind, o.to = feed.Give, &to
		give, to, o.amount, err = a.readGive(give)
	case feed.Credit.String():
		o.kind, o.to = feed.Credit, &to
		to, o.amount, err = a.readWhoAndAmount("credit", give.To, give.Amount)
	case feed.Create.String():
		o.kind = feed.Create
		o.amount, err = a.parseAmount(give.Amount)
	case feed.Burn.String():
		o.kind = feed.Burn
		o.amount, err = a.parseAmount(give.Amount)
	default:
		err = Errorf(CodeInvalid, `"%s" is not give, create, burn or credit`, req.Kind)
	}
	if err != nil {
		return o, err
	}
	o.as, o.note = give.As, replica.Note{Memo: give.Memo, Ref: give.Ref}
	return o, checkNote(give.Memo, give.Ref)
}

func (a *App) recentRef(id sign.ID, ref string) (*uint64, error) {
	if ref == "" {
		return nil, nil
	}
	positions, err := a.replica.Feed(id)
	if err != nil {
		return nil, err
	}
	for _, pos := range slices.Backward(positions[max(0, len(positions)-recentRefEntries):]) {
		if r, err := a.replica.At(pos); err != nil {
			return nil, err
		} else if r.Op.Ref == ref {
			return &pos, nil
		}
	}
	return nil, nil
}

// TrackRequest asks how far the entry at a position in the log has come.
type TrackRequest struct {
	Position uint64 `json:"position"`
}

// Tracked is an entry that is saved here, and how much further it has come.
type Tracked struct {
	LogEntry
	// Replicated means that another replica holds it too.
	Replicated bool `json:"replicated"`
	// Accepted means that it is a give, and its receiver has acknowledged it.
	Accepted bool `json:"accepted"`
	Unit
}

// Track follows a payment from saved to replicated to accepted.
func (a *App) Track(_ context.Context, req TrackRequest) (Tracked, error) {
	if req.Position >= a.replica.Len() {
		return Tracked{}, Errorf(CodeInvalid, "there is no entry at position %d", req.Position)
	}
	r, err := a.replica.At(req.Position)
	if err != nil {
		return Tracked{}, err
	}
	n, err := a.names()
	if err != nil {
		return Tracked{}, err
	}
	replicated, err := a.Replicated()
	if err != nil {
		return Tracked{}, err
	}
	res := Tracked{LogEntry: a.logEntry(n, r), Unit: a.Unit()}
	if r.Op.Kind == feed.Give {
		acked, err := a.replica.Acked(r.Op.To, r.Author)
		if err != nil {
			return Tracked{}, err
		}
		res.Accepted = acked.Cmp(r.Op.Total) >= 0
	}
	// What a key kept elsewhere has signed, or acknowledged, has been elsewhere.
	res.Replicated = r.Pos < replicated || !res.Author.Local || res.Accepted && !res.To.Local
	return res, nil
}
