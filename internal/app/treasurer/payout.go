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
	// Wait is as for a single give.
	Wait string `json:"wait,omitempty"`
}

// PayoutResult is what a payout did, or would do.
type PayoutResult struct {
	FileResult
	From app.Party `json:"from"`
	// Balance is From's balance afterwards.
	Balance string `json:"balance"`
	// Holdup is what the last payment waits for, if it is not final.
	Holdup    *app.Holdup `json:"holdup,omitempty"`
	Witnessed bool        `json:"witnessed,omitempty"`
}

// A payoutRun checks a whole list, then pays it.
type payoutRun struct {
	*fileRun
	payer      app.Signer
	memo       string
	recipients map[string]*recipient // by their spelling in the file
	valid      []bool                // by row: it is a gift to a known recipient
	last       replica.Record        // the latest payment
}

type recipient struct {
	app.Party
	unusable string // why no row can name it
}

// party stands for the recipient in refs.
func (r *recipient) party() string { return string(r.ID[:]) }

// Payout checks a whole list and the funds for it, then pays it.
func Payout(ctx context.Context, a *app.App, req PayoutRequest) (PayoutResult, error) {
	if err := app.CheckNote(req.Memo, ""); err != nil {
		return PayoutResult{}, err
	}
	if req.MutualCredit || req.Against != "" || req.Minus != nil {
		return PayoutResult{}, app.Errorf(app.CodeInvalid, `--mutual-credit, --against and --minus are for "tally import"`)
	}
	wait, err := app.ParseWait(req.Wait)
	if err != nil {
		return PayoutResult{}, err
	}
	req.Payout = true
	f, err := readFile(ctx, a, req.FileRequest, rowref.Payout)
	if err != nil {
		return PayoutResult{}, err
	}
	defer f.close()
	p := &payoutRun{fileRun: f, memo: req.Memo, recipients: map[string]*recipient{}}
	if req.DryRun {
		p.payer.Account, err = a.Account(req.As)
	} else if p.payer, err = a.Signer(ctx, req.As); err == nil {
		defer a.LockNames()() // as in Import
	}
	if err == nil {
		err = p.check(ctx)
	}
	if err != nil {
		return PayoutResult{}, err
	}
	account, err := a.Replica().Account(p.payer.ID)
	if err != nil {
		return PayoutResult{}, err
	}
	var refusal error
	if f.res.Paid > 0 && account.Forked() {
		refusal = a.ForkError(p.payer.Name)
	} else if account.Spendable().Cmp(f.total) < 0 {
		refusal = app.Errorf(app.CodeFunds, "cannot give %s in %s: %s; nobody was paid",
			a.Format(f.total), display.Count(f.res.Paid, "row", "rows"), a.DescribeFunds(p.payer.Party(), account))
	}
	if err := f.conclude(refusal); err != nil {
		return PayoutResult{}, err
	}
	res := PayoutResult{From: p.payer.Party(), Balance: a.Decimal(account.Balance.Add(account.Ahead).Sub(f.total)), Witnessed: a.Charter().Witnessed()}
	if !req.DryRun {
		if err := p.pay(ctx); err != nil {
			return PayoutResult{}, err
		}
		if res.Holdup, err = p.settle(ctx, wait); err != nil {
			return PayoutResult{}, err
		}
	}
	res.FileResult = f.res
	res.Final = res.Holdup == nil
	return res, nil
}

// settle waits for the list's last payment, of this run or an earlier one. What is
// final makes all before it final.
func (p *payoutRun) settle(ctx context.Context, wait *time.Duration) (*app.Holdup, error) {
	if p.last.Entry == nil {
		own, err := p.app.Replica().PromisedBy(p.payer.ID)
		for _, promise := range own {
			if promise.Standing == replica.Promised && p.refs.Concerns(promise.Op.Ref) {
				p.last = promise.Record
			}
		}
		if p.last.Entry == nil {
			return nil, err
		}
	}
	outcome, err := p.app.SettleWithin(ctx, p.last, wait)
	switch {
	case outcome.Lapsed():
		err = app.Errorf(app.CodeLapsed, "the list was not paid: %s, as happens to an old backup. Run the same command again", outcome.Holdup.Message)
	case err == nil && wait != nil && !outcome.Final:
		err = app.NotFinalError("the list", *wait, outcome.Holdup)
	}
	return outcome.Holdup, err
}

// eachGift visits the rows whose recipients are known. n counts only those.
func (p *payoutRun) eachGift(ctx context.Context, visit func(i, n int, row *sheet.Row, to *recipient) error) error {
	n := -1
	return p.each(ctx, func(i int, row *sheet.Row) error {
		if !p.valid[i] {
			return nil
		}
		n++
		row.Memo = cmp.Or(row.Memo, p.memo)
		return visit(i, n, row, p.recipients[row.To])
	})
}

func (p *payoutRun) check(ctx context.Context) error {
	if err := p.resolve(ctx); err != nil {
		return err
	}
	positions, err := p.app.Replica().Feed(p.payer.ID)
	if err != nil {
		return err
	}
	paysRow, err := p.paysRow()
	if err != nil {
		return err
	}
	err = p.compare(rowref.Comparison{
		Rows: func(visit func(*sheet.Row, string, string)) error {
			return p.eachGift(ctx, func(_, _ int, row *sheet.Row, to *recipient) error {
				visit(row, "", to.party())
				return nil
			})
		},
		Ledger: func(visit func(string, func() rowref.Payment)) error {
			return p.app.VisitAt(ctx, positions, func(r replica.Record) {
				if paysRow(r) {
					visit(r.Op.Ref, func() rowref.Payment {
						return rowref.Payment{To: string(r.Op.To[:]), Amount: r.Op.Amount, Time: app.EntryTime(r.Time), Memo: r.Op.Memo}
					})
				}
			})
		},
	})
	if err != nil {
		return err
	}
	return p.eachGift(ctx, func(i, n int, row *sheet.Row, to *recipient) error {
		switch {
		case !p.isDue(n, row, to.Label()):
		case to.unusable != "":
			p.problem(row, "to", row.To, to.unusable)
		default:
			p.accept(i, row, p.payer.Party().Label(), to.Label())
			p.notePaidAgain(row, to.Label(), to.party())
		}
		return nil
	})
}

// resolve finds each row's recipient. It never makes an account.
func (p *payoutRun) resolve(ctx context.Context) error {
	names, err := p.app.Names()
	if err != nil {
		return err
	}
	roll, err := p.app.Replica().Roll()
	if err != nil {
		return err
	}
	hints := maxNameHints
	resolve := func(who string) (app.Party, error) {
		if !names.Knows(who) {
			if hints--; hints < 0 {
				return app.Party{}, app.Errorf(app.CodeUnknownName, "this is not an id, a contact or a local account")
			}
		}
		return names.Resolve(who)
	}
	isPayer := func(who string) bool {
		id, err := sign.ParseID(who)
		account, _ := names.LocalByName(who)
		return account.ID == p.payer.ID || err == nil && id == p.payer.ID
	}
	p.valid = make([]bool, p.table.Len())
	return p.each(ctx, func(i int, row *sheet.Row) error {
		to, err := resolve(row.To)
		switch {
		case row.Kind != sheet.Transfer:
			p.problem(row, "", "", `it is not a plain payment; "tally import" reads an exported history`)
		case row.From != "" && !isPayer(row.From):
			p.problem(row, "from", row.From, fmt.Sprintf("the list is paid by %s alone (--as picks the payer, and --columns from= ignores this column)", p.payer.Name))
		case err != nil:
			p.problem(row, "to", row.To, err.Error())
		default:
			if p.valid[i], p.recipients[row.To] = true, (&recipient{Party: to}); roll[to.ID].Closed {
				p.recipients[row.To].unusable = closedAccount
			} else if err := p.app.CheckPayee(to); app.CodeOf(err) == app.CodeWitnessKey {
				p.recipients[row.To].unusable = "this is a witness's key, which holds no tokens"
			} else if err != nil {
				return err
			}
		}
		return nil
	})
}

const closedAccount = `this account is closed ("tally member reopen" opens it again)`

// A gift is a row of a payout that is due.
type gift struct {
	row sheet.Row
	to  sign.ID
	ref string
}

func (p *payoutRun) pay(ctx context.Context) error {
	var window []gift
	var last replica.Receipt
	done, refs := 0, p.refs.Counter()
	write := func() error {
		app.CallerOf(ctx).Progress(app.Progress{Label: "Paying", Done: int64(done), Total: int64(p.res.Paid)})
		n := 0
		err := p.app.Write(ctx, func(tx *replica.Tx) (err error) {
			now := time.Now()
			for n = 0; n < len(window) && (n == 0 || !tx.Full()); n++ {
				g := &window[n]
				tx.SetTime(rowTime(&g.row, now))
				last, err = tx.Give(p.payer.Key, g.to, g.row.Amount, replica.Note{Memo: g.row.Memo, Ref: g.ref})
				if err := once(last, err); err != nil {
					return fmt.Errorf("row %d: %w", g.row.Number, err)
				}
			}
			return nil
		})
		if err == nil {
			done, window = done+n, window[n:]
		}
		return err
	}
	err := p.eachGift(ctx, func(i, _ int, row *sheet.Row, to *recipient) error {
		if ref := refs.Next(row, "", to.party()); p.due[i] {
			window = append(window, gift{*row, to.ID, ref})
		}
		if len(window) < windowRows {
			return nil
		}
		return write()
	})
	for err == nil && len(window) > 0 {
		err = write()
	}
	if err != nil {
		return p.stopped(done, err)
	}
	p.last = last.Record
	return nil
}
