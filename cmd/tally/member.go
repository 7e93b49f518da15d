package main

import (
	"strings"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/display"
)

func init() { register(groupMembers, memberCommand) }

func memberCommand(c *cli) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "member",
		Short: "Keep the roll: names, limits, leavers and lost keys",
		Long: `Keep the roll of a witnessed ledger. Everyone can list it, and pay by its names;
only a creator can change it. No command here spends from a member's account.`,
		Example:    "  tally member add --file members.csv\n  tally member list",
		SuggestFor: []string{"members", "roll"},
	}
	cmd.AddCommand(memberAddCommand(c), memberListCommand(c), memberReplaceCommand(c), &cobra.Command{
		Use:               "rename WHO NAME",
		Short:             "Correct a member's name",
		Example:           `  tally member rename "Ben Muler" "Ben Müller"`,
		Args:              exactly("WHO", "NAME"),
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			return run(cmd, c, roll.Rename, roll.RenameMemberRequest{As: c.as, Who: args[0], Name: args[1]}, func(r roll.Changed) {
				c.printChanged(r, "%s is now called %s.\n", r.ID.Short(), r.Name)
			})
		},
	}, &cobra.Command{
		Use:   "close WHO",
		Short: "Stop an account from paying and being paid",
		Long: `Stop an account from paying and being paid. Its balance stays in it, so settle up
first. For a lost or stolen key, "tally member replace" closes it and moves on.`,
		Example:           `  tally member close "Ana Ruiz"`,
		SuggestFor:        []string{"remove", "delete"},
		Args:              exactly("WHO"),
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			return run(cmd, c, roll.Close, roll.CloseMemberRequest{As: c.as, Who: args[0]}, func(r roll.Changed) {
				c.printChanged(r, "The account of %s is closed, with a balance of %s.\n", bareLabel(r.Party), r.Format(r.Balance))
			})
		},
	}, &cobra.Command{
		Use:               "reopen WHO",
		Short:             "Let a closed account pay and be paid again",
		Example:           `  tally member reopen "Ana Ruiz"`,
		Args:              exactly("WHO"),
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			return run(cmd, c, roll.Reopen, roll.ReopenMemberRequest{As: c.as, Who: args[0]}, func(r roll.Changed) {
				c.printChanged(r, "The account of %s is open, with a balance of %s and a credit limit of %s.\n", r.Label(), r.Format(r.Balance), r.Number(r.Credit))
			})
		},
	})
	cmd.AddCommand(waitingCommands(c)...)
	return cmd
}

// bareLabel is for a sentence or a column that says by itself whether p is closed.
func bareLabel(p app.Party) string {
	p.Closed = false
	return p.Label()
}

func (c *cli) printChanged(r roll.Changed, format string, args ...any) {
	if r.Unchanged {
		c.printf("The roll says so already; nothing new was written.\n")
	}
	c.printf(format, args...)
	c.printNotes(r.Notes)
	c.printOutcome(r.Outcome)
}

func (c *cli) printNotes(notes []string) {
	for _, note := range notes {
		c.printf("Note: %s.\n", note)
	}
}

func memberListCommand(c *cli) *cobra.Command {
	var req roll.MembersRequest
	cmd := &cobra.Command{
		Use:        "list [SEARCH]",
		Short:      "List the roll; a search ignores case and accents",
		Example:    "  tally member list\n  tally member list muller",
		SuggestFor: []string{"search", "find"},
		Args:       exactly("[SEARCH]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			req.Search = optional(args, 0)
			return run(cmd, c, roll.Members, req, func(r roll.MembersResult) {
				switch {
				case r.Total > 0:
					c.printMembers(r.Members, r.Unit)
				case req.Search != "" || req.Only != "":
					c.printf("No member matches.\n")
				default:
					c.printf("Nobody is on the roll yet. A creator enrols people with \"tally member add\" or \"tally invite --name NAME\".\n")
				}
				if r.Waiting > 0 {
					c.printf("%s to be admitted; see \"tally member waiting\".\n", display.Count(r.Waiting, "account waits", "accounts wait"))
				}
			})
		},
	}
	cmd.Flags().StringVar(&req.Only, "only", "", "only the accounts in this `state`: open or closed")
	return cmd
}

func (c *cli) printMembers(members []roll.Member, u app.Unit) {
	t := c.table("NAME", ">BALANCE", ">LIMIT", "ID", "")
	for _, m := range members {
		var state []string
		if m.Successor != nil {
			state = append(state, "replaced by "+m.Successor.Short())
		} else if m.Closed {
			state = append(state, "closed")
		}
		if m.Creator && m.Closed {
			state = append(state, `still a creator: run "tally amend --remove-creator"`)
		} else if m.Creator {
			state = append(state, "creator")
		}
		if m.Beyond {
			state = append(state, "beyond its limit")
		}
		if m.Promised {
			state = append(state, "not final")
		}
		if m.Uncarried != "" {
			state = append(state, u.Number(m.Uncarried)+` to carry over: run "tally member replace" again`)
		}
		t.Row(bareLabel(m.Party), u.Number(m.Balance), u.Number(m.Credit), m.ID.String(), strings.Join(state, ", "))
	}
	c.flush(t)
}

func memberReplaceCommand(c *cli) *cobra.Command {
	var req roll.ReplaceMemberRequest
	cmd := &cobra.Command{
		Use:   "replace WHO [ID]",
		Short: "Move a member to a new account, after a lost or stolen key",
		Long: `Close a member's account, enrol the account ID under the same name and limit, and
carry over the balance with what was in flight. A credit is created anew and paid;
a debt is billed. It also hands an imported account to its owner.

Run it again, with or without ID, if it was cut short or if more has reached the old
account: it carries only what is new. Make sure who is asking, since whoever has the
key of ID gets the balance.`,
		Example:           "  tally member replace \"Ben Müller\" tly1...\n  tally member replace \"Ben Müller\"",
		Args:              exactly("WHO", "[ID]"),
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			req.As, req.Who, req.ID = c.as, args[0], optional(args, 1)
			return run(cmd, c, roll.Replace, req, c.printReplaced)
		},
	}
	cmd.Flags().BoolVar(&req.Force, "force", false, "take an ID that is on the roll under another name")
	return cmd
}

func (c *cli) printReplaced(r roll.Replaced) {
	c.printf("%s is now %s, and %s is closed.\n", r.New.Label(), r.New.ID, r.Old.ID.Short())
	if r.Carried {
		c.printf("The old account has %s, and %s in flight to it.\n", r.Format(r.Balance), r.Number(r.InFlight))
	}
	if !app.IsZero(r.Approved) {
		c.printf("%s is held back: it was spent before the close, and a witness has approved that.\n", r.Format(r.Approved))
	}
	if !app.IsZero(r.Earlier) {
		c.printf("%s was carried over before.\n", r.Format(r.Earlier))
	}
	switch {
	case !r.Carried:
		defer c.printf("Nothing is carried over until that is final; then run \"tally member replace %s\" again.\n", r.New.ID)
	case !app.IsZero(r.Paid):
		c.printf("Paid %s to the new account, which accepts it with \"tally ack\".\n", r.Format(r.Paid))
	case !app.IsZero(r.Billed):
		c.printf("Billed the new account %s, which it pays with \"tally bills pay\".\n", r.Format(r.Billed))
	default:
		c.printf("There is nothing new to carry over.\n")
	}
	c.printNotes(r.Notes)
	c.printOutcome(r.Outcome)
}
