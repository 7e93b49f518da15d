package main

import (
	"slices"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/recovery"
)

func init() { register(groupCare, mendCommand) }

// maxListed is how many branches, steps or payees the text shows. JSON has all.
const maxListed = 10

func mendCommand(c *cli) *cobra.Command {
	var req recovery.MendRequest
	cmd := &cobra.Command{
		Use:   "mend",
		Short: "Heal your feed after a fork",
		Long: `A feed forks when two copies of an account both write: a restored backup, or a second
device. Mend shows the branches, any debt and any absorbed payments, then joins the
branches. Every payment stands. Sync first, and stop using the other copy.

On a witnessed ledger a mend is needed only if the witnesses are split. It joins as
few branches as a quorum needs, and they become final once the account can cover them.
If that still waits for a witness that stays down, --all joins the others too.`,
		Example: "  tally mend --dry-run\n  tally mend",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			req.As = c.as
			res, err := call(cmd, c, recovery.Mend, req)
			if err != nil {
				return err
			}
			defer c.warn(res.Warnings)
			return c.show(res, func() { c.printMended(res) })
		},
	}
	cmd.Flags().BoolVar(&req.DryRun, "dry-run", false, "show the fork and write nothing")
	cmd.Flags().BoolVar(&req.All, "all", false, "join every branch that has not lapsed, not only those that a quorum needs")
	return cmd
}

func (c *cli) printMended(res recovery.Mended) {
	name := res.Account.Label()
	if res.Fork == nil {
		if res.LeftOut {
			c.printf("The feed of %s needs no mend while all witnesses answer. If one stays down, \"tally mend --all\" joins the branches that others approved.\n", name)
		} else {
			c.printf("The feed of %s is not forked; there is nothing to mend.\n", name)
		}
		if len(res.Payments)+len(res.Lapsed) > 0 {
			c.printf("These payments are not final:\n")
			c.printPromises(append(res.Payments, res.Lapsed...), res.Unit)
		}
		return
	}
	if res.Witnessed {
		c.printMendedWitnessed(res)
		return
	}
	c.printf("The feed of %s forked.\n", name)
	c.printFork(res.Fork, res.Unit)
	if res.Mended {
		c.printf("Mended: the feed is single again, and %s has %s.\n", name, res.Format(res.Balance))
	} else {
		c.printf("Nothing was written. After a mend %s has %s.\n", name, res.Format(res.Balance))
	}
	if !app.IsZero(res.Debt) {
		c.printf("The debt of %s must be covered, by receiving tokens, before %s can spend again.\n", res.Format(res.Debt), name)
	}
}

func (c *cli) printMendedWitnessed(res recovery.Mended) {
	name := res.Account.Label()
	c.printf("The feed of %s forked, and the witnesses were split.\n", name)
	listSome(c, "  ", res.Payments, func(p app.Promise) { c.printf("  The mend includes %s.\n", p.Describe(res.Unit)) })
	listSome(c, "  ", res.Lapsed, func(p app.Promise) {
		c.printf("  It leaves out %s, which lapses once the mend is final.\n", p.Describe(res.Unit))
	})
	switch {
	case !res.Mended:
		c.printf("Nothing was written.\n")
	case res.Final:
		c.printf("Mended, and it is final: %s has %s.\n", name, res.Format(res.Balance))
	default:
		c.printf("Mended: the feed is single again.\n")
		if app.IsZero(res.Debt) {
			c.printOutcome(res.Outcome)
		}
	}
	if !app.IsZero(res.Debt) && !res.Final {
		c.printf("%s must come in first: once %s has received and accepted that, all of it becomes final.\n", res.Format(res.Debt), name)
	}
}

// printFork shows the branches, and the paper's equation 1 in their figures.
func (c *cli) printFork(f *books.Fork, u app.Unit) {
	if f.Base != nil {
		c.printf("  It split after entry %d, into %d branches.\n", f.Base.Seq, len(f.Branches))
	} else if len(f.Branches) > 0 && f.Branches[0].Head.Seq > 0 { // states have no entries
		c.printf("  It split at its first entry, into %d branches.\n", len(f.Branches))
	}
	number := 0
	listSome(c, "  ", f.Branches, func(b books.Branch) {
		number++
		c.printf("  Branch %d spent %s and received %s:\n", number, u.Number(b.Paid), u.Number(b.Took))
		listSome(c, "    ", b.Steps, func(s books.Step) {
			if s.Entry.Seq == 0 {
				c.printf("    %s\n", s.Describe(u))
			} else {
				c.printf("    entry %d (%s): %s\n", s.Entry.Seq, s.Entry.ID.Short(), s.Describe(u))
			}
		})
	})
	if slices.ContainsFunc(f.Branches, func(b books.Branch) bool { return b.Paid != b.Spent || b.Took != b.Received }) {
		c.printf("  What the branches have in common counts once, and is already in the balance at their meet.\n")
	}
	c.printf("  Together (equation 1): %s at the meet + %s received - %s spent = %s\n",
		u.Number(f.MeetBalance), u.Number(f.Received), u.Number(f.Spent), u.Format(f.Balance))
	if len(f.Absorbed) > 0 {
		c.printf("  Absorbed, because branches overlapped; these never took effect, and can be made again:\n")
		listSome(c, "    ", f.Absorbed, func(m books.Movement) { c.printf("    %s\n", m.Describe(u)) })
	}
}

func listSome[T any](c *cli, indent string, items []T, show func(T)) {
	for _, item := range items[:min(len(items), maxListed)] {
		show(item)
	}
	if len(items) > maxListed {
		c.printf("%sand %d more, which --json lists\n", indent, len(items)-maxListed)
	}
}
