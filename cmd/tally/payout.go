package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/display"
)

func init() { giveFile = addGiveFile }

func addGiveFile(c *cli, give *cobra.Command) {
	var req treasurer.PayoutRequest
	var path string
	var yes bool
	flags, listFlags := give.Flags(), fileFlags(&req.FileRequest)
	flags.StringVar(&path, "file", "", "pay every row of this CSV, TSV, xlsx or ods `file`, which has the columns to and amount")
	yesFlag(listFlags, &yes)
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
		req.Memo, req.Wait = flags.Lookup("memo").Value.String(), flags.Lookup("wait").Value.String()
		if err = c.loadFile(&req.FileRequest, path); err != nil {
			return err
		}
		var res treasurer.PayoutResult
		err = c.confirmRepeats(cmd, &req.FileRequest, yes, func() (*treasurer.FileResult, error) {
			res, err = call(cmd, c, treasurer.Payout, req)
			return &res.FileResult, err
		})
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
	case !r.Final:
		format = "Promised %s in %s. %s will have %s.\n"
	case r.Witnessed:
		format = "Gave %s in %s, and it is final. %s now has %s.\n"
	}
	c.printf(format, r.Format(r.Total), display.Count(r.Paid, "payment", "payments"), r.From.Label(), r.Format(r.Balance))
}
