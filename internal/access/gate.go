// Package access decides which HTTP requests reach the wallet and the API: those
// that name this server, do not come from another site, and show the token.
package access

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"example.com/tally/internal/app"
)

// The codes of requests that are turned away.
const (
	CodeUnauthorized app.Code = "unauthorized"
	CodeCrossSite    app.Code = "cross_site"
	CodeForeignHost  app.Code = "foreign_host"
)

const policy = "default-src 'none'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'; style-src "

type gate struct {
	token   string
	session string // the cookie's value, from which the token cannot be had
	hosts   []string
	next    http.Handler
}

// Gate guards next. It answers /healthz, /login and /logout itself. Besides
// localhost and its own addresses, the server goes by the names in hosts.
func Gate(token string, hosts []string, next http.Handler) http.Handler {
	mac := hmac.New(sha256.New, []byte(token))
	mac.Write([]byte("tally wallet session 1"))
	g := &gate{token: token, session: hex.EncodeToString(mac.Sum(nil)), next: next}
	for _, host := range hosts {
		g.hosts = append(g.hosts, hostname(host))
	}
	return g
}

// LoginPath returns the path of the link that signs a browser in.
func LoginPath(token string) string { return "/login?token=" + url.QueryEscape(token) }

func (g *gate) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", policy+"'self'")
	h.Set("Cache-Control", "no-store")
	h.Set("Cross-Origin-Opener-Policy", "same-origin")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Referrer-Policy", "same-origin") // no-referrer would blank the Origin of our own forms
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("X-Frame-Options", "DENY")
	if r.ContentLength != 0 {
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(bodyTimeout))
	}
	w = timedWriter{w}
	reads := r.Method == http.MethodGet || r.Method == http.MethodHead

	switch {
	case !g.isOurHost(r):
		refuse(w, r, http.StatusForbidden, CodeForeignHost, `This server does not go by that name. To add a name, start "tally serve" with --http-host NAME.`)
	case isCrossSite(r):
		refuse(w, r, http.StatusForbidden, CodeCrossSite, "Other sites cannot open or use this wallet. Paste its link into the address bar yourself.")
	case reads && r.URL.Path == "/healthz":
		h.Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, `{"ok":true}`+"\n")
	case reads && r.URL.Path == "/login" && equal(strings.TrimSpace(r.URL.Query().Get("token")), g.token):
		setCookie(w, r, g.session, int(sessionLife/time.Second))
	case r.URL.Path == "/login":
		refuse(w, r, http.StatusUnauthorized, CodeUnauthorized, `That token is not this wallet's. Open the link that "tally serve" printed last.`)
	case !g.isSignedIn(r):
		refuse(w, r, http.StatusUnauthorized, CodeUnauthorized,
			`Open the link that "tally serve" printed, or use the token in the directory's api-token file.`)
	case r.Method == http.MethodPost && r.URL.Path == "/logout":
		setCookie(w, r, "", -1)
	default:
		// Nobody is at serve's terminal to see progress or type a passphrase.
		g.next.ServeHTTP(w, r.WithContext(app.WithCaller(r.Context(), app.Caller{})))
	}
}

func equal(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

func (g *gate) isSignedIn(r *http.Request) bool {
	// Other schemes may be meant for a proxy in front.
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return equal(strings.TrimSpace(token), g.token)
	}
	return slices.ContainsFunc(r.CookiesNamed(cookieName(r)), func(c *http.Cookie) bool { return equal(c.Value, g.session) })
}

// cookieName holds the port, because a browser shares cookies among the ports of a host.
func cookieName(r *http.Request) string { return "tally" + (&url.URL{Host: r.Host}).Port() }

// setCookie also sends the browser on, which takes the token out of its address bar.
func setCookie(w http.ResponseWriter, r *http.Request, value string, seconds int) {
	http.SetCookie(w, &http.Cookie{
		Name: cookieName(r), Value: value, Path: "/", MaxAge: seconds,
		HttpOnly: true, SameSite: http.SameSiteStrictMode, Secure: r.Header.Get("X-Forwarded-Proto") == "https",
	})
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

func hostname(hostPort string) string {
	return strings.ToLower((&url.URL{Host: hostPort}).Hostname())
}

// isOurHost stops a page elsewhere from pointing its own name at this server.
// The port is free, for tunnels.
func (g *gate) isOurHost(r *http.Request) bool {
	name := hostname(r.Host)
	if name == "localhost" || name != "" && slices.Contains(g.hosts, name) {
		return true
	}
	ip, err := netip.ParseAddr(name)
	local, _ := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	return err == nil && (ip.IsLoopback() || local != nil && local.IP.Equal(ip.AsSlice()))
}

// isCrossSite refuses reads too, and another port of the same host, both of
// which http.CrossOriginProtection or the cookie's SameSite would let through.
func isCrossSite(r *http.Request) bool {
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" && site != "same-origin" && site != "none" {
		return true
	}
	origin := r.Header.Get("Origin")
	return origin != "" && !strings.EqualFold(origin, "http://"+r.Host) && !strings.EqualFold(origin, "https://"+r.Host)
}

// A timedWriter drops a client that stops reading, and lets a stream run for ever.
type timedWriter struct{ http.ResponseWriter }

func (w timedWriter) Write(p []byte) (int, error) {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(writeTimeout))
	return w.ResponseWriter.Write(p)
}

func (w timedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
