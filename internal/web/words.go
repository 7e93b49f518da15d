package web

import (
	"errors"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/tally/internal/app"
)

// A refusal is an error in the catalogue's words, with the field that it is about, if any.
type refusal struct {
	code       app.Code
	field, key string
	pairs      []any
}

func refuse(field, key string, pairs ...any) *refusal {
	return &refusal{app.CodeInvalid, field, key, pairs}
}

func (r *refusal) Error() string { return r.key }
func (r *refusal) Unwrap() error { return &app.Error{Code: r.code, Message: r.key} }

// fieldsOf names the fields that a use case's refusal can be about. A form has one of them at most.
var fieldsOf = map[app.Code][]string{
	app.CodeAmount: {"amount"}, app.CodeFunds: {"amount"}, app.CodeOverflow: {"amount"},
	app.CodeID: {"to", "id"}, app.CodeUnknownName: {"to", "id"}, app.CodeAmbiguousName: {"to"}, app.CodeWrongLedger: {"to"},
	app.CodeWitnessKey: {"to"}, app.CodeUnheardWitness: {"to"}, app.CodeClosed: {"to", "id"}, app.CodeExists: {"id"},
	app.CodeOverRefund: {"amount"}, app.CodeInvalidRows: {"file"},
	app.CodeNameTaken: {"name"}, app.CodeUnreadableFile: {"file"},
}

// explain puts an error in the visitor's words, and names the fields that it is about.
// A code with no message "refusal.CODE" is rare enough to keep its English cause.
func (v *visit) explain(err error) (text string, fields []string) {
	if r, ok := errors.AsType[*refusal](err); ok {
		return v.T(r.key, r.pairs...), []string{r.field}
	}
	code := app.CodeOf(err)
	if key := "refusal." + string(code); v.Has(key) {
		spendable := "0"
		if v.Account != nil {
			spendable = v.Account.Spendable
		}
		return v.T(key, "spendable", v.Money(spendable)), fieldsOf[code]
	}
	text = sentence(app.Explain(err).Error())
	if !strings.HasPrefix(v.Language(), "en") {
		text = v.T("problem.untranslated") + " " + text
	}
	return text, fieldsOf[code]
}

// Alarm puts a warning in the visitor's words, if the layout has none of its own for it.
func (v *visit) Alarm(w app.Warning) string {
	text, _ := v.explain(&app.Error{Code: w.Code, Message: w.Message})
	return text
}

// Banners are the warnings that every page shows, each kind once.
func (v *visit) Banners() []app.Warning {
	return slices.CompactFunc(slices.Clone(v.Warnings), func(x, y app.Warning) bool { return x.Code == y.Code })
}

// optionLabels names a file's options as the payout form does, where messages name flags.
var optionLabels = strings.NewReplacer(
	"--batch NAME", "a “Batch name”", "--only-new", "“Only new rows”", "--skip-invalid", "“Skip rows with problems”",
	"--columns", "“Columns”", "--decimal-mark", "“Decimal mark”", "--date-order", "“Date order”", "--encoding", "“Encoding”",
	"--sheet", "“Sheet”", "--no-header", "“No heading row”", "--no-totals", "“No totals row”", "--base-units", "“Smallest units”",
	"--order", "“Row order”", "--as", "the account menu", "--dry-run", "the preview",
	`run "tally contact add NAME ID"`, "add a contact", ` ("tally id")`, "",
)

// sentence gives a message of the use cases a capital and a full stop.
func sentence(message string) string {
	message = optionLabels.Replace(strings.ReplaceAll(message, "pass --", "set --"))
	first, size := utf8.DecodeRuneInString(message)
	if size == 0 {
		return ""
	}
	if !strings.ContainsAny(message[len(message)-1:], ".?") {
		message += "."
	}
	return string(unicode.ToUpper(first)) + message[size:]
}
