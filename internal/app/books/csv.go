package books

import (
	"io"
	"slices"
	"strconv"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
)

// NameCell returns a party's name for a spreadsheet.
func NameCell(p app.Party) string {
	if p.SelfDeclared {
		return display.Cell(p.Name + " (self-declared)")
	}
	return display.Cell(p.Name)
}

func partyCells(p *app.Party) (name, id string) {
	if p == nil {
		return "", ""
	}
	return NameCell(*p), p.ID.String()
}

func idCell(id *feed.ID) string {
	if id == nil {
		return ""
	}
	return id.String()
}

// writeRows fills each row up to the width of the first.
func writeRows(w io.Writer, rows [][]string) error {
	for i, row := range rows {
		rows[i] = append(row, make([]string, len(rows[0])-len(row))...)
	}
	return display.NewCSV(w).WriteAll(rows)
}

// WriteCSV keeps what is pending, promised or lapsed out of the amount column, so that it adds up.
func (s StatementResult) WriteCSV(w io.Writer) error {
	rows := [][]string{
		{
			"time", "kind", "counterparty", "counterparty_id", "memo", "amount", "balance", "unacknowledged", "entry",
			"payment", "refund_of", "bill", "not_final",
		},
		{s.From, "opening", "", "", "", "", s.Opening},
	}
	for _, m := range s.Movements {
		name, id := partyCells(m.Counterparty)
		unacknowledged := ""
		if m.Unacknowledged {
			unacknowledged = m.Amount
		}
		rows = append(rows, []string{
			m.Time.Format(time.RFC3339), m.Kind, name, id, display.Cell(m.Memo), m.Amount, m.Balance, unacknowledged, m.Entry.String(),
			idCell(m.Payment), idCell(m.RefundOf), idCell(m.Bill),
		})
	}
	rows = append(rows, []string{s.To, "closing", "", "", "", "", s.Closing})
	for _, p := range s.Waiting {
		rows = append(rows, []string{p.Time.Format(time.RFC3339), "pending", NameCell(p.From), p.From.ID.String(), display.Cell(p.Memo), "", "", p.Amount, p.Entry.String()})
	}
	unsettled := func(kind string, lines []UnsettledLine) {
		for _, u := range lines {
			name, id := partyCells(u.Counterparty)
			rows = append(rows, []string{u.Time.Format(time.RFC3339), kind, name, id, display.Cell(u.Memo), "", "", "", u.Entry.String(), "", "", "", u.Amount})
		}
	}
	unsettled("promised", s.Promised)
	unsettled("lapsed", s.Lapsed)
	return writeRows(w, rows)
}

// WriteCSV writes one table, whose first column says what each row is.
func (r ReportResult) WriteCSV(w io.Writer) error {
	rows := [][]string{{"kind", "id", "name", "opening", "received", "spent", "closing", "active", "turnover", "payments"}}
	add := func(kind, id, name string, f Figures, more ...string) {
		rows = append(rows, slices.Concat([]string{kind, id, name, f.Opening, f.Received, f.Spent, f.Closing}, more))
	}
	trade := func(t Trade) []string { return []string{strconv.Itoa(t.Active), t.Turnover, strconv.Itoa(t.Payments)} }
	for _, row := range r.Accounts {
		kind, active := "account", "0"
		if row.Closed {
			kind = "closed account"
		}
		if row.Active {
			active = "1"
		}
		add(kind, row.ID.String(), NameCell(row.Party), row.Figures, active)
	}
	add("open accounts", "", "", r.Open)
	add("closed accounts", "", "", r.Closed)
	add("total", "", "", r.Total, trade(r.Trade)...)
	add("in flight", "", "", Figures{Closing: r.InFlight})
	for _, m := range r.Months {
		add("month", "", m.Month, Figures{}, trade(m.Trade)...)
	}
	return writeRows(w, rows)
}

// WriteBalancesCSV writes what Balances returned. For a past day, at, it leaves
// out the columns that tell of the present.
func WriteBalancesCSV(w io.Writer, res app.Balances, at string) error {
	rows := [][]string{{"id", "name", "balance", "credit", "spendable", "self_declared", "forked", "overdrawn", "closed"}}
	for _, b := range res.Accounts {
		rows = append(rows, []string{
			b.ID.String(), display.Cell(b.Name), b.Balance, b.Credit, b.Spendable,
			strconv.FormatBool(b.SelfDeclared), strconv.FormatBool(b.Forked), strconv.FormatBool(b.Overdrawn), strconv.FormatBool(b.Closed),
		})
	}
	for i := 0; at != "" && i < len(rows); i++ {
		rows[i] = append(rows[i][:3], rows[i][5])
	}
	return writeRows(w, rows)
}
