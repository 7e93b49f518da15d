package api

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
)

func must[T any](res T, err error) T {
	if err != nil {
		panic(err)
	}
	return res
}

// A shop is the API of a ledger with the local accounts alice, its creator, and bob.
type shop struct {
	t   *testing.T
	app *app.App
	url string
}

func openShop(t *testing.T) shop {
	dir := t.TempDir()
	must(operator.Init(t.Context(), dir, operator.InitRequest{Name: "River", Symbol: "RVR", Decimals: 2, As: "alice"}))
	a := must(app.Open(dir))
	must(owner.NewAccount(t.Context(), a, owner.NewAccountRequest{Name: "bob"}))
	server := httptest.NewServer(New(a))
	t.Cleanup(func() { server.Close(); _ = a.Close() })
	return shop{t, a, server.URL}
}

func (s shop) send(request, body, lastEvent string) *http.Response {
	method, path, _ := strings.Cut(request, " ")
	ctx, cancel := context.WithTimeout(s.t.Context(), 2*time.Minute)
	r := must(http.NewRequestWithContext(ctx, method, s.url+path, strings.NewReader(body)))
	r.Header.Set("Last-Event-ID", lastEvent)
	res := must(http.DefaultClient.Do(r))
	s.t.Cleanup(func() { cancel(); _ = res.Body.Close() })
	return res
}

func (s shop) want(request, body string, status int, parts ...string) {
	s.t.Helper()
	res := s.send(request, body, "")
	got := must(io.ReadAll(res.Body))
	ok := res.StatusCode == status && json.Valid(got) && res.Header.Get("Content-Type") == "application/json"
	for _, part := range parts {
		ok = ok && strings.Contains(string(got), part)
	}
	if !ok {
		s.t.Errorf("%s %.80s: %d %s, want %d with %q", request, body, res.StatusCode, got, status, parts)
	}
}

func TestUseCases(t *testing.T) {
	s := openShop(t)
	const give = `{"as":"alice","to":"bob","amount":"12.50","memo":"<eggs>","ref":"order-1"}`
	s.want("POST /v1/create", `{"amount":"100","memo":null}`, 200, `"balance":"100"`)
	s.want("POST /v1/give", give, 200, `"repeated":false`, `"amount":"12.5"`, `"balance":"87.5"`)
	s.want("POST /v1/give", give, 200, `"repeated":true`, `"balance":"87.5"`)
	s.want("POST /v1/give", strings.Replace(give, "12.50", "13", 1), 409, `"code":"ref_reused"`)
	s.want("GET /v1/pending?as=bob", "", 200, `"total":"12.5"`, `"memo":"<eggs>"`)
	s.want("POST /v1/ack", "", 200, `"total":"0"`)
	s.want("POST /v1/ack", `{"as":"bob","force":false}`, 200, `"balance":"12.5"`)
	s.want("POST /v1/burn", `{"as":"bob","amount":"2.5"}`, 200, `"balance":"10"`)
	s.want("GET /v1/balance?who=bob", "", 200, `"balance":"10"`)
	s.want("GET /v1/balances?offset=1&limit=1", "", 200, `"name":"bob"`, `"total":2`)
	s.want("GET /v1/statement?as=bob&limit=1", "", 200, `"opening":"12.5"`, `"closing":"10"`)
	s.want("GET /v1/status", "", 200, `"entries":6`)
	s.want("GET /v1/audit", "", 200, `"ok":true`, `"held":"97.5"`)
}

func TestRefusalsChangeNothing(t *testing.T) {
	s := openShop(t)
	s.want("POST /v1/create", strings.Repeat(" ", maxBodyBytes-14)+`{"amount":"9"}`, 200)
	before := s.app.Entries()
	for _, c := range []struct {
		request, body string
		status        int
		code          string
	}{
		{"POST /v1/give", `{"to":"bob","amount":1}`, 400, "invalid_amount"},
		{"POST /v1/give", `{"to":"bob","amount":"1e0"}`, 400, "invalid_amount"},
		{"POST /v1/give", `{"to":"bob","amount":"0.001"}`, 400, "invalid_amount"},
		{"POST /v1/give", `{"to":"bob","amount":"-1"}`, 400, "invalid_amount"},
		{"POST /v1/give", `{"to":"bob"}`, 400, "invalid_amount"},
		{"POST /v1/give", `{"to":"bob","amount":"1","reff":"a"}`, 400, "invalid_request"},
		{"POST /v1/give", `{"to":"bob","Amount":"1"}`, 400, "invalid_request"},
		{"POST /v1/give", `{"to":"bob","amount":"1","amount":"2"}`, 400, "invalid_request"},
		{"POST /v1/give", `{"to":"bob","amount":"1"}{}`, 400, "invalid_request"},
		{"POST /v1/give", `{"to":"bob","amount":"1"`, 400, "invalid_request"},
		{"POST /v1/give", `{"to":["bob"],"amount":"1"}`, 400, "invalid_request"},
		{"POST /v1/give", `{"to":"bob","amount":"1","memo":"` + "\xff" + `"}`, 400, "invalid_request"},
		{"POST /v1/give?as=bob", `{"to":"bob","amount":"1"}`, 400, "invalid_request"},
		{"POST /v1/ack", `null`, 400, "invalid_request"},
		{"POST /v1/ack", `{"force":"yes"}`, 400, "invalid_request"},
		{"POST /v1/give", `{"to":"bobby","amount":"1"}`, 400, "unknown_name"},
		{"POST /v1/give", `{"to":"tly1abc","amount":"1"}`, 400, "invalid_id"},
		{"POST /v1/give", `{"as":"zed","to":"bob","amount":"1"}`, 400, "no_account"},
		{"POST /v1/give", `{"to":"bob","amount":"9.01"}`, 409, "insufficient_funds"},
		{"POST /v1/create", `{"as":"bob","amount":"1"}`, 403, "not_creator"},
		{"POST /v1/create", `{"amount":"` + strings.Repeat("9", 40) + `"}`, 409, "overflow"},
		{"POST /v1/create", strings.Repeat(" ", maxBodyBytes-13) + `{"amount":"9"}`, 413, "too_large"},
		{"GET /v1/give", "", 405, "method_not_allowed"},
		{"GET /v1/keys", "", 404, "not_found"},
		{"GET /v1/balances?limit=-1", "", 400, "invalid_request"},
		{"GET /v1/balances?limit=1&limit=2", "", 400, "invalid_request"},
		{"GET /v1/audit?deep=1", "", 400, "invalid_request"},
		{"GET /v1/events?after=1", "", 400, "invalid_request"},
		{"GET /v1/events?after=1-0000000000000000", "", 409, "stale_cursor"},
		{"GET /v1/events?after=99-0000000000000000", "", 409, "stale_cursor"},
	} {
		s.want(c.request, c.body, c.status, `{"error":{"code":"`+c.code+`"`)
	}
	if s.app.Entries() != before {
		t.Error("a refused request wrote an entry")
	}
}

// A stream reads events as a browser does.
type stream struct {
	*bufio.Scanner
	lastID string
}

func (s shop) stream(query, lastEvent string) *stream {
	return &stream{Scanner: bufio.NewScanner(s.send("GET /v1/events"+query, "", lastEvent).Body)}
}

// want reads one entry for each of the words, which are a kind and an amount.
func (s *stream) want(t *testing.T, words ...string) {
	t.Helper()
	for len(words) > 0 && s.Scan() {
		switch field, value, _ := strings.Cut(s.Text(), ": "); field {
		case "id":
			s.lastID = value
		case "data":
			var e books.LogEntry
			if err := json.Unmarshal([]byte(value), &e); err != nil || e.Kind+e.Amount != words[0] {
				t.Fatalf("got %s, want %s", value, words[0])
			}
			words = words[1:]
		}
	}
	if len(words) > 0 {
		t.Fatalf("the stream ended before %q: %v", words, s.Err())
	}
}

func TestEventsResume(t *testing.T) {
	s := openShop(t)
	give := func(amount int) {
		s.want("POST /v1/give", fmt.Sprintf(`{"to":"bob","amount":"%d","memo":"a\n\ndata: b"}`, amount), 200)
	}
	silent, live := s.stream("", ""), s.stream("", "")
	silent.Scan()
	s.want("POST /v1/create", `{"amount":"9"}`, 200)
	give(1)
	live.want(t, "create9", "give1")
	give(2)
	s.want("POST /v1/ack", `{"as":"bob"}`, 200)

	s.stream("?after=start", live.lastID).want(t, "give2", "ack3")
	s.stream("?after="+live.lastID, "").want(t, "give2", "ack3")
	s.stream("", strings.TrimPrefix(silent.Text(), "id: ")).want(t, "create9", "give1")
	s.stream("?after=start&who=bob", "").want(t, "name", "give1", "give2", "ack3")
	s.stream("?after=start&who=alice", "").want(t, "name", "create9", "give1", "give2", "ack3")
}

func TestStreamsAreLimited(t *testing.T) {
	s := openShop(t)
	for i := range maxStreams {
		if res := s.send("GET /v1/events", "", ""); res.StatusCode != http.StatusOK {
			t.Fatalf("stream %d: %s", i+1, res.Status)
		}
	}
	s.want("GET /v1/events", "", 429, `"busy"`)
}
