package books

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/payments"
	"example.com/tally/internal/spelling"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// maxQuietMonths is the longest run of months without trade that a report spells out.
// An entry can claim any year.
const maxQuietMonths = 24

// ReportRequest asks for the figures of a period. Its Page picks the accounts
// that are listed; the totals are of all.
type ReportRequest struct {
	// From and To are the first and last day, as 2024-01-31, in UTC. Either may be empty.
	From string `json:"from"`
	To   string `json:"to"`
	app.Page
}

// Figures obey Opening + Received − Spent = Closing. What is created counts as
// received, and what is burned as spent.
type Figures struct {
	Opening  string `json:"opening"`
	Received string `json:"received"`
	Spent    string `json:"spent"`
	Closing  string `json:"closing"`
}

// A ReportRow is one account's figures.
type ReportRow struct {
	app.Party
	Figures
	// Active means that it paid or was paid in the period.
	Active bool `json:"active"`
}

// Trade sums up the payments from one account to another, accepted or not. The
// carrying over of a balance is none.
type Trade struct {
	Turnover string `json:"turnover"`
	Payments int    `json:"payments"`
	// Active counts who paid or was paid. An account and its successor are one.
	Active int `json:"active"`
}

// A Month is the trade of one month, such as "2024-01".
type Month struct {
	Month string `json:"month"`
	Trade
}

// ReportResult is a period in final figures. A payment counts on its own date for
// both parties, for the receiver once it is accepted.
type ReportResult struct {
	Name string `json:"name"`
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	// Accounts are by name, the closed ones last. Listed counts those on all pages.
	Accounts []ReportRow `json:"accounts"`
	Listed   int         `json:"listed"`
	// Total is Open plus Closed, the sums over those two kinds of account.
	Total  Figures `json:"total"`
	Open   Figures `json:"open"`
	Closed Figures `json:"closed"`
	// Created and Burned are the period's.
	Created string `json:"created"`
	Burned  string `json:"burned"`
	// InFlight was given by the period's end, and is not accepted yet.
	InFlight string `json:"in_flight"`
	// Promised sums the period's gives that are not final. They are in no other figure.
	Promised string `json:"promised"`
	Trade
	Months []Month `json:"months"`
	app.Unit
}

type figures struct{ opening, received, spent ledger.Amount }

func (f figures) closing() ledger.Amount { return f.opening.Add(f.received).Sub(f.spent) }

func (f figures) plus(g figures) figures {
	return figures{f.opening.Add(g.opening), f.received.Add(g.received), f.spent.Add(g.spent)}
}

func (f figures) describe(a *app.App) Figures {
	return Figures{a.Decimal(f.opening), a.Decimal(f.received), a.Decimal(f.spent), a.Decimal(f.closing())}
}

// sums are the moves up to a period's end, added up.
type sums struct {
	period
	accounts                  map[sign.ID]figures
	inFlight                  figures
	created, burned, promised ledger.Amount
}

func (s *sums) add(m payments.Move) {
	if s.after(m.Payment.Time) {
		return
	}
	early := s.before(m.Payment.Time)
	book := func(f figures, change ledger.Amount) figures {
		switch {
		case early:
			f.opening = f.opening.Add(change)
		case change.Sign() > 0:
			f.received = f.received.Add(change)
		default:
			f.spent = f.spent.Sub(change)
		}
		return f
	}
	switch s.accounts[m.Author] = book(s.accounts[m.Author], m.Change()); {
	case m.Payment.Op.Kind == feed.Give:
		s.inFlight = book(s.inFlight, m.Change().Neg())
	case early:
	case m.Op.Kind == feed.Create:
		s.created = s.created.Add(m.Units)
	default:
		s.burned = s.burned.Add(m.Units)
	}
}

// sum reads the whole log, and shows each move to also, if that is not nil.
func (r *reading) sum(ctx context.Context, p period, also func(payments.Move) error) (*sums, error) {
	s := &sums{period: p, accounts: map[sign.ID]figures{}}
	return s, r.scan(ctx, "Reading", func(rec replica.Record, moves []payments.Move) error {
		if rec.Op.Kind == feed.Give && p.holds(rec.Time) && r.payments.Standing(rec) == replica.Promised {
			s.promised = s.promised.Add(rec.Op.Amount)
		}
		for _, m := range moves {
			if s.add(m); also != nil {
				if err := also(m); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

type trade struct {
	turnover ledger.Amount
	payments int
	active   map[sign.ID]bool
}

func (t trade) plus(give payments.Move) trade {
	if t.active == nil {
		t.active = map[sign.ID]bool{}
	}
	t.active[give.Author], t.active[give.Op.To] = true, true
	return trade{t.turnover.Add(give.Units), t.payments + 1, t.active}
}

func (t trade) describe(a *app.App, roll *app.Roll) Trade {
	members := map[sign.ID]bool{}
	for id := range t.active {
		members[roll.Latest(id)] = true
	}
	return Trade{a.Decimal(t.turnover), t.payments, len(members)}
}

// Report reads the whole log.
func Report(ctx context.Context, a *app.App, req ReportRequest) (ReportResult, error) {
	p, err := parsePeriod(req.From, req.To)
	if err != nil {
		return ReportResult{}, err
	}
	r, err := read(ctx, a)
	if err != nil {
		return ReportResult{}, err
	}
	var all trade
	months := map[int]trade{} // by their number since the year 0
	s, err := r.sum(ctx, p, func(m payments.Move) error {
		if m.Op.Kind != feed.Give || m.Op.To == m.Author || m.Units.IsZero() || !p.holds(m.Time) {
			return nil
		}
		carried, err := r.carries(m.Record)
		if !carried {
			year, month, _ := exportTime(m.Time).Date()
			all, months[year*12+int(month)-1] = all.plus(m), months[year*12+int(month)-1].plus(m)
		}
		return err
	})
	if err != nil {
		return ReportResult{}, err
	}
	roll, err := a.Roll()
	if err != nil {
		return ReportResult{}, err
	}
	res := ReportResult{
		Name: a.Charter().Name, From: req.From, To: req.To, Unit: a.Unit(),
		Created: a.Decimal(s.created), Burned: a.Decimal(s.burned), InFlight: a.Decimal(s.inFlight.closing()), Promised: a.Decimal(s.promised),
		Trade: all.describe(a, roll), Months: describeMonths(a, roll, months),
	}
	rows, sums := []ReportRow{}, map[bool]figures{} // by whether the account is closed
	for account, err := range a.Replica().Accounts() {
		if err != nil {
			return ReportResult{}, err
		}
		party, f := r.names.PartyOf(account), s.accounts[account.ID]
		rows, sums[party.Closed] = append(rows, ReportRow{party, f.describe(a), all.active[account.ID]}), sums[party.Closed].plus(f)
	}
	res.Open, res.Closed, res.Total = sums[false].describe(a), sums[true].describe(a), sums[false].plus(sums[true]).describe(a)
	sortRows(rows)
	res.Accounts, res.Listed = app.PageOf(rows, req.Page, func(row ReportRow) app.Party { return row.Party })
	return res, nil
}

func sortRows(rows []ReportRow) {
	last := func(yes bool) string { return map[bool]string{false: "0", true: "1"}[yes] }
	keys := make(map[sign.ID]string, len(rows))
	for _, row := range rows {
		keys[row.ID] = last(row.Closed) + last(row.Name == "" || row.SelfDeclared) + spelling.Plain(row.Name)
	}
	slices.SortFunc(rows, func(a, b ReportRow) int { return cmp.Or(strings.Compare(keys[a.ID], keys[b.ID]), a.ID.Compare(b.ID)) })
}

func describeMonths(a *app.App, roll *app.Roll, months map[int]trade) []Month {
	list, next := []Month{}, 0
	for _, number := range slices.Sorted(maps.Keys(months)) {
		if number-next > maxQuietMonths {
			next = number
		}
		for ; next <= number; next++ {
			first := time.Date(0, time.Month(next+1), 1, 0, 0, 0, 0, time.UTC)
			list = append(list, Month{first.Format("2006-01"), months[next].describe(a, roll)})
		}
	}
	return list
}
