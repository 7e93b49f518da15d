package main

import (
	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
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
				c.printf("Ledger     %s (%s, %s)\n", s.Name, s.Symbol, describeUnit(s.Unit))
				c.printf("Ledger id  %s\n", s.Ledger)
				c.printf("Directory  %s\n", c.dir)
				for _, p := range s.Creators {
					c.printf("Creator    %s\n", p.Label())
				}
				for _, w := range s.Witnesses {
					c.printf("Witness    %s, %s\n", w.ID, describeWitness(w))
				}
				if s.Account != nil {
					c.printf("Account    %s, with %s\n", s.Account.Label(), s.Format(s.Account.Balance))
				} else {
					c.printf("Account    none: this directory only reads\n")
				}
				c.printf("Holds      %s, %s\n", display.Count(s.Entries, "entry", "entries"), display.Count(s.Accounts, "account", "accounts"))
				c.printf("Digest     %s\n", s.Digest)
				c.printf("Token      %s\n", s.Token)
				c.printf("           (not money, and no secret: with it, \"tally bundle create FILE --since TOKEN\" elsewhere packs only what is missing here)\n")
				listSome(c, "Forked     ", s.Forked, func(p app.Party) { c.printf("Forked     %s\n", p.Label()) })
				if len(s.Witnesses) > 0 {
					c.printf("\n%s\n", describeQuorum(len(s.Witnesses), s.Quorum, s.MayBeDown, s.MayBeDishonest))
					c.printStall(s.Panel)
				}
				for _, w := range s.Warnings {
					c.printf("\nWarning: %s.\n", w.Message)
				}
			})
		},
	}
}

func describeUnit(u app.Unit) string {
	if u.Hours {
		return "hours and minutes"
	}
	return display.Sprintf("%d decimals", u.Decimals)
}
