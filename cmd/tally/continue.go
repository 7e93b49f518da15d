package main

import (
	"context"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/control"
	"example.com/tally/internal/display"
)

// oldDir checks the directory that --from names.
func (c *cli) oldDir(from string) (string, error) {
	from, err := filepath.Abs(from)
	if err != nil {
		return "", err
	}
	old, _ := os.Stat(from)
	if here, err := os.Stat(c.dir); err == nil && os.SameFile(old, here) {
		return "", usagef("a directory holds one ledger, and the old one stays as it is; name a new directory with --dir")
	}
	if app.Exists(from) != nil {
		return "", app.Errorf(app.CodeNoLedger, "there is no ledger in %s, which --from names", from)
	}
	return from, nil
}

// continueLedger is init --from.
func (c *cli) continueLedger(cmd *cobra.Command, init operator.InitRequest, from string) (err error) {
	if !init.Witnessed {
		return usagef("--from founds a witnessed ledger; add --witnessed")
	}
	req := roll.ContinueRequest{InitRequest: init, SameUnit: !init.Hours && !cmd.Flag("decimals").Changed}
	if req.From, err = c.oldDir(from); err != nil {
		return err
	}
	unlock, err := control.Lock(c.context(cmd, nil), req.From)
	if err != nil {
		return err
	}
	defer unlock()
	res, err := locked(cmd, c, roll.Continue, req)
	if err != nil {
		return err
	}
	if res.NewKeys {
		defer c.remindBackup()
	}
	return c.show(res, func() { c.printContinued(res) })
}

func (c *cli) printContinued(r roll.Continued) {
	c.printf("Founded \"%s\" in %s, with this directory as its one witness. It carries on the ledger %s.\n\n", r.Name, c.dir, r.OldLedger.Short())
	sum := r.Reconciliation
	t := c.table("ACCOUNT", ">LIMIT", ">BALANCE", ">IN FLIGHT", ">REPLACED", ">CARRIED")
	for _, o := range r.Accounts {
		t.Row(o.Label(), r.Number(o.Credit), r.Number(o.Balance), r.Number(o.InFlight), r.Number(o.Settled), r.Number(o.Carried))
	}
	t.Row("Total", "", r.Number(sum.Balances), r.Number(sum.InFlight), r.Number(sum.Settled), r.Number(sum.Supply))
	c.flush(t)
	c.printf("\nThe old ledger had issued %s: %s in balances + %s in flight.\n", r.Format(sum.OldSupply), r.Number(sum.Balances), r.Number(sum.InFlight))
	if !app.IsZero(sum.Settled) {
		c.printf("%s of that was issued a second time to replace accounts, and is left out.\n", r.Format(sum.Settled))
	}
	c.printf("The new one has issued %s: %s paid out + %s of %s's own - %s billed.\n",
		r.Format(sum.Supply), r.Number(sum.Paid), r.Number(sum.Kept), r.Account.Name, r.Number(sum.Billed))
	if !app.IsZero(sum.Billed) {
		c.printf("%s has that much less until those bills are paid.\n", r.Account.Name)
	}
	if r.BillsSentAgain > 0 {
		c.printf("%s sent again.\n", display.Count(r.BillsSentAgain, "unpaid bill was", "unpaid bills were"))
	}
	c.printNotes(r.Notes)
	c.printf(`
Tell everyone to stop using the old ledger: what is paid there from now on is not carried over.
Run "tally serve" and "tally invite" here. Each member keeps their id and recovery phrase:
  tally join INVITE --from OLD_DIR --dir NEW_DIR
and then, in NEW_DIR, "tally ack" accepts a credit and "tally bills pay --all" pays a debt.
`)
}

// bringKeys is join --from.
func (c *cli) bringKeys(cmd *cobra.Command, from string) error {
	from, err := c.oldDir(from)
	if err != nil {
		return err
	}
	_, err = locked(cmd, c, func(_ context.Context, dir, from string) (struct{}, error) {
		return struct{}{}, operator.BringKeys(dir, from)
	}, from)
	return err
}
