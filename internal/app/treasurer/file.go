// Package treasurer turns a treasurer's files into entries: a history to move
// in, or a list to pay. What comes out again is in package books.
package treasurer

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/internal/rowref"
	"example.com/tally/internal/sheet"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// FileRequest is what Import and Payout share: a file, and how to read it.
type FileRequest struct {
	As      string `json:"as"`
	Content []byte `json:"content"`
	// Path, in place of Content, names a long file, which is never held in memory.
	Path string `json:"path,omitempty"`
	sheet.Options
	// Batch makes the rows new payments, whatever was paid under another name or none.
	Batch string `json:"batch"`
	// OnlyNew says that the file is an earlier one, corrected or extended. Whoever that paid is not paid again.
	OnlyNew bool `json:"only_new"`
	// SkipInvalid pays the valid rows even if others are not.
	SkipInvalid bool `json:"skip_invalid"`
	// DryRun writes nothing. What would stop the real run is then in the
	// result's Refusal, and is an error only if the file cannot be read at all.
	DryRun bool `json:"dry_run"`
}

// FileResult tells how a file was read, and what was done or would be.
// Rows = Paid + Repeated + Zero + LeftOut + Invalid.
type FileResult struct {
	Reading  sheet.Reading `json:"reading"`
	DryRun   bool          `json:"dry_run"`
	Rows     int           `json:"rows"`
	Paid     int           `json:"paid"`
	Repeated int           `json:"repeated"` // paid before
	Zero     int           `json:"zero"`
	LeftOut  int           `json:"left_out"` // for their status, or by Only
	Invalid  int           `json:"invalid"`
	// Total sums the Paid rows.
	Total    string          `json:"total"`
	Problems []sheet.Problem `json:"problems"`
	// Preview, in a dry run, is the first of the Paid rows.
	Preview []PreviewRow `json:"preview,omitempty"`
	// PaidAgain lists the first of the Paid rows whose recipients an earlier list has paid too.
	PaidAgain     []Repeat `json:"paid_again,omitempty"`
	PaidAgainRows int      `json:"paid_again_rows"`
	// Final is false while something that was written waits for the witnesses.
	Final   bool       `json:"final"`
	Refusal *app.Error `json:"refusal,omitempty"`
	app.Unit
}

// A PreviewRow is a row as it was understood.
type PreviewRow struct {
	Row    int       `json:"row"`
	Time   time.Time `json:"time,omitzero"`
	From   string    `json:"from"` // empty for an issue
	To     string    `json:"to"`   // empty for a burn
	Amount string    `json:"amount"`
	Memo   string    `json:"memo"`
}

// A fileRun is one file on its way into the ledger.
type fileRun struct {
	app      *app.App
	req      FileRequest
	table    *sheet.Table
	refs     *rowref.File
	match    *rowref.Match
	total    ledger.Amount
	problems sheet.Problems
	repeats  repeats
	due      []bool // by row, once it has passed every check
	advice   string // about the invalid rows, in place of the advice to skip them
	res      FileResult
}

// readFile returns a run that must be closed.
func readFile(ctx context.Context, a *app.App, req FileRequest, scope rowref.Scope) (*fileRun, error) {
	table, err := req.open(ctx, CurrencyOf(a))
	switch {
	case ctx.Err() != nil && err != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, Unreadable(err)
	}
	f := &fileRun{app: a, req: req, table: table, refs: rowref.NewFile(scope, req.Batch, table.Digest)}
	f.problems, f.advice, f.due = table.Problems, table.Advice, make([]bool, table.Len())
	f.res = FileResult{Reading: table.Reading, DryRun: req.DryRun, Zero: table.Zero, LeftOut: table.LeftOut, Final: true, Unit: a.Unit()}
	return f, nil
}

// CurrencyOf returns what a file's amounts are read in.
func CurrencyOf(a *app.App) sheet.Currency {
	c := a.Charter()
	return sheet.Currency{Symbol: c.Symbol, Decimals: c.Decimals, Hours: c.Hours}
}

func (req FileRequest) open(ctx context.Context, currency sheet.Currency) (*sheet.Table, error) {
	if req.Path == "" {
		return sheet.Read(req.Content, currency, req.Options)
	}
	file, err := os.Open(req.Path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	step := app.Progress{Label: "Reading", Total: 3 * info.Size()} // a look at its encoding, and two passes
	watched := readerAt(func(b []byte, offset int64) (int, error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		step.Done = min(step.Done+int64(len(b)), step.Total)
		app.CallerOf(ctx).Progress(step)
		return file.ReadAt(b, offset)
	})
	return sheet.Open(io.NewSectionReader(watched, 0, info.Size()), currency, req.Options)
}

type readerAt func([]byte, int64) (int, error)

func (r readerAt) ReadAt(b []byte, offset int64) (int, error) { return r(b, offset) }

// close only drops a temporary file, so a failure changes nothing that was done.
func (f *fileRun) close() { _ = f.table.Close() }

// each visits the valid rows, with their indexes.
func (f *fileRun) each(ctx context.Context, visit func(i int, row *sheet.Row) error) error {
	i := 0
	for row, err := range f.table.Rows() {
		if err == nil && i%windowRows == 0 {
			err = ctx.Err()
		}
		if err == nil {
			err = visit(i, &row)
		}
		if err != nil {
			return err
		}
		i++
	}
	return nil
}

func (f *fileRun) note(format string, args ...any) {
	f.res.Reading.Notes = append(f.res.Reading.Notes, fmt.Sprintf(format, args...))
}

func (f *fileRun) problem(row *sheet.Row, role, value, reason string) {
	f.problems.Add(f.table.Problem(row.Number, role, value, reason))
}

// accept counts a row that will be paid.
func (f *fileRun) accept(i int, row *sheet.Row, from, to string) {
	f.due[i] = true
	f.res.Paid++
	if row.Kind != sheet.Credit {
		f.total = f.total.Add(row.Amount)
	}
	if f.req.DryRun && len(f.res.Preview) < maxPreviewRows {
		f.res.Preview = append(f.res.Preview, PreviewRow{row.Number, row.Time, from, to, f.app.Decimal(row.Amount), row.Memo})
	}
}

// conclude completes the result once every row is checked. It returns what
// forbids writing, if anything does; refusal is the use case's own reason.
func (f *fileRun) conclude(refusal error) error {
	res := &f.res
	res.Problems, res.Invalid = append([]sheet.Problem{}, f.problems.List...), f.problems.Rows
	slices.SortStableFunc(res.Problems, func(x, y sheet.Problem) int { return x.Row - y.Row })
	res.Rows, res.Total = res.Paid+res.Repeated+res.Zero+res.LeftOut+res.Invalid, f.app.Decimal(f.total)
	switch repeats := f.refuseRepeats(); {
	case repeats != nil:
		refusal = repeats
	case res.Invalid > 0 && (!f.req.SkipInvalid || res.Invalid == res.Rows):
		refusal = f.invalidRows()
	case f.advice != "":
		f.note("the rows left out may be debts, and the balances are then wrong without them")
	}
	if refusal != nil && f.req.DryRun {
		res.Refusal = &app.Error{Code: app.CodeOf(refusal), Message: refusal.Error()}
		return nil
	}
	return refusal
}

func (f *fileRun) invalidRows() error {
	var b strings.Builder
	fmt.Fprintf(&b, "%d of %s cannot be paid, so nothing was written. ", f.res.Invalid, display.Count(f.res.Rows, "row", "rows"))
	switch {
	case f.advice != "":
		b.WriteString(f.advice)
	case f.res.Invalid < f.res.Rows:
		b.WriteString("Correct the file, or pass --skip-invalid to pay the other rows and leave these out.")
	default:
		b.WriteString("Correct the file.")
	}
	for _, note := range f.res.Reading.Notes {
		b.WriteString(display.Sprintf("\nNote: %s.", note))
	}
	for i, p := range f.res.Problems {
		if i == maxProblemsInError {
			fmt.Fprintf(&b, "\n  and %d more (--dry-run --json lists them)", max(len(f.res.Problems), f.res.Invalid)-i)
			break
		}
		b.WriteString(display.Sprintf("\n  %s", p))
	}
	return &app.Error{Code: app.CodeInvalidRows, Message: b.String()}
}

// stopped explains a failure after the checks, when some rows may be written.
func (f *fileRun) stopped(done int, err error) error {
	return app.Errorf(app.CodeOf(err), "stopped after %d of %d rows: %v; the same command goes on from there, and pays no row twice", done, f.res.Paid, app.Explain(err))
}

// rowTime is the time of a row's entries.
func rowTime(row *sheet.Row, now time.Time) time.Time {
	if row.Time.IsZero() {
		return now
	}
	return row.Time
}

// once undoes the transaction if a row turns out to be paid after all, since
// the tokens made for it would otherwise stay.
func once(receipt replica.Receipt, err error) error {
	if err == nil && receipt.Repeated {
		return app.Errorf(app.CodeRefReused, "it was paid from elsewhere while this run was going")
	}
	return err
}
