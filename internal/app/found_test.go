package app

import (
	"os"
	"path/filepath"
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
