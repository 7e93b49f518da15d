package books

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/display"
	"example.com/tally/internal/payments"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// The journal's accounts. A gift is in flight until it is accepted, and then both of
// its transactions have its own date.
const (
	journalAccounts = "accounts:"
	journalInFlight = "in-flight"
	journalCreated  = "equity:created"
	journalBurned   = "equity:burned"
	journalOpening  = "equity:opening"
)

// journalText keeps text within its line, and out of hledger's comments and tags.
func journalText(text string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(display.Line(text), ";", ",")), " ")
}

// journalName also drops the colon, which would make a subaccount.
func journalName(name string) string { return journalText(strings.ReplaceAll(name, ":", "-")) }

// A journal is a history on its way to hledger. Its writer keeps the first error, for the Flush at the end.
type journal struct {
	*history
	w         *bufio.Writer
	commodity string
	last      time.Time // of any transaction
}

func (j *journal) printf(format string, args ...any) error {
	_, err := fmt.Fprintf(j.w, format, args...)
	return err
}

// amount writes hours as minutes, since no decimal holds a third of an hour.
func (j *journal) amount(a ledger.Amount) string {
	return a.Decimal(j.app.Charter().Decimals) + " " + j.commodity
}

func (j *journal) day(at time.Time) string {
	if at.After(j.last) {
		j.last = at
	}
	return at.Format(time.DateOnly)
}

func (h *history) writeJournal(ctx context.Context, w *bufio.Writer) error {
	c := h.app.Charter()
	symbol := cmp.Or(journalText(strings.ReplaceAll(c.Symbol, `"`, "'")), "tokens")
	if c.Hours {
		symbol += " minutes"
	}
	j := &journal{history: h, w: w, commodity: `"` + symbol + `"`}
	_ = j.printf("; %s, Tally ledger %s\ndecimal-mark .\ncommodity 1000.%s %s\n\n", journalText(c.Name), c.ID(), strings.Repeat("0", c.Decimals), j.commodity)
	ids := slices.SortedFunc(maps.Keys(h.labels), func(x, y sign.ID) int { return strings.Compare(h.labels[x], h.labels[y]) })
	for _, id := range ids {
		_ = j.printf("account %s%s  ; id:%s\n", journalAccounts, h.labels[id], id)
	}
	_ = j.printf("account %s\naccount %s\naccount %s\n", journalInFlight, journalCreated, journalBurned)
	if !h.from.IsZero() {
		if err := j.opening(ctx, ids); err != nil {
			return err
		}
	}
	err := h.scan(ctx, "Exporting", func(r replica.Record, moves []payments.Move) (err error) {
		if standing := h.payments.Standing(r); standing != replica.Final && spendsOrCreates(r) && h.holds(r.Time) {
			_, _, what := j.describe(payments.Move{Record: r, Payment: r})
			return j.printf("\n; %s, so in no balance: %s %s %s (entry %s)\n", standing, exportTime(r.Time).Format(time.DateOnly), j.amount(r.Op.Amount), what, r.ID)
		}
		for _, m := range moves {
			if !m.Units.IsZero() && h.holds(m.Payment.Time) {
				from, to, what := j.describe(m)
				h.rows++
				err = j.printf("\n%s %s  ; entry:%s\n    %s  %s\n    %s  -%[5]s\n", j.day(exportTime(m.Payment.Time)), what, m.ID, to, j.amount(m.Units), from)
			}
		}
		return err
	})
	// The replica's own balances, as assertions for hledger to check. They
	// would be ahead of the journal if entries arrived while it was begun.
	if err != nil || h.rows == 0 || !h.settled || !h.end.IsZero() {
		return err
	}
	_ = j.printf("\n%s closing balances\n", j.day(j.last))
	for _, account := range h.accounts {
		_ = j.printf("    %s%s  0 %s = %s\n", journalAccounts, h.labels[account.ID], j.commodity, j.amount(account.Balance))
	}
	return nil
}

// opening writes the balances on the eve of the period.
func (j *journal) opening(ctx context.Context, ids []sign.ID) error {
	s, err := j.sum(ctx, j.period, nil)
	if err != nil {
		return err
	}
	_ = j.printf("account %s\n\n%s opening balances\n", journalOpening, j.day(exportTime(j.from.AddDate(0, 0, -1).UnixMilli())))
	total := s.inFlight.opening
	for _, id := range ids {
		if opening := s.accounts[id].opening; !opening.IsZero() {
			total = total.Add(opening)
			_ = j.printf("    %s%s  %s\n", journalAccounts, j.labels[id], j.amount(opening))
		}
	}
	return j.printf("    %s  %s\n    %s  %s\n", journalInFlight, j.amount(s.inFlight.opening), journalOpening, j.amount(total.Neg()))
}

// describe returns a move's two accounts, and its words.
func (j *journal) describe(m payments.Move) (from, to, what string) {
	author := j.labels[m.Author]
	from, to = journalAccounts+author, journalInFlight
	switch m.Op.Kind {
	case feed.Create:
		from, to, what = journalCreated, from, "created by "+author
	case feed.Burn:
		to, what = journalBurned, "burned by "+author
	case feed.Give:
		what = "given by " + author + " to " + j.labels[m.Op.To]
	default:
		from, to, what = to, from, "accepted by "+author+" from "+j.labels[m.Op.Cites.Author]
	}
	if memo := m.Payment.Op.Memo; memo != "" {
		what += " | " + journalText(memo)
	}
	return from, to, what
}
