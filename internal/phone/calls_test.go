package phone

import (
	"context"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"example.com/tally/feed"
	"example.com/tally/internal/access"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/phone/invites"
	"example.com/tally/sign"
)

func TestACallMustBeSignedForThisHubRouteBodyAndTime(t *testing.T) {
	t.Parallel()
	a, ana, ben, _ := market(t)
	url, body, now := ana.origin+"/v1/sync", []byte("{}"), time.Now()
	good := authorization(ana.key, url, now, body)
	for name, want := range map[string]struct {
		header string
		code   app.Code
	}{
		"good":          {good, ""},
		"none":          {"", access.CodeUnauthorized},
		"cut":           {good[:len(good)-8], access.CodeUnauthorized},
		"another's id":  {strings.Replace(good, ana.key.ID().String(), ben.key.ID().String(), 1), access.CodeUnauthorized},
		"another hub":   {authorization(ana.key, "https://hub.test/v1/sync", now, body), access.CodeUnauthorized},
		"another route": {authorization(ana.key, ana.origin+"/v1/join", now, body), access.CodeUnauthorized},
		"another body":  {authorization(ana.key, url, now, []byte("{ }")), access.CodeUnauthorized},
		"old":           {authorization(ana.key, url, now.Add(-time.Hour), body), codeClock},
		"early":         {authorization(ana.key, url, now.Add(time.Hour), body), codeClock},
		"a stranger":    {authorization(sign.GenerateKey(), url, now, body), app.CodeNotAdmitted},
	} {
		if got := app.CodeOf(ana.post(t.Context(), "/v1/sync", want.header, body, new(syncAnswer))); got != want.code {
			t.Errorf("%s: got %q, want %q", name, got, want.code)
		}
	}
	apptest.WantCode(t, newCaller(t, a).call(t.Context(), "/v1/join", joinRequest{}, new(welcome)), app.CodeNotAdmitted)

	check(t, os.WriteFile(filepath.Join(a.Dir(), "guard"), []byte(`{"version":1,"reason":"repair"}`), 0o600))
	_, err := ana.try(t.Context(), false)
	apptest.WantCode(t, err, app.CodeGuarded)
}

func TestWhatAPhoneMaySend(t *testing.T) {
	t.Parallel()
	a, ana, ben, cy := market(t)
	earlier, eggs, unfunded := ana.give(a, cy.key.ID(), 1, "earlier"), ana.give(a, ben.key.ID(), 1, "eggs"), ana.give(a, sign.GenerateKey().ID(), 500, "")
	_, err := ben.try(t.Context(), false, earlier)
	apptest.WantCode(t, err, app.CodeInvalid)
	ben.wantTold(ben.sync(earlier, eggs), "eggs", "vouch")
	if answer := ana.sync(earlier, eggs, unfunded); !slices.Equal(answer.Refused, []feed.ID{unfunded.ID}) || answer.Reason == "" {
		t.Fatalf("refused %v, because %q", answer.Refused, answer.Reason)
	}
	for body, want := range map[any]app.Code{
		"text":                               app.CodeInvalid,
		&syncRequest{Entries: [][]byte{{1}}}: app.CodeInvalid,
		&syncRequest{Cursor: strings.Repeat("x", maxBodyBytes)}:                     access.CodeTooLarge,
		&syncRequest{Entries: slices.Repeat([][]byte{eggs.Encode()}, maxEntries+1)}: access.CodeTooLarge,
	} {
		apptest.WantCode(t, ana.call(t.Context(), "/v1/sync", body, new(syncAnswer)), want)
	}
}

func TestAnAccountHasItsOwnLimits(t *testing.T) {
	t.Parallel()
	_, ana, ben, _ := market(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan error, maxCallsAtOnce+1)
	for range cap(ended) {
		go func(tab caller) {
			_, err := tab.try(ctx, true)
			ended <- err
		}(*ana)
	}
	apptest.WantCode(t, <-ended, access.CodeBusy)
	ben.sync()

	m := newMeter()
	m.allowance(ana.key.ID()).calls.AllowN(time.Now().Add(time.Hour), callBurst)
	m.allowance(ana.key.ID()).calls.SetLimit(0)
	_, err := m.allowance(ana.key.ID()).begin()
	apptest.WantCode(t, err, access.CodeBusy)

	for _, bucket := range m.strangers {
		bucket.SetLimit(0)
	}
	for range strangerBurst {
		check(t, m.stranger(&http.Request{RemoteAddr: "[2001:db8::1]:1"}))
	}
	apptest.WantCode(t, m.stranger(&http.Request{RemoteAddr: "[2001:db8::2]:2"}), access.CodeBusy)
}

func TestInvites(t *testing.T) {
	t.Parallel()
	a := found(t, witnessed)
	make1 := func(req invites.InvitePhonesRequest) (string, error) {
		made, err := invites.Invite(t.Context(), a, req)
		if err != nil {
			return "", err
		}
		return made[0].Invite, nil
	}
	_, err := make1(invites.InvitePhonesRequest{})
	apptest.WantCode(t, err, app.CodeInvalid) // no phones are served yet
	listen(t, a, Options{})

	link, ana := invite(t, a, "Ana", "20"), newCaller(t, a)
	check(t, ana.join(link))
	check(t, ana.join(link))
	apptest.WantCode(t, newCaller(t, a).join(link), app.CodeInvite)
	if listing := must(a.Replica().Account(ana.key.ID()))(t).Listing; listing.Name != "Ana" || a.Decimal(listing.Limit) != "20" || listing.Revision != 1 {
		t.Errorf("enrolled as %+v", listing)
	}
	if _, fragment, _ := strings.Cut(link, "#"); strings.Contains(string(must(os.ReadFile(filepath.Join(a.Dir(), "phones")))(t)), fragment[:20]) {
		t.Error("the hub keeps the secret")
	}
	apptest.WantCode(t, newCaller(t, a).join(must(make1(invites.InvitePhonesRequest{Expires: "1ns"}))(t)), app.CodeInvite)
	for _, names := range [][]string{{"ANA"}, {"Ben", "Bén"}} {
		_, err = make1(invites.InvitePhonesRequest{Names: names})
		apptest.WantCode(t, err, app.CodeNameTaken)
	}

	link = must(make1(invites.InvitePhonesRequest{Uses: 2}))(t)
	for range 2 {
		c := newCaller(t, a)
		check(t, c.join(link))
		c.sync()
	}
	if waiting := must(roll.Waiting(t.Context(), a, roll.WaitingRequest{}))(t).Waiting; len(waiting) != 2 {
		t.Errorf("waiting: %+v", waiting)
	}
}

func TestTheListenerOffersTheAppAndNothingOfTheOperators(t *testing.T) {
	t.Parallel()
	l := listen(t, found(t, witnessed), Options{})
	get := func(path, language string) (*http.Response, string) {
		req := must(http.NewRequest(http.MethodGet, l.URL+path, nil))(t)
		req.Header.Set("Accept-Language", language)
		res := must(http.DefaultClient.Do(req))(t)
		defer func() { _ = res.Body.Close() }()
		return res, string(must(io.ReadAll(res.Body))(t))
	}
	for _, path := range []string{"/metrics", "/login", "/v1/status", "/v1/balances", "/v1/sync", "/members", "/static/wallet.js", "/app/dist/main.js"} {
		if res, _ := get(path, ""); res.StatusCode != http.StatusNotFound {
			t.Errorf("%s: %s", path, res.Status)
		}
	}
	res, page := get("/", "sw-KE, en;q=0.5")
	policy := res.Header.Get("Content-Security-Policy")
	switch {
	case !strings.HasPrefix(policy, "default-src 'none';") || strings.Contains(policy, "unsafe") || strings.Contains(policy, "//"):
		t.Errorf("the policy is %s", policy)
	case !strings.Contains(page, `lang="sw"`) || !strings.Contains(page, "Imelipwa"):
		t.Error("the page is not in Swahili")
	case strings.Contains(page, witnessed.Name):
		t.Error("a stranger learns the ledger's name")
	case strings.Count(page, "</script") != 2:
		t.Error("the script ends itself early")
	}
}

func TestOptionsRefuseWhatNoPhoneCouldUse(t *testing.T) {
	for opts, want := range map[Options]string{
		{Address: "127.0.0.1:0"}:                                          "http://127.0.0.1:8",
		{Address: "[::1]:8"}:                                              "http://[::1]:8",
		{Address: ":8", URL: "https://Pay.Example.org:443/"}:              "https://pay.example.org",
		{Address: ":8", Domain: "Bücher.example.", ACME: letsEncrypt}:     "https://xn--bcher-kva.example",
		{Address: ":8"}:                                                   "",
		{Address: "8"}:                                                    "",
		{Domain: "pay.example"}:                                           "",
		{Address: ":8", Domain: "pay.example"}:                            "",
		{Address: ":8", Domain: "https://pay.example", ACME: letsEncrypt}: "",
		{Address: ":8", Domain: "pay.example", ACME: "http://ca.example"}: "",
		{Address: ":8", URL: "http://pay.example"}:                        "",
		{Address: ":8", URL: "https://example.org/pay"}:                   "",
	} {
		if err := opts.Check(); (err != nil) != (want == "") {
			t.Errorf("%+v: %v", opts, err)
		} else if got := opts.origin(&net.TCPAddr{Port: 8}); err == nil && got != want {
			t.Errorf("%+v is at %s, want %s", opts, got, want)
		}
	}
}

func TestOpenAPIHasEveryField(t *testing.T) {
	var description struct {
		Components struct {
			Schemas map[string]struct{ Properties map[string]any }
		}
	}
	check(t, yaml.Unmarshal(must(files.ReadFile("openapi.yaml"))(t), &description))
	for name, value := range map[string]any{"JoinRequest": joinRequest{}, "Welcome": welcome{}, "SyncRequest": syncRequest{}, "SyncAnswer": syncAnswer{}} {
		var fields []string
		for _, field := range reflect.VisibleFields(reflect.TypeOf(value)) {
			if tag, _, _ := strings.Cut(field.Tag.Get("json"), ","); tag != "" {
				fields = append(fields, tag)
			}
		}
		described := slices.Sorted(maps.Keys(description.Components.Schemas[name].Properties))
		if slices.Sort(fields); !slices.Equal(fields, described) {
			t.Errorf("%s has %q, and is described with %q", name, fields, described)
		}
	}
}
