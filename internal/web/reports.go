package web

import (
	"io"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
)

// A download sets its headers at the first byte, so that a refusal before it is still a page.
type download struct {
	w          http.ResponseWriter
	name, kind string
	begun      bool
}

func (d *download) Write(data []byte) (int, error) {
	if !d.begun {
		d.begun = true
		d.w.Header().Set("Content-Type", d.kind+"; charset=utf-8")
		d.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": d.name}))
	}
	return d.w.Write(data)
}

// download answers with a file, named by those of the parts that are not empty.
func (v *visit) download(write func(io.Writer) error, extension string, parts ...string) error {
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
	d := &download{w: v.w, name: strings.Join(parts, "_") + "." + extension, kind: "text/plain"}
	if extension == "csv" {
		d.kind = "text/csv"
	}
	err := write(d)
	if err != nil && d.begun {
		panic(http.ErrAbortHandler) // so that half a file does not pass for a whole one
	}
	return err
}

func (v *visit) wantsCSV() bool { return v.field("format") == "csv" }

// sheetPage is the part of a table that the query asks for: all of it in a file, and on paper.
func (v *visit) sheetPage() app.Page {
	if v.wantsCSV() || v.field("all") != "" {
		return app.Page{}
	}
	return app.Page{Offset: v.count("offset"), Limit: reportRows}
}

// A period is a ready choice of days.
type period struct{ Label, From, To string }

// Periods offers this month, this year, last year and all time.
func (v *visit) Periods() []period {
	now := time.Now().UTC()
	first := time.Date(now.Year(), now.Month(), 1, 0, 0, 0, 0, time.UTC)
	list := []period{{v.Month(now), first.Format(time.DateOnly), first.AddDate(0, 1, -1).Format(time.DateOnly)}}
	for back := range 2 {
		year := strconv.Itoa(now.Year() - back)
		list = append(list, period{year, year + "-01-01", year + "-12-31"})
	}
	return append(list, period{Label: v.T("period.all")})
}

type statementPage struct {
	books.StatementResult
	Older string // a link
}

func (s *Wallet) statement(v *visit) error {
	from, to, err := v.period()
	if err != nil {
		return v.refused(err).show("statement", nil)
	}
	req := books.StatementRequest{As: v.As, Who: v.field("who"), From: from, To: to}
	if v.field("all") != "" {
		req.Limit = printLines
	} else if !v.wantsCSV() {
		req.Limit = statementLines
		req.Before, _ = strconv.ParseInt(v.field("before"), 10, 64) // anything else is the newest page
	}
	if req.Who == "" && v.Account == nil {
		return v.show("reader", nil)
	}
	res, err := books.Statement(v.ctx, s.app, req)
	if err != nil {
		return v.refused(err).show("statement", nil)
	}
	if v.wantsCSV() {
		return v.download(res.WriteCSV, "csv", "statement", res.Account.ID.Short(), from, to)
	}
	page := statementPage{StatementResult: res}
	if res.Older > 0 {
		page.Older = v.Here("before", strconv.FormatInt(res.Older, 10))
	}
	return v.show("statement", page)
}

type reportPage struct {
	books.ReportResult
	OpenRows, ClosedRows []books.ReportRow
	Pager                pager
}

func (s *Wallet) report(v *visit) error {
	from, to, err := v.period()
	if err != nil {
		return v.refused(err).show("report", nil)
	}
	req := books.ReportRequest{From: from, To: to, Page: v.sheetPage()}
	res, err := books.Report(v.ctx, s.app, req)
	if err != nil {
		return v.refused(err).show("report", nil)
	}
	if v.wantsCSV() {
		return v.download(res.WriteCSV, "csv", "report", from, to)
	}
	page := reportPage{ReportResult: res, Pager: v.pager(res.Listed, max(req.Limit, len(res.Accounts)))}
	for _, row := range res.Accounts {
		if row.Closed {
			page.ClosedRows = append(page.ClosedRows, row)
		} else {
			page.OpenRows = append(page.OpenRows, row)
		}
	}
	return v.show("report", page)
}

func (s *Wallet) balances(v *visit) error {
	if v.field("at") == "" {
		v.Form.Set("at", time.Now().UTC().Format(time.DateOnly))
	}
	at, err := v.day("at")
	if err != nil {
		return v.refused(err).show("balances", nil)
	}
	req := books.BalancesRequest{At: at, Page: v.sheetPage()}
	res, err := books.Balances(v.ctx, s.app, req)
	if err != nil {
		return v.refused(err).show("balances", nil)
	}
	if v.wantsCSV() {
		return v.download(func(w io.Writer) error { return books.WriteBalancesCSV(w, res, at) }, "csv", "balances", at)
	}
	return v.show("balances", listing[app.AccountBalance]{res.Accounts, v.pager(res.Total, max(req.Limit, len(res.Accounts)))})
}

func (s *Wallet) export(v *visit) error {
	from, to, err := v.period()
	if extension, ok := map[string]string{"csv": "csv", "hledger": "journal"}[v.field("format")]; ok && err == nil {
		err = v.download(func(w io.Writer) error {
			_, err := books.Export(app.WithCaller(v.ctx, app.Caller{Output: w}), s.app, books.ExportRequest{Format: v.field("format"), From: from, To: to})
			return err
		}, extension, "payments", from, to)
		if err == nil {
			return nil
		}
	}
	if err != nil {
		v.refused(err)
	}
	return v.show("export", nil)
}
