package main

import (
	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
)

func init() { register(groupPay, cancelCommand) }

func cancelCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:   "cancel [ENTRY]",
		Short: "Leave behind a promised payment that the witnesses refuse",
		Long: `Cancel the first promised entry that the witnesses refuse, or else your latest promised
payment, or the one whose id begins with ENTRY. All that you wrote after it goes too.

A payment that the witnesses have no reason to refuse will most likely be approved
before its cancellation. A cancelled one stays on record, for its receiver to show.`,
		Example: "  tally cancel",
		Args:    exactly("[ENTRY]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return run(cmd, c, owner.Cancel, owner.CancelRequest{As: c.as, Entry: optional(args, 0)}, func(res owner.Cancelled) {
				verb := "Cancelled"
				if !res.Final {
					verb = "Asked to cancel"
				}
				listSome(c, "", res.Cancelled, func(p app.Promise) { c.printf("%s %s.\n", verb, p.Describe(res.Unit)) })
				switch {
				case len(res.Cancelled) == 0:
					c.printf("No payment of %s is only promised; there is nothing to cancel.\n", res.Account.Label())
				case res.Final:
					c.printf("%s can spend %s.\n", res.Account.Label(), res.Format(res.Spendable))
				default:
					c.printOutcome(res.Outcome)
					c.printf("The witnesses may still approve the payment instead, so do not pay it again yet.\n")
				}
			})
		},
	}
}

// printOutcome says what an entry waits for, if anything.
func (c *cli) printOutcome(o app.Outcome) {
	switch {
	case o.Holdup == nil:
	case o.Lapsed():
		c.printf("Not made: %s.\n", o.Holdup.Message)
	case o.Holdup.Refused():
		c.printf("Not final: %s.\n", o.Holdup.Message)
	default:
		c.printf("Not final yet: %s. \"tally sync\" tries again.\n", o.Holdup.Message)
	}
}

// printPromises lists an account's own entries that are not final.
func (c *cli) printPromises(list []app.Promise, u app.Unit) {
	listSome(c, "  ", list, func(p app.Promise) { c.printf("  %s  %s: %s\n", p.Entry.Short(), p.Describe(u), p.Holdup.Message) })
}
