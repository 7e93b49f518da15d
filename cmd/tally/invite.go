package main

import (
	"cmp"
	"io"
	"strings"

	"github.com/skip2/go-qrcode"
	"github.com/spf13/cobra"

	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/phone/invites"
)

func init() { register(groupNetwork, inviteCommand) }

func inviteCommand(c *cli) *cobra.Command {
	var req roll.InviteMemberRequest
	var qr, forPhone bool
	cmd := &cobra.Command{
		Use:   "invite",
		Short: "Make an invite to this ledger",
		Long: `Print an invite, for someone to pass to "tally join" while "tally serve" runs here.
It is a secret: whoever redeems it can read every payment, and invite others.

On a witnessed ledger, --name and --limit enrol whoever redeems it: at once if it has
a name and a creator's key is unlocked here, and else after "tally member admit".

--phone prints a link instead, which opens the wallet that "tally serve --phones"
offers. A phone reads only its own payments, and --label or --name is what others pay it by.`,
		Example: `  tally invite
  tally invite --label bob --qr
  tally invite --name "Ben Müller" --limit 100
  tally invite --phone --label Ana --qr
  tally invite --uses 30 --expires 2h`,
		Args: exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if req.Uses < 1 {
				return usagef("--uses must be at least 1")
			}
			if qr && c.json {
				return usagef("--qr and --json cannot be used together")
			}
			if forPhone {
				return invitePhone(cmd, c, req, qr)
			}
			show := func(r operator.Invitation) {
				if qr {
					// Capitals pack tighter in a QR code, and an invite's case does not matter.
					c.noteOutput(printQR(c.stdout, strings.ToUpper(r.Invite)))
				}
				c.printf("%s\n", r.Invite)
				if !r.Serving {
					c.warnf("It can be redeemed once \"tally serve\" is running here, at %s.\n", strings.Join(r.Addresses, " or "))
				}
			}
			if req.Name != "" || req.Limit != "" {
				return run(cmd, c, roll.Invite, req, show)
			}
			return run(cmd, c, operator.Invite, req.InviteRequest, show)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&req.Uses, "uses", 1, "how many may redeem it")
	flags.StringVar(&req.Expires, "expires", operator.DefaultInviteLife, "how long it lasts: a `time` such as 30m, 12h or 7d, or never")
	flags.StringVar(&req.Label, "label", "", "the `name` under which \"tally peer list\" shows whoever redeems it")
	flags.StringArrayVar(&req.Addresses, "address", nil, "the `HOST:PORT` to dial, if not that of serve (may be repeated)")
	flags.StringVar(&req.Name, "name", "", "the redeemer's `name` on the roll")
	flags.StringVar(&req.Limit, "limit", "", "the redeemer's credit limit, as an `amount`")
	flags.BoolVar(&forPhone, "phone", false, "make a link for a phone")
	flags.BoolVar(&qr, "qr", false, "also draw it as a QR code")
	return cmd
}

func invitePhone(cmd *cobra.Command, c *cli, req roll.InviteMemberRequest, qr bool) error {
	if len(req.Addresses) > 0 {
		return usagef("--address is for peers; a phone's link holds the address of serve --phones")
	}
	one := invites.InvitePhonesRequest{Limit: req.Limit, Uses: req.Uses, Expires: req.Expires}
	if name := cmp.Or(req.Name, req.Label); name != "" {
		one.Names = []string{name}
	}
	made, err := call(cmd, c, invites.Invite, one)
	if err != nil {
		return err
	}
	return c.show(made[0], func() {
		if qr {
			c.noteOutput(printQR(c.stdout, made[0].Invite))
		}
		c.printf("%s\n", made[0].Invite)
	})
}

func printQR(w io.Writer, text string) error {
	code, err := qrcode.New(text, qrcode.Low)
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, code.ToSmallString(false))
	return err
}
