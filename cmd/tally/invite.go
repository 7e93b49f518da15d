package main

import (
	"io"
	"strings"

	"github.com/skip2/go-qrcode"
	"github.com/spf13/cobra"

	"example.com/tally/internal/app/operator"
)

func init() { register(groupNetwork, inviteCommand) }

func inviteCommand(c *cli) *cobra.Command {
	var req operator.InviteRequest
	var qr bool
	cmd := &cobra.Command{
		Use:   "invite",
		Short: "Make an invite to this ledger",
		Long: `Print an invite, for someone to pass to "tally join" while "tally serve" runs here.
It is a secret: whoever redeems it can read every payment, and invite others.`,
		Example: `  tally invite
  tally invite --label bob --qr
  tally invite --uses 30 --expires 2h`,
		Args: exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if req.Uses < 1 {
				return usagef("--uses must be at least 1")
			}
			if qr && c.json {
				return usagef("--qr and --json cannot be used together")
			}
			return run(cmd, c, operator.Invite, req, func(r operator.Invitation) {
				if qr {
					c.noteOutput(printQR(c.stdout, r.Invite))
				}
				c.printf("%s\n", r.Invite)
				if !r.Serving {
					c.warnf("It can be redeemed once \"tally serve\" is running here, at %s.\n", strings.Join(r.Addresses, " or "))
				}
			})
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&req.Uses, "uses", 1, "how many may redeem it")
	flags.StringVar(&req.Expires, "expires", operator.DefaultInviteLife, "how long it lasts: a `time` such as 30m, 12h or 7d, or never")
	flags.StringVar(&req.Label, "label", "", "the `name` under which \"tally peer list\" shows whoever redeems it")
	flags.StringArrayVar(&req.Addresses, "address", nil, "the `HOST:PORT` to dial, if not that of serve (may be repeated)")
	flags.BoolVar(&qr, "qr", false, "also draw it as a QR code")
	return cmd
}

func printQR(w io.Writer, text string) error {
	// Capitals pack tighter in a QR code, and an invite's case does not matter.
	code, err := qrcode.New(strings.ToUpper(text), qrcode.Low)
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, code.ToSmallString(false))
	return err
}
