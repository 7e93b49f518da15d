package main

import (
	"github.com/spf13/cobra"

	"example.com/tally/internal/app/recovery"
)

func init() { register(groupCare, disownCommand) }

func disownCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:   "disown [ENTRY]...",
		Short: "Clear findings about invalid entries that a damaged store made you sign",
		Long: `Say, in your feed, that you signed an invalid entry by accident. Every audit that
sees this lists the entry as history, and no longer as a finding. The entry never
counted: if it was a payment, pay again.

Without ENTRY, it takes all that this directory's audit holds against your accounts.
Name the ids that another's audit prints, if any remain. Run "tally check --repair"
first.`,
		Example: "  tally check --repair\n  tally disown\n  tally sync",
		RunE: func(cmd *cobra.Command, args []string) error {
			res, err := call(cmd, c, recovery.Disown, recovery.DisownRequest{As: c.as, Entries: args})
			if err != nil {
				return err
			}
			return c.show(res, func() {
				for _, d := range res.Entries {
					c.printf("%s disowned the invalid entry %s.\n", d.Account.Name, d.Entry)
				}
				if len(res.Entries) == 0 {
					c.printf("This directory holds no invalid entry of yours. If another's audit names one, run \"tally disown ENTRY\".\n")
				} else {
					c.printf("None of that ever counted, so make any such payment again. Run \"tally sync\" to tell the others.\n")
				}
			})
		},
	}
}
