package bills_test

import (
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/lab/apptest"
)

func TestSixDigitsNameAnEntry(t *testing.T) {
	a := apptest.Founded(t)
	for digits, want := range map[string]app.Code{"abcde": app.CodeInvalid, "abcdef": app.CodeUnknownEntry} {
		_, err := bills.Refund(t.Context(), a, bills.RefundRequest{Entry: digits})
		apptest.WantCode(t, err, want)
	}
}
