package serve

import (
	"bufio"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/internal/lab/limits"
)

func TestHTTPLimits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		send := func(request string) net.Conn {
			conn := limits.Connect(t, newHTTPServer(t.Context(), http.NotFoundHandler(), slog.New(slog.DiscardHandler)))
			go func() { _, _ = io.WriteString(conn, request) }()
			return conn
		}
		const start, slack = "GET / HTTP/1.1\r\nHost: a\r\nX: ", 4 << 10 // net/http adds the slack
		for over, want := range []int{http.StatusNotFound, http.StatusRequestHeaderFieldsTooLarge} {
			res, err := http.ReadResponse(bufio.NewReader(send(start+strings.Repeat("x", maxHeaderBytes+slack+over-len(start)-4)+"\r\n\r\n")), nil)
			if err != nil || res.StatusCode != want {
				t.Errorf("%d bytes over the limit: %v, %v", over, res, err)
			}
		}
		limits.Takes(t, 10*time.Second, func() { _, _ = io.ReadAll(send(start + "x\r\n")) })
		limits.Takes(t, 2*time.Minute, func() { _, _ = io.ReadAll(send(start + "x\r\n\r\n")) })
	})
}
