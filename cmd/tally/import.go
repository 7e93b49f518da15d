package main

import (
	"cmp"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/display"
	"example.com/tally/internal/sheet"
)

func init() {
	register(groupFiles, importCommand)
	giveFile = addGiveFile
}

// previewLines is how many rows a dry run prints.
const previewLines = 20

func importCommand(c *cli) *cobra.Command {
	var req treasurer.ImportRequest
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Move a history in from a CSV, TSV or xlsx file",
		Long: `Move a history in from a file with the columns from, to and amount, and perhaps
date, memo and id. Each new name becomes a local account. A row with no sender is
issued by the creator, and a row with no recipient is a burn. The whole file is
checked before anything is written, and running it again pays no row twice.
FILE may be "-" for standard input.`,
		Example: `  tally import history.xlsx --dry-run
  tally import members.csv --columns to=Member,amount=Balance
  tally import transfers.csv --issuer treasury`,
		Args: exactly("FILE"),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if err = c.loadFile(&req.FileRequest, args[0]); err != nil {
				return err
			}
			res, err := call(cmd, c, treasurer.Import, req)
			if err != nil {
				return err
			}
			return c.showFile(res, res.FileResult, func() { c.printImport(res) })
		},
	}
	cmd.Flags().AddFlagSet(fileFlags(&req.FileRequest))
	cmd.Flags().StringArrayVar(&req.Issuers, "issuer", nil, "a sender, by `name`, whom the creator tops up when it lacks funds (repeatable)")
	return cmd
}

func (c *cli) printImport(r treasurer.ImportResult) {
	if r.Paid == 0 {
		c.printf("Nothing to import.\n")
		return
	}
	verb := "Imported"
	if r.DryRun {
		verb = "Would import"
	}
	c.printf("%s %s, %s in all: %s created, %s burned.\n", verb, display.Count(r.Paid, "row", "rows"), r.Format(r.Total), r.Number(r.Created), r.Number(r.Burned))
	c.printf("Accounts: %d new, %d already known here.\n", r.NewAccounts, r.KnownAccounts)
	if r.Pending > 0 {
		c.printf("%s for the recipient's \"tally ack\".\n", display.Count(r.Pending, "row waits", "rows wait"))
	}
}

func addGiveFile(c *cli, give *cobra.Command) {
	var req treasurer.PayoutRequest
	var path string
	flags, listFlags := give.Flags(), fileFlags(&req.FileRequest)
	flags.StringVar(&path, "file", "", "pay every row of this CSV, TSV or xlsx `file`, which has the columns to and amount")
	listFlags.VisitAll(func(f *pflag.Flag) { f.Usage = "with --file: " + f.Usage })
	flags.AddFlagSet(listFlags)
	give.Example += "\n  tally give --file wages.xlsx --dry-run"

	oneArgs, payOne := give.Args, give.RunE
	give.Args = func(cmd *cobra.Command, args []string) (err error) {
		switch {
		case !flags.Changed("file"):
			// Above all --dry-run: ignoring it would pay.
			listFlags.VisitAll(func(f *pflag.Flag) {
				if f.Changed {
					err = usagef("--%s goes with --file; nothing was paid", f.Name)
				}
			})
			if err != nil {
				return err
			}
			return oneArgs(cmd, args)
		case len(args) > 0:
			return usagef("give either WHO and AMOUNT or --file, not both")
		case flags.Changed("ref"):
			return usagef("--file needs no --ref: a list is never paid twice, unless under a new --batch NAME")
		}
		return nil
	}
	give.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if !flags.Changed("file") {
			return payOne(cmd, args)
		}
		req.Memo = flags.Lookup("memo").Value.String()
		if err = c.loadFile(&req.FileRequest, path); err != nil {
			return err
		}
		res, err := call(cmd, c, treasurer.Payout, req)
		if err != nil {
			return err
		}
		return c.showFile(res, res.FileResult, func() { c.printPayout(res) })
	}
}

func (c *cli) printPayout(r treasurer.PayoutResult) {
	format := "Gave %s in %s. %s now has %s.\n"
	switch {
	case r.Paid == 0:
		c.printf("Nothing to pay.\n")
		return
	case r.DryRun:
		format = "Would give %s in %s. %s would have %s.\n"
	}
	c.printf(format, r.Format(r.Total), display.Count(r.Paid, "payment", "payments"), r.From.Label(), r.Format(r.Balance))
}

func fileFlags(req *treasurer.FileRequest) *pflag.FlagSet {
	f := pflag.NewFlagSet("file", pflag.ContinueOnError)
	f.BoolVar(&req.DryRun, "dry-run", false, "show how the file is read, and write nothing")
	f.BoolVar(&req.SkipInvalid, "skip-invalid", false, "pay the valid rows, and list the others")
	f.Var((*commaList)(&req.Columns), "columns", "which column is which, by heading or number: a `list` like from=A,to=B,amount=C")
	f.BoolVar(&req.NoHeader, "no-header", false, "the first row is a payment; give --columns by number")
	f.BoolVar(&req.NoTotals, "no-totals", false, "no row is a totals row, whatever its name")
	f.StringVar(&req.Sheet, "sheet", "", "the worksheet to read, by `name`")
	f.StringVar(&req.Encoding, "encoding", "", "the `name` of the file's code page, such as windows-1252")
	f.StringVar(&req.DecimalMark, "decimal-mark", "", "the `mark` before the decimals: point or comma")
	f.BoolVar(&req.BaseUnits, "base-units", false, "amounts are whole numbers of the smallest unit")
	f.StringVar(&req.DateOrder, "date-order", "", "the `order` within dates: dmy, mdy or ymd")
	f.StringVar(&req.Order, "order", "", "the `order` to pay the rows in: file or date")
	f.StringVar(&req.Batch, "batch", "", "pay the rows as new ones, under this `name`, even if they were paid before")
	f.BoolVar(&req.OnlyNew, "only-new", false, "leave out rows that an earlier version of the file has paid")
	return f
}

// A commaList is a flag whose repeats add to it.
type commaList string

func (l *commaList) String() string { return string(*l) }
func (l *commaList) Type() string   { return "list" }

func (l *commaList) Set(value string) error {
	*l = commaList(strings.TrimPrefix(string(*l)+","+value, ","))
	return nil
}

// loadFile puts the file itself in the request, which may go to a running serve.
func (c *cli) loadFile(req *treasurer.FileRequest, path string) (err error) {
	if err := req.Check(); err != nil {
		return usagef("%v", err)
	}
	req.As = c.as
	in := os.Stdin
	if path != "-" {
		switch info, err := os.Stat(path); {
		case os.IsNotExist(err):
			return app.Errorf(app.CodeFile, "there is no file %s", path)
		case err == nil && info.IsDir():
			return app.Errorf(app.CodeFile, "%s is a directory, not a file", path)
		}
		if in, err = os.Open(path); err != nil {
			return err
		}
		defer func() { _ = in.Close() }()
	}
	if req.Content, err = io.ReadAll(io.LimitReader(in, sheet.MaxFileBytes+1)); len(req.Content) > sheet.MaxFileBytes {
		return app.Errorf(app.CodeUnreadableFile, "%v", sheet.ErrTooLarge)
	}
	return err
}

// showFile prints the result of an import or payout around its own summary.
func (c *cli) showFile(result any, r treasurer.FileResult, summary func()) error {
	err := c.show(result, func() {
		c.printReading(r.Reading)
		c.printPreview(r)
		summary()
		if r.Repeated > 0 && r.Refusal == nil {
			c.printf("%s already paid, and left alone (--batch NAME pays a file again).\n", display.Count(r.Repeated, "row was", "rows were"))
		}
		if r.Zero > 0 {
			c.printf("Skipped %s with a zero amount.\n", display.Count(r.Zero, "row", "rows"))
		}
		if r.Invalid > 0 && (r.Refusal == nil || r.Refusal.Code != app.CodeInvalidRows) {
			c.printf("Left out %s:\n", display.Count(r.Invalid, "invalid row", "invalid rows"))
			for _, p := range r.Problems {
				c.printf("  %s\n", p)
			}
		}
		if r.DryRun {
			c.printf("This was a dry run: nothing was written.\n")
		}
	})
	if err != nil || r.Refusal == nil {
		return err
	}
	for line := range strings.Lines("tally: " + r.Refusal.Message) {
		c.warnf("%s\n", strings.TrimSuffix(line, "\n"))
	}
	return exitStatus(exitFailed)
}

func (c *cli) printReading(r sheet.Reading) {
	if r.Format == "xlsx" {
		c.printf("Read worksheet \"%s\"", r.Sheet)
	} else {
		c.printf("Read %s text separated by %s", r.Encoding, strconv.Quote(r.Separator))
	}
	c.printf(", with a decimal %s", r.DecimalMark)
	if r.DateOrder != "" {
		c.printf(" and dates in the order %s", r.DateOrder)
	}
	var columns []string
	for _, role := range []string{"from", "to", "amount", "currency", "memo", "date", "time", "id", "txhash"} {
		if heading, ok := r.Columns[role]; ok {
			columns = append(columns, role+"="+heading)
		}
	}
	c.printf(".\nColumns: %s", strings.Join(columns, ", "))
	if len(r.Ignored) > 0 {
		c.printf("; ignored: %s", strings.Join(r.Ignored, ", "))
	}
	c.printf(".\n")
	for _, note := range r.Notes {
		c.printf("Note: %s.\n", note)
	}
}

func (c *cli) printPreview(r treasurer.FileResult) {
	if len(r.Preview) == 0 {
		return
	}
	shown := r.Preview[:min(len(r.Preview), previewLines)]
	dated := slices.ContainsFunc(shown, func(p treasurer.PreviewRow) bool { return !p.Time.IsZero() })
	cells := func(all ...string) []string {
		if !dated {
			return slices.Delete(all, 1, 2)
		}
		return all
	}
	c.printf("\n")
	t := c.table(cells(">ROW", "TIME (UTC)", "FROM", "TO", ">"+r.Symbol, "MEMO")...)
	for _, p := range shown {
		t.Row(cells(strconv.Itoa(p.Row), previewTime(p.Time), cmp.Or(p.From, "(issued)"), cmp.Or(p.To, "(burned)"), r.Number(p.Amount), p.Memo)...)
	}
	c.flush(t)
	if more := r.Paid - len(shown); more > 0 {
		c.printf("and %d more\n", more)
	}
	c.printf("\n")
}

func previewTime(at time.Time) string {
	if at.IsZero() {
		return ""
	}
	return at.UTC().Format(timeLayout)
}
