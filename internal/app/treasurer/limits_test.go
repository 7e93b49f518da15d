package treasurer

import (
	"fmt"
	"strings"
	"testing"

	"example.com/tally/internal/lab/apptest"
)

func TestAmongHowManyNamesLikenessesAreSought(t *testing.T) {
	a := apptest.Founded(t)
	for over := range 2 {
		text := []byte("to,amount\nzoe,1\nz\u043ee,1\n")
		for i := range maxComparedNames + over - 3 { // with those two and alice
			text = fmt.Appendf(text, "m%d,1\n", i)
		}
		req := ImportRequest{FileRequest: fileOf(string(text))}
		req.DryRun = true
		notes := fmt.Sprint(apptest.Must(Import(t.Context(), a, req))(t).Reading.Notes)
		if strings.Contains(notes, "look alike") != (over == 0) {
			t.Errorf("%d over the limit: %s", over, notes)
		}
	}
}

func TestHowMuchAResultLists(t *testing.T) {
	a := apptest.Founded(t)
	importText(t, a, "to,amount\nzoe,1\n")
	preview := func(row string, rows int) ImportResult {
		text := []byte("to,amount\n")
		for i := range rows {
			text = fmt.Appendf(text, row, i+2)
		}
		return apptest.Must(Import(t.Context(), a, ImportRequest{FileRequest: FileRequest{Content: text, DryRun: true}}))(t)
	}
	for _, n := range []int{maxPreviewRows, maxPreviewRows + 1} {
		if res := preview("zoe,%d\n", n); res.Rows != n || res.PaidAgainRows != n || len(res.Preview) != maxPreviewRows || len(res.PaidAgain) != maxPreviewRows {
			t.Errorf("it lists %d of %d rows, and %d of %d paid again", len(res.Preview), res.Rows, len(res.PaidAgain), res.PaidAgainRows)
		}
		if res := preview("m%d,1\n", n); res.AccountCount() != n || len(res.Accounts) != maxPreviewRows {
			t.Errorf("with %d members, it lists %d of %d balances", n, len(res.Accounts), res.AccountCount())
		}
	}
}

// A row can bring three accounts to set up, and is taken on only if all would fit.
func TestHowManyAccountsWaitToBePublished(t *testing.T) {
	a := apptest.Founded(t)
	for over := range 2 {
		w := &writer{importRun: apptest.Must(readImport(t.Context(), a, ImportRequest{FileRequest: fileOf("to,amount\nzoe,1\n")}))(t)}
		apptest.Must(0, apptest.Must(w.check(t.Context()))(t))(t)
		fresh := func(name string) *holder { return &holder{name: fmt.Sprint(name, over), isNew: true, local: true} }
		w.creator, w.window = fresh("creator"), []step{{pair: pair{fresh("from"), fresh("to")}}}
		w.setUps = make([]*holder, maxUnpublishedAccounts+over-3)
		keys := w.names.Keys.Len()
		err := w.prepare(t.Context())
		if added := w.names.Keys.Len() - keys; err != nil || w.ready != 1-over || added != 3*w.ready {
			t.Errorf("%d over the limit, %d rows are ready and %d keys made: %v", over, w.ready, added, err)
		}
	}
}
