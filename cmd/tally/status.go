package main

import (
	"github.com/spf13/cobra"

	"example.com/tally/internal/app/books"
	"example.com/tally/internal/display"
)

func init() { register(groupRead, statusCommand) }

func statusCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "Describe this replica, and warn of anything to put right",
		Long: `Describe this replica. Two replicas with the same digest agree on every balance. Give
the token to someone who has more, for "tally bundle create FILE --since TOKEN".`,
		Example: "  tally status",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return run(cmd, c, books.Status, books.StatusRequest{As: c.as}, func(s books.StatusResult) {
				c.printf("Ledger     %s (%s, %d decimals)\n", s.Name, s.Symbol, s.Decimals)
				c.printf("Ledger id  %s\n", s.Ledger)
				c.printf("Directory  %s\n", c.dir)
				for _, p := range s.Creators {
					c.printf("Creator    %s\n", p.Label())
				}
				if s.Account != nil {
					c.printf("Account    %s, with %s\n", s.Account.Label(), s.Format(s.Account.Balance))
				} else {
					c.printf("Account    none: this directory only reads\n")
				}
				c.printf("Holds      %s, %s\n", display.Count(s.Entries, "entry", "entries"), display.Count(s.Accounts, "account", "accounts"))
				c.printf("Digest     %s\n", s.Digest)
				c.printf("Token      %s\n", s.Token)
				for _, p := range s.Forked {
					c.printf("Forked     %s\n", p.Label())
				}
				for _, w := range s.Warnings {
					c.printf("\nWarning: %s.\n", w.Message)
				}
			})
		},
	}
}
