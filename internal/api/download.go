package api

import (
	"cmp"
	"context"
	"net/http"
	"reflect"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
)

func reportCSV(a *app.App) route {
	return download("/v1/report.csv", func(ctx context.Context, req books.ReportRequest, w *file) error {
		res, err := books.Report(ctx, a, req)
		if err != nil {
			return err
		}
		return res.WriteCSV(w)
	})
}

func statementCSV(a *app.App) route {
	return download("/v1/statement.csv", func(ctx context.Context, req books.StatementRequest, w *file) error {
		res, err := books.Statement(ctx, a, req)
		if err != nil {
			return err
		}
		return res.WriteCSV(w)
	})
}

func balancesCSV(a *app.App) route {
	return download("/v1/balances.csv", func(ctx context.Context, req books.BalancesRequest, w *file) error {
		res, err := books.Balances(ctx, a, req)
		if err != nil {
			return err
		}
		return books.WriteBalancesCSV(w, res, req.At)
	})
}

func export(a *app.App) route {
	return download("/v1/export", func(ctx context.Context, req books.ExportRequest, w *file) error {
		if req.Format = cmp.Or(req.Format, "csv"); req.Format != "csv" {
			w.kind = "text/plain"
		}
		_, err := books.Export(app.WithCaller(ctx, app.Caller{Output: w}), a, req)
		return err
	})
}

// A file is an answer that is not JSON. Until its first byte, a refusal can take its place.
type file struct {
	w     http.ResponseWriter
	kind  string
	begun bool
}

func (f *file) Write(b []byte) (int, error) {
	if !f.begun {
		f.w.Header().Set("Content-Type", f.kind+"; charset=utf-8")
		f.begun = true
	}
	return f.w.Write(b)
}

func download[Req any](path string, write func(context.Context, Req, *file) error) route {
	return route{http.MethodGet, path, reflect.TypeFor[Req](), reflect.TypeFor[string](), func(w http.ResponseWriter, r *http.Request) error {
		var req Req
		if err := decode(w, r, &req); err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(r.Context(), callTimeout)
		defer cancel()
		out := &file{w: w, kind: "text/csv"}
		err := write(ctx, req, out)
		if err != nil && out.begun {
			panic(http.ErrAbortHandler) // so that half a file does not pass for the whole
		}
		return err
	}}
}
