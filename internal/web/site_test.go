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
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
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

// A user is a directory, its wallet, and a signed-in client without a script.
type user struct {
	*app.App
	t      testing.TB
	id     string
	wallet *Wallet
	server *httptest.Server
	login  string
	client *http.Client
}

func open(t testing.TB, dir string) *user {
	m := &user{App: must(app.Open(dir)), t: t}
	if self, err := owner.Identity(t.Context(), m.App, owner.IdentityRequest{}); err == nil {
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

func (m *user) close() {
	m.wallet.Close()
	m.server.Close()
	_ = m.Close()
}

// founder returns alice, who has created the ledger's first 100.
func founder(t testing.TB) *user {
	dir := t.TempDir()
	must(operator.Init(t.Context(), dir, operator.InitRequest{Name: "River Exchange", Symbol: "RVR", Decimals: 2, As: "alice"}))
	m := open(t, dir)
	must(owner.Create(t.Context(), m.App, owner.CreateRequest{Amount: "100", Memo: "First issue"}))
	return m
}

// newcomer returns a member who has all of m's entries, and no connection. The name "" is a reader.
func (m *user) newcomer(name string) *user {
	dir := m.t.TempDir()
	must(operator.Found(m.t.Context(), dir, m.Charter(), name))
	other := open(m.t, dir)
	exchange(m, other)
	return other
}

func (m *user) listen() {
	_, _, err := operator.Listen(m.App, p2p.ListenOptions{Address: "127.0.0.1:0", Logger: slog.New(slog.DiscardHandler)})
	check(m.t, err)
}

// invited returns a member who replicates live with m, which must be listening.
func (m *user) invited(name string) *user {
	ctx, dir := m.t.Context(), m.t.TempDir()
	req := operator.JoinRequest{Invite: must(operator.Invite(ctx, m.App, operator.InviteRequest{Label: name})).Invite, As: name, Redeemed: true}
	must(operator.Arrive(ctx, dir, req))
	other := open(m.t, dir)
	must(operator.Join(ctx, other.App, req))
	other.listen()
	return other
}

// split closes m, and returns it opened again beside a copy of its directory.
func (m *user) split() (original, backup *user) {
	m.close()
	dir := filepath.Join(m.t.TempDir(), "backup")
	check(m.t, os.CopyFS(dir, os.DirFS(m.Dir())))
	return open(m.t, m.Dir()), open(m.t, dir)
}

// exchange gives each of the two all that the other has, by bundles.
func exchange(a, b *user) {
	for _, way := range [][2]*user{{a, b}, {b, a}} {
		var bundle bytes.Buffer
		ctx, path := a.t.Context(), filepath.Join(a.t.TempDir(), "bundle")
		must(operator.CreateBundle(app.WithCaller(ctx, app.Caller{Output: &bundle}), way[0].App, operator.CreateBundleRequest{}))
		check(a.t, os.WriteFile(path, bundle.Bytes(), 0o600))
		must(operator.ApplyBundle(ctx, way[1].App, operator.ApplyBundleRequest{Path: path}))
	}
}

func (m *user) give(to *user, amount, memo string) {
	must(owner.Give(m.t.Context(), m.App, owner.GiveRequest{To: to.id, Amount: amount, Memo: memo}))
}

func (m *user) befriend(name string, other *user) {
	must(owner.AddContact(m.t.Context(), m.App, owner.AddContactRequest{Name: name, ID: other.id}))
}

func (m *user) wantBalance(want string) {
	m.t.Helper()
	if got := must(owner.Balance(m.t.Context(), m.App, owner.BalanceRequest{})).Balance; got != want {
		m.t.Fatalf("the balance is %s, want %s", got, want)
	}
}

// forked returns alice after she has paid 60 to bob from a backup and 50 to
// carol, out of 100, and bob, who has heard of both.
func forked(t testing.TB) (alice, bob *user) {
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

func (m *user) read(res *http.Response, err error) reply {
	m.t.Helper()
	check(m.t, err)
	defer func() { _ = res.Body.Close() }()
	return reply{m.t, res.StatusCode, res.Request.URL.RequestURI(), string(must(io.ReadAll(res.Body)))}
}

func (m *user) get(path string, pairs ...string) reply {
	m.t.Helper()
	if len(pairs) > 0 {
		path = withQuery(path, url.Values{}, pairs)
	}
	return m.read(m.client.Get(m.server.URL + path))
}

func (m *user) post(path string, pairs ...string) reply {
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
	if left := unfilled.FindString(text); left != "" {
		r.t.Fatalf("%s leaves %s unfilled: %s", r.path, left, text)
	}
	for _, word := range words {
		if word, absent := strings.CutPrefix(word, "!"); strings.Contains(text, word) == absent {
			r.t.Fatalf("%s: %q should be absent: %v; the page says: %s", r.path, word, absent, text)
		}
	}
	return r
}
