package main

import (
	"io"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
)

func init() { register(groupRead, balancesCommand) }

func balancesCommand(c *cli) *cobra.Command {
	var req books.BalancesRequest
	var asCSV bool
	cmd := &cobra.Command{
		Use:     "balances",
		Short:   "List every account's balance, the largest first",
		Example: "  tally balances\n  tally balances --search bob\n  tally balances --at 2024-12-31 --csv > balances.csv",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return runOrCSV(cmd, c, books.Balances, req, func(res app.Balances) { c.printBalances(res, req.At) },
				asCSV, func(res app.Balances, w io.Writer) error { return books.WriteBalancesCSV(w, res, req.At) })
		},
	}
	cmd.Flags().BoolVar(&asCSV, "csv", false, "print CSV, for a spreadsheet")
	cmd.Flags().StringVar(&req.At, "at", "", "list the balances at the end of this `day`, as 2024-12-31")
	cmd.Flags().StringVar(&req.Search, "search", "", "list only names that contain this `text`, or ids that begin with it")
	return cmd
}

func (c *cli) printBalances(res app.Balances, at string) {
	if at != "" {
		c.printf("At the end of %s (UTC)\n\n", at)
	}
	t := c.table("NAME", ">"+res.Symbol, "ID", "")
	for _, b := range res.Accounts {
		name, present := b.Name, ""
		if b.SelfDeclared {
			name = `"` + name + `" (self-declared)`
		} else if b.Closed {
			name = b.Label()
		}
		if at == "" {
			present = remarks(b)
		}
		t.Row(name, res.Number(b.Balance), b.ID.String(), present)
	}
	c.flush(t)
}
