package main

import (
	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
)

func init() { register(groupPay, refundCommand) }

func refundCommand(c *cli) *cobra.Command {
	var req bills.RefundRequest
	cmd := &cobra.Command{
		Use:   "refund ENTRY [AMOUNT]",
		Short: "Give back all or part of a payment that you received",
		Long: `Give back the payment whose id begins with ENTRY, as "tally statement" and "tally pending"
show it. Without AMOUNT, all that has not been given back yet. Both statements tie the
refund to the payment, and the refunds never come to more than it brought in.`,
		Example: "  tally refund 3fa9c1\n  tally refund 3fa9c1 2.50 --memo \"one jar was broken\"",
		Args:    exactly("ENTRY", "[AMOUNT]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			req.As, req.Entry, req.Amount = c.as, args[0], optional(args, 1)
			return run(cmd, c, bills.Refund, req, func(r bills.Refunded) {
				if r.Repeated {
					c.printf("Already done, on %s; nothing new was written.\n", r.Time.Local().Format(timeLayout))
				}
				c.printf("Refunded %s to %s, of the %s that %s brought in", r.Format(r.Amount), r.To.Label(), r.Number(r.Received), r.Payment.Short())
				if !app.IsZero(r.Left) {
					c.printf(" (%s of it is not refunded)", r.Number(r.Left))
				}
				c.printf(". That leaves %s with %s.\n", r.From.Label(), r.Format(r.Balance))
				c.printOutcome(r.Outcome)
			})
		},
	}
	noteFlags(cmd, &req.Memo, &req.Ref)
	return cmd
}
