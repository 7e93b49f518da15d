package web

import (
	"slices"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/web/picture"
	"example.com/tally/sign"
)

type homePage struct {
	activity
	Due bills.BillsResult
}

func (s *Wallet) home(v *visit) error {
	if v.Account == nil {
		return v.show("reader", nil)
	}
	res, err := s.activity(v, chartLines)
	if err != nil {
		return err
	}
	due, err := s.dueBills(v)
	if err != nil {
		return err
	}
	return v.show("home", homePage{res, due})
}

// activity is what waits for an account, and what has lately moved its balance. Its lists are newest first.
type activity struct {
	Own     owner.BalanceResult
	Waiting listing[sender]
	// Safe counts the senders whose payments "Accept all" would take.
	Safe     int
	Promised []app.Promise
	Recent   []books.StatementLine
	Chart    *picture.Chart
}

// A sender's payments are listed one by one, and accepted together.
type sender struct {
	app.Incoming
	// Payments are those on this page, of Count.
	Payments []app.Incoming
	Count    int
}

func (s *Wallet) activity(v *visit, lines int) (res activity, err error) {
	if res.Own, err = owner.Balance(v.ctx, s.app, owner.BalanceRequest{As: v.As}); err != nil {
		return res, err
	}
	pending, err := owner.Pending(v.ctx, s.app, owner.PendingRequest{As: v.As})
	if err != nil {
		return res, err
	}
	statement, err := books.Statement(v.ctx, s.app, books.StatementRequest{As: v.As, Limit: lines})
	if err != nil {
		return res, err
	}
	for _, in := range pending.Pending {
		if in.Risk() == "" {
			res.Safe++
		}
	}
	res.Chart = picture.Balance(statement)
	res.Waiting, res.Promised, res.Recent = bySender(v, pending), newestFirst(pending.Promised), head(newestFirst(statement.Movements), recentRows)
	return res, nil
}

func newestFirst[T any](list []T) []T {
	slices.Reverse(list)
	return list
}

// bySender pages by payments, so that one sender's hundred fill no more of a page than anyone's.
func bySender(v *visit, pending owner.PendingResult) (page listing[sender]) {
	each := map[sign.ID][]app.Incoming{}
	var senders []sign.ID
	for _, in := range slices.Backward(pending.Payments) {
		if each[in.From.ID] == nil {
			senders = append(senders, in.From.ID)
		}
		each[in.From.ID] = append(each[in.From.ID], in)
	}
	var all []app.Incoming
	for _, id := range senders {
		all = append(all, each[id]...)
	}
	shown := paged(v, all, waitingRows)
	page.Pager = shown.Pager
	for _, in := range shown.Rows {
		if n := len(page.Rows); n == 0 || page.Rows[n-1].From.ID != in.From.ID {
			total := slices.IndexFunc(pending.Pending, func(p app.Incoming) bool { return p.From.ID == in.From.ID })
			page.Rows = append(page.Rows, sender{Incoming: pending.Pending[total], Count: len(each[in.From.ID])})
		}
		last := &page.Rows[len(page.Rows)-1]
		last.Payments = append(last.Payments, in)
	}
	return page
}

// An arrival is a payment that a seller is watching for.
type arrival struct {
	app.Incoming
	Final bool
}

// arrivals returns the payments that were made to the account just now, in any state, oldest first.
func (a activity) arrivals() (list []arrival) {
	for _, m := range a.Recent {
		if m.Kind == "ack" && m.Payment != nil {
			list = append(list, arrival{app.Incoming{Entry: *m.Payment, From: *m.Counterparty, Amount: m.Amount, Time: m.Time}, true})
		}
	}
	for _, from := range a.Waiting.Rows {
		for _, in := range from.Payments {
			list = append(list, arrival{in, true})
		}
	}
	for _, p := range a.Promised {
		list = append(list, arrival{app.Incoming{Entry: p.Entry, From: p.From, Amount: p.Amount, Time: p.Time}, false})
	}
	slices.SortFunc(list, func(x, y arrival) int { return x.Time.Compare(y.Time) })
	return slices.DeleteFunc(list, func(in arrival) bool { return time.Since(in.Time).Abs() > arrivalShownFor })
}

func (s *Wallet) accept(v *visit) error {
	from := v.field("from")
	res, err := owner.Ack(v.ctx, s.app, owner.AckRequest{As: v.As, From: from, Force: from != "" && v.field("force") != ""})
	switch {
	case err != nil:
		return s.home(v.refused(err))
	case len(res.Acked) == 0:
		return v.redirect("/", "done", "nothing")
	}
	return v.settled(res.Outcome, "/", "done", "accepted")
}

func (s *Wallet) cancel(v *visit) error {
	if v.field("entry") == "" { // the use case would pick one
		return notFound(v)
	}
	res, err := owner.Cancel(v.ctx, s.app, owner.CancelRequest{As: v.As, Entry: v.field("entry")})
	if err != nil {
		return s.home(v.refused(err))
	}
	return v.settled(res.Outcome, "/", "done", "cancelled")
}
