package web

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/sign"
)

func TestHowLongAPageMayTake(t *testing.T) {
	alice := founder(t)
	var deadline time.Time
	start := time.Now()
	alice.wallet.handler(func(v *visit) error {
		deadline, _ = v.ctx.Deadline()
		return nil
	}).ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil))
	if began := deadline.Add(-2 * time.Minute); began.Before(start) || began.After(time.Now()) {
		t.Errorf("it may take %v", deadline.Sub(start))
	}
}

func TestRowsOnAPage(t *testing.T) {
	alice := founder(t)
	for over := range 2 {
		var contacts []app.Contact
		for i := range pageRows + over {
			contacts = append(contacts, app.Contact{Name: fmt.Sprintf("friend%02d", i), ID: sign.GenerateKey().ID()})
		}
		check(t, app.WriteContacts(alice.Dir(), contacts))
		page := alice.get("/contacts").says(http.StatusOK, fmt.Sprint("friend", pageRows-1), fmt.Sprint("!friend", pageRows))
		if strings.Contains(page.html, fmt.Sprint("offset=", pageRows)) != (over == 1) {
			t.Errorf("with %d over the limit, the link to the next page is wrong", over)
		}
	}
}

func TestSizeOfAForm(t *testing.T) {
	alice := founder(t)
	for over, status := range []int{http.StatusBadRequest, http.StatusRequestEntityTooLarge} {
		alice.post("/contacts", "name", strings.Repeat("x", maxFormBytes+over-len("name="))).says(status)
	}
}
