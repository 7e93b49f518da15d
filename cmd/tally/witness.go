package main

import (
	"strconv"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/display"
)

func init() { register(groupNetwork, witnessCommand, amendCommand) }

func witnessCommand(c *cli) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "witness",
		Short: "Show this directory's witness key, or the ledger's witnesses",
		Long: `On a witnessed ledger, a payment is final once enough witnesses have approved it. A
witness is a directory with a key of its own, which can neither spend nor create.`,
		Example: "  tally witness id\n  tally witness list",
	}
	cmd.AddCommand(&cobra.Command{
		Use:   "id",
		Short: "Print this directory's witness key, and make it if need be",
		Long: `Print the id that a creator needs for "tally amend --add-witness ID". Never run two
copies of a directory that has a witness key. The recovery phrase does not bring it back.`,
		Example: "  tally witness id",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return run(cmd, c, operator.WitnessID, operator.WitnessIDRequest{}, func(key operator.WitnessKey) { c.printf("%s\n", key.ID) })
		},
	}, &cobra.Command{
		Use:     "list",
		Short:   "List the witnesses, and when each was last heard from",
		Example: "  tally witness list",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return run(cmd, c, operator.Witnesses, operator.WitnessesRequest{}, func(res operator.WitnessesResult) {
				t := c.table("WITNESS", "")
				for _, w := range res.Witnesses {
					t.Row(w.ID.String(), describeWitness(w))
				}
				c.flush(t)
				c.printf("Term %s, after %s.\n", res.Term.Short(), display.Count(res.Amendments, "amendment", "amendments"))
				c.printf("%s\n", describeQuorum(len(res.Witnesses), res.Quorum, res.MayBeDown, res.MayBeDishonest))
				c.printStall(res.Panel)
				c.warn(res.Warnings)
			})
		},
	})
	return cmd
}

func describeWitness(w app.Witness) (text string) {
	switch {
	case w.LastHeard == nil:
		text = "QUIET: never heard from"
	case w.Quiet:
		text = "QUIET since " + w.LastHeard.Local().Format(timeLayout)
	default:
		text = "last heard " + w.LastHeard.Local().Format(timeLayout)
	}
	if w.Forked {
		text += ", has forked"
	}
	if w.Local {
		text += " (this directory)"
	}
	return text
}

func describeQuorum(witnesses, quorum, down, dishonest int) string {
	if witnesses == 1 {
		return "A payment is final once the one witness approves it. It must be honest, and while it is down payments wait."
	}
	number := func(n int) string {
		if n == 0 {
			return "none"
		}
		return strconv.Itoa(n)
	}
	return display.Sprintf("A payment is final once %d of the %d witnesses approve it: %s may be down, and %s may be dishonest.",
		quorum, witnesses, number(down), number(dishonest))
}

// printStall says so if an amendment waits, or nothing can become final.
func (c *cli) printStall(panel app.Panel) {
	quiet := 0
	for _, w := range panel.Witnesses {
		if w.Quiet {
			quiet++
		}
	}
	if panel.Proposed {
		c.printf("A change of witnesses or creators waits for approval.\n")
	}
	if panel.SealsOwed > 0 {
		c.printf("Nothing becomes final until %s synced and handed over.\n", display.Count(panel.SealsOwed, "more former witness has", "more former witnesses have"))
	} else if quiet > panel.MayBeDown {
		c.printf("Too many witnesses are quiet for payments to become final, or this directory is behind: try \"tally sync\".\n")
	}
}

func amendCommand(c *cli) *cobra.Command {
	var req operator.AmendRequest
	cmd := &cobra.Command{
		Use:   "amend",
		Short: "Change the witnesses or the creators (creators only)",
		Long: `Change who holds office on a witnessed ledger. The change takes effect once the present
witnesses have approved it. A new witness first runs "tally witness id" in its own directory.

Tally picks the quorum. With four witnesses, one may be down and one dishonest.`,
		Example: `  tally amend --add-witness ID1 --add-witness ID2 --add-witness ID3
  tally amend --add-creator bob --remove-creator alice`,
		Args: exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if req.As = c.as; cmd.Flag("quorum").Changed && req.Quorum < 1 {
				return usagef("--quorum must be more than half of the witnesses")
			}
			return run(cmd, c, operator.Amend, req, func(res operator.Amended) {
				if res.Final {
					c.printf("Amended. From now on:\n")
				} else {
					c.printf("The amendment is not final yet: %s. Once it is:\n", res.Holdup.Message)
				}
				for _, p := range res.Creators {
					c.printf("Creator    %s\n", p.Label())
				}
				for _, id := range res.Witnesses {
					c.printf("Witness    %s\n", id)
				}
				c.printf("%s\n", describeQuorum(len(res.Witnesses), res.Quorum, res.MayBeDown, res.MayBeDishonest))
				if res.MayBeDown == 0 && len(res.Witnesses) > 1 {
					c.warnf("warning: losing any one of these witnesses stops the ledger; three with the usual quorum can bear the loss of one\n")
				}
			})
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&req.AddWitnesses, "add-witness", nil, "add the witness with this `id` (may be repeated)")
	flags.StringArrayVar(&req.RemoveWitnesses, "remove-witness", nil, "remove the witness with this `id` (may be repeated)")
	flags.StringArrayVar(&req.AddCreators, "add-creator", nil, "make `who` a creator (may be repeated)")
	flags.StringArrayVar(&req.RemoveCreators, "remove-creator", nil, "end the office of the creator `who` (may be repeated)")
	flags.IntVar(&req.Quorum, "quorum", 0, "the `number` of witnesses that must approve, if not the usual one")
	flags.BoolVar(&req.Force, "force", false, "add witnesses never heard from, or rival an amendment that is still promised")
	return cmd
}
