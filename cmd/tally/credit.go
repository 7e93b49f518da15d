package main

import (
	"github.com/spf13/cobra"

	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/display"
)

func init() { register(groupMembers, creditCommand) }

func creditCommand(c *cli) *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use:   "credit WHO LIMIT",
		Short: "Set how far an account may go below zero (creators only)",
		Long: `Let an account spend until its balance is minus LIMIT. On a witnessed ledger this
raises or lowers its limit, and 0 ends its credit. On an open ledger the highest
grant counts for good: none can be lowered or taken back.`,
		Example: "  tally credit bob 200\n  tally credit --all 150",
		Args: func(cmd *cobra.Command, args []string) error {
			if all {
				return exactly("LIMIT")(cmd, args)
			}
			return exactly("WHO", "LIMIT")(cmd, args)
		},
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			if all {
				return run(cmd, c, roll.CreditAll, roll.CreditAllRequest{As: c.as, Limit: args[0]}, c.printCredited)
			}
			return run(cmd, c, owner.Credit, owner.CreditRequest{As: c.as, To: args[0], Limit: args[1]}, c.printGrant)
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "for every open member of a witnessed ledger")
	return cmd
}

func (c *cli) printGrant(g owner.Grant) {
	switch {
	case g.NoEffect:
		c.printf("This grant has no effect. The earlier limit of %s still counts: a grant cannot be lowered on an open ledger.\n", g.Format(g.Credit))
		c.printf("A witnessed ledger can lower limits; \"tally init --witnessed --from DIR\" carries this one on.\n")
	case g.Lowered:
		c.printf("Lowered the credit limit of %s from %s to %s.\n", g.To.Label(), g.Number(g.Previous), g.Format(g.Limit))
	default:
		c.printf("Granted %s a credit limit of %s.\n", g.To.Label(), g.Format(g.Limit))
	}
	if g.Beyond != "" {
		c.printf("It owes %s more than that, and can spend nothing until that much has come in.\n", g.Format(g.Beyond))
	}
	c.printOutcome(g.Outcome)
}

func (c *cli) printCredited(r roll.Credited) {
	c.printf("Every open member has a credit limit of %s: %d raised, %d lowered, %d unchanged.\n", r.Format(r.Limit), r.Raised, r.Lowered, r.Same)
	if len(r.Beyond) > 0 {
		c.printf("%s more than that, and can spend nothing for now:\n", display.Count(len(r.Beyond), "member owes", "members owe"))
		listSome(c, "  ", r.Beyond, func(m roll.Member) { c.printf("  %s  %s\n", m.Label(), r.Number(m.Balance)) })
	}
	c.printOutcome(r.Outcome)
}
