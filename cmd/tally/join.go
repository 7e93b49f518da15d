package main

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"syscall"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/display"
)

func init() { register(groupStart, joinCommand) }

func joinCommand(c *cli) *cobra.Command {
	var from string
	cmd := &cobra.Command{
		Use:   "join INVITE|BUNDLE",
		Short: "Take part in a ledger, through an invite or from a bundle",
		Long: `Fetch a ledger into this directory. With --as, make an account of that name;
without, the directory only reads, as a hub or an auditor does.

The invite may also be in a file, or on standard input ("-"). If a join is cut
off, run it again. A directory that has the ledger already can redeem an invite
too: after starting from a bundle, or to add a second hub.

If the ledger carries on an older one, --from names your directory of that. Your
accounts then keep their ids and their recovery phrase.`,
		Example: `  tally join tlyinv1… --as bob
  tally join river.bundle`,
		Args: exactly("INVITE|BUNDLE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			req, err := c.joinRequest(args[0])
			if err != nil {
				return err
			}
			req.As = c.as
			if err := req.Check(); err != nil {
				return err
			}
			if cmd.Flag("from").Changed {
				if err := c.bringKeys(cmd, from); err != nil {
					return err
				}
			}
			founded, err := c.arrive(cmd, req)
			if err != nil {
				return err
			}
			req.Redeemed = founded != nil
			res, err := call(cmd, c, operator.Join, req)
			res.NewKeys = res.NewKeys || founded != nil && founded.NewKeys
			// New keys exist even if the rest has failed, and a join that was killed never gave the reminder.
			if err == nil && req.As != "" && res.Account != nil || res.NewKeys && !c.json {
				defer c.remindBackup()
			}
			if err != nil {
				return err
			}
			defer c.warnOfSync(res.Synced)
			return c.show(res, func() {
				c.printf("Joined \"%s\" (%s) in %s: %s\n", res.Name, res.Symbol, c.dir, display.Count(res.Entries, "entry", "entries"))
				if res.Account != nil {
					c.printf("%s has the id %s\n", res.Account.Name, res.Account.ID)
				}
			})
		},
	}
	cmd.Flags().StringVar(&from, "from", "", "take the keys and contacts of this `directory`, of an older ledger")
	return cmd
}

func (c *cli) joinRequest(arg string) (operator.JoinRequest, error) {
	_, err := os.Stat(arg)
	switch {
	case err != nil && operator.IsInvite(arg):
		return operator.JoinRequest{Invite: arg}, nil
	case arg != "-" && (errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENAMETOOLONG)):
		// Only the start is shown: it may be an invite that has lost its head.
		return operator.JoinRequest{}, app.Errorf(app.CodeInvite, `"%.40s" is neither an invite, which starts with "tlyinv", nor a file`, arg)
	}
	path, err := c.inputFile(arg)
	if err != nil {
		return operator.JoinRequest{}, err
	}
	return operator.JoinFile(path)
}

// arrive gives the directory its ledger. It returns nil if there was one already.
func (c *cli) arrive(cmd *cobra.Command, req operator.JoinRequest) (*operator.Founded, error) {
	if operator.Vacant(c.dir) != nil {
		return nil, nil
	}
	return locked(cmd, c, func(ctx context.Context, dir string, req operator.JoinRequest) (*operator.Founded, error) {
		if operator.Vacant(dir) != nil { // another join got there first
			return nil, nil
		}
		founded, err := operator.Arrive(ctx, dir, req)
		return &founded, err
	}, req)
}
