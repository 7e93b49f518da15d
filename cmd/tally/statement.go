package main

import (
	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
)

func init() { register(groupRead, statementCommand) }

func statementCommand(c *cli) *cobra.Command {
	var req books.StatementRequest
	var asCSV bool
	cmd := &cobra.Command{
		Use:   "statement [WHO]",
		Short: "Show an account's movements and running balance",
		Long: `Show an account's opening balance, each movement, its closing balance, and what is
still unacknowledged, promised or has lapsed. A gift received is listed once it is
acknowledged, under the date on which it was given. Days and times are in UTC.`,
		Example:           "  tally statement\n  tally statement bob --from 2024-01-01 --to 2024-03-31\n  tally statement --csv > statement.csv",
		Args:              exactly("[WHO]"),
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			req.As, req.Who = c.as, optional(args, 0)
			return runOrCSV(cmd, c, books.Statement, req, c.printStatement, asCSV, books.StatementResult.WriteCSV)
		},
	}
	periodFlags(cmd, &req.From, &req.To)
	cmd.Flags().BoolVar(&asCSV, "csv", false, "print CSV, for a spreadsheet")
	return cmd
}

func (c *cli) printStatement(s books.StatementResult) {
	c.printf("Statement of %s (%s)\n\n", s.Account.Label(), s.Account.ID)
	t := c.table("TIME (UTC)", "WHAT", ">"+s.Symbol, ">BALANCE", "MEMO", "PAYMENT")
	t.Row(s.From, "opening balance", "", s.Number(s.Opening))
	for _, m := range s.Movements {
		payment := ""
		if m.Kind == "ack" || m.Refunded != "" { // those that a refund can name, or does
			payment = m.Payment.Short()
		}
		t.Row(m.Time.Format(timeLayout), describeLine(s, m), s.Number(m.Amount), s.Number(m.Balance), m.Memo, payment)
	}
	t.Row(s.To, "closing balance", "", s.Number(s.Closing))
	c.flush(t)
	if s.Successor != nil {
		c.printf("\nThis account has been replaced. The statement goes on as that of %s (%s).\n", s.Successor.Label(), s.Successor.ID)
	}
	if len(s.Waiting) > 0 {
		c.printf("\nGiven to this account and still unacknowledged, so not in its balance:\n")
		t = c.table("TIME (UTC)", "FROM", ">"+s.Symbol, "MEMO", "PAYMENT")
		for _, p := range s.Waiting {
			t.Row(p.Time.Format(timeLayout), p.From.Label(), s.Number(p.Amount), p.Memo, p.Entry.Short())
		}
		c.flush(t)
	}
	c.printUnsettledLines(s, "Promised and not yet final, so not in its balance:", s.Promised)
	c.printUnsettledLines(s, "Lapsed, so not made:", s.Lapsed)
}

func describeLine(s books.StatementResult, m books.StatementLine) string {
	if m.Kind == books.KindReplaced {
		return "left in the replaced account " + m.Account.ID.Short()
	}
	what := map[string]string{"create": "created", "burn": "burned", "give": "to ", "ack": "from "}[m.Kind]
	if m.Counterparty != nil {
		what += m.Counterparty.Label()
	}
	switch {
	case m.Carried:
		what += " (carried over)"
	case m.RefundOf != nil:
		what += " (refund of " + m.RefundOf.Short() + ")"
	case m.Bill != nil:
		what += " (pays bill " + m.Bill.Short() + ")"
	}
	if m.Refunded != "" {
		what += " (" + s.Number(m.Refunded) + " refunded)"
	}
	if m.Unacknowledged {
		what += " (unacknowledged)"
	}
	if m.Absorbed != "" {
		what += " (" + s.Number(m.Absorbed) + " absorbed by a fork)"
	}
	return what
}

func (c *cli) printUnsettledLines(s books.StatementResult, heading string, lines []books.UnsettledLine) {
	if len(lines) == 0 {
		return
	}
	c.printf("\n%s\n", heading)
	t := c.table("TIME (UTC)", "WHAT", ">"+s.Symbol, "MEMO", "ENTRY")
	for _, u := range lines {
		what := describeLine(s, books.StatementLine{Kind: u.Kind, Counterparty: u.Counterparty})
		if u.Kind == "ack" {
			what = "accepting " + what
		} else if u.Kind == "give" && app.Value(u.Amount).Sign() > 0 {
			what = "from " + u.Counterparty.Label()
		}
		t.Row(u.Time.Format(timeLayout), what, s.Number(u.Amount), u.Memo, u.Entry.Short())
	}
	c.flush(t)
}
