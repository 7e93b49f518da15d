package books_test

import (
	"fmt"
	"testing"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// payMonthly has a's first account pay in each of those months, counted from January 2010.
func payMonthly(t *testing.T, a *app.App, months ...int) {
	key := apptest.Must(a.Signer(t.Context(), ""))(t).Key
	apptest.Must(0, a.Write(t.Context(), func(tx *replica.Tx) error {
		for _, month := range months {
			tx.SetTime(time.Date(2010, time.Month(1+month), 15, 0, 0, 0, 0, time.UTC))
			apptest.Must(tx.Create(key, ledger.NewAmount(1), replica.Note{}))(t)
			apptest.Must(tx.Give(key, sign.NewKey([32]byte{1}).ID(), ledger.NewAmount(1), replica.Note{}))(t)
		}
		return nil
	}))(t)
}

func TestAReportListsSoManyQuietMonths(t *testing.T) {
	a := apptest.Founded(t)
	payMonthly(t, a, 0, 1+24, 1+24+1+25)
	if months := apptest.Must(books.Report(t.Context(), a, books.ReportRequest{}))(t).Months; len(months) != 3+24 {
		t.Errorf("it lists %d months", len(months))
	}
}

func TestACursorNamesSoManyEntries(t *testing.T) {
	a := apptest.Founded(t)
	payMonthly(t, a, make([]int, 9)...)
	cursor := apptest.Must(books.Follow(a, "", ""))(t).Cursor()
	for pos := range 16 {
		cursor += fmt.Sprint(".", pos)
	}
	apptest.Must(books.Follow(a, "", cursor))(t)
	_, err := books.Follow(a, "", cursor+".16")
	apptest.WantCode(t, err, app.CodeInvalid)
}
