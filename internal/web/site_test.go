package web

import (
	"bytes"
	"html"
	"io"
	"log/slog"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"example.com/tally/internal/access"
	"example.com/tally/internal/app"
	"example.com/tally/replica/p2p"
)

// patience bounds every wait. It is reached only by a test that fails.
const patience = 2 * time.Minute

func must[T any](res T, err error) T {
	if err != nil {
		panic(err)
	}
	return res
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	tick, deadline := time.Tick(20*time.Millisecond), time.After(patience)
	for !done() {
		select {
		case <-tick:
		case <-deadline:
			t.Fatalf("never happened: %s", what)
		}
	}
}

// A member is a directory, its wallet, and a signed-in client without a script.
type member struct {
	*app.App
	t      testing.TB
	id     string
	wallet *Wallet
	server *httptest.Server
	login  string
	client *http.Client
}

func open(t testing.TB, dir string) *member {
	m := &member{App: must(app.Open(dir)), t: t}
	if self, err := m.Identity(t.Context(), app.IdentityRequest{}); err == nil {
		m.id = self.ID.String()
	}
	token := must(access.LoadToken(dir, slog.New(slog.DiscardHandler)))
	m.wallet = New(m.App)
	m.server = httptest.NewServer(access.Gate(token, nil, m.wallet))
	m.login, m.client = m.server.URL+access.LoginPath(token), &http.Client{Jar: must(cookiejar.New(nil))}
	t.Cleanup(m.close)
	check(t, must(m.client.Get(m.login)).Body.Close())
	return m
}

func (m *member) close() {
	m.wallet.Close()
	m.server.Close()
	_ = m.Close()
}

// founder returns alice, who has created the ledger's first 100.
func founder(t testing.TB) *member {
	dir := t.TempDir()
	must(app.Init(t.Context(), dir, app.InitRequest{Name: "River Exchange", Symbol: "RVR", Decimals: 2, As: "alice"}))
	m := open(t, dir)
	must(m.Create(t.Context(), app.CreateRequest{Amount: "100", Memo: "First issue"}))
	return m
}

// newcomer returns a member who has all of m's entries, and no connection. The name "" is a reader.
func (m *member) newcomer(name string) *member {
	dir := m.t.TempDir()
	must(app.Found(m.t.Context(), dir, m.Charter(), name))
	other := open(m.t, dir)
	exchange(m, other)
	return other
}

func (m *member) listen() {
	_, _, err := m.Listen(p2p.ListenOptions{Address: "127.0.0.1:0", Logger: slog.New(slog.DiscardHandler)})
	check(m.t, err)
}

// invited returns a member who replicates live with m, which must be listening.
func (m *member) invited(name string) *member {
	ctx, dir := m.t.Context(), m.t.TempDir()
	req := app.JoinRequest{Invite: must(m.Invite(ctx, app.InviteRequest{Label: name})).Invite, As: name, Redeemed: true}
	must(app.Arrive(ctx, dir, req))
	other := open(m.t, dir)
	must(other.Join(ctx, req))
	other.listen()
	return other
}

// split closes m, and returns it opened again beside a copy of its directory.
func (m *member) split() (original, backup *member) {
	m.close()
	dir := filepath.Join(m.t.TempDir(), "backup")
	check(m.t, os.CopyFS(dir, os.DirFS(m.Dir())))
	return open(m.t, m.Dir()), open(m.t, dir)
}

// exchange gives each of the two all that the other has, by bundles.
func exchange(a, b *member) {
	for _, way := range [][2]*member{{a, b}, {b, a}} {
		var bundle bytes.Buffer
		ctx, path := a.t.Context(), filepath.Join(a.t.TempDir(), "bundle")
		must(way[0].CreateBundle(app.WithCaller(ctx, app.Caller{Output: &bundle}), app.CreateBundleRequest{}))
		check(a.t, os.WriteFile(path, bundle.Bytes(), 0o600))
		must(way[1].ApplyBundle(ctx, app.ApplyBundleRequest{Path: path}))
	}
}

func (m *member) give(to *member, amount, memo string) {
	must(m.Give(m.t.Context(), app.GiveRequest{To: to.id, Amount: amount, Memo: memo}))
}

func (m *member) befriend(name string, other *member) {
	must(m.AddContact(m.t.Context(), app.AddContactRequest{Name: name, ID: other.id}))
}

func (m *member) wantBalance(want string) {
	m.t.Helper()
	if got := must(m.Balance(m.t.Context(), app.BalanceRequest{})).Balance; got != want {
		m.t.Fatalf("the balance is %s, want %s", got, want)
	}
}

// forked returns alice after she has paid 60 to bob from a backup and 50 to
// carol, out of 100, and bob, who has heard of both.
func forked(t testing.TB) (alice, bob *member) {
	alice = founder(t)
	bob, carol := alice.newcomer("bob"), alice.newcomer("carol")
	alice.befriend("Bob", bob)
	alice, backup := alice.split()
	backup.give(bob, "60", "Bicycle lamp")
	alice.give(carol, "50", "Honey")
	exchange(alice, backup)
	exchange(alice, bob)
	return alice, bob
}

// A reply is a page, after any redirects.
type reply struct {
	t          testing.TB
	status     int
	path, html string
}

func (m *member) read(res *http.Response, err error) reply {
	m.t.Helper()
	check(m.t, err)
	defer func() { _ = res.Body.Close() }()
	return reply{m.t, res.StatusCode, res.Request.URL.RequestURI(), string(must(io.ReadAll(res.Body)))}
}

func (m *member) get(path string, pairs ...string) reply {
	m.t.Helper()
	if len(pairs) > 0 {
		path = withQuery(path, url.Values{}, pairs)
	}
	return m.read(m.client.Get(m.server.URL + path))
}

func (m *member) post(path string, pairs ...string) reply {
	m.t.Helper()
	body := strings.TrimPrefix(withQuery("", url.Values{}, pairs), "?")
	return m.read(m.client.Post(m.server.URL+path, "application/x-www-form-urlencoded", strings.NewReader(body)))
}

var (
	tags        = regexp.MustCompile(`<[^>]*>`)
	hiddenField = regexp.MustCompile(`<input type="hidden" name="(\w+)" value="([^"]*)">`)
)

// text is what the page says, with its spaces evened out.
func (r reply) text() string {
	return strings.Join(strings.Fields(html.UnescapeString(tags.ReplaceAllString(r.html, ""))), " ")
}

// hidden returns the names and values of the page's hidden fields.
func (r reply) hidden() (pairs []string) {
	for _, match := range hiddenField.FindAllStringSubmatch(r.html, -1) {
		pairs = append(pairs, match[1], html.UnescapeString(match[2]))
	}
	return pairs
}

// says checks the status and the words. Words after "!" must be absent.
func (r reply) says(status int, words ...string) reply {
	r.t.Helper()
	text := r.text()
	if r.status != status {
		r.t.Fatalf("%s: status %d, want %d: %s", r.path, r.status, status, text)
	}
	for _, word := range words {
		if word, absent := strings.CutPrefix(word, "!"); strings.Contains(text, word) == absent {
			r.t.Fatalf("%s: %q should be absent: %v; the page says: %s", r.path, word, absent, text)
		}
	}
	return r
}
