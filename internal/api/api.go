// Package api serves the use cases as JSON under /v1. openapi.yaml describes it.
// It checks no token: package access stands in front.
package api

import (
	"context"
	_ "embed"
	"net/http"
	"reflect"

	"example.com/tally/internal/access"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/display"
)

//go:embed openapi.yaml
var description []byte

// A route is one operation. Its types are kept for the test of openapi.yaml.
type route struct {
	method, path    string
	request, result reflect.Type
	serve           func(http.ResponseWriter, *http.Request) error
}

func routes(a *app.App) []route {
	return []route{
		useCase(a, http.MethodGet, "/v1/status", books.Status),
		useCase(a, http.MethodGet, "/v1/balance", owner.Balance),
		useCase(a, http.MethodGet, "/v1/balances", books.Balances),
		useCase(a, http.MethodGet, "/v1/statement", books.Statement),
		useCase(a, http.MethodGet, "/v1/report", oneAtATime(books.Report)),
		reportCSV(a),
		statementCSV(a),
		balancesCSV(a),
		export(a),
		useCase(a, http.MethodGet, "/v1/pending", owner.Pending),
		useCase(a, http.MethodGet, "/v1/audit", oneAtATime(books.Audit)),
		useCase(a, http.MethodPost, "/v1/give", owner.Give),
		useCase(a, http.MethodPost, "/v1/ack", owner.Ack),
		useCase(a, http.MethodPost, "/v1/create", owner.Create),
		useCase(a, http.MethodPost, "/v1/burn", owner.Burn),
		useCase(a, http.MethodPost, "/v1/cancel", owner.Cancel),
		useCase(a, http.MethodGet, "/v1/witnesses", operator.Witnesses),
		useCase(a, http.MethodPost, "/v1/amend", operator.Amend),
		useCase(a, http.MethodGet, "/v1/members", roll.Members),
		useCase(a, http.MethodPost, "/v1/members/add", roll.Add),
		useCase(a, http.MethodPost, "/v1/members/add-table", addMembers),
		useCase(a, http.MethodPost, "/v1/members/rename", roll.Rename),
		useCase(a, http.MethodPost, "/v1/members/close", roll.Close),
		useCase(a, http.MethodPost, "/v1/members/reopen", roll.Reopen),
		useCase(a, http.MethodPost, "/v1/members/replace", roll.Replace),
		useCase(a, http.MethodPost, "/v1/members/invite", roll.Invite),
		useCase(a, http.MethodGet, "/v1/members/waiting", roll.Waiting),
		useCase(a, http.MethodPost, "/v1/members/admit", roll.Admit),
		useCase(a, http.MethodPost, "/v1/members/decline", roll.Decline),
		useCase(a, http.MethodPost, "/v1/credit", owner.Credit),
		useCase(a, http.MethodPost, "/v1/credit/all", roll.CreditAll),
		useCase(a, http.MethodGet, "/v1/bills", bills.List),
		useCase(a, http.MethodPost, "/v1/bills/send", bills.Send),
		useCase(a, http.MethodPost, "/v1/bills/send-table", sendBills),
		useCase(a, http.MethodPost, "/v1/bills/pay", bills.Pay),
		useCase(a, http.MethodPost, "/v1/bills/approve", bills.Approve),
		useCase(a, http.MethodPost, "/v1/bills/withdraw", bills.Withdraw),
		useCase(a, http.MethodPost, "/v1/refund", bills.Refund),
		{http.MethodGet, "/v1/events", reflect.TypeFor[eventsRequest](), reflect.TypeFor[books.LogEntry](), events(a)},
		{http.MethodGet, "/v1/openapi.yaml", reflect.TypeFor[struct{}](), reflect.TypeFor[string](), describe},
	}
}

// New returns the handler of every path under /v1.
func New(a *app.App) http.Handler {
	byPath := map[string]route{}
	for _, rt := range routes(a) {
		byPath[rt.path] = rt
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var err error
		switch rt, ok := byPath[r.URL.Path]; {
		case !ok:
			err = app.Errorf(access.CodeNotFound, "there is no route %s; /v1/openapi.yaml lists them", r.URL.Path)
		case r.Method != rt.method:
			w.Header().Set("Allow", rt.method)
			err = app.Errorf(access.CodeMethod, "%s takes %s, not %s", rt.path, rt.method, r.Method)
		default:
			err = rt.serve(w, r)
		}
		if err != nil {
			access.WriteError(w, access.Status(err), err)
		}
	})
}

func useCase[Req, Res any](a *app.App, method, path string, call app.UseCase[Req, Res]) route {
	return route{method, path, reflect.TypeFor[Req](), reflect.TypeFor[Res](), func(w http.ResponseWriter, r *http.Request) error {
		var req Req
		if err := decode(w, r, &req); err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(r.Context(), callTimeout)
		defer cancel()
		res, err := call(ctx, a, req)
		if err != nil {
			return err
		}
		body, err := display.Marshal(res)
		if err != nil {
			return err
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(append(body, '\n')) // a client that has left cannot be told
		return nil
	}}
}

// oneAtATime queues the calls of a use case that takes every core and much memory.
func oneAtATime[Req, Res any](call app.UseCase[Req, Res]) app.UseCase[Req, Res] {
	turn := make(chan struct{}, 1)
	return func(ctx context.Context, a *app.App, req Req) (res Res, err error) {
		select {
		case turn <- struct{}{}:
			defer func() { <-turn }()
			return call(ctx, a, req)
		case <-ctx.Done():
			return res, ctx.Err()
		}
	}
}

func describe(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "application/yaml")
	_, _ = w.Write(description)
	return nil
}
