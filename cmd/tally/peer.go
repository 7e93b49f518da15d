package main

import (
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/display"
)

func init() { register(groupNetwork, peerCommand) }

func peerCommand(c *cli) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "peer",
		Short:   "List and remove peers",
		Example: "  tally peer list\n  tally peer remove bob",
	}
	cmd.AddCommand(peerListCommand(c), peerRemoveCommand(c))
	return cmd
}

func peerListCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "Show each peer's last contact, lag and last error",
		Long: `List the peers that this directory admits. Lag counts the entries here that a peer
has not said it holds. A label may be the peer's own choice, and proves nothing.`,
		Example: "  tally peer list",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return run(cmd, c, operator.Peers, operator.PeersRequest{}, func(r operator.PeersResult) {
				if len(r.Peers) == 0 {
					c.printf("No peers yet. Bring one in with \"tally invite\", or redeem an invite with \"tally join\".\n")
					return
				}
				t := c.table("PEER", "LABEL", "ADDRESS", "LAST CONTACT", ">LAG", "LAST ERROR")
				for _, p := range r.Peers {
					lag := strconv.FormatUint(p.Lag, 10)
					if p.LastContact == nil {
						lag = "-"
					}
					t.Row(p.ID.String(), p.Label, optional(p.Addresses, 0), lastContact(p), lag, p.LastError)
				}
				c.flush(t)
			})
		},
	}
}

func lastContact(p operator.Peer) string {
	switch {
	case p.Relayed:
		return "connected, relayed"
	case p.Connected:
		return "connected"
	case p.LastContact == nil:
		return "never"
	}
	return p.LastContact.Local().Format(time.DateTime)
}

func peerRemoveCommand(c *cli) *cobra.Command {
	var req operator.RemovePeerRequest
	cmd := &cobra.Command{
		Use:   "remove WHO",
		Short: "Cut a peer off from this directory",
		Long: `Disconnect a peer, and refuse it until it redeems a new invite from here. WHO is a
peer's id, the last six or more letters of it, or its label.

Peers that are known only on its word are cut off with it, since they may be the
same person. Other members are not told: each must remove it too.`,
		Example: "  tally peer remove bob\n  tally peer remove old-hub --keep-admitted",
		Args:    exactly("WHO"),
		RunE: func(cmd *cobra.Command, args []string) error {
			req.Peer = args[0]
			return run(cmd, c, operator.RemovePeer, req, func(r operator.RemovedPeer) {
				c.printf("Removed peer %s\n", strings.TrimSpace(r.ID.String()+" "+r.Label))
				if len(r.CutOff) > 0 {
					c.printf("Also cut off %s known only on its word:\n", display.Count(len(r.CutOff), "peer", "peers"))
				}
				for _, id := range r.CutOff {
					c.printf("  %s\n", id)
				}
			})
		},
	}
	cmd.Flags().BoolVar(&req.KeepAdmitted, "keep-admitted", false, "keep the peers that it has admitted so far")
	return cmd
}
