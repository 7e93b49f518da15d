package treasurer

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/internal/rowref"
	"example.com/tally/internal/sheet"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// PayoutRequest pays a list from the account As to ids, contacts and local accounts.
type PayoutRequest struct {
	FileRequest
	// Memo is for the rows that have none.
	Memo string `json:"memo"`
}

// PayoutResult is what a payout did, or would do.
type PayoutResult struct {
	FileResult
	From app.Party `json:"from"`
	// Balance is From's balance afterwards.
	Balance string `json:"balance"`
}

// A gift is a row of a payout whose recipient is known.
type gift struct {
	row *sheet.Row
	to  app.Party
	ref string
}

// Payout checks a whole list and the funds for it, then pays it.
func Payout(ctx context.Context, a *app.App, req PayoutRequest) (PayoutResult, error) {
	if err := app.CheckNote(req.Memo, ""); err != nil {
		return PayoutResult{}, err
	}
	f, err := readFile(a, req.FileRequest, rowref.Payout)
	if err != nil {
		return PayoutResult{}, err
	}
	var payer app.Signer
	if req.DryRun {
		payer.Account, err = a.Account(req.As)
	} else if payer, err = a.Signer(ctx, req.As); err == nil {
		defer a.LockNames()() // as in Import
	}
	if err != nil {
		return PayoutResult{}, err
	}
	gifts, err := f.resolveGifts(payer.Party(), req.Memo)
	if err != nil {
		return PayoutResult{}, err
	}
	if gifts, err = f.dueGifts(ctx, payer.Party(), gifts); err != nil {
		return PayoutResult{}, err
	}
	account, err := a.Replica().Account(payer.ID)
	if err != nil {
		return PayoutResult{}, err
	}
	var refusal error
	if len(gifts) > 0 && account.Forked() {
		refusal = a.ForkError(payer.Name)
	} else if account.Spendable().Cmp(f.total) < 0 {
		refusal = app.Errorf(app.CodeFunds, "cannot give %s in %s: %s; nobody was paid",
			a.Format(f.total), display.Count(len(gifts), "row", "rows"), a.DescribeFunds(payer.Party(), account))
	}
	if err := f.conclude(refusal); err != nil {
		return PayoutResult{}, err
	}
	if !req.DryRun {
		if err := f.payGifts(ctx, payer, gifts); err != nil {
			return PayoutResult{}, err
		}
	}
	return PayoutResult{FileResult: f.res, From: payer.Party(), Balance: a.Decimal(account.Balance.Sub(f.total))}, nil
}

// resolveGifts finds each row's recipient. It never makes an account.
func (f *fileRun) resolveGifts(payer app.Party, memo string) ([]gift, error) {
	n, err := f.app.Names()
	if err != nil {
		return nil, err
	}
	hints := maxNameHints
	resolve := func(who string) (app.Party, error) {
		if !n.Knows(who) {
			if hints--; hints < 0 {
				return app.Party{}, app.Errorf(app.CodeUnknownName, "this is not an id, a contact or a local account")
			}
		}
		return n.Resolve(who)
	}
	isPayer := func(who string) bool {
		id, err := sign.ParseID(who)
		account, _ := n.LocalByName(who)
		return account.ID == payer.ID || err == nil && id == payer.ID
	}
	var gifts []gift
	for i := range f.table.Rows {
		row := &f.table.Rows[i]
		row.Memo = cmp.Or(row.Memo, memo)
		to, err := resolve(row.To)
		switch {
		case row.Kind != sheet.Transfer:
			f.problem(row, "", "", `it is not a plain payment; "tally import" reads an exported history`)
		case row.From != "" && !isPayer(row.From):
			f.problem(row, "from", row.From, fmt.Sprintf("the list is paid by %s alone (--as picks the payer, and --columns from= ignores this column)", payer.Name))
		case err != nil:
			f.problem(row, "to", row.To, err.Error())
		default:
			gifts = append(gifts, gift{row: row, to: to})
			f.refs.Add(row, "", string(to.ID[:]))
		}
	}
	return gifts, nil
}

// dueGifts drops the rows that the payer has paid before.
func (f *fileRun) dueGifts(ctx context.Context, payer app.Party, gifts []gift) ([]gift, error) {
	positions, err := f.app.Replica().Feed(payer.ID)
	if err != nil {
		return nil, err
	}
	err = f.app.VisitAt(ctx, positions, func(r replica.Record) {
		if f.refs.Concerns(r.Op.Ref) {
			f.refs.Earlier(r.Op.Ref)
		}
	})
	if err != nil {
		return nil, err
	}
	var statuses []rowref.Status
	statuses, f.suspect = f.refs.Match()
	due := gifts[:0]
	for i, g := range gifts {
		if g.ref = f.refs.Ref(i); f.due(g.row, statuses[i]) {
			f.accept(g.row, payer.Label(), g.to.Label())
			due = append(due, g)
		}
	}
	return due, nil
}

func (f *fileRun) payGifts(ctx context.Context, payer app.Signer, gifts []gift) error {
	progress := app.CallerOf(ctx).Progress
	for done := 0; done < len(gifts); {
		progress(app.Progress{Label: "Paying", Done: int64(done), Total: int64(len(gifts))})
		next := done
		err := f.app.Write(ctx, func(tx *replica.Tx) error {
			now := time.Now()
			for next = done; next < len(gifts) && !tx.Full(); next++ {
				g := gifts[next]
				tx.SetTime(rowTime(g.row, now))
				if err := once(tx.Give(payer.Key, g.to.ID, g.row.Amount, replica.Note{Memo: g.row.Memo, Ref: g.ref})); err != nil {
					return fmt.Errorf("row %d: %w", g.row.Number, err)
				}
			}
			return nil
		})
		if err != nil {
			return f.stopped(done, err)
		}
		done = next
	}
	return nil
}
