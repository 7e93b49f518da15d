package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
)

func init() { register(groupRead, balanceCommand) }

func balanceCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:               "balance [WHO]",
		Short:             "Show what you have and can spend, or what someone else has",
		Example:           "  tally balance\n  tally balance bob --json",
		Args:              exactly("[WHO]"),
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			res, err := call(cmd, c, owner.Balance, owner.BalanceRequest{As: c.as, Who: optional(args, 0)})
			if err != nil {
				return err
			}
			defer c.warn(res.Warnings)
			return c.show(res, func() {
				c.printf("%s has %s\n", res.Label(), res.Format(res.Balance))
				if res.Closed {
					c.printf("The account is closed, and can neither pay nor be paid (\"tally member list\" shows any successor)\n")
				} else if !app.IsZero(res.Credit) {
					c.printf("Can spend %s, with a credit limit of %s\n", res.Format(res.Spendable), res.Number(res.Credit))
				} else if !app.IsZero(res.PromisedOut) || !app.IsZero(res.Accepting) {
					c.printf("Can spend %s\n", res.Format(res.Spendable))
				}
				if !app.IsZero(res.Pending) {
					c.printf("%s more is waiting to be accepted (\"tally pending\", \"tally ack\")\n", res.Format(res.Pending))
				}
				c.printUnsettled(res)
				if !res.Local && (res.Forked || res.Overdrawn) {
					c.printf("This account is: %s\n", remarks(res.AccountBalance))
				}
			})
		},
	}
}

// printUnsettled shows what is not final.
func (c *cli) printUnsettled(res owner.BalanceResult) {
	if !app.IsZero(res.Accepting) {
		c.printf("%s joins the balance once the witnesses approve\n", res.Format(res.Accepting))
	}
	if !app.IsZero(res.PromisedIn) {
		c.printf("%s is promised to it, and not final\n", res.Format(res.PromisedIn))
	}
	if len(res.Outgoing) > 0 {
		c.printf("It has promised %s, which is not final:\n", res.Format(res.PromisedOut))
		c.printPromises(res.Outgoing, res.Unit)
	}
	if res.Local && slices.ContainsFunc(res.Outgoing, func(p app.Promise) bool { return p.Holdup.Refused() && p.Holdup.Reason != app.ReasonMend }) {
		c.printf("\"tally cancel\" leaves behind what is refused, unless too many witnesses have approved it\n")
	}
	if len(res.Lapsed) > 0 {
		c.printf("Not made, at no cost, and can be paid again:\n")
		c.printPromises(res.Lapsed, res.Unit)
	}
}

func remarks(b app.AccountBalance) string {
	var list []string
	if b.Creator {
		list = append(list, "creator")
	}
	if !app.IsZero(b.Credit) {
		list = append(list, "credit "+b.Credit)
	}
	if b.Forked {
		list = append(list, "forked")
	}
	if b.Overdrawn {
		list = append(list, "overdrawn")
	}
	if b.Beyond {
		list = append(list, "beyond its limit")
	}
	return strings.Join(list, ", ")
}
