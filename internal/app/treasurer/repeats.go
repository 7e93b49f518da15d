package treasurer

import (
	"fmt"
	"strings"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/internal/rowref"
	"example.com/tally/internal/sheet"
	"example.com/tally/replica"
)

// A Repeat is a row, and what an earlier list paid the same recipient.
type Repeat struct {
	Row        int       `json:"row"`
	To         string    `json:"to"`
	Amount     string    `json:"amount"`
	LastTime   time.Time `json:"last_time"`
	LastAmount string    `json:"last_amount"`
	LastMemo   string    `json:"last_memo"`
}

// Describe says who was paid what, and when.
func (r Repeat) Describe(unit app.Unit) string {
	text := display.Sprintf("%s was paid %s on %s", r.To, unit.Format(r.LastAmount), r.LastTime.Format(time.DateOnly))
	if r.LastMemo != "" {
		text += display.Sprintf(` for "%s"`, r.LastMemo)
	}
	if r.Amount != r.LastAmount {
		text += ", and the row says " + unit.Format(r.Amount)
	}
	return text
}

// repeats are the rows that are like rows of earlier files.
type repeats struct {
	alike, amended int
	first          int // the number of the first that is alike
	shown          []Repeat
}

func (f *fileRun) repeat(row *sheet.Row, to string, last rowref.Payment) Repeat {
	return Repeat{row.Number, to, f.app.Decimal(row.Amount), last.Time, f.app.Decimal(last.Amount), last.Memo}
}

// compare finds out what the ledger knows of each row.
func (f *fileRun) compare(c rowref.Comparison) (err error) {
	c.Edited, c.Now = f.req.OnlyNew, time.Now()
	f.match, err = f.refs.Match(c)
	return err
}

// paysRow returns a test for the entries that paid a row of some file. A lapsed one did not.
func (f *fileRun) paysRow() (func(replica.Record) bool, error) {
	standing, err := f.app.Replica().Standings()
	return func(r replica.Record) bool { return f.refs.Concerns(r.Op.Ref) && standing(r) != replica.Lapsed }, err
}

// isDue reports whether a row is still to be paid, and accounts for it if not.
func (f *fileRun) isDue(i int, row *sheet.Row, to string) bool {
	status, r := f.match.Status(i), &f.repeats
	if status == rowref.Alike && !f.req.OnlyNew {
		if r.alike++; r.first == 0 {
			r.first = row.Number
		}
	}
	switch {
	case app.LooksLikeID(row.ID):
		f.problem(row, "id", row.ID, "this is an account's id, not a payment's; pass --columns to=HEADING to pay these ids, or --columns id= to ignore them")
	case status == rowref.Changed && row.ID != "":
		f.problem(row, "id", row.ID, "this id was paid before with a different sender, recipient, amount, day or memo (if this file has ids of its own, pass --batch NAME)")
	case status == rowref.Changed:
		f.problem(row, "", "", "it was paid before, but read differently then; use the same options again, or pass --batch NAME to pay it a second time")
	case status == rowref.Paid, status == rowref.Alike && f.req.OnlyNew:
		f.res.Repeated++
	case status == rowref.Amended && f.req.OnlyNew:
		f.problem(row, "", "", f.repeat(row, to, f.match.Before(i)).Describe(f.res.Unit)+
			`; a corrected list pays nobody again, so settle any difference with "tally give"`)
	case status != rowref.New && f.match.Suspect:
		f.res.Repeated++ // for the preview's sake: the file is refused
		if status == rowref.Amended {
			r.amended++
		}
		if len(r.shown) < maxProblemsInError || status == rowref.Amended && r.amended <= maxProblemsInError {
			r.shown = append(r.shown, f.repeat(row, to, f.match.Before(i)))
		}
	case len(row.Memo) > feed.MaxMemoBytes:
		f.problem(row, "memo", row.Memo, fmt.Sprintf("the memo has %d bytes, and at most %d fit", len(row.Memo), feed.MaxMemoBytes))
	default:
		return true
	}
	return false
}

// notePaidAgain lists a row that will be paid if an earlier list paid the party that stands for its recipient.
func (f *fileRun) notePaidAgain(row *sheet.Row, to, party string) {
	if last, ok := f.match.Last(party); ok && last.To == party {
		if f.res.PaidAgainRows++; len(f.res.PaidAgain) < maxPreviewRows {
			f.res.PaidAgain = append(f.res.PaidAgain, f.repeat(row, to, last))
		}
	}
}

// refuseRepeats refuses a file that seems to be an earlier one, unless the user has said that it is.
func (f *fileRun) refuseRepeats() error {
	r := f.repeats
	alike := fmt.Sprintf("%s (the first is row %d) the same as in a file that was paid before", display.Count(r.alike, "row is", "rows are"), r.first)
	if len(r.shown) == 0 {
		if r.alike > 0 {
			f.note("%s, and taken for new payments (--only-new leaves such rows out)", alike)
		}
		return nil
	}
	var b strings.Builder
	amended := display.Count(r.amended, "row pays", "rows pay") + " someone whom that file has paid, with other details"
	flags := "--only-new"
	switch {
	case r.amended == 0:
		b.WriteString(alike)
	case r.alike == 0:
		b.WriteString("this seems to be an earlier file, corrected: " + amended)
	default:
		b.WriteString(alike + ", and " + amended)
	}
	b.WriteString("; nothing was written. If this is that file corrected or extended, ")
	if r.amended > 0 {
		b.WriteString(`settle any difference with "tally give", and `)
		flags += " --skip-invalid"
	}
	if f.res.Paid == 0 && f.res.Invalid == 0 {
		b.WriteString("there is nothing more to pay (--only-new)")
	} else {
		fmt.Fprintf(&b, "pass %s to pay just the other %d", flags, f.res.Paid)
	}
	b.WriteString("; if they are all new payments, give them a new name with --batch NAME")
	for _, repeat := range r.shown {
		fmt.Fprintf(&b, "\n  row %d: %s", repeat.Row, repeat.Describe(f.res.Unit))
	}
	if more := r.alike + r.amended - len(r.shown); more > 0 {
		fmt.Fprintf(&b, "\n  and %d more", more)
	}
	return &app.Error{Code: app.CodeRepeatedRows, Message: b.String()}
}
