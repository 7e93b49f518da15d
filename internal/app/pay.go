package app

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode/utf8"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// A Payment is a create, burn or give that is safely on disk.
type Payment struct {
	Entry  feed.ID   `json:"entry"`
	Kind   string    `json:"kind"`
	Seq    uint64    `json:"seq"`
	Pos    uint64    `json:"position"` // in this replica's log
	Time   time.Time `json:"time"`
	From   Party     `json:"from"`
	To     *Party    `json:"to,omitempty"`
	Amount string    `json:"amount"`
	Memo   string    `json:"memo"`
	Ref    string    `json:"ref"`
	// Repeated means that the ref had been used, and this is that first payment.
	Repeated bool `json:"repeated"`
	// Balance is From's balance now.
	Balance string `json:"balance"`
	Unit
}

// GiveRequest pays someone.
type GiveRequest struct {
	As string `json:"as"`
	// To is an id, a local account, a contact or a payment link.
	To     string `json:"to"`
	Amount string `json:"amount"`
	Memo   string `json:"memo"`
	// Ref makes a retry safe: a second request with it pays nothing.
	Ref string `json:"ref"`
}

// Give pays from a local account.
func (a *App) Give(ctx context.Context, req GiveRequest) (Payment, error) {
	req, to, amount, err := a.readGive(req)
	if err != nil {
		return Payment{}, err
	}
	return a.pay(ctx, order{feed.Give, req.As, &to, amount, replica.Note{Memo: req.Memo, Ref: req.Ref}})
}

// readGive follows a payment link, and reads the payee and the amount.
func (a *App) readGive(req GiveRequest) (_ GiveRequest, to Party, amount ledger.Amount, err error) {
	if IsPaymentLink(req.To) {
		if req, err = a.followLink(req); err != nil {
			return req, to, amount, err
		}
	}
	to, amount, err = a.readWhoAndAmount("give", req.To, req.Amount)
	return req, to, amount, err
}

func (a *App) readWhoAndAmount(command, who, text string) (Party, ledger.Amount, error) {
	amount, err := a.parseAmount(text)
	if err != nil && text != "" && looksLikeNumber.MatchString(who) && !looksLikeNumber.MatchString(text) {
		err = Errorf(CodeAmount, `"%s" is not an amount; the name comes first: tally %s %s %s`, text, command, text, who)
	}
	if err != nil {
		return Party{}, amount, err
	}
	party, err := a.resolve(who)
	return party, amount, err
}

// CreateRequest makes new tokens.
type CreateRequest struct {
	As     string `json:"as"`
	Amount string `json:"amount"`
	Memo   string `json:"memo"`
	Ref    string `json:"ref"`
}

// Create makes tokens in a local account, which must be a creator.
func (a *App) Create(ctx context.Context, req CreateRequest) (Payment, error) {
	amount, err := a.parseAmount(req.Amount)
	if err != nil {
		return Payment{}, err
	}
	return a.pay(ctx, order{feed.Create, req.As, nil, amount, replica.Note{Memo: req.Memo, Ref: req.Ref}})
}

// BurnRequest destroys tokens.
type BurnRequest CreateRequest

// Burn destroys tokens of a local account.
func (a *App) Burn(ctx context.Context, req BurnRequest) (Payment, error) {
	amount, err := a.parseAmount(req.Amount)
	if err != nil {
		return Payment{}, err
	}
	return a.pay(ctx, order{feed.Burn, req.As, nil, amount, replica.Note{Memo: req.Memo, Ref: req.Ref}})
}

// CreditRequest lets an account go below zero, down to Limit.
type CreditRequest struct {
	As    string `json:"as"`
	To    string `json:"to"`
	Limit string `json:"limit"`
}

// A Grant is a credit limit that a creator has given.
type Grant struct {
	Entry feed.ID `json:"entry"`
	From  Party   `json:"from"`
	To    Party   `json:"to"`
	Limit string  `json:"limit"`
	// Credit is the highest limit granted to To so far, which is the one that counts.
	Credit string `json:"credit"`
	Unit
}

// Credit grants a credit limit, from a local account that must be a creator.
func (a *App) Credit(ctx context.Context, req CreditRequest) (Grant, error) {
	to, limit, err := a.readWhoAndAmount("credit", req.To, req.Limit)
	if err != nil {
		return Grant{}, err
	}
	p, err := a.pay(ctx, order{kind: feed.Credit, as: req.As, to: &to, amount: limit})
	if err != nil {
		return Grant{}, err
	}
	account, err := a.replica.Account(to.ID)
	return Grant{Entry: p.Entry, From: p.From, To: to, Limit: p.Amount, Credit: a.decimal(account.Credit), Unit: p.Unit}, err
}

// An order is one entry with an amount, read and ready to write.
type order struct {
	kind   feed.Kind
	as     string
	to     *Party
	amount ledger.Amount
	note   replica.Note
}

func (o order) apply(tx *replica.Tx, s signer) (replica.Receipt, error) {
	switch o.kind {
	case feed.Create:
		return tx.Create(s.key, o.amount, o.note)
	case feed.Burn:
		return tx.Burn(s.key, o.amount, o.note)
	case feed.Credit:
		return tx.Credit(s.key, o.to.ID, o.amount)
	default:
		return tx.Give(s.key, o.to.ID, o.amount, o.note)
	}
}

func (a *App) pay(ctx context.Context, o order) (Payment, error) {
	if err := checkNote(o.note.Memo, o.note.Ref); err != nil {
		return Payment{}, err
	}
	s, err := a.signer(ctx, o.as)
	if err != nil {
		return Payment{}, err
	}
	var receipt replica.Receipt
	var account replica.Account
	err = a.write(ctx, func(tx *replica.Tx) error {
		var refusal, err error
		receipt, refusal = o.apply(tx, s)
		account, err = tx.Account(s.ID)
		return errors.Join(refusal, err)
	})
	if err != nil {
		return Payment{}, a.refusal(o, s.party(), account, err)
	}
	return Payment{
		Entry: receipt.ID, Kind: o.kind.String(), Seq: receipt.Seq, Pos: receipt.Pos, Time: entryTime(receipt.Time),
		From: s.party(), To: o.to, Amount: a.decimal(o.amount), Memo: receipt.Op.Memo, Ref: receipt.Op.Ref,
		Repeated: receipt.Repeated, Balance: a.decimal(account.Balance), Unit: a.Unit(),
	}, nil
}

func checkNote(memo, ref string) error {
	switch {
	case len(memo) > feed.MaxMemoBytes:
		return Errorf(CodeInvalid, "the memo is too long: %d bytes, and at most %d fit", len(memo), feed.MaxMemoBytes)
	case len(ref) > feed.MaxRefBytes:
		return Errorf(CodeInvalid, "the ref is too long: %d bytes, and at most %d fit", len(ref), feed.MaxRefBytes)
	case !utf8.ValidString(memo) || !utf8.ValidString(ref):
		return Errorf(CodeInvalid, "the memo and the ref must be valid UTF-8 text")
	}
	return nil
}

// refusal says why an order was not written, in the figures of the account as it stood.
func (a *App) refusal(o order, from Party, account replica.Account, err error) error {
	what := o.kind.String() + " " + a.format(o.amount)
	if o.kind == feed.Credit {
		what = "grant credit"
	}
	switch {
	case errors.Is(err, feed.ErrFunds):
		return Errorf(CodeFunds, "cannot %s: %s", what, a.describeFunds(from, account))
	case errors.Is(err, feed.ErrNotCreator):
		return Errorf(CodeNotCreator, `cannot %s: %s is not a creator of this ledger ("tally status" lists them)`, what, from.Name)
	case errors.Is(err, feed.ErrOverflow):
		return Errorf(CodeOverflow, "cannot %s: the running total would overflow its counter, which stays below 2^128 of the smallest unit", what)
	case errors.Is(err, replica.ErrRefReused):
		return Errorf(CodeRefReused, `cannot %s: %s has already used the ref "%s" with different details; `+
			`"tally log" shows that entry, and a new payment needs a new ref`, what, from.Name, o.note.Ref)
	case errors.Is(err, replica.ErrForked):
		return a.forkError(from.Name)
	}
	return err
}

func (a *App) describeFunds(from Party, account replica.Account) string {
	var b strings.Builder
	b.WriteString(from.Name + " has " + a.number(account.Balance))
	if account.Credit.Sign() > 0 {
		b.WriteString(" and a credit limit of " + a.number(account.Credit))
	}
	if account.Overdrawn() {
		b.WriteString(", a debt that must be covered first")
	} else if account.Credit.Sign() > 0 {
		b.WriteString(", so can spend " + a.number(account.Spendable()))
	}
	// The hint is a courtesy: the refusal stands if it cannot be had.
	if waiting, _, err := a.waiting(from.ID); err == nil && waiting.Sign() > 0 {
		b.WriteString(" (" + a.number(waiting) + ` more is waiting; run "tally ack` + a.asFlag(from) + `")`)
	}
	return b.String()
}

// asFlag returns what a suggested command needs in order to act as p.
func (a *App) asFlag(p Party) string {
	if first, err := a.account(""); err == nil && first.ID == p.ID {
		return ""
	}
	return " --as " + p.Who()
}
