package main

import (
	"time"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app/books"
	"example.com/tally/internal/display"
)

func init() { register(groupRead, statementCommand) }

func statementCommand(c *cli) *cobra.Command {
	var req books.StatementRequest
	var asCSV bool
	cmd := &cobra.Command{
		Use:   "statement [WHO]",
		Short: "Show an account's movements and running balance",
		Long: `Show an account's opening balance, each movement, its closing balance, and the gifts
that are still unacknowledged. A gift received counts from the time it was
acknowledged. Days and times are in UTC.`,
		Example:           "  tally statement\n  tally statement bob --from 2024-01-01 --to 2024-03-31\n  tally statement --csv > statement.csv",
		Args:              exactly("[WHO]"),
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			if asCSV && c.json {
				return usagef("choose one of --csv and --json")
			}
			req.As, req.Who = c.as, optional(args, 0)
			if asCSV {
				return run(cmd, c, books.Statement, req, c.printStatementCSV)
			}
			return run(cmd, c, books.Statement, req, c.printStatement)
		},
	}
	cmd.Flags().StringVar(&req.From, "from", "", "the first `day`, as 2024-01-31")
	cmd.Flags().StringVar(&req.To, "to", "", "the last `day`, which is included")
	cmd.Flags().BoolVar(&asCSV, "csv", false, "print CSV, for a spreadsheet")
	return cmd
}

func (c *cli) printStatement(s books.StatementResult) {
	c.printf("Statement of %s (%s)\n\n", s.Account.Label(), s.Account.ID)
	t := c.table("TIME (UTC)", "WHAT", ">"+s.Symbol, ">BALANCE", "MEMO")
	t.Row(s.From, "opening balance", "", s.Number(s.Opening))
	for _, m := range s.Movements {
		what := map[string]string{"create": "created", "burn": "burned", "give": "to ", "ack": "from "}[m.Kind]
		if m.Counterparty != nil {
			what += m.Counterparty.Label()
		}
		if m.Unacknowledged {
			what += " (unacknowledged)"
		}
		if m.Absorbed != "" {
			what += " (" + s.Number(m.Absorbed) + " absorbed by a fork)"
		}
		t.Row(m.Time.Format(timeLayout), what, s.Number(m.Amount), s.Number(m.Balance), m.Memo)
	}
	t.Row(s.To, "closing balance", "", s.Number(s.Closing))
	c.flush(t)
	if len(s.Pending) == 0 {
		return
	}
	c.printf("\nGiven to this account and still unacknowledged, so not in its balance:\n")
	t = c.table("TIME (UTC)", "FROM", ">"+s.Symbol, "LAST MEMO")
	for _, p := range s.Pending {
		t.Row(p.Time.Format(timeLayout), p.From.Label(), s.Number(p.Amount), p.Memo)
	}
	c.flush(t)
}

// printStatementCSV keeps what is pending out of the amount column, so that it adds up.
func (c *cli) printStatementCSV(s books.StatementResult) {
	rows := [][]string{
		{"time", "kind", "counterparty", "counterparty_id", "memo", "amount", "balance", "unacknowledged", "entry"},
		{s.From, "opening", "", "", "", "", s.Opening, "", ""},
	}
	for _, m := range s.Movements {
		name, id, unacknowledged := "", "", ""
		if p := m.Counterparty; p != nil {
			name, id = nameCell(*p), p.ID.String()
		}
		if m.Unacknowledged {
			unacknowledged = m.Amount
		}
		rows = append(rows, []string{m.Time.Format(time.RFC3339), m.Kind, name, id, display.Cell(m.Memo), m.Amount, m.Balance, unacknowledged, m.Entry.String()})
	}
	rows = append(rows, []string{s.To, "closing", "", "", "", "", s.Closing, "", ""})
	for _, p := range s.Pending {
		rows = append(rows, []string{p.Time.Format(time.RFC3339), "pending", nameCell(p.From), p.From.ID.String(), display.Cell(p.Memo), "", "", p.Amount, p.Entry.String()})
	}
	c.noteOutput(display.NewCSV(c.stdout).WriteAll(rows))
}
