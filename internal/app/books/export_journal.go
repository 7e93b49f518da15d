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
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// The journal's accounts. A gift is in flight from its give to its ack.
const (
	journalAccounts = "accounts:"
	journalInFlight = "in-flight"
	journalCreated  = "equity:created"
	journalBurned   = "equity:burned"
)

// journalText keeps text within its line, and out of hledger's comments and tags.
func journalText(text string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(display.Line(text), ";", ",")), " ")
}

// journalName also drops the colon, which would make a subaccount.
func journalName(name string) string { return journalText(strings.ReplaceAll(name, ":", "-")) }

func (h *history) writeJournal(ctx context.Context, w *bufio.Writer) error {
	a := h.app
	commodity := `"` + cmp.Or(journalText(strings.ReplaceAll(a.Charter().Symbol, `"`, "'")), "tokens") + `"`
	// w keeps its first error, for the Flush at the end.
	printf := func(format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }
	printf("; %s, Tally ledger %s\ndecimal-mark .\ncommodity 1000.%s %s\n\n", journalText(a.Charter().Name), a.Charter().ID(), strings.Repeat("0", a.Charter().Decimals), commodity)
	ids := slices.SortedFunc(maps.Keys(h.labels), func(x, y sign.ID) int { return strings.Compare(h.labels[x], h.labels[y]) })
	for _, id := range ids {
		printf("account %s%s  ; id:%s\n", journalAccounts, h.labels[id], id)
	}
	printf("account %s\naccount %s\naccount %s\n", journalInFlight, journalCreated, journalBurned)

	var last time.Time
	err := h.each(ctx, func(r replica.Record, amount ledger.Amount) error {
		author := h.labels[r.Author]
		from, to, what := journalAccounts+author, journalInFlight, ""
		switch r.Op.Kind {
		case feed.Create:
			from, to, what = journalCreated, from, "created by "+author
		case feed.Burn:
			to, what = journalBurned, "burned by "+author
		case feed.Give:
			what = "given by " + author + " to " + h.labels[r.Op.To]
		case feed.Ack:
			from, to, what = to, from, "accepted by "+author+" from "+h.labels[r.Op.Cites.Author]
		default:
			return nil
		}
		if r.Op.Memo != "" {
			what += " | " + journalText(r.Op.Memo)
		}
		at := exportTime(r.Time)
		if at.After(last) {
			last = at
		}
		h.rows++
		_, err := fmt.Fprintf(w, "\n%s %s  ; entry:%s\n    %s  %s %s\n    %s  -%[5]s %[6]s\n",
			at.Format(time.DateOnly), what, r.ID, to, a.Decimal(amount), commodity, from)
		return err
	})
	// The replica's own balances, as assertions for hledger to check. They
	// would be ahead of the journal if entries arrived while it was begun.
	if err != nil || h.rows == 0 || !h.settled {
		return err
	}
	printf("\n%s closing balances\n", last.Format(time.DateOnly))
	for _, account := range h.accounts {
		printf("    %s%s  0 %s = %s %[3]s\n", journalAccounts, h.labels[account.ID], commodity, a.Decimal(account.Balance))
	}
	return nil
}
