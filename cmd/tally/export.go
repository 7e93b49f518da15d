package main

import (
	"github.com/spf13/cobra"

	"example.com/tally/internal/app/books"
)

func init() { register(groupFiles, exportCommand) }

func exportCommand(c *cli) *cobra.Command {
	var req books.ExportRequest
	cmd := &cobra.Command{
		Use:   "export",
		Short: "Print the history as CSV or as an hledger journal",
		Long: `Print the history, or the payments dated in a period. On a ledger without forks,
"tally import" reads the CSV of the whole history into a new ledger with the same
balances. A period's journal begins with the opening balances.`,
		Example: "  tally export > history.csv\n  tally export --format hledger --from 2024-01-01 --to 2024-12-31 > 2024.journal",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case req.Format != "csv" && req.Format != "hledger":
				return usagef(`--format is csv or hledger, not "%s"`, req.Format)
			case c.json:
				return usagef(`export has no JSON form; "tally log --json" lists every entry`)
			}
			res, err := call(cmd, c, books.Export, req)
			if err == nil && res.Forked && req.Format == "csv" {
				c.warnf("warning: a feed has forked; the rows add up to the balances, but an import will refuse any that overspend\n")
			}
			return err
		},
	}
	cmd.Flags().StringVar(&req.Format, "format", "csv", "the `format`: csv or hledger")
	periodFlags(cmd, &req.From, &req.To)
	return cmd
}
