package main

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/display"
	"example.com/tally/internal/sheet"
)

// previewLines is how many rows a dry run prints.
const previewLines = 20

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
		if r.LeftOut > 0 {
			c.printf("Left out %s not count.\n", display.Count(r.LeftOut, "row that does", "rows that do"))
		}
		if r.Invalid > 0 && (r.Refusal == nil || r.Refusal.Code != app.CodeInvalidRows) {
			c.printf("Left out %s:\n", display.Count(r.Invalid, "invalid row", "invalid rows"))
			for _, p := range r.Problems {
				c.printf("  %s\n", p)
			}
		}
		if payout, ok := result.(treasurer.PayoutResult); ok && payout.Holdup != nil {
			c.printOutcome(app.Outcome{Holdup: payout.Holdup})
		} else if !r.Final && r.Refusal == nil {
			c.printf("This is promised, and final once the witnesses have approved it (\"tally sync\").\n")
		}
		if r.DryRun && r.Refusal == nil && r.PaidAgainRows > 0 {
			c.printRepeats(c.printf, "Would pay %s whom an earlier list has paid (if this is that list corrected, pass --only-new):\n", r)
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
	if r.Format != "csv" {
		c.printf("Read worksheet \"%s\"", r.Sheet)
	} else {
		c.printf("Read %s text separated by %s", r.Encoding, strconv.Quote(r.Separator))
	}
	c.printf(", with a decimal %s", r.DecimalMark)
	if r.DateOrder != "" {
		c.printf(" and dates in the order %s", r.DateOrder)
	}
	var columns []string
	for _, role := range append(slices.Clone(sheet.Roles), "member") {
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
