// Command tally keeps a payment ledger that has no server in charge.
//
// Each file here is flags in, text or JSON out. What the commands do is in
// internal/app. Run "tally help", or see docs/reference/cli.md.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	tuneCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(execute(ctx, os.Args[1:]))
}
