// Package treasurer turns a treasurer's files into entries: a history to move
// in, or a list to pay. What comes out again is in package books.
package treasurer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/tally/feed"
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
	sheet.Options
	// Batch makes the rows new payments, whatever was paid under another name or none.
	Batch string `json:"batch"`
	// OnlyNew leaves out rows with the same details as rows of earlier files.
	OnlyNew bool `json:"only_new"`
	// SkipInvalid pays the valid rows even if others are not.
	SkipInvalid bool `json:"skip_invalid"`
	// DryRun writes nothing. What would stop the real run is then in the
	// result's Refusal, and is an error only if the file cannot be read at all.
	DryRun bool `json:"dry_run"`
}

// FileResult tells how a file was read, and what was done or would be.
// Rows = Paid + Repeated + Zero + Invalid.
type FileResult struct {
	Reading  sheet.Reading `json:"reading"`
	DryRun   bool          `json:"dry_run"`
	Rows     int           `json:"rows"`
	Paid     int           `json:"paid"`
	Repeated int           `json:"repeated"` // paid before
	Zero     int           `json:"zero"`
	Invalid  int           `json:"invalid"`
	// Total sums the Paid rows.
	Total    string          `json:"total"`
	Problems []sheet.Problem `json:"problems"`
	// Preview, in a dry run, is the first of the Paid rows.
	Preview []PreviewRow `json:"preview,omitempty"`
	Refusal *app.Error   `json:"refusal,omitempty"`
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
	app   *app.App
	req   FileRequest
	table *sheet.Table
	refs  *rowref.File
	total ledger.Amount
	res   FileResult

	suspect         bool // it may be an earlier file, edited
	alike, alikeRow int  // rows that look like earlier ones, and the first
}

func readFile(a *app.App, req FileRequest, scope rowref.Scope) (*fileRun, error) {
	table, err := sheet.Read(req.Content, sheet.Currency{Symbol: a.Charter().Symbol, Decimals: a.Charter().Decimals}, req.Options)
	if err != nil {
		return nil, &app.Error{Code: app.CodeUnreadableFile, Message: display.Lines(err.Error())}
	}
	f := &fileRun{app: a, req: req, table: table, refs: rowref.NewFile(scope, strings.TrimSpace(req.Batch), table.Digest)}
	f.res = FileResult{Reading: table.Reading, DryRun: req.DryRun, Zero: table.Zero, Problems: table.Problems, Unit: a.Unit()}
	return f, nil
}

func (f *fileRun) note(format string, args ...any) {
	f.res.Reading.Notes = append(f.res.Reading.Notes, fmt.Sprintf(format, args...))
}

func (f *fileRun) problem(row *sheet.Row, role, value, reason string) {
	f.res.Problems = append(f.res.Problems, f.table.Problem(row.Number, role, value, reason))
}

// due reports whether a row is still to be paid, and accounts for it if not.
func (f *fileRun) due(row *sheet.Row, status rowref.Status) bool {
	switch {
	case app.LooksLikeID(row.ID):
		f.problem(row, "id", row.ID, "this is an account's id, not a payment's; pass --columns to=HEADING to pay these ids, or --columns id= to ignore them")
	case status == rowref.Changed && row.ID != "":
		f.problem(row, "id", row.ID, "this id was paid before with a different sender, recipient, amount, day or memo (if this file has ids of its own, pass --batch NAME)")
	case status == rowref.Changed:
		f.problem(row, "", "", "it was paid before, but read differently then; use the same options again, or --batch NAME to pay it anew")
	case status == rowref.Paid, status == rowref.Alike && f.req.OnlyNew:
		f.res.Repeated++
	case status == rowref.Alike && f.suspect:
		f.res.Repeated++ // for the preview's sake: the file is refused
		f.sawAlike(row)
	case len(row.Memo) > feed.MaxMemoBytes:
		f.problem(row, "memo", row.Memo, fmt.Sprintf("the memo has %d bytes, and at most %d fit", len(row.Memo), feed.MaxMemoBytes))
	default:
		if status == rowref.Alike {
			f.sawAlike(row)
		}
		return true
	}
	return false
}

func (f *fileRun) sawAlike(row *sheet.Row) {
	f.alike++
	f.alikeRow = cmp.Or(f.alikeRow, row.Number)
}

// accept counts a row that will be paid.
func (f *fileRun) accept(row *sheet.Row, from, to string) {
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
	res.Problems = append([]sheet.Problem{}, res.Problems...)
	slices.SortStableFunc(res.Problems, func(x, y sheet.Problem) int { return x.Row - y.Row })
	for i, p := range res.Problems {
		if i == 0 || p.Row != res.Problems[i-1].Row {
			res.Invalid++
		}
	}
	res.Rows, res.Total = res.Paid+res.Repeated+res.Zero+res.Invalid, f.app.Decimal(f.total)
	alike := fmt.Sprintf("%s (the first is row %d) the same as in a file that was paid before", display.Count(f.alike, "row is", "rows are"), f.alikeRow)
	switch {
	case f.alike > 0 && f.suspect:
		refusal = app.Errorf(app.CodeRepeatedRows, "%s; nothing was written. If this is that file corrected or extended, pass --only-new to pay just the other %d; "+
			"if they are all new payments, give them a name with --batch NAME", alike, res.Paid)
	case res.Invalid > 0 && (!f.req.SkipInvalid || res.Invalid == res.Rows):
		refusal = f.invalidRows()
	case f.alike > 0:
		f.note("%s, and taken for new payments (--only-new leaves such rows out)", alike)
	}
	if refusal != nil && f.req.DryRun {
		res.Refusal = &app.Error{Code: app.CodeOf(refusal), Message: refusal.Error()}
		return nil
	}
	return refusal
}

func (f *fileRun) invalidRows() error {
	var b strings.Builder
	fmt.Fprintf(&b, "%d of %s cannot be paid, so nothing was written. Correct the file", f.res.Invalid, display.Count(f.res.Rows, "row", "rows"))
	if f.res.Invalid < f.res.Rows {
		b.WriteString(", or pass --skip-invalid to pay the other rows")
	}
	b.WriteString(".")
	for _, note := range f.res.Reading.Notes {
		b.WriteString(display.Sprintf("\nNote: %s.", note))
	}
	for i, p := range f.res.Problems {
		if i == maxProblemsInError {
			fmt.Fprintf(&b, "\n  and %d more (--dry-run --json lists them all)", len(f.res.Problems)-i)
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
