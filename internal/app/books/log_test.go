package books_test

import (
	"testing"

	"example.com/tally/internal/app/books"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/replica"
)

func TestLogPages(t *testing.T) {
	a := apptest.Founded(t)
	s := apptest.Must(a.Signer(t.Context(), ""))(t)
	for a.Replica().Len() <= books.MaxLogPageEntries {
		if err := a.Write(t.Context(), func(tx *replica.Tx) (err error) {
			for i := 0; i < 1000 && err == nil; i++ {
				_, err = tx.Name(s.Key, "alice")
			}
			return err
		}); err != nil {
			t.Fatal(err)
		}
	}
	page := apptest.Must(books.Log(t.Context(), a, books.LogRequest{}))(t)
	if len(page.Entries) != books.MaxLogPageEntries || !page.More {
		t.Fatalf("the first page has %d entries; more: %v", len(page.Entries), page.More)
	}
	for _, who := range []string{"", "alice"} {
		last := apptest.Must(books.Log(t.Context(), a, books.LogRequest{Who: who, From: page.Next}))(t)
		if len(last.Entries) != 1 || last.More || last.Entries[0].Pos != books.MaxLogPageEntries {
			t.Errorf("the last page of %q is %+v", who, last)
		}
	}
}
