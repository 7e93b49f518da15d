package fuzz

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"example.com/tally/internal/access"
	"example.com/tally/internal/api"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/web"
)

// town returns a witnessed ledger with no peers, in which alice has paid and billed bob.
func town(f *testing.F) (a *app.App, payment string) {
	ctx, dir, req := f.Context(), f.TempDir(), apptest.RiverRequest
	req.Witnessed = true
	apptest.Must(operator.Init(ctx, dir, req))(f)
	a = apptest.Opened(f, dir)
	apptest.Must(owner.NewAccount(ctx, a, owner.NewAccountRequest{Name: "bob"}))(f)
	for _, name := range []string{"alice", "bob"} {
		apptest.Must(roll.Add(ctx, a, roll.AddMemberRequest{Name: name, Limit: "20"}))(f)
	}
	apptest.Must(bills.Send(ctx, a, bills.SendBillRequest{To: "bob", Amount: "3"}))(f)
	return a, apptest.Must(owner.Give(ctx, a, owner.GiveRequest{To: "bob", Amount: "5"}))(f).Entry.String()
}

// A brief client leaves a stream as soon as it has begun.
type brief struct {
	*httptest.ResponseRecorder
	leave func()
}

func (b brief) Flush() { b.leave() }

const upload = "--b\r\nContent-Disposition: form-data; name=file; filename=a.csv\r\n\r\nname,amount\nbob,1\r\n" +
	"--b\r\nContent-Disposition: form-data; name=columns\r\n\r\nto=name\r\n--b--\r\n"

// FuzzRequests sends the API and the wallet a request of a client that has the token.
// The body is a query if the route is a GET, and the header stands for each that is read.
func FuzzRequests(f *testing.F) {
	a, payment := town(f)
	bob := apptest.Must(a.Account("bob"))(f).ID.String()
	seeds := [][2]string{
		{"GET /v1/balance", "who=bob"}, {"GET /v1/balances", "offset=1&limit=1&at=2026-01-31&search=b"}, {"GET /v1/pending", "as=bob"},
		{"GET /v1/statement", "as=bob&from=2026-01-01&to=2099-01-01&limit=1"}, {"GET /v1/report.csv", "from=2026-01-01"}, {"GET /v1/export", "format=hledger"},
		{"GET /v1/events", "after=start.1&who=bob"}, {"GET /v1/members", "search=b&only=open"}, {"GET /v1/bills", "as=bob"},
		{"POST /v1/give", `{"to":"tally:` + bob + `?amount=99","amount":"99","memo":"\u00e9","ref":"a"}`}, {"POST /v1/ack", `{"as":"bob","force":true}`},
		{"POST /v1/burn", `{"amount":"99,5"}`}, {"POST /v1/cancel", `{"entry":"` + payment + `"}`}, {"POST /v1/credit", `{"to":"carol","limit":"1"}`},
		{"POST /v1/refund", `{"as":"bob","entry":"` + payment[:8] + `","amount":"6"}`}, {"POST /v1/amend", `{"add_witnesses":["` + bob + `"],"quorum":3}`},
		{"POST /v1/members/rename", `{"who":"bob","name":"Alicé"}`}, {"POST /v1/bills/send", `{"all":true,"amount":"1","dry_run":true}`},
		{"POST /v1/bills/send-table", `{"table":"name,amount\nbob,1","dry_run":true}`}, {"POST /v1/bills/pay", `{"as":"bob","entry":"abcdef"}`},
		{"GET /", "as=bob&done=paid&count=2"}, {"GET /statement", "from=2026-01-01&to=2099-01-01&page=2"}, {"GET /confirm", "to=bob&amount=1.234,5&memo=a"},
		{"GET /members", "q=b&page=2"}, {"GET /request", "amount=1&memo=a"}, {"GET /refund", "as=bob&entry=" + payment}, {"GET /live", "v=1"},
		{"POST /confirm", "kind=give&to=" + bob + "&amount=99&ref=a"}, {"POST /accept", "from=" + bob}, {"POST /language", "language=de&back=/pay"},
		{"POST /contacts", "name=bob&id=" + bob}, {"POST /bills/approve", "biller=carol&amount=1"}, {"POST /members/" + bob, "do=rename&name=alice"},
		{"POST /payout", upload}, {"POST /import", upload}, {"POST /bills/new", upload},
	}
	for route, seed := range seeds {
		f.Add(uint8(route), seed[1], "de-CH, fr;q=0.5")
	}
	wallet, mux := web.New(a), http.NewServeMux()
	f.Cleanup(wallet.Close)
	mux.Handle("/", wallet)
	mux.Handle("/v1/", api.New(a))
	gate := access.Gate("token", nil, mux)

	f.Fuzz(func(t *testing.T, route uint8, body, header string) {
		ctx, leave := context.WithTimeout(t.Context(), 5*time.Second)
		defer leave()
		method, path, _ := strings.Cut(seeds[int(route)%len(seeds)][0], " ")
		r := httptest.NewRequestWithContext(ctx, method, "http://localhost"+path, strings.NewReader(body))
		r.Header = http.Header{"Authorization": {"Bearer token"}, "Accept-Language": {header}, "Cookie": {header}, "Content-Type": {"application/x-www-form-urlencoded"}}
		if method == http.MethodGet {
			r.URL.RawQuery = body
		} else if strings.HasPrefix(body, "--b") {
			r.Header.Set("Content-Type", "multipart/form-data; boundary=b")
		}
		w := brief{httptest.NewRecorder(), leave}
		if gate.ServeHTTP(w, r); w.Code >= http.StatusInternalServerError && ctx.Err() == nil {
			t.Fatalf("%s %s: %d %s", method, path, w.Code, w.Body)
		}
	})
}
