package main

import (
	"context"
	"log/slog"

	"github.com/spf13/cobra"

	"example.com/tally/internal/demo"
	"example.com/tally/internal/serve"
)

func init() {
	demoWeb = func(c *cli, cmd *cobra.Command) func(context.Context, []*demo.Resident) error {
		wanted := cmd.Flags().Bool("web", false, "afterwards, serve each member's wallet until Ctrl-C")
		return func(ctx context.Context, members []*demo.Resident) error {
			if !*wanted {
				return nil
			}
			return c.serveDemo(ctx, members)
		}
	}
}

func (c *cli) serveDemo(ctx context.Context, members []*demo.Resident) error {
	say := c.printf
	if c.json {
		say = c.warnf // stdout has had its one value
	}
	say("\nTheir wallets are open and connected. Pay from one, and accept in another:\n")
	for _, m := range members {
		site, err := serve.OpenSite(ctx, m.App, slog.New(slog.DiscardHandler))
		if err != nil {
			return err
		}
		defer site.Close()
		say("   %-5s  %s\n", m.Name, site.Login)
	}
	say("Ctrl-C ends the demo, and removes it.\n")
	if c.outputErr == nil {
		<-ctx.Done()
	}
	return c.outputErr
}
