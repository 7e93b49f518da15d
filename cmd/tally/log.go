package main

import (
	"bufio"
	"cmp"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/display"
)

func init() { register(groupRead, logCommand) }

const timeLayout = "2006-01-02 15:04"

func logCommand(c *cli) *cobra.Command {
	var req books.LogRequest
	var asCSV bool
	cmd := &cobra.Command{
		Use:   "log [WHO]",
		Short: "List the ledger's entries, or those by and to one account",
		Long: `List entries in the order this replica stored them, oldest first. With WHO or --as,
list only that account's entries and the gives and credits to it. An entry's time
is what its author claims.`,
		Example:           "  tally log --last 20\n  tally log bob\n  tally log --csv > log.csv",
		SuggestFor:        []string{"history"},
		Args:              exactly("[WHO]"),
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			var printer logPrinter = &logTable{c: c}
			switch {
			case asCSV && c.json:
				return usagef("choose one of --csv and --json")
			case req.Last < 0:
				return usagef("--last cannot be negative")
			case asCSV:
				printer = &logCSV{w: display.NewCSV(c.stdout)}
			case c.json:
				printer = &logJSON{w: bufio.NewWriter(c.stdout)}
			}
			req.Who = cmp.Or(optional(args, 0), c.as)
			for first := true; ; first = false {
				page, err := call(cmd, c, books.Log, req)
				if err != nil {
					return err
				}
				if err := printer.print(page, first); err != nil || !page.More {
					return err
				}
				req.From, req.Last = page.Next, 0
			}
		},
	}
	cmd.Flags().BoolVar(&asCSV, "csv", false, "print CSV, for a spreadsheet")
	cmd.Flags().IntVar(&req.Last, "last", 0, "list only the last `N` entries")
	return cmd
}

// A logPrinter writes the log a page at a time.
type logPrinter interface {
	print(page books.LogResult, first bool) error
}

type logTable struct {
	c *cli
	t *display.Table
}

func (l *logTable) print(page books.LogResult, first bool) error {
	if first {
		l.t = l.c.table("TIME", "AUTHOR", ">SEQ", "KIND", ">"+page.Symbol, "DETAIL", "MEMO")
	}
	for _, e := range page.Entries {
		detail, amount, memo := "", "", e.Memo
		switch {
		case e.To != nil:
			detail = "to " + e.To.Label()
		case e.From != nil:
			detail = "from " + e.From.Label()
		case e.Name != "":
			detail = `"` + e.Name + `"`
		}
		if e.Amount != "" {
			amount = page.Number(e.Amount)
		}
		if e.Ref != "" && memo != "" {
			memo += " "
		}
		if e.Ref != "" {
			memo += "[ref " + e.Ref + "]"
		}
		l.t.Row(e.Time.Local().Format(timeLayout), e.Author.Label(), strconv.FormatUint(e.Seq, 10), e.Kind, amount, detail, memo)
	}
	return l.t.Flush()
}

type logCSV struct{ w *display.CSV }

func (l *logCSV) print(page books.LogResult, first bool) error {
	var rows [][]string
	if first {
		rows = append(rows, []string{"time", "author", "author_name", "seq", "kind", "amount", "other", "other_name", "memo", "ref", "name", "id"})
	}
	for _, e := range page.Entries {
		other, otherName := "", ""
		if p := cmp.Or(e.To, e.From); p != nil {
			other, otherName = p.ID.String(), nameCell(*p)
		}
		rows = append(rows, []string{
			e.Time.Format(time.RFC3339), e.Author.ID.String(), nameCell(e.Author), strconv.FormatUint(e.Seq, 10), e.Kind, e.Amount,
			other, otherName, display.Cell(e.Memo), display.Cell(e.Ref), display.Cell(e.Name), e.ID.String(),
		})
	}
	return l.w.WriteAll(rows)
}

func nameCell(p app.Party) string {
	if p.SelfDeclared {
		return display.Cell(p.Name + " (self-declared)")
	}
	return display.Cell(p.Name)
}

// logJSON joins the pages into one value. Its writer keeps the first error for Flush.
type logJSON struct{ w *bufio.Writer }

func (l *logJSON) print(page books.LogResult, first bool) error {
	if first {
		unit, err := display.Marshal(page.Unit)
		if err != nil {
			return err
		}
		_, _ = l.w.Write(append(unit[:len(unit)-1], `,"entries":[`...))
	}
	for i, e := range page.Entries {
		entry, err := display.Marshal(e)
		if err != nil {
			return err
		}
		if i > 0 || !first {
			_ = l.w.WriteByte(',')
		}
		_, _ = l.w.Write(entry)
	}
	if !page.More {
		_, _ = l.w.WriteString("]}\n")
	}
	return l.w.Flush()
}
