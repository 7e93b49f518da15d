package main

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/display"
)

func init() { register(groupRead, balanceCommand, balancesCommand) }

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
				if !app.IsZero(res.Credit) {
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

func balancesCommand(c *cli) *cobra.Command {
	var req books.BalancesRequest
	var asCSV bool
	cmd := &cobra.Command{
		Use:     "balances",
		Short:   "List every account's balance, the largest first",
		Example: "  tally balances\n  tally balances --search bob\n  tally balances --csv > balances.csv",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if asCSV && c.json {
				return usagef("choose one of --csv and --json")
			}
			return run(cmd, c, books.Balances, req, func(res app.Balances) {
				if asCSV {
					c.printBalancesCSV(res)
				} else {
					c.printBalances(res)
				}
			})
		},
	}
	cmd.Flags().BoolVar(&asCSV, "csv", false, "print CSV, for a spreadsheet")
	cmd.Flags().StringVar(&req.Search, "search", "", "list only names that contain this `text`, or ids that begin with it")
	return cmd
}

func (c *cli) printBalances(res app.Balances) {
	t := c.table("NAME", ">"+res.Symbol, "ID", "")
	for _, b := range res.Accounts {
		name := b.Name
		if b.SelfDeclared {
			name = `"` + name + `" (self-declared)`
		}
		t.Row(name, res.Number(b.Balance), b.ID.String(), remarks(b))
	}
	c.flush(t)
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
	return strings.Join(list, ", ")
}

func (c *cli) printBalancesCSV(res app.Balances) {
	rows := [][]string{{"id", "name", "balance", "credit", "spendable", "self_declared", "forked", "overdrawn"}}
	for _, b := range res.Accounts {
		rows = append(rows, []string{
			b.ID.String(), display.Cell(b.Name), b.Balance, b.Credit, b.Spendable,
			strconv.FormatBool(b.SelfDeclared), strconv.FormatBool(b.Forked), strconv.FormatBool(b.Overdrawn),
		})
	}
	c.noteOutput(display.NewCSV(c.stdout).WriteAll(rows))
}
