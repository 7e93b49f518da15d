package treasurer

import (
	"fmt"
	"slices"
	"strings"

	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/internal/sheet"
)

// Unreadable is the refusal of a file that package sheet could not read.
func Unreadable(err error) error {
	return &app.Error{Code: app.CodeUnreadableFile, Message: display.Lines(err.Error())}
}

// Faulty is the refusal of a list, of members or of bills, that is taken whole or not at all.
func Faulty(problems sheet.Problems) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s at fault, so nothing was written. Correct the file.", display.Count(problems.Rows, "row is", "rows are"))
	slices.SortStableFunc(problems.List, func(x, y sheet.Problem) int { return x.Row - y.Row })
	for i, p := range problems.List {
		if i == maxProblemsInError {
			b.WriteString("\n  and more")
			break
		}
		b.WriteString(display.Sprintf("\n  %s", p))
	}
	return &app.Error{Code: app.CodeInvalidRows, Message: b.String()}
}
