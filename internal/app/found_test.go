package app

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/tally/internal/keyring"
)

func TestInitAfterAnInterruptedInit(t *testing.T) {
	// The last moment at which an init can be killed: all is made, nothing moved in.
	dir := t.TempDir()
	noError(Init(t.Context(), dir, riverRequest))(t)
	staging := filepath.Join(dir, stagingFolder)
	if err := os.Mkdir(staging, 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.Rename(StoreDir(dir), filepath.Join(staging, stagedNewKeys)); err != nil {
		t.Fatal(err)
	}
	wantErrorCode(t, Exists(dir), CodeNoLedger)

	again := riverRequest
	again.As = "bob"
	noError(Init(t.Context(), dir, again))(t)
	a := openedApp(t, dir)
	if p := noError(a.Create(t.Context(), CreateRequest{Amount: "1"}))(t); p.From.Name != "bob" {
		t.Errorf("the default account is %s, want bob", p.From.Name)
	}
}

func TestKeysOutliveTheirStore(t *testing.T) {
	dir := t.TempDir()
	founded := noError(Init(t.Context(), dir, riverRequest))(t)
	first := noError(Open(dir))(t)
	charter := first.Charter()
	if err := first.Close(); err != nil {
		t.Fatal(err)
	}
	if err := os.RemoveAll(StoreDir(dir)); err != nil {
		t.Fatal(err)
	}

	// Publishing the name again would fork the feed at its first entry.
	if res := noError(Found(t.Context(), dir, charter, "alice"))(t); res.NewKeys {
		t.Error("the keys were replaced")
	}
	a := openedApp(t, dir)
	if p := noError(a.Identity(t.Context(), IdentityRequest{}))(t); p.ID != founded.Account.ID || a.replica.Len() != 0 {
		t.Errorf("got the account %s and %d entries", p.ID, a.replica.Len())
	}
	_, err := a.Create(t.Context(), CreateRequest{Amount: "1"})
	wantErrorCode(t, err, CodeGuarded)
}

func TestGuardStopsEveryWrite(t *testing.T) {
	a, ctx := foundedApp(t), t.Context()
	noError(a.Create(ctx, CreateRequest{Amount: "5"}))(t)
	noError(a.Give(ctx, GiveRequest{To: "alice", Amount: "1"}))(t)
	if err := keyring.SetGuard(a.dir, keyring.Guard{Reason: keyring.Restored}); err != nil {
		t.Fatal(err)
	}
	second := func(_ any, err error) error { return err }
	for _, err := range []error{
		second(a.Create(ctx, CreateRequest{Amount: "1"})),
		second(a.Burn(ctx, BurnRequest{Amount: "1"})),
		second(a.Give(ctx, GiveRequest{To: "alice", Amount: "1"})),
		second(a.Credit(ctx, CreditRequest{To: "alice", Limit: "1"})),
		second(a.Ack(ctx, AckRequest{})),
		second(a.NewAccount(ctx, NewAccountRequest{Name: "bob"})),
	} {
		wantErrorCode(t, err, CodeGuarded)
	}
	status := noError(a.Status(ctx, StatusRequest{}))(t)
	if status.Entries != 3 || len(status.Warnings) != 1 || status.Warnings[0].Code != CodeGuarded {
		t.Errorf("got %d entries and the warnings %v", status.Entries, status.Warnings)
	}
}

func TestKeysPutBackOverAnInterruptedInitAreKept(t *testing.T) {
	backup := noError(os.ReadFile(filepath.Join(foundedApp(t).dir, keyring.KeysFile)))(t)
	dir := t.TempDir()
	if err := errors.Join(prepare(dir),
		os.WriteFile(filepath.Join(dir, stagingFolder, newKeysMarker), nil, 0o600),
		os.WriteFile(filepath.Join(dir, keyring.KeysFile), backup, 0o600)); err != nil {
		t.Fatal(err)
	}
	noError(Init(t.Context(), dir, riverRequest))(t)
	if !bytes.Equal(noError(os.ReadFile(filepath.Join(dir, "keys.unused-1")))(t), backup) {
		t.Error("the keys were not kept")
	}
}

func TestJoinFromAPartialBundle(t *testing.T) {
	from, ctx, dir := foundedApp(t), t.Context(), t.TempDir()
	token := noError(from.replica.Token())(t)
	noError(from.Create(ctx, CreateRequest{Amount: "1"}))(t)
	var part bytes.Buffer
	noError(from.replica.WriteBundle(ctx, &part, token))(t)

	req := JoinRequest{Bundle: savedFile(t, part.Bytes()), As: "bob", Redeemed: true}
	bob := noError(Arrive(ctx, dir, req))(t).Account
	a := openedApp(t, dir)
	if _, err := a.Join(ctx, req); CodeOf(err) != CodeBadFile || !strings.Contains(err.Error(), "without --since") {
		t.Fatalf("got %v, want the way out", err)
	}
	joined := noError(a.Join(ctx, JoinRequest{Bundle: savedFile(t, bundleBytes(t, from)), As: "bob"}))(t)
	if joined.Entries != 3 || joined.Account.ID != bob.ID {
		t.Errorf("got %d entries and the account %s", joined.Entries, joined.Account.ID)
	}
}
