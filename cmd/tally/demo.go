package main

import (
	"context"
	"errors"
	"log/slog"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/demo"
	"example.com/tally/internal/serve"
)

func init() { register(groupStart, demoCommand) }

func demoCommand(c *cli) *cobra.Command {
	var history treasurer.ImportRequest
	var web bool
	cmd := &cobra.Command{
		Use:   "demo [FILE]",
		Short: "Watch three replicas trade, part, fork, pass an audit and stop a cheat",
		Long: `Run three real replicas on loopback, in a temporary folder that is removed afterwards.
They trade, lose contact, meet again, live through a fork and pass an audit. Then a
cheat tries to spend the same tokens twenty times on a witnessed ledger, and fails.

With FILE, they begin by replicating that history, read as "tally import" reads it, in
a ledger with 18 decimals. Without --issuer or --mutual-credit, any sender who lacks
funds is topped up.`,
		Example:     "  tally demo\n  tally demo transfers.csv",
		Args:        exactly("[FILE]"),
		Annotations: map[string]string{needsNoDir: "true"},
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			var res struct {
				books.AuditResult
				Story []string `json:"story"`
			}
			opts := demo.Options{Tell: func(line string) {
				if res.Story = append(res.Story, line); !c.json {
					c.progress.clear()
					c.printf("%s\n", line)
				}
			}}
			if len(args) > 0 {
				if err := c.loadFile(&history.FileRequest, args[0]); err != nil {
					return err
				}
				opts.History = &history
			}
			town, err := demo.NewTown()
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, town.Close()) }()
			// A closed pipe must not end the process before it has cleaned up.
			signal.Ignore(syscall.SIGPIPE)
			ctx := c.context(cmd, nil)
			if res.AuditResult, err = town.Run(ctx, opts); err != nil {
				return err
			}
			if err := c.show(res, func() {}); err != nil || !web {
				return err
			}
			return c.serveDemo(ctx, town)
		},
	}
	fileFlags(&history.FileRequest).VisitAll(func(f *pflag.Flag) {
		if f.Name != "dry-run" && f.Name != "batch" && f.Name != "only-new" {
			cmd.Flags().AddFlag(f)
		}
	})
	cmd.Flags().AddFlagSet(historyFlags(&history))
	cmd.Flags().BoolVar(&web, "web", false, "afterwards, serve each member's wallet, and two for phones, until Ctrl-C")
	return cmd
}

func (c *cli) serveDemo(ctx context.Context, town *demo.Town) error {
	say := c.printf
	if c.json {
		say = c.warnf // stdout has had its one value
	}
	say("\nTheir wallets are open and connected. Pay from one, and accept in another:\n")
	for _, m := range town.Residents() {
		site, err := serve.OpenSite(ctx, m.App, slog.New(slog.DiscardHandler))
		if err != nil {
			return err
		}
		defer site.Close()
		say("   %-5s  %s\n", m.Name, site.Login)
	}
	links, err := town.OpenMarket(ctx)
	if err != nil {
		return err
	}
	say("Two phone wallets, on a witnessed ledger with %s of credit each. Open them in narrow windows:\n", demo.PhoneCredit)
	for _, link := range links {
		say("   %-5s  %s\n", link.Name, link.Invite)
	}
	say("Ctrl-C ends the demo, and removes it.\n")
	if c.outputErr == nil {
		<-ctx.Done()
	}
	return c.outputErr
}
