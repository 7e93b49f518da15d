package web

import (
	"flag"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/tally/internal/app/treasurer"
)

var printed = flag.Bool("printed", false, "have TestPageOfAStatement fill the long page for printing")

var numberedItem = regexp.MustCompile(`item-\d{3,}`)

// lists checks how many different items a page names, and whether it has the mark of a longer list.
func (r reply) lists(items int, mark string, more bool) {
	r.t.Helper()
	found := numberedItem.FindAllString(r.says(http.StatusOK).text(), -1)
	slices.Sort(found)
	if n := len(slices.Compact(found)); n != items || strings.Contains(r.html, mark) != more {
		r.t.Errorf("%s lists %d, want %d; it should have %q: %t", r.path, n, items, mark, more)
	}
}

// itemRows returns a file with a row of that form for each number from first up to end.
func itemRows(row string, first, end int) string {
	file := "to,amount,memo\n"
	for i := first; i < end; i++ {
		file += fmt.Sprintf(row+"\n", fmt.Sprintf("item-%03d", i))
	}
	return file
}

func TestPageOfWaitingPayments(t *testing.T) {
	alice := founder(t)
	bob := alice.newcomer("bob")
	for i := range waitingRows + 1 {
		if alice.give(bob, "1", fmt.Sprintf("item-%03d", i)); i+1 >= waitingRows {
			exchange(alice, bob)
			bob.get("/").lists(waitingRows, fmt.Sprint("offset=", waitingRows), i == waitingRows)
		}
	}
}

func TestPageOfAStatement(t *testing.T) {
	alice, lines, all := founder(t), statementLines, ""
	if *printed {
		lines, all = printLines, "1"
	}
	for over, first := range []int{0, lines} {
		file := itemRows("zoe,1,%s", first, lines+over)
		must(treasurer.Import(t.Context(), alice.App, treasurer.ImportRequest{FileRequest: treasurer.FileRequest{Content: []byte(file)}}))
		alice.get("/statement", "who", "zoe", "all", all).lists(lines, "before=", over == 1)
	}
}

func TestPageOfAReport(t *testing.T) {
	alice := founder(t)
	const members = reportRows - 1 // beside alice
	for over, first := range []int{0, members} {
		file := itemRows("%s,1,", first, members+over)
		must(treasurer.Import(t.Context(), alice.App, treasurer.ImportRequest{FileRequest: treasurer.FileRequest{Content: []byte(file)}}))
		for _, path := range []string{"/report", "/balances"} {
			alice.get(path).lists(members, fmt.Sprint("offset=", reportRows), over == 1)
		}
	}
}

func TestHowMuchAPreviewShows(t *testing.T) {
	alice := founder(t)
	for over := range 2 {
		alice.importFile(itemRows("zoe,1,%s", 0, previewRows+over)).lists(previewRows, fmt.Sprint(previewRows, " of "), over == 1)
		alice.importFile(itemRows("%s,1,", 0, importAccounts+over)).lists(importAccounts, fmt.Sprint(importAccounts, " of "), over == 1)
	}
}
