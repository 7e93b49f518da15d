package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/display"
)

func init() { register(groupFiles, importCommand) }

// previewAccounts is how many balances a dry run prints.
const previewAccounts = 100

func importCommand(c *cli) *cobra.Command {
	var req treasurer.ImportRequest
	var yes bool
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Move a history or a list of balances in from a spreadsheet",
		Long: `Move a history in from a CSV, TSV, xlsx or ods file with the columns from, to and
amount, and perhaps date, memo and id. Each new name becomes a local account. A row
with no sender is issued by the creator, and a row with no recipient is a burn.

With --mutual-credit nothing is issued: members go below zero, and get the credit
for it. The file may then also be a list of balances, or have debit and credit
columns, or a column for each member.

The whole file is checked before anything is written, and running it again pays no
row twice. FILE may be "-" for standard input.`,
		Example: `  tally import history.xlsx --dry-run
  tally import transfers.csv --mutual-credit --limit 200
  tally import members.csv --columns to=Member,amount=Balance
  tally import transfers.csv --issuer treasury`,
		Args: exactly("FILE"),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if err = c.loadFile(&req.FileRequest, args[0]); err != nil {
				return err
			}
			var res treasurer.ImportResult
			// A long history is not checked twice for the sake of a question.
			err = c.confirmRepeats(cmd, &req.FileRequest, yes || req.Path != "", func() (*treasurer.FileResult, error) {
				res, err = call(cmd, c, treasurer.Import, req)
				return &res.FileResult, err
			})
			if err != nil {
				return err
			}
			return c.showFile(res, res.FileResult, func() { c.printImport(res) })
		},
	}
	f := cmd.Flags()
	f.AddFlagSet(fileFlags(&req.FileRequest))
	f.AddFlagSet(historyFlags(&req))
	yesFlag(f, &yes)
	return cmd
}

func historyFlags(req *treasurer.ImportRequest) *pflag.FlagSet {
	f := pflag.NewFlagSet("history", pflag.ContinueOnError)
	f.StringArrayVar(&req.Issuers, "issuer", nil, "a sender, by `name`, whom the creator tops up when it lacks funds (repeatable)")
	f.BoolVar(&req.MutualCredit, "mutual-credit", false, "create nothing: let accounts go below zero, and grant them the credit")
	f.StringVar(&req.Limit, "limit", "", "with --mutual-credit: grant every account this `amount`, not just what it needs")
	f.StringVar(&req.Against, "against", "", "the account, by `name`, on the other side of each row that names only one")
	f.StringArrayVar(&req.Minus, "minus", nil, "rows with this `heading=value` go the other way (repeatable)")
	return f
}

func (c *cli) printImport(r treasurer.ImportResult) {
	c.printImportedAccounts(r)
	imported, granted, enrolled, acknowledged := "Imported", "Granted", "Put", "Acknowledged"
	if r.DryRun {
		imported, granted, enrolled, acknowledged = "Would import", "Would grant", "Would put", "Would acknowledge"
	}
	switch {
	case r.Paid > 0:
		c.printf("%s %s, %s in all: %s created, %s burned.\n", imported, display.Count(r.Paid, "row", "rows"), r.Format(r.Total), r.Number(r.Created), r.Number(r.Burned))
	case r.NewAccounts+r.Granted+r.Enrolled+r.Acknowledged+r.Waiting.Rows+r.Waiting.Acks == 0:
		c.printf("Nothing to import.\n")
		return
	}
	if r.AccountCount() > 0 {
		c.printf("Accounts: %d new, %d already known here.\n", r.NewAccounts, r.KnownAccounts)
	}
	if r.Granted > 0 {
		c.printf("%s credit to %s.\n", granted, display.Count(r.Granted, "account", "accounts"))
	}
	if r.Enrolled > 0 {
		c.printf("%s %s on the roll.\n", enrolled, display.Count(r.Enrolled, "name", "names"))
	}
	if r.Acknowledged > 0 {
		c.printf("%s %s that had to wait for the witnesses.\n", acknowledged, display.Count(r.Acknowledged, "payment", "payments"))
	}
	if r.Pending > 0 {
		c.printf("%s for the recipient's \"tally ack\".\n", display.Count(r.Pending, "row waits", "rows wait"))
	}
}

func (c *cli) printImportedAccounts(r treasurer.ImportResult) {
	if len(r.Accounts) == 0 || r.Refusal != nil {
		return
	}
	shown := r.Accounts[:min(len(r.Accounts), previewAccounts)]
	headings := []string{"ACCOUNT", ">BALANCE AFTERWARDS", ">CREDIT TO GRANT"}
	if r.Granted == 0 {
		headings = headings[:2]
	}
	t := c.table(headings...)
	for _, account := range shown {
		cells := []string{account.Name, r.Number(account.Balance), ""}
		if account.Granted {
			cells[2] = r.Number(account.Credit)
		}
		t.Row(cells[:len(headings)]...)
	}
	c.flush(t)
	if more := r.AccountCount() - len(shown); more > 0 {
		c.printf("and %d more\n", more)
	}
	c.printf("\n")
}
