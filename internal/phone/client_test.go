package phone

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/phone/invites"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

var quiet = slog.New(slog.DiscardHandler)

func must[T any](res T, err error) func(testing.TB) T { return apptest.Must(res, err) }

func check(t testing.TB, err error) { t.Helper(); must(0, err)(t) }

var (
	witnessed = operator.InitRequest{Name: "River Exchange", Symbol: "RVR", Decimals: 2, As: "alice", Witnessed: true}
	open      = operator.InitRequest{Name: "River Exchange", Symbol: "RVR", Decimals: 2, As: "alice"}
)

func found(t testing.TB, req operator.InitRequest) *app.App {
	dir := t.TempDir()
	must(operator.Init(t.Context(), dir, req))(t)
	a := apptest.Opened(t, dir)
	check(t, a.CatchUp(t.Context()))
	return a
}

func listen(t testing.TB, a *app.App, opts Options) *Listener {
	if opts.Address == "" {
		opts.Address = "127.0.0.1:0"
	}
	l := must(Listen(t.Context(), a, opts, quiet))(t)
	t.Cleanup(l.Close)
	return l
}

func invite(t testing.TB, a *app.App, name, limit string) string {
	return must(invites.Invite(t.Context(), a, invites.InvitePhonesRequest{Names: []string{name}, Limit: limit}))(t)[0].Invite
}

// A caller speaks the phone's two calls, and checks nothing.
type caller struct {
	t      testing.TB
	origin string
	key    sign.Key
	client *http.Client
	ledger feed.ID
	head   *feed.Entry
	cursor string
}

func newCaller(t testing.TB, a *app.App) *caller {
	return &caller{t: t, origin: invites.Origin(a), key: sign.GenerateKey(), client: http.DefaultClient, ledger: a.Charter().ID()}
}

func joined(t testing.TB, a *app.App, name, limit string) *caller {
	c := newCaller(t, a)
	check(t, c.join(invite(t, a, name, limit)))
	return c
}

func authorization(key sign.Key, url string, at time.Time, body []byte) string {
	signature := key.Sign(callContext, fmt.Appendf(nil, "%s\n%d\n%s", url, at.Unix(), body))
	return fmt.Sprintf("Tally %s.%d.%s", key.ID(), at.Unix(), base64.StdEncoding.EncodeToString(signature[:]))
}

func (c *caller) post(ctx context.Context, path, authorization string, body []byte, res any) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, c.origin+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("Authorization", authorization)
	answer, err := c.client.Do(req)
	if err != nil {
		return err
	}
	defer func() { _ = answer.Body.Close() }()
	if answer.StatusCode == http.StatusOK {
		return json.NewDecoder(answer.Body).Decode(res)
	}
	var failure struct{ Error *app.Error }
	if err := json.NewDecoder(answer.Body).Decode(&failure); err != nil {
		return err
	}
	return failure.Error
}

func (c *caller) call(ctx context.Context, path string, req, res any) error {
	body, err := json.Marshal(req)
	if err != nil {
		return err
	}
	return c.post(ctx, path, authorization(c.key, c.origin+path, time.Now(), body), body, res)
}

func (c *caller) join(link string) error {
	_, fragment, _ := strings.Cut(link, "#")
	secret := must(base64.RawURLEncoding.DecodeString(fragment))(c.t)[:16]
	return c.call(c.t.Context(), "/v1/join", joinRequest{secret}, new(welcome))
}

func (c *caller) try(ctx context.Context, wait bool, entries ...*feed.Entry) (res syncAnswer, err error) {
	req := syncRequest{Cursor: c.cursor, Wait: wait}
	for _, e := range entries {
		req.Entries = append(req.Entries, e.Encode())
	}
	if err = c.call(ctx, "/v1/sync", req, &res); err == nil {
		c.cursor = res.Cursor
	}
	return res, err
}

func (c *caller) sync(entries ...*feed.Entry) syncAnswer {
	c.t.Helper()
	return must(c.try(c.t.Context(), false, entries...))(c.t)
}

func (c *caller) write(op feed.Op) *feed.Entry {
	body := feed.Body{Ledger: c.ledger, Seq: 1, Op: op}
	if c.head != nil {
		body.Seq, body.Parents = c.head.Seq+1, []feed.ID{c.head.ID}
	}
	c.head = must(feed.Sign(c.key, body))(c.t)
	return c.head
}

// give draws on the account's record, and is the first to that receiver.
func (c *caller) give(a *app.App, to sign.ID, units int64, memo string) *feed.Entry {
	record := must(a.Replica().At(must(a.Replica().Incoming(c.key.ID()))(c.t)[0]))(c.t)
	return c.write(feed.Op{Kind: feed.Give, To: to, Amount: ledger.NewAmount(units), Total: ledger.NewAmount(units), Memo: memo, Cites: record.Link()})
}

// told describes entries by their kinds, and a give by its memo.
func told(t testing.TB, encoded [][]byte) string {
	var words []string
	for _, bytes := range encoded {
		if op := must(feed.DecodeEntry(bytes))(t).Op; op.Memo != "" {
			words = append(words, op.Memo)
		} else {
			words = append(words, op.Kind.String())
		}
	}
	return strings.Join(words, " ")
}

func (c *caller) wantTold(answer syncAnswer, entries, proof string) {
	c.t.Helper()
	if got, want := told(c.t, answer.Entries)+" | "+told(c.t, answer.Proof), entries+" | "+proof; got != want {
		c.t.Fatalf("was told %q, want %q", got, want)
	}
}
