package access

import (
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"example.com/tally/internal/app"
)

const (
	token  = "0123456789abcdef"
	secret = "the ledger"
	bearer = "Authorization: Bearer " + token
)

// ask sends no packet: the request goes straight to a gate that believes it listens on 192.0.2.1.
func ask(request string, headers ...string) *httptest.ResponseRecorder {
	method, url, _ := strings.Cut(request, " ")
	ctx := context.WithValue(context.Background(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1)})
	ctx = app.WithCaller(ctx, app.Caller{Passphrase: func() (string, error) { return " and the terminal", nil }})
	r := httptest.NewRequestWithContext(ctx, method, url, nil)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Set(name, value)
	}
	w := httptest.NewRecorder()
	Gate(token, []string{"Wallet.example", ""}, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		typed, _ := app.CallerOf(r.Context()).Passphrase()
		_, _ = io.WriteString(w, secret+typed)
	})).ServeHTTP(w, r)
	return w
}

func TestGate(t *testing.T) {
	const home = "http://127.0.0.1:7421"
	for _, c := range []struct {
		request string
		headers []string
		status  int
		body    string
	}{
		{"GET " + home + "/healthz", nil, 200, `{"ok":true}` + "\n"},
		{"GET " + home + "/", []string{bearer}, 200, secret},
		{"POST " + home + "/v1/give", []string{bearer, "Origin: " + home, "Sec-Fetch-Site: same-origin"}, 200, secret},
		{"GET http://localhost:9/", []string{bearer}, 200, secret},
		{"GET http://[::1]:7421/", []string{bearer}, 200, secret},
		{"GET http://192.0.2.1/", []string{bearer}, 200, secret},
		{"POST http://wallet.example/", []string{bearer, "Origin: https://wallet.example"}, 200, secret},

		{"GET " + home + "/", nil, 401, "unauthorized"},
		{"GET " + home + "/", []string{"Accept: text/html"}, 401, "Sign in"},
		{"GET " + home + "/static/wallet.css", nil, 401, "unauthorized"},
		{"GET " + home + "/healthz/../v1/status", nil, 401, "unauthorized"},
		{"GET " + home + "/v1/status?token=" + token, nil, 401, "unauthorized"},
		{"GET " + home + "/login?token=" + token[1:], nil, 401, "unauthorized"},
		{"GET " + home + "/", []string{bearer + "0"}, 401, "unauthorized"},
		{"GET " + home + "/", []string{"Authorization: Bearer "}, 401, "unauthorized"},
		{"GET " + home + "/", []string{"Cookie: tally7421="}, 401, "unauthorized"},

		{"GET http://other.example:7421/", []string{bearer}, 403, "foreign_host"},
		{"GET http://localhost.other.example/", []string{bearer}, 403, "foreign_host"},
		{"GET http://192.0.2.2/", []string{bearer}, 403, "foreign_host"},
		{"POST " + home + "/", []string{bearer, "Origin: http://other.example"}, 403, "cross_site"},
		{"POST " + home + "/", []string{bearer, "Origin: http://127.0.0.1:7422"}, 403, "cross_site"},
		{"POST " + home + "/", []string{bearer, "Origin: null"}, 403, "cross_site"},
		{"GET " + home + "/", []string{bearer, "Sec-Fetch-Site: cross-site"}, 403, "cross_site"},
		{"GET " + home + "/", []string{bearer, "Sec-Fetch-Site: same-site"}, 403, "cross_site"},
	} {
		w := ask(c.request, c.headers...)
		body := w.Body.String()
		if w.Code != c.status || c.status == 200 && body != c.body || !strings.Contains(body, c.body) || c.status != 200 && strings.Contains(body, secret) {
			t.Errorf("%s %q: %d %s", c.request, c.headers, w.Code, body)
		}
		if csp := w.Header().Get("Content-Security-Policy"); !strings.HasPrefix(csp, "default-src 'none'") || strings.Contains(csp, "unsafe") {
			t.Errorf("%s: the policy is %q", c.request, csp)
		}
	}
}

func TestLogin(t *testing.T) {
	login := func(origin string, headers ...string) *http.Cookie {
		w := ask("GET "+origin+LoginPath(token), headers...)
		cookie, err := http.ParseSetCookie(w.Header().Get("Set-Cookie"))
		if err != nil || w.Code != http.StatusSeeOther || w.Header().Get("Location") != "/" {
			t.Fatalf("%d %v: %v", w.Code, w.Header(), err)
		}
		return cookie
	}
	c := login("http://localhost:7421")
	if !c.HttpOnly || c.SameSite != http.SameSiteStrictMode || c.Secure || strings.Contains(c.Value, token) {
		t.Errorf("the cookie is %s", c)
	}
	if login("http://localhost:7422").Name == c.Name {
		t.Error("two ports share one cookie")
	}
	if !login("http://wallet.example", "X-Forwarded-Proto: https").Secure {
		t.Error("behind TLS, the cookie may travel without it")
	}
	sent := "Cookie: " + c.Name + "=" + c.Value
	if w := ask("GET http://localhost:7421/v1/status", sent); w.Body.String() != secret {
		t.Errorf("the cookie gave %s", w.Body)
	}
	if set := ask("POST http://localhost:7421/logout", sent).Header().Get("Set-Cookie"); !strings.Contains(set, c.Name+"=; Path=/; Max-Age=0") {
		t.Errorf("signing out set %s", set)
	}
}

func TestTokenFile(t *testing.T) {
	for content, kept := range map[string]bool{"absent": false, "": false, token[1:]: false, token + "\x00": false, token + "\r\n": true} {
		dir := t.TempDir()
		path := filepath.Join(dir, "api-token")
		if content != "absent" {
			if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		first, err := LoadToken(dir, slog.New(slog.DiscardHandler))
		again, _ := LoadToken(dir, slog.New(slog.DiscardHandler))
		if err != nil || first != again || (first == token) != kept || len(first) < minTokenBytes {
			t.Errorf("%q: got %q, then %q: %v", content, first, again, err)
		}
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%q: the file is %v: %v", content, info, err)
		}
	}
}
