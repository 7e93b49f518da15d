package web

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"example.com/tally/internal/access"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/web/voice"
)

// A visit is one request, and the data of the template that answers it.
type visit struct {
	owner.OverviewResult
	voice.Voice
	Witnessed bool
	// As is the account that the visitor chose. It travels in every link and
	// form, so that two tabs can act as two accounts.
	As string
	// Form holds the query and the posted fields.
	Form url.Values
	// Version is what the page reflects. It is empty if the page cannot be fetched again.
	Version string
	Notice  string
	Problem string
	// Page names the template, and Data is its own.
	Page string
	Data any

	ctx    context.Context
	w      http.ResponseWriter
	r      *http.Request
	wallet *Wallet
	faulty []string // the fields that Problem is about
	status int
}

func (s *Wallet) handler(handle func(*visit) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), pageTimeout)
		defer cancel()
		v := &visit{ctx: ctx, w: w, r: r, wallet: s, Witnessed: s.app.Charter().Witnessed(), status: http.StatusOK}
		v.Voice = voice.New(s.catalogue.Choose(pickedLanguage(r), r.Header.Get("Accept-Language")), s.app.Unit())
		if r.Method == http.MethodGet {
			v.Version = s.version() // before anything is read, so that no change is missed
		}
		formErr := v.readForm()
		var err error
		if v.OverviewResult, err = owner.Overview(ctx, s.app, owner.OverviewRequest{As: v.As}); err != nil {
			v.As = ""
		} else if err = formErr; err == nil {
			err = handle(v)
		}
		if err != nil && v.refused(err).show("problem", nil) != nil {
			http.Error(w, v.Problem, v.status)
		}
	})
}

func (v *visit) readForm() (err error) {
	if v.r.Method == http.MethodPost && strings.HasPrefix(v.r.Header.Get("Content-Type"), "multipart/form-data") {
		const limit = maxUploadBytes*4/3 + maxFormBytes // the file comes back from its preview in base64
		v.r.Body = http.MaxBytesReader(v.w, v.r.Body, limit)
		err = v.r.ParseMultipartForm(limit)
	} else {
		v.r.Body = http.MaxBytesReader(v.w, v.r.Body, maxFormBytes)
		err = v.r.ParseForm()
	}
	v.Form = v.r.Form
	v.As = v.Form.Get("as")
	// A link carries only a notice's key, so nobody can put words on a page.
	if key := "done." + v.Form.Get("done"); v.Has(key) {
		v.Notice = v.T(key, "count", v.count("count"))
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return errTooLarge
	} else if err != nil {
		return app.Errorf(app.CodeInvalid, "the form could not be read: %v", err)
	}
	return nil
}

var errTooLarge = &refusal{access.CodeTooLarge, "file", "problem.too_large", []any{"size", maxUploadBytes >> 20}}

// refused puts err on whichever page is shown next: at its field, or else at the top.
func (v *visit) refused(err error) *visit {
	v.Problem, v.faulty = v.explain(err)
	v.Notice, v.status, v.Version = "", access.Status(err), ""
	return v
}

// refusedAt is refused, for a form whose invalid requests are all about one field.
func (v *visit) refusedAt(field string, err error) *visit {
	if v.refused(err); v.faulty == nil && app.CodeOf(err) == app.CodeInvalid {
		v.faulty = []string{field}
	}
	return v
}

func (v *visit) show(page string, data any) error {
	v.Page, v.Data = page, data
	parsed, err := v.wallet.page(v.Voice, page)
	if err != nil {
		return err
	}
	var buf bytes.Buffer
	if err := parsed.Execute(&buf, v); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.Header().Set("Content-Language", v.Language())
	v.w.WriteHeader(v.status)
	_, _ = buf.WriteTo(v.w) // a browser that has left cannot be told
	return nil
}

// redirect follows a write, so that a reload does not repeat it.
func (v *visit) redirect(path string, pairs ...string) error {
	http.Redirect(v.w, v.r, v.Link(path, pairs...), http.StatusSeeOther)
	return nil
}

// settled is redirect, with a notice that says so if the write is not final yet.
func (v *visit) settled(outcome app.Outcome, path string, pairs ...string) error {
	if outcome.Lapsed() {
		return app.Errorf(app.CodeLapsed, "it has lapsed")
	} else if !outcome.Final {
		pairs = append(pairs, "done", "promised")
	}
	return v.redirect(path, pairs...)
}

// Link returns a path with the chosen account, and the given names and values, as its query.
func (v *visit) Link(path string, pairs ...string) string {
	return withQuery(path, url.Values{}, append([]string{"as", v.As}, pairs...))
}

// Here returns the address of this page with some of its query changed.
func (v *visit) Here(pairs ...string) string {
	return withQuery(v.r.URL.Path, maps.Clone(v.r.URL.Query()), append([]string{"done", "", "count", ""}, pairs...))
}

func withQuery(path string, query url.Values, pairs []string) string {
	for ; len(pairs) >= 2; pairs = pairs[2:] {
		if query.Set(pairs[0], pairs[1]); pairs[1] == "" {
			query.Del(pairs[0])
		}
	}
	return strings.TrimSuffix(path+"?"+query.Encode(), "?")
}

// A pager places one page within its list.
type pager struct {
	First, Last, Total int
	Previous, Next     string // links; empty at the ends
}

// page returns the part of a list that the query asks for.
func (v *visit) page() app.Page {
	return app.Page{Search: v.field("q"), Offset: v.count("offset"), Limit: pageRows}
}

func (v *visit) pager(total, rows int) pager {
	offset := min(v.count("offset"), total)
	p := pager{First: min(offset+1, total), Last: min(offset+rows, total), Total: total}
	if v.r.Method != http.MethodGet {
		return p
	}
	if offset > 0 {
		p.Previous = v.Here("offset", strconv.Itoa(max(0, offset-rows)))
	}
	if p.Last < total {
		p.Next = v.Here("offset", strconv.Itoa(p.Last))
	}
	return p
}

// A listing is one page of a list.
type listing[T any] struct {
	Rows  []T
	Pager pager
}

// paged cuts the page that the query asks for out of a whole list.
func paged[T any](v *visit, all []T, rows int) listing[T] {
	p := v.pager(len(all), rows)
	return listing[T]{all[min(v.count("offset"), p.Last):p.Last], p}
}

// head returns at most the first n of a list.
func head[T any](list []T, n int) []T { return list[:min(n, len(list))] }
