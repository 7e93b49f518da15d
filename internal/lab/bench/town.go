package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// patience bounds each wait for the witnesses. It is only there to end a hang.
const patience = 2 * time.Minute

// A town is a witnessed ledger whose witnesses, payer and payee each have a serve of their own.
type town struct {
	runner
	folder       string
	servers      []*server
	payer, payee *server
	payeeID      string
	paid         int
}

func (t *town) start(name string) *server {
	s := t.serve(filepath.Join(t.folder, name))
	t.servers = append(t.servers, s)
	return s
}

func (t *town) close() error {
	for _, s := range t.servers {
		t.stop(s)
	}
	return errors.Join(t.err, os.RemoveAll(t.folder))
}

// found has everyone join by the founder's invite, and funds the payer's accounts.
func (t *town) found(witnesses int) {
	var invite struct{ Invite string }
	var key struct{ ID string }
	t.run(filepath.Join(t.folder, "founder"), nil, "init", "--name", "Benchmark", "--symbol", "B", "--decimals", "0", "--as", "issuer", "--witnessed")
	founder := t.start("founder")
	t.run(founder.dir, &invite, "invite", "--uses", "10")
	join := func(name string, flags ...string) *server {
		t.run(filepath.Join(t.folder, name), nil, append([]string{"join", invite.Invite}, flags...)...)
		return t.start(name)
	}
	amend := []string{"amend"}
	for i := 1; i < witnesses; i++ {
		hub := join(fmt.Sprint("witness", i))
		t.run(hub.dir, &key, "witness", "id")
		t.run(hub.dir, nil, "sync")
		amend = append(amend, "--add-witness", key.ID)
	}
	if witnesses > 1 {
		t.run(founder.dir, nil, amend...)
	}
	t.payer, t.payee = join("payer", "--as", loadAccount(0)), join("payee", "--as", "payee")
	t.run(t.payee.dir, &key, "id")
	t.payeeID = key.ID

	const funds = 1_000_000_000
	t.run(founder.dir, nil, "create", fmt.Sprint(funds*loadAccounts))
	for i := range loadAccounts {
		if i > 0 {
			t.run(t.payer.dir, nil, "account", "new", loadAccount(i))
		}
		t.run(t.payer.dir, &key, "id", "--as", loadAccount(i))
		t.run(founder.dir, nil, "give", key.ID, fmt.Sprint(funds), "--wait", patience.String())
	}
	t.run(t.payer.dir, nil, "sync")
	for i := range loadAccounts {
		t.run(t.payer.dir, nil, "ack", "--as", loadAccount(i))
	}
	var status struct{ Witnesses []struct{} }
	if t.run(t.payee.dir, &status, "status"); len(status.Witnesses) != witnesses {
		t.fail(fmt.Errorf("the payee knows %d witnesses, not %d", len(status.Witnesses), witnesses))
	}
}

var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: loadClients}, Timeout: 2 * patience}

// call posts a request to the API, or gets the path if that is nil. It decodes into result unless that is nil.
func (s *server) call(path string, request, result any) error {
	method, body := http.MethodGet, new(bytes.Buffer)
	if request != nil {
		method = http.MethodPost
		if err := json.NewEncoder(body).Encode(request); err != nil {
			return err
		}
	}
	req, err := http.NewRequest(method, strings.TrimSuffix(s.URL, "/")+path, body)
	if err != nil {
		return err
	}
	req.Header.Set("Authorization", "Bearer "+s.token)
	res, err := client.Do(req)
	if err != nil {
		return err
	}
	answer, err := io.ReadAll(res.Body)
	if err := cmp.Or(err, res.Body.Close()); err != nil {
		return err
	} else if res.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s: %s", path, res.Status, answer)
	} else if result == nil {
		return nil
	}
	return json.Unmarshal(answer, result)
}
