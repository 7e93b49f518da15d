package main

import (
	"time"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/display"
	"example.com/tally/sign"
)

func init() { register(groupMembers, billCommand, billsCommand) }

func billCommand(c *cli) *cobra.Command {
	var req bills.SendBillRequest
	cmd := &cobra.Command{
		Use:   "bill WHO AMOUNT",
		Short: "Ask one member, all of them or a list to pay",
		Long: `Ask for a payment, on a witnessed ledger. A bill moves nothing: its payer pays it with
"tally bills pay", or has set a standing approval. "tally bills" shows who has not paid.

--all and --file leave out whoever has had the same amount and memo from you that day,
so a second run does no harm. With --ref they leave out whoever was ever billed under it.`,
		Example: `  tally bill "Ben Müller" 12 --memo "bike repair"
  tally bill --all 2 --memo "March fee" --ref fee-march
  tally bill --file stalls.csv --memo "market stall"`,
		SuggestFor:        []string{"invoice", "charge", "fee"},
		ValidArgsFunction: c.completeWho,
	}
	noteFlags(cmd, &req.Memo, &req.Ref)
	cmd.Flags().BoolVar(&req.All, "all", false, "bill every open member but yourself")
	cmd.Flags().BoolVar(&req.DryRun, "dry-run", false, "show who would be billed, and write nothing")
	file := addTableFlags(cmd, "bill every row of this `spreadsheet`, which has the columns name and amount", "columns", "only", "no-totals")
	cmd.Args = file.orArgs(func(cmd *cobra.Command, args []string) error {
		if req.All {
			return exactly("AMOUNT")(cmd, args)
		}
		return exactly("WHO", "AMOUNT")(cmd, args)
	})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch req.As = c.as; {
		case file.given() && req.All:
			return usagef("give either --all or --file, not both")
		case file.given():
			content, err := file.load(c)
			if err != nil {
				return err
			}
			list := bills.SendBillsRequest{As: c.as, Content: content, Options: file.Options, Memo: req.Memo, Ref: req.Ref, DryRun: req.DryRun}
			return run(cmd, c, bills.SendFile, list, c.printSent)
		case req.All:
			req.Amount = args[0]
		default:
			req.To, req.Amount = args[0], args[1]
		}
		return run(cmd, c, bills.Send, req, c.printSent)
	}
	return cmd
}

func (c *cli) printSent(r bills.Sent) {
	switch {
	case r.DryRun:
		for _, b := range r.Bills {
			c.printf("  %s  %s  %s\n", b.To.Label(), r.Number(b.Amount), b.Memo)
		}
		c.printf("Would send %s, for %s in all.\n", display.Count(len(r.Bills), "bill", "bills"), r.Format(r.Total))
	case len(r.Bills) == 1:
		c.printf("Billed %s %s (%s).\n", r.Bills[0].To.Label(), r.Format(r.Total), r.Bills[0].Entry.Short())
	case len(r.Bills) > 1:
		c.printf("Sent %d bills, for %s in all.\n", len(r.Bills), r.Format(r.Total))
	}
	if r.Repeated > 0 {
		c.printf("%s sent before, and not again (a new --ref bills anew).\n", display.Count(r.Repeated, "bill was", "bills were"))
	}
	c.printOutcome(r.Outcome)
}

func billsCommand(c *cli) *cobra.Command {
	var sent, received, unpaid bool
	cmd := &cobra.Command{
		Use:   "bills",
		Short: "List, pay, approve and withdraw bills",
		Long:  `List the bills that you have sent and been sent, oldest first, and which are paid.`,
		Example: `  tally bills
  tally bills --sent --unpaid      # who has not paid
  tally bills pay --all`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				return needSubcommand(cmd, args)
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			req := bills.BillsRequest{As: c.as}
			if sent && !received {
				req.Side = "sent"
			} else if received && !sent {
				req.Side = "received"
			}
			if unpaid {
				req.Only = "unpaid"
			}
			return run(cmd, c, bills.List, req, c.printBills)
		},
	}
	cmd.Flags().BoolVar(&sent, "sent", false, "only those that you have sent")
	cmd.Flags().BoolVar(&received, "received", false, "only those that you have been sent")
	cmd.Flags().BoolVar(&unpaid, "unpaid", false, "only those that are not paid")
	cmd.AddCommand(billsPayCommand(c), billsApproveCommand(c), billsWithdrawCommand(c))
	return cmd
}

func (c *cli) printBills(r bills.BillsResult) {
	t := c.table("BILL", "DATE", "FROM", "TO", ">AMOUNT", "STATE", "MEMO")
	if len(r.Bills) > 0 {
		listRows(c, fairRows(r.Bills, func(b bills.Bill) [2]sign.ID { return [2]sign.ID{b.From.ID, b.To.ID} }), t, func(b bills.Bill) {
			t.Row(b.Entry.Short(), b.Time.Format(time.DateOnly), b.From.Label(), b.To.Label(), r.Number(b.Amount), string(b.State), display.Cell(b.Memo))
		})
	} else {
		c.printf("No bills.\n")
	}
	if !app.IsZero(r.ToPay) {
		c.printf("%s has %s to pay: \"tally bills pay BILL\", or --all.\n", r.Account.Label(), r.Format(r.ToPay))
	}
	if !app.IsZero(r.ToCollect) {
		c.printf("%s is due to %s.\n", r.Format(r.ToCollect), r.Account.Label())
	}
	for _, a := range r.Approvals {
		c.printf("Bills from %s are paid unasked, up to %s a month (%s so far).\n", a.Biller.Label(), r.Format(a.Monthly), r.Number(a.Used))
	}
}

func billsPayCommand(c *cli) *cobra.Command {
	var req bills.PayBillsRequest
	cmd := &cobra.Command{
		Use:   "pay [BILL]",
		Short: "Pay a bill, or all that are due",
		Long: `Pay the bill whose id begins with BILL; without it, the one that is due. A bill is
never paid twice. --all pays the oldest first, and fails if the funds leave any unpaid.`,
		Example: "  tally bills pay 3fa9c1\n  tally bills pay --all",
		Args:    exactly("[BILL]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			req.As, req.Entry = c.as, optional(args, 0)
			res, err := call(cmd, c, bills.Pay, req)
			if err != nil {
				return err
			}
			err = c.show(res, func() {
				if res.Repeated {
					c.printf("That bill has been paid; nothing new was written.\n")
				} else if len(res.Bills) == 0 {
					c.printf("No bill is due.\n")
				}
				c.printSettled(res)
			})
			if err == nil && res.Refusal != nil {
				c.warnf("tally: %s\n", res.Refusal.Message)
				return exitStatus(1)
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&req.All, "all", false, "pay every bill that is due")
	return cmd
}

func (c *cli) printSettled(r bills.Settled) {
	for _, b := range r.Bills {
		c.printf("Paid %s to %s for the bill %s%s.\n", r.Format(b.Amount), b.From.Label(), b.Entry.Short(), quotedMemo(b.Memo))
	}
	if len(r.Bills) > 0 {
		c.printf("That leaves %s with %s.\n", r.Account.Label(), r.Format(r.Balance))
	}
	c.printOutcome(r.Outcome)
}

func quotedMemo(memo string) string {
	if memo == "" {
		return ""
	}
	return `, "` + memo + `"`
}

func billsApproveCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:   "approve WHO AMOUNT",
		Short: "Pay one biller unasked, up to an amount a month",
		Long: `Set a standing approval: bills from WHO are paid without asking, up to AMOUNT in each
calendar month (UTC). An AMOUNT of 0 ends it. It stays in this directory, which pays
such bills now, after each sync or bundle, and as they arrive while "tally serve" runs.`,
		Example:           "  tally bills approve Treasury 2",
		Args:              exactly("WHO", "AMOUNT"),
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			return run(cmd, c, bills.Approve, bills.ApproveBillerRequest{As: c.as, Biller: args[0], Amount: args[1]}, func(r bills.Approved) {
				if app.IsZero(r.Monthly) {
					c.printf("Bills from %s now wait for you.\n", r.Biller.Label())
				} else {
					c.printf("Bills from %s are now paid unasked, up to %s a month.\n", r.Biller.Label(), r.Format(r.Monthly))
				}
				c.printApproved(r.Settled)
			})
		},
	}
}

func (c *cli) printApproved(r bills.Settled) {
	if !c.json {
		c.printSettled(r)
	}
	if r.Refusal != nil {
		c.warnf("warning: an approved bill is left unpaid: %s\n", r.Refusal.Message)
	}
}

// payApproved follows a sync or a bundle. That has succeeded, so a failure here is only a warning.
func (c *cli) payApproved(cmd *cobra.Command) {
	if !bills.HasApprovals(c.dir) {
		return
	}
	res, err := call(cmd, c, bills.PayApproved, bills.PayApprovedRequest{})
	if err != nil {
		c.warnf("warning: cannot pay the approved bills: %v\n", err)
	}
	for _, settled := range res.Accounts {
		c.printApproved(settled)
	}
}

func billsWithdrawCommand(c *cli) *cobra.Command {
	var req bills.WithdrawBillsRequest
	cmd := &cobra.Command{
		Use:        "withdraw [BILL]",
		Short:      "Take back a bill of yours, or all unpaid ones with a memo",
		Example:    "  tally bills withdraw 3fa9c1\n  tally bills withdraw --memo \"March fee\"",
		SuggestFor: []string{"cancel", "remove"},
		Args:       exactly("[BILL]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			req.As, req.Entry = c.as, optional(args, 0)
			return run(cmd, c, bills.Withdraw, req, func(r bills.TakenBack) {
				c.printf("Withdrew %s.\n", display.Count(len(r.Bills), "bill", "bills"))
				c.printOutcome(r.Outcome)
			})
		},
	}
	cmd.Flags().StringVar(&req.Memo, "memo", "", "withdraw every unpaid bill with this `text`")
	return cmd
}
