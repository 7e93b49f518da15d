package phone

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/access"
	"example.com/tally/internal/app"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/lab/limits"
	"example.com/tally/internal/phone/invites"
	"example.com/tally/internal/phone/news"
	"example.com/tally/sign"
)

const testOrigin = "https://hub.test"

func signedCall(key sign.Key, at time.Time, body []byte) *http.Request {
	r := httptest.NewRequest(http.MethodPost, "/v1/sync", bytes.NewReader(body))
	r.Header.Set("Authorization", authorization(key, testOrigin+r.URL.Path, at, body))
	return r
}

func TestSizeAndTimeOfACall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, c := range []struct {
			size int
			skew time.Duration
			want app.Code
		}{
			{maxBodyBytes, maxClockSkew, ""}, {0, -maxClockSkew, ""}, {maxBodyBytes + 1, 0, access.CodeTooLarge},
			{0, maxClockSkew + time.Second, codeClock}, {0, -maxClockSkew - time.Second, codeClock},
		} {
			_, err := readCall(httptest.NewRecorder(), signedCall(sign.GenerateKey(), time.Now().Add(c.skew), make([]byte, c.size)), testOrigin)
			apptest.WantCode(t, err, c.want)
		}
	})
}

func TestRates(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMeter()
		for _, c := range []struct {
			name             string
			burst, perSecond int
			take             func() error
		}{
			{"calls", callBurst, callsPerSecond, func() error {
				done, err := m.allowance(sign.ID{1}).begin()
				if err == nil {
					done()
				}
				return err
			}},
			{"calls at once", maxCallsAtOnce, 0, func() error { _, err := m.allowance(sign.ID{2}).begin(); return err }},
			{"strangers", strangerBurst, strangersPerSecond, func() error { return m.stranger(&http.Request{RemoteAddr: "192.0.2.1:1"}) }},
		} {
			for _, allowed := range []int{c.burst, c.perSecond} {
				for i := range allowed + 1 {
					if err := c.take(); (err == nil) != (i < allowed) {
						t.Fatalf("%s: number %d of %d gave %v", c.name, i+1, allowed, err)
					}
				}
				time.Sleep(time.Second)
			}
		}
	})
}

func TestEntriesOfACallAndItsWaitForNews(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := found(t, open)
		h := &hub{app: a, origin: testOrigin, log: quiet, meter: newMeter(), names: &names{app: a}}
		h.desk = must(news.NewDesk(a.Replica(), h.names.get))(t)
		key := must(a.Signer(t.Context(), ""))(t).Key
		call := func(req syncRequest) (any, error) {
			return h.sync(httptest.NewRecorder(), signedCall(key, time.Now(), must(json.Marshal(req))(t)))
		}
		// An entry that does not decode is charged too, and costs the test nothing.
		send := func(entries int, want app.Code) {
			t.Helper()
			_, err := call(syncRequest{Entries: slices.Repeat([][]byte{{1}}, entries)})
			apptest.WantCode(t, err, want)
		}
		send(maxEntries+1, access.CodeTooLarge)
		for _, allowed := range []int{entryBurst, entriesPerSecond} {
			for ; allowed > 0; allowed -= maxEntries {
				send(min(allowed, maxEntries), app.CodeInvalid)
			}
			send(1, access.CodeBusy)
			time.Sleep(time.Second)
		}

		cursor := must(call(syncRequest{}))(t).(syncAnswer).Cursor
		limits.Takes(t, 50*time.Second, func() { must(call(syncRequest{Cursor: cursor, Wait: true}))(t) })
	})
}

func TestHTTPLimits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ended := make(chan error, 1)
		send := func(request string) net.Conn {
			conn := limits.Connect(t, newServer(t.Context(), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				var err error
				switch r.URL.Path {
				case "/read":
					_, err = readCall(w, r, testOrigin)
				case "/write":
					_, err = w.Write(make([]byte, 1<<16))
				default:
					return
				}
				ended <- err
			}), quiet))
			go func() { _, _ = io.WriteString(conn, request) }()
			return conn
		}
		wantFailure := func() {
			if <-ended == nil {
				t.Error("a silent caller was served")
			}
		}
		const rest, slack = " HTTP/1.1\r\nHost: a\r\n", 4 << 10 // net/http adds the slack
		for over, want := range []int{http.StatusOK, http.StatusRequestHeaderFieldsTooLarge} {
			request := "GET /" + strings.Repeat("x", maxHeaderBytes+slack+over-len(rest)-7) + rest + "\r\n"
			if res := must(http.ReadResponse(bufio.NewReader(send(request)), nil))(t); res.StatusCode != want {
				t.Errorf("%d bytes over the limit: %s", over, res.Status)
			}
		}
		limits.Takes(t, 20*time.Second, func() { _, _ = io.ReadAll(send("GET /" + rest)) })
		limits.Takes(t, 2*time.Minute, func() { _, _ = io.ReadAll(send("GET /" + rest + "\r\n")) })
		limits.Takes(t, 3*time.Minute, func() {
			send("GET /write" + rest + "\r\n")
			wantFailure()
		})
		limits.Takes(t, time.Minute, func() {
			send("POST /read" + rest + "Content-Length: 1\r\nAuthorization: " + authorization(sign.GenerateKey(), "", time.Now(), nil) + "\r\n\r\n")
			wantFailure()
		})
	})
}

func TestInvitesMadeAtOnce(t *testing.T) {
	a := found(t, open)
	invites.Open(a, testOrigin)
	for over, want := range []app.Code{"", app.CodeInvalid} {
		var req invites.InvitePhonesRequest
		for i := range 2000 + over {
			req.Names = append(req.Names, feed.ID{byte(i), byte(i >> 8)}.Short())
		}
		_, err := invites.Invite(t.Context(), a, req)
		apptest.WantCode(t, err, want)
	}
}

// A crowd is a listener at which another caller is always waiting.
type crowd struct {
	callers chan net.Conn // the far ends of those that were accepted
	closed  atomic.Bool
}

func (c *crowd) Accept() (net.Conn, error) {
	if c.closed.Load() {
		return nil, net.ErrClosed
	}
	near, far := net.Pipe()
	c.callers <- far
	return near, nil
}

func (c *crowd) Close() error { c.closed.Store(true); return nil }
func (*crowd) Addr() net.Addr { return &net.TCPAddr{} }

func TestHowManyPhonesConnect(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := &crowd{callers: make(chan net.Conn, maxConnections+1)}
		l := must(serve(t.Context(), found(t, open), c, Options{URL: testOrigin}, quiet))(t)
		for range 2 { // one that leaves makes room for one more
			if synctest.Wait(); len(c.callers) != maxConnections {
				t.Errorf("%d are connected", len(c.callers))
			}
			check(t, (<-c.callers).Close())
		}
		check(t, l.server.Close())
		synctest.Wait()
	})
}
