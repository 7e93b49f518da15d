package main

import (
	"cmp"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/display"
)

func init() { register(groupRead, reportCommand) }

func reportCommand(c *cli) *cobra.Command {
	var req books.ReportRequest
	var asCSV bool
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Show a period's figures for every account, and the turnover by month",
		Long: `Show each account's opening balance, what it received and spent, and its closing
balance, with the totals, the active members and the turnover by month. Only final
payments count, each on its own date in UTC; for the receiver, once it is accepted.`,
		Example: "  tally report --from 2024-01-01 --to 2024-12-31\n  tally report --csv > report.csv",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return runOrCSV(cmd, c, books.Report, req, c.printReport, asCSV, books.ReportResult.WriteCSV)
		},
	}
	periodFlags(cmd, &req.From, &req.To)
	cmd.Flags().BoolVar(&asCSV, "csv", false, "print CSV, for a spreadsheet")
	return cmd
}

func periodFlags(cmd *cobra.Command, from, to *string) {
	cmd.Flags().StringVar(from, "from", "", "the first `day`, as 2024-01-31")
	cmd.Flags().StringVar(to, "to", "", "the last `day`, which is included")
}

// runOrCSV is run for a command that has a --csv flag.
func runOrCSV[Req, Res any](
	cmd *cobra.Command, c *cli, useCase app.UseCase[Req, Res], req Req, text func(Res), asCSV bool, csv func(Res, io.Writer) error,
) error {
	if asCSV && c.json {
		return usagef("choose one of --csv and --json")
	} else if asCSV {
		text = func(res Res) { c.noteOutput(csv(res, c.stdout)) }
	}
	return run(cmd, c, useCase, req, text)
}

func (c *cli) printReport(r books.ReportResult) {
	c.printf("Report of %s, from %s to %s, in %s\n\n", r.Name, cmp.Or(r.From, "the start"), cmp.Or(r.To, "now"), r.Symbol)
	t := c.table("ACCOUNT", ">OPENING", ">RECEIVED", ">SPENT", ">CLOSING")
	row := func(name string, f books.Figures) {
		t.Row(name, r.Number(f.Opening), r.Number(f.Received), r.Number(f.Spent), r.Number(f.Closing))
	}
	closed := false
	for _, account := range r.Accounts {
		if account.Closed && !closed {
			closed = true
			row("Open accounts", r.Open)
			t.Row("")
		}
		row(account.Label(), account.Figures)
	}
	if closed {
		row("Closed accounts", r.Closed)
	}
	t.Row("")
	row("Total", r.Total)
	c.flush(t)

	c.printf("\n")
	if !app.IsZero(r.Created) || !app.IsZero(r.Burned) {
		c.printf("Received includes %s created, and spent includes %s burned.\n", r.Format(r.Created), r.Format(r.Burned))
	}
	if !app.IsZero(r.InFlight) {
		c.printf("%s is given and not yet accepted, so in no closing balance.\n", r.Format(r.InFlight))
	}
	if !app.IsZero(r.Promised) {
		c.printf("%s is promised and not yet final, so in no figure.\n", r.Format(r.Promised))
	}
	c.printf("Turnover %s in %s, with %s.\n", r.Format(r.Turnover), display.Count(r.Payments, "payment", "payments"), display.Count(r.Active, "active member", "active members"))
	if len(r.Months) == 0 {
		return
	}
	c.printf("\n")
	t = c.table("MONTH", ">TURNOVER", ">PAYMENTS", ">ACTIVE")
	for _, m := range r.Months {
		t.Row(m.Month, r.Number(m.Turnover), strconv.Itoa(m.Payments), strconv.Itoa(m.Active))
	}
	c.flush(t)
}
