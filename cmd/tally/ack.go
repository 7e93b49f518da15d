package main

import (
	"slices"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/sign"
)

func init() { register(groupPay, pendingCommand, ackCommand) }

func pendingCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:     "pending",
		Short:   "List the payments that wait for you to accept them",
		Example: "  tally pending",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return run(cmd, c, owner.Pending, owner.PendingRequest{As: c.as}, func(res owner.PendingResult) {
				c.printPending(res)
				c.printPromisedIn(res)
				c.warn(res.Warnings)
			})
		},
	}
}

func (c *cli) printPending(res owner.PendingResult) {
	if len(res.Payments) == 0 {
		if len(res.Promised) == 0 {
			c.printf("Nothing is waiting for %s.\n", res.Account.Label())
		}
		return
	}
	t := c.table("FROM", ">"+res.Symbol, "SENDER", "MEMO")
	listRows(c, fairRows(res.Payments, func(in app.Incoming) sign.ID { return in.From.ID }), t, func(in app.Incoming) {
		standing := "ok"
		if in.Risk() != "" {
			standing = "unsafe: " + in.Risk()
		}
		t.Row(in.From.Label(), res.Number(in.Amount), standing, in.Memo)
	})
	c.printf("%s is waiting for %s. Accept with \"tally ack\".\n", res.Format(res.Total), res.Account.Label())
	if slices.ContainsFunc(res.Pending, func(in app.Incoming) bool { return in.Risk() != "" }) {
		c.printf("Unsafe tokens may have been spent twice; \"tally ack\" leaves them unless you add --force.\n")
	}
}

func (c *cli) printPromisedIn(res owner.PendingResult) {
	if len(res.Promised) == 0 {
		return
	}
	c.printf("Only promised, so not yours until final (\"tally sync\" asks again):\n")
	t := c.table("FROM", ">"+res.Symbol, "MEMO", "NOT FINAL BECAUSE")
	listRows(c, fairRows(res.Promised, func(p app.Promise) sign.ID { return p.From.ID }), t, func(p app.Promise) {
		t.Row(p.From.Label(), res.Number(p.Amount), p.Memo, p.Holdup.Message)
	})
}

func ackCommand(c *cli) *cobra.Command {
	var req owner.AckRequest
	cmd := &cobra.Command{
		Use:   "ack [WHO]",
		Short: "Accept payments, from everyone or from one sender",
		Long: `Acknowledge the payments that wait for you, which adds them to your balance for good.
Tokens from a sender who is forked or overdrawn are left, unless you add --force.
A payment that is only promised is never accepted.`,
		Example:           "  tally ack\n  tally ack alice --force",
		SuggestFor:        []string{"accept", "receive"},
		Args:              exactly("[WHO]"),
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			req.As, req.From = c.as, optional(args, 0)
			return run(cmd, c, owner.Ack, req, func(res owner.Acked) {
				if len(res.Acked)+len(res.Left) == 0 {
					c.printf("Nothing to accept.\n")
				}
				listRows(c, res.Acked, nil, func(in app.Incoming) { c.printf("Accepted %s from %s.\n", res.Format(in.Amount), in.From.Label()) })
				listRows(c, res.Left, nil, func(in app.Incoming) {
					c.printf("Left %s from %s, who is %s; --force accepts it anyway.\n", res.Format(in.Amount), in.From.Label(), in.Risk())
				})
				if !app.IsZero(res.Promised) {
					c.printf("Left %s that is only promised; \"tally pending\" says what it waits for.\n", res.Format(res.Promised))
				}
				if res.Final {
					c.printf("%s now has %s.\n", res.Account.Label(), res.Format(res.Balance))
				} else {
					c.printf("The tokens are safe, and %s can spend %s. They join the balance once this acceptance is final.\n", res.Account.Label(), res.Format(res.Spendable))
					c.printOutcome(res.Outcome)
				}
				c.warn(res.Warnings)
			})
		},
	}
	cmd.Flags().BoolVar(&req.Force, "force", false, "accept from forked and overdrawn senders too")
	return cmd
}
