package main

import (
	"bufio"
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app/books"
	"example.com/tally/internal/display"
	"example.com/tally/replica"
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
list only that account's entries and those addressed to it. An entry's time is what
its author claims. The witnesses' vouches and seals are left out, unless --all.`,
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
	cmd.Flags().BoolVar(&req.All, "all", false, "list the witnesses' vouches and seals too")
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
		kind, amount, memo := e.Kind, "", e.Memo
		if e.Standing != replica.Final {
			kind += " (" + string(e.Standing) + ")"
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
		l.t.Row(e.Time.Local().Format(timeLayout), e.Author.Label(), strconv.FormatUint(e.Seq, 10), kind, amount, logDetail(e), memo)
	}
	return l.t.Flush()
}

func logDetail(e books.LogEntry) string {
	var parts []string
	note := func(applies bool, text string) {
		if applies {
			parts = append(parts, text)
		}
	}
	if e.To != nil {
		note(e.Kind != "member", "to "+e.To.Label())
		note(e.Kind == "member", e.To.ID.Short())
	}
	if e.From != nil {
		note(true, "from "+e.From.Label())
	}
	note(e.Name != "", `"`+e.Name+`"`)
	note(e.Closed, "closed")
	if e.Succeeds != nil {
		note(true, "succeeds "+e.Succeeds.ID.Short())
	}
	if e.For != nil {
		note(e.Kind == "bill", "withdraws "+e.For.Short())
		note(e.Kind != "bill", "for "+e.For.Short())
	}
	if t := e.Term; t != nil {
		note(true, fmt.Sprintf("%s, %d of %s", display.Count(len(t.Creators), "creator", "creators"), t.Quorum, display.Count(len(t.Witnesses), "witness", "witnesses")))
	}
	note(e.Runs > 0, display.Count(e.Runs, "run", "runs"))
	return strings.Join(parts, ", ")
}

type logCSV struct{ w *display.CSV }

func (l *logCSV) print(page books.LogResult, first bool) error {
	var rows [][]string
	if first {
		rows = append(rows, []string{"time", "author", "author_name", "seq", "kind", "amount", "other", "other_name", "memo", "ref", "name", "id", "standing"})
	}
	for _, e := range page.Entries {
		other, otherName := "", ""
		if p := cmp.Or(e.To, e.From); p != nil {
			other, otherName = p.ID.String(), books.NameCell(*p)
		}
		rows = append(rows, []string{
			e.Time.Format(time.RFC3339), e.Author.ID.String(), books.NameCell(e.Author), strconv.FormatUint(e.Seq, 10), e.Kind, e.Amount,
			other, otherName, display.Cell(e.Memo), display.Cell(e.Ref), display.Cell(e.Name), e.ID.String(), string(e.Standing),
		})
	}
	return l.w.WriteAll(rows)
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
