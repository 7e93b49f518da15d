package main

import (
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/control"
	"example.com/tally/internal/display"
)

func init() { register(groupNetwork, bundleCommand) }

func bundleCommand(c *cli) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bundle",
		Short: "Carry entries as a file, with no network",
		Long: `A bundle is a file of signed entries, for USB sticks, chat and auditors. It holds no
keys, but whoever has it can read every payment in it.`,
		Example: "  tally bundle create ledger.bundle\n  tally bundle apply ledger.bundle",
	}
	cmd.AddCommand(bundleCreateCommand(c), bundleApplyCommand(c))
	return cmd
}

func bundleCreateCommand(c *cli) *cobra.Command {
	var req operator.CreateBundleRequest
	cmd := &cobra.Command{
		Use:   "create FILE",
		Short: "Write the ledger, or what another replica lacks, to a file",
		Example: `  tally bundle create ledger.bundle
  tally bundle create news.bundle --since TOKEN   # from their "tally status"`,
		Args: exactly("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			var res operator.CreatedBundle
			write := func(w io.Writer) (err error) {
				res, err = control.Call(c.context(cmd, w), c.dir, operator.CreateBundle, req)
				return err
			}
			if args[0] == "-" {
				if c.json || term.IsTerminal(int(os.Stdout.Fd())) {
					return usagef("a bundle is not text; name a file, or redirect the output")
				}
				return write(c.stdout)
			}
			if err := c.writeFile(args[0], write); err != nil {
				return err
			}
			return c.show(res, func() { c.printf("Wrote %s to %s\n", display.Count(res.Entries, "entry", "entries"), args[0]) })
		},
	}
	cmd.Flags().StringVar(&req.Since, "since", "", "leave out what the replica with this `token` has")
	return cmd
}

func bundleApplyCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:        "apply FILE",
		Short:      "Verify a bundle and take in its entries",
		Example:    "  tally bundle apply ledger.bundle",
		SuggestFor: []string{"import"},
		Args:       exactly("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			path, err := c.inputFile(args[0])
			if err != nil {
				return err
			}
			res, err := call(cmd, c, operator.ApplyBundle, operator.ApplyBundleRequest{Path: path})
			defer c.payApproved(cmd)
			defer c.warn(res.Warnings)
			if err != nil {
				return err
			}
			return c.show(res, func() {
				c.printf("Added %s; %d known already.\n", display.Count(res.Added, "entry", "entries"), res.Known)
				if res.Approved {
					c.printf("This directory's witness has answered. If the sender cannot sync, take it back with \"tally bundle create FILE\".\n")
				}
				for _, p := range res.OpenForks {
					c.printf("The feed of %s has forked; \"tally audit\" shows how.\n", p.Label())
				}
			})
		},
	}
}
