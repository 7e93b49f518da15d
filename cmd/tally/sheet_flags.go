package main

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/display"
	"example.com/tally/internal/sheet"
)

// maxInlineBytes is the longest file that travels in its request. A running
// serve then needs no right to read it.
const maxInlineBytes = 4 << 20

func fileFlags(req *treasurer.FileRequest) *pflag.FlagSet {
	f := pflag.NewFlagSet("file", pflag.ContinueOnError)
	f.BoolVar(&req.DryRun, "dry-run", false, "show how the file is read, and write nothing")
	f.BoolVar(&req.SkipInvalid, "skip-invalid", false, "pay the valid rows, and list the others")
	f.Var((*commaList)(&req.Columns), "columns", "which column is which, by heading or number: a `list` like from=A,to=B,amount=C")
	f.StringArrayVar(&req.Only, "only", nil, "take only the rows with this `heading=value` (repeatable)")
	f.StringVar(&req.Separator, "separator", "", "the `name` of what parts the cells: comma, semicolon, tab, bar or space")
	f.BoolVar(&req.NoHeader, "no-header", false, "the first row is a payment; give --columns by number")
	f.BoolVar(&req.NoTotals, "no-totals", false, "no row is a totals row, whatever its name")
	f.StringVar(&req.Sheet, "sheet", "", "the worksheet to read, by `name`")
	f.StringVar(&req.Encoding, "encoding", "", "the `name` of the file's code page, such as windows-1252")
	f.StringVar(&req.DecimalMark, "decimal-mark", "", "the `mark` before the decimals: point or comma")
	f.BoolVar(&req.BaseUnits, "base-units", false, "amounts are whole numbers of the smallest unit")
	f.StringVar(&req.DateOrder, "date-order", "", "the `order` within dates: dmy, mdy or ymd")
	f.StringVar(&req.Order, "order", "", "the `order` to pay the rows in: file or date")
	f.StringVar(&req.Batch, "batch", "", "pay the rows as new ones, under this `name`, even if they were paid before")
	f.BoolVar(&req.OnlyNew, "only-new", false, "this is an earlier file corrected or extended: pay nobody whom that has paid")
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

// loadFile puts a short file itself in the request, and the path of a long one.
func (c *cli) loadFile(req *treasurer.FileRequest, path string) (err error) {
	if err := req.Check(); err != nil {
		return usagef("%v", err)
	}
	req.As = c.as
	in := os.Stdin
	if path != "-" {
		if path, err = c.inputFile(path); err != nil {
			return err
		}
		if in, err = os.Open(path); err != nil {
			return err
		}
		defer func() { _ = in.Close() }()
	}
	if req.Content, err = io.ReadAll(io.LimitReader(in, maxInlineBytes+1)); err != nil || len(req.Content) <= maxInlineBytes {
		return err
	}
	if path == "-" {
		path, err = c.spool(io.LimitReader(io.MultiReader(bytes.NewReader(req.Content), in), sheet.MaxFileBytes+1))
	}
	req.Content, req.Path = nil, path
	return err
}

func yesFlag(f *pflag.FlagSet, yes *bool) {
	f.BoolVar(yes, "yes", false, "do not ask before paying people whom an earlier list has paid")
}

// confirmRepeats runs a file. Where that pays people whom an earlier list has
// paid, it asks first if there is a terminal, and otherwise warns.
func (c *cli) confirmRepeats(cmd *cobra.Command, req *treasurer.FileRequest, yes bool, run func() (*treasurer.FileResult, error)) error {
	asked := false
	if !yes && !req.DryRun && !c.json && term.IsTerminal(int(os.Stdin.Fd())) && term.IsTerminal(int(os.Stderr.Fd())) {
		req.DryRun = true
		res, err := run()
		if req.DryRun = false; err != nil {
			return err
		}
		if asked = res.Refusal == nil && res.PaidAgainRows > 0; asked {
			c.printRepeats(c.warnf, "This list pays %s whom an earlier list has paid:\n", *res)
			c.warnf("Is it a new list, not a correction? Pay them again? [y/N] ")
			if !readYes(cmd.Context()) {
				return app.Errorf(app.CodeRepeatedRows, "nothing was paid. If this is an earlier list corrected or extended, pass --only-new")
			}
		}
	}
	res, err := run()
	if err == nil && !asked && !req.DryRun && res.PaidAgainRows > 0 {
		c.printRepeats(c.warnf, "warning: this list paid %s whom an earlier list had paid:\n", *res)
	}
	return err
}

func (c *cli) printRepeats(printf func(string, ...any), title string, r treasurer.FileResult) {
	printf(title, display.Count(r.PaidAgainRows, "recipient", "recipients"))
	shown := r.PaidAgain[:min(len(r.PaidAgain), previewAccounts)]
	for _, repeat := range shown {
		printf("  row %d: %s\n", repeat.Row, repeat.Describe(r.Unit))
	}
	if more := r.PaidAgainRows - len(shown); more > 0 {
		printf("  and %d more\n", more)
	}
}

func readYes(ctx context.Context) bool {
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n') // no answer is no
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case line := <-answer:
		return line == "y" || line == "yes"
	case <-ctx.Done():
		return false
	}
}
