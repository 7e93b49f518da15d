package bills

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// approvalsFile keeps the standing approvals. They are the owner's own affair, so
// they stay out of the ledger; what has been paid under them is in it.
var approvalsFile = app.ListFile[storedApproval]{Name: "approvals", IfLost: "give your standing approvals again"}

const (
	// approvalPause keeps a busy ledger from having the bills read all the time.
	approvalPause = 250 * time.Millisecond
	// approvalRest is how many times as long as a reading took must pass before the next.
	approvalRest = 9
	// approvalRetry is how soon a new month, or unlocked keys, are noticed on a quiet one.
	approvalRetry = time.Minute
)

type storedApproval struct {
	Account sign.ID       `json:"account"`
	Biller  sign.ID       `json:"biller"`
	Monthly ledger.Amount `json:"monthly"` // in the smallest unit
}

// approvalsLock is held while the file is read in order to be changed.
type approvalsLock struct{ sync.Mutex }

// An Approval lets one biller's bills be paid unasked, up to Monthly in each calendar month (UTC).
type Approval struct {
	Biller  app.Party `json:"biller"`
	Monthly string    `json:"monthly"`
	// Used is what has been paid under it this month.
	Used string `json:"used"`
}

func (b *book) approvals(now time.Time) ([]Approval, error) {
	stored, err := approvalsFile.Read(b.app.Dir())
	list := []Approval{}
	for _, x := range stored {
		if x.Account == b.id {
			list = append(list, Approval{b.names.Party(x.Biller), b.app.Decimal(x.Monthly), b.app.Decimal(b.used(x.Biller, now))})
		}
	}
	return list, err
}

// used goes by the payer's own dates, since a biller can claim any. Later months count
// too, so that setting the clock back frees nothing.
func (b *book) used(biller sign.ID, now time.Time) (sum ledger.Amount) {
	year, month, _ := now.UTC().Date()
	start := time.Date(year, month, 1, 0, 0, 0, 0, time.UTC).UnixMilli()
	for _, rec := range b.entries {
		if rec.Op.Kind == feed.Give && rec.Author == b.id && rec.Op.To == biller && rec.Time >= start && strings.HasPrefix(rec.Op.Ref, standingRef) {
			sum = sum.Add(rec.Op.Amount)
		}
	}
	return sum
}

// approved returns the due bills that the standing approvals have room for.
func (b *book) approved(bills []*bill) ([]*bill, error) {
	stored, err := approvalsFile.Read(b.app.Dir())
	room := map[sign.ID]ledger.Amount{}
	for _, x := range stored {
		// An approval is for one key, and does not pass to a successor.
		if x.Account == b.id && b.roll.Latest(x.Biller) == x.Biller {
			room[x.Biller] = x.Monthly.Sub(b.used(x.Biller, time.Now()))
		}
	}
	return slices.DeleteFunc(b.due(bills), func(x *bill) bool {
		left := room[x.Author].Sub(x.owed())
		if left.Sign() >= 0 {
			room[x.Author] = left
		}
		return left.Sign() < 0
	}), err
}

// ApproveBillerRequest sets a standing approval. An Amount of 0 ends it.
type ApproveBillerRequest struct {
	As     string `json:"as"`
	Biller string `json:"biller"`
	Amount string `json:"amount"`
}

// Approved is a standing approval as it was set, and what it has paid at once.
type Approved struct {
	Biller  app.Party `json:"biller"`
	Monthly string    `json:"monthly"`
	Settled
}

// Approve sets or ends a local account's standing approval for one biller, and pays
// what that covers already.
func Approve(ctx context.Context, a *app.App, req ApproveBillerRequest) (Approved, error) {
	if err := a.NeedRoll("approve bills"); err != nil {
		return Approved{}, err
	}
	monthly, err := a.Unit().Parse(req.Amount)
	if err != nil {
		return Approved{}, err
	}
	biller, err := a.Resolve(req.Biller)
	if err != nil {
		return Approved{}, err
	}
	s, err := a.Signer(ctx, req.As) // to approve is to spend, so it takes the key
	if err == nil && !monthly.IsZero() {
		err = a.ClosedError(s.ID, biller.ID)
	}
	if err == nil {
		err = storeApproval(a, storedApproval{s.ID, biller.ID, monthly})
	}
	if err != nil {
		return Approved{}, err
	}
	settled, err := settle(ctx, a, req.As, standingRef, (*book).approved)
	return Approved{biller, a.Decimal(monthly), settled}, err
}

func storeApproval(a *app.App, next storedApproval) error {
	lock := app.Kept[approvalsLock](a)
	lock.Lock()
	defer lock.Unlock()
	stored, err := approvalsFile.Read(a.Dir())
	if err != nil {
		return err
	}
	stored = slices.DeleteFunc(stored, func(x storedApproval) bool { return x.Account == next.Account && x.Biller == next.Biller })
	if !next.Monthly.IsZero() {
		stored = append(stored, next)
	}
	return approvalsFile.Write(a.Dir(), stored)
}

// PayApprovedRequest pays what the directory's standing approvals cover.
type PayApprovedRequest struct{}

// PaidApproved has a result for each account that had such bills.
type PaidApproved struct {
	Accounts []Settled `json:"accounts"`
}

// PayApproved asks for the passphrase only if there is something to pay. One account's
// refusal is in its result, and does not stop the others.
func PayApproved(ctx context.Context, a *app.App, _ PayApprovedRequest) (PaidApproved, error) {
	res := PaidApproved{Accounts: []Settled{}}
	stored, err := approvalsFile.Read(a.Dir())
	if err != nil {
		return res, err
	}
	for i, x := range stored {
		if slices.ContainsFunc(stored[:i], func(y storedApproval) bool { return y.Account == x.Account }) {
			continue
		}
		b, err := readBook(ctx, a, x.Account)
		var bills []*bill
		if err == nil {
			bills, err = b.bills()
		}
		if err == nil {
			bills, err = b.approved(bills)
		}
		if err != nil {
			return res, err
		} else if len(bills) == 0 {
			continue
		}
		settled, err := settle(ctx, a, x.Account.String(), standingRef, (*book).approved)
		if err != nil {
			settled = Settled{Account: b.names.Party(x.Account), Refusal: &app.Error{Code: app.CodeOf(err), Message: app.Explain(err).Error()}, Unit: a.Unit()}
		}
		res.Accounts = append(res.Accounts, settled)
	}
	return res, nil
}

// HasApprovals reports whether PayApproved could have anything to do in dir.
func HasApprovals(dir string) bool {
	stored, err := approvalsFile.Read(dir)
	return err != nil || len(stored) > 0
}

// KeepApproved pays bills under the standing approvals as they arrive, until the context ends.
func KeepApproved(ctx context.Context, a *app.App, log *slog.Logger) {
	reported := map[sign.ID]string{}
	report := func(id sign.ID, err error) {
		if reported[id] != err.Error() && ctx.Err() == nil {
			reported[id] = err.Error()
			log.Warn("approved bills left unpaid", "account", id, "code", app.CodeOf(err), "reason", err)
		}
	}
	for ctx.Err() == nil && a.Charter().Witnessed() {
		seen, began := a.Entries(), time.Now()
		res, err := PayApproved(ctx, a, PayApprovedRequest{})
		if err != nil {
			report(sign.ID{}, err)
		}
		for _, settled := range res.Accounts {
			for _, x := range settled.Bills {
				log.Info("bill paid", "account", settled.Account.ID, "to", x.From.ID, "amount", x.Amount, "bill", x.Entry)
			}
			if settled.Refusal != nil {
				report(settled.Account.ID, settled.Refusal)
			}
		}
		rested := time.Now().Add(min(approvalRest*time.Since(began), approvalRetry))
		wait, cancel := context.WithTimeout(ctx, approvalRetry)
		_, err = a.Replica().Wait(wait, seen)
		if cancel(); errors.Is(err, replica.ErrClosed) {
			return
		}
		select {
		case <-ctx.Done():
		case <-time.After(max(approvalPause, time.Until(rested))):
		}
	}
}
