package access

import (
	"errors"
	"io"
	"net/http"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/internal/lab/limits"
)

func TestHowLongAClientMayDawdle(t *testing.T) {
	for want, wait := range map[time.Duration]func(http.ResponseWriter, *http.Request) error{
		time.Minute:      func(_ http.ResponseWriter, r *http.Request) error { _, err := io.ReadAll(r.Body); return err },
		30 * time.Second: func(w http.ResponseWriter, _ *http.Request) error { _, err := w.Write(make([]byte, 1<<16)); return err },
	} {
		synctest.Test(t, func(t *testing.T) {
			ended := make(chan error)
			conn := limits.Connect(t, &http.Server{Handler: Gate(token, nil, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { ended <- wait(w, r) }))})
			limits.Takes(t, want, func() {
				body := "Content-Length: 1\r\n"
				if want < time.Minute {
					body = ""
				}
				_, _ = io.WriteString(conn, "POST / HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer "+token+"\r\n"+body+"\r\n")
				if err := <-ended; !errors.Is(err, os.ErrDeadlineExceeded) {
					t.Error(err)
				}
			})
		})
	}
}

// The browser ends the cookie's life, so there is only the figure to see.
func TestCookieLife(t *testing.T) {
	cookie, err := http.ParseSetCookie(ask("GET http://localhost" + LoginPath(token)).Header().Get("Set-Cookie"))
	if err != nil || cookie.MaxAge != 30*24*60*60 {
		t.Fatal(cookie, err)
	}
}
