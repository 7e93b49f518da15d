package main

import (
	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
)

func init() {
	register(groupPay, giveCommand, requestCommand, createCommand, burnCommand)
}

// giveFile adds --file to the give command.
var giveFile func(c *cli, give *cobra.Command)

func giveCommand(c *cli) *cobra.Command {
	var req owner.GiveRequest
	cmd := &cobra.Command{
		Use:   "give WHO AMOUNT",
		Short: "Pay someone",
		Long: `Pay someone. WHO is an id, a contact, a local account, or a "tally:" payment link,
which may bring its own amount and memo. The tokens leave your balance at once, and
join the receiver's when they run "tally ack". A payment cannot be taken back.

On a witnessed ledger it is only promised until the witnesses approve it. Give tries
the peers for a few seconds, and says whether it is final or what it waits for.`,
		Example: `  tally give bob 12.50 --memo "a dozen eggs"
  tally give bob 300 --ref rent-march     # safe to run twice
  tally give 'tally:tly1...?amount=4&memo=coffee'`,
		SuggestFor:        []string{"pay", "send", "transfer"},
		ValidArgsFunction: c.completeWho,
		Args: func(cmd *cobra.Command, args []string) error {
			if app.IsPaymentLink(optional(args, 0)) {
				return exactly("WHO", "[AMOUNT]")(cmd, args)
			}
			return exactly("WHO", "AMOUNT")(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			req.As, req.To, req.Amount = c.as, args[0], optional(args, 1)
			return run(cmd, c, owner.Give, req, func(p owner.Payment) {
				verb := "Gave "
				if !p.Final {
					verb = "Promised "
				}
				c.printPayment(p, verb+p.Format(p.Amount)+" to "+p.To.Label())
			})
		},
	}
	noteFlags(cmd, &req.Memo, &req.Ref)
	cmd.Flags().StringVar(&req.Wait, "wait", "", "wait this `long` for the payment to be final, such as 30s, and fail if it is not")
	if giveFile != nil {
		giveFile(c, cmd)
	}
	return cmd
}

func requestCommand(c *cli) *cobra.Command {
	var req owner.LinkRequest
	cmd := &cobra.Command{
		Use:     "request [AMOUNT]",
		Short:   "Print a link that someone can pay you with",
		Long:    `Print a "tally:" link with your id, an amount and a memo. The payer passes it to "tally give".`,
		Example: `  tally request 4.50 --memo coffee`,
		Args:    exactly("[AMOUNT]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			req.As, req.Amount = c.as, optional(args, 0)
			return run(cmd, c, owner.Link, req, func(r owner.LinkResult) {
				c.printf("%s\n", r.Link)
				c.warn(r.Warnings)
			})
		},
	}
	cmd.Flags().StringVar(&req.Memo, "memo", "", "the `text` that the payment should carry")
	return cmd
}

func createCommand(c *cli) *cobra.Command {
	var req owner.CreateRequest
	cmd := &cobra.Command{
		Use:        "create AMOUNT",
		Short:      "Make new tokens (creators only)",
		Example:    `  tally create 1000 --memo "spring issue"`,
		SuggestFor: []string{"mint", "issue"},
		Args:       exactly("AMOUNT"),
		RunE: func(cmd *cobra.Command, args []string) error {
			req.As, req.Amount = c.as, args[0]
			return run(cmd, c, owner.Create, req, func(p owner.Payment) { c.printPayment(p, "Created "+p.Format(p.Amount)) })
		},
	}
	noteFlags(cmd, &req.Memo, &req.Ref)
	return cmd
}

func burnCommand(c *cli) *cobra.Command {
	var req owner.BurnRequest
	cmd := &cobra.Command{
		Use:     "burn AMOUNT",
		Short:   "Destroy tokens of your own",
		Example: `  tally burn 20 --memo "voucher redeemed"`,
		Args:    exactly("AMOUNT"),
		RunE: func(cmd *cobra.Command, args []string) error {
			req.As, req.Amount = c.as, args[0]
			return run(cmd, c, owner.Burn, req, func(p owner.Payment) { c.printPayment(p, "Burned "+p.Format(p.Amount)) })
		},
	}
	noteFlags(cmd, &req.Memo, &req.Ref)
	return cmd
}

func noteFlags(cmd *cobra.Command, memo, ref *string) {
	cmd.Flags().StringVar(memo, "memo", "", "a `text` that every member of the ledger can read")
	cmd.Flags().StringVar(ref, "ref", "", "a retry `key`: running the command again with it does nothing more")
}

func (c *cli) printPayment(p owner.Payment, what string) {
	if p.Repeated {
		c.printf("Already done, on %s; nothing new was written.\n", p.Time.Local().Format(timeLayout))
	}
	switch {
	case !p.Final:
		c.printf("%s. %s can spend %s.\n", what, p.From.Label(), p.Format(p.Spendable))
		c.printOutcome(p.Outcome)
	case p.Witnessed:
		c.printf("%s, and it is final. %s now has %s.\n", what, p.From.Label(), p.Format(p.Balance))
	default:
		c.printf("%s. %s now has %s.\n", what, p.From.Label(), p.Format(p.Balance))
	}
	c.warn(p.Warnings)
}
