package main

import (
	"github.com/spf13/cobra"

	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/display"
)

func init() { register(groupNetwork, syncCommand) }

func syncCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:   "sync [PEER|HOST:PORT]",
		Short: "Exchange entries with peers, once",
		Long: `Send and fetch whatever is missing, and return when both sides hold everything.
It calls the peers that invited you or that you invited, and other members if
one of those does not answer. It fails only if it could sync with nobody.

Name a peer to sync with that one alone, or an address to reach a member that
has moved.`,
		Example: `  tally sync
  tally sync 192.168.1.20:7420`,
		Args: exactly("[PEER|HOST:PORT]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			res, err := call(cmd, c, operator.Sync, operator.SyncRequest{With: optional(args, 0)})
			if err != nil {
				return err
			}
			reached := 0
			for _, p := range res.Peers {
				if p.Error == nil {
					reached++
				} else if !c.json {
					c.warnf("skipped peer %s: %s\n", p.ID, p.Error.Message)
				}
			}
			defer c.payApproved(cmd)
			defer c.warnOfSync(res)
			return c.show(res, func() {
				c.printf("Synced with %s: received %s, sent %d\n",
					display.Count(reached, "peer", "peers"), display.Count(res.Received, "entry", "entries"), res.Sent)
			})
		},
	}
}

func (c *cli) warnOfSync(res operator.Synced) {
	for _, p := range res.OpenForks {
		if !p.Local { // the owner's own fork has a warning with advice
			c.warnf("warning: the feed of %s has forked; \"tally audit\" shows the branches\n", p.Label())
		}
	}
	c.warn(res.Warnings)
}
