package books_test

import (
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/lab/apptest"
)

func TestSavedProofStandsAlone(t *testing.T) {
	a := apptest.Founded(t)
	apptest.ForkAlice(t, a, 1)
	found := apptest.Must(books.Audit(t.Context(), a, books.AuditRequest{}))(t).Findings[0]
	alone := apptest.Must(books.AuditFiles(t.Context(), apptest.SavedFile(t, found.Proof)))(t)
	if alone.OK || alone.Findings[0].Kind != "fork" || alone.Findings[0].Account != found.Account {
		t.Errorf("got %+v", alone)
	}
	found.Proof[len(found.Proof)-1] ^= 1
	_, err := books.AuditFiles(t.Context(), apptest.SavedFile(t, found.Proof))
	apptest.WantCode(t, err, app.CodeBadFile)
}
