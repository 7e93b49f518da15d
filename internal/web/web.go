// Package web is the wallet in the browser. Pages are rendered here from the
// use cases of package app, and work without their script, which only keeps them
// up to date. It checks no token: package access stands in front.
package web

import (
	"context"
	"embed"
	"html/template"
	"net/http"
	"strings"
	"sync"

	"example.com/tally/internal/access"
	"example.com/tally/internal/app"
	"example.com/tally/internal/locale"
	"example.com/tally/internal/web/auditor"
	"example.com/tally/internal/web/voice"
)

//go:embed templates static
var files embed.FS

// A Wallet serves the pages of one directory.
type Wallet struct {
	app       *app.App
	mux       *http.ServeMux
	catalogue *locale.Catalogue
	pages     sync.Map // parsed templates, by voice and name
	auditor   *auditor.Auditor
	streams   chan struct{}

	// life ends at Close. Work that a closed tab must not cut short runs under it.
	life context.Context
	stop context.CancelFunc
}

// New returns the wallet of a. Close it before a, once no request is running.
func New(a *app.App) *Wallet {
	s := &Wallet{app: a, mux: http.NewServeMux(), catalogue: loadCatalogue(a.Dir()), streams: make(chan struct{}, maxStreams)}
	s.life, s.stop = context.WithCancel(context.Background())
	s.auditor = auditor.New(s.life, a)
	for pattern, handle := range map[string]func(*visit) error{
		"GET /{$}":              s.home,
		"POST /accept":          s.accept,
		"GET /statement":        s.statement,
		"POST /cancel":          s.cancel,
		"GET /report":           s.report,
		"GET /balances":         s.balances,
		"GET /export":           s.export,
		"GET /witnesses":        s.witnesses,
		"POST /witnesses":       s.amend,
		"POST /witnesses/key":   s.witnessKey,
		"GET /accounts":         s.accounts,
		"POST /accounts":        s.addAccount,
		"GET /more":             s.more,
		"POST /language":        s.pickLanguage,
		"GET /unlock":           s.unlockForm,
		"POST /unlock":          s.unlock,
		"GET /pay":              s.payForm,
		"GET /confirm":          s.confirm,
		"POST /confirm":         s.write,
		"GET /entries/{pos}":    s.track,
		"GET /request":          s.request,
		"GET /members":          s.members,
		"POST /members":         s.limitForAll,
		"GET /members/{id}":     s.member,
		"POST /members/{id}":    s.changeMember,
		"GET /members/add":      s.enrolForms,
		"POST /members/add":     s.enrol,
		"GET /members/waiting":  s.applicants,
		"POST /members/waiting": s.admit,
		"GET /bills":            s.bills,
		"POST /bills/pay":       s.payBills,
		"POST /bills/withdraw":  s.withdrawBill,
		"POST /bills/approve":   s.approveBiller,
		"GET /bills/new":        s.billForms,
		"POST /bills/new":       s.sendBills,
		"GET /refund":           s.refundForm,
		"POST /refund":          s.refund,
		"GET /contacts":         s.contacts,
		"POST /contacts":        s.addContact,
		"POST /contacts/remove": s.removeContact,
		"GET /phones":           s.phones,
		"POST /phones":          s.invitePhones,
		"GET /peers":            s.peers,
		"POST /peers/invite":    s.invite,
		"POST /peers/remove":    s.removePeer,
		"GET /issue":            s.issueForms,
		"GET /payout":           s.payoutForm,
		"POST " + payoutPath:    s.payout,
		"GET /import":           s.importForm,
		"POST " + importPath:    s.importFile,
		"GET /audit":            s.audit,
		"POST /audit":           s.auditAgain,
		"GET /audit/proof":      s.proof,
		"POST /mend":            s.mend,
		"/":                     notFound,
	} {
		s.mux.Handle(pattern, s.handler(handle))
	}
	s.mux.HandleFunc("GET /live", s.live)
	s.mux.HandleFunc("GET /static/{name}", func(w http.ResponseWriter, r *http.Request) {
		if kind, ok := staticTypes[r.PathValue("name")]; ok {
			w.Header().Set("Content-Type", kind)
			http.ServeFileFS(w, r, files, "static/"+r.PathValue("name"))
		} else {
			http.NotFound(w, r)
		}
	})
	return s
}

// staticTypes are spelt out because Windows takes them from its registry, where they can be wrong.
var staticTypes = map[string]string{
	"base.css":   "text/css; charset=utf-8",
	"wallet.css": "text/css; charset=utf-8",
	"wallet.js":  "text/javascript; charset=utf-8",
	"icon.svg":   "image/svg+xml",
}

func (s *Wallet) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.mux.ServeHTTP(w, r) }

// Close stops the wallet's background work, and waits for it.
func (s *Wallet) Close() {
	s.stop()
	s.auditor.Wait()
}

// page pairs the layout with a page, which defines "title" and "main".
func (s *Wallet) page(v voice.Voice, name string) (*template.Template, error) {
	type key struct {
		voice.Voice
		name string
	}
	known, _ := s.pages.Load(key{v, name})
	if page, ok := known.(*template.Template); ok {
		return page, nil
	}
	page, err := template.New("layout.html").Funcs(v.Funcs()).Funcs(helpers).
		ParseFS(files, "templates/layout.html", "templates/parts/*.html", "templates/"+name+".html")
	if err == nil {
		s.pages.Store(key{v, name}, page)
	}
	return page, err
}

var helpers = template.FuncMap{
	"sentence": sentence,
	"command":  func(note string) bool { return strings.Contains(note, `"tally `) },
	"few":      func(list []app.Promise) []app.Promise { return head(list, waitingRows) },
	"list":     func(names ...string) []string { return names },
	"pair":     func(v *visit, data any) any { return map[string]any{"V": v, "Data": data} },
}

func notFound(*visit) error { return app.Errorf(access.CodeNotFound, "there is no such page") }
