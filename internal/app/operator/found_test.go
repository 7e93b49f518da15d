package operator_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/lab/apptest"
)

func TestInitAfterAnInterruptedInit(t *testing.T) {
	// The last moment at which an init can be killed: all is made, nothing moved in.
	dir := t.TempDir()
	apptest.Must(operator.Init(t.Context(), dir, apptest.RiverRequest))(t)
	staging := filepath.Join(dir, operator.StagingFolder)
	if err := os.Mkdir(staging, 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.Rename(app.StoreDir(dir), filepath.Join(staging, operator.StagedNewKeys)); err != nil {
		t.Fatal(err)
	}
	apptest.WantCode(t, app.Exists(dir), app.CodeNoLedger)

	again := apptest.RiverRequest
	again.As = "bob"
	apptest.Must(operator.Init(t.Context(), dir, again))(t)
	a := apptest.Opened(t, dir)
	if p := apptest.Must(owner.Create(t.Context(), a, owner.CreateRequest{Amount: "1"}))(t); p.From.Name != "bob" {
		t.Errorf("the default account is %s, want bob", p.From.Name)
	}
}

func TestKeysOutliveTheirStore(t *testing.T) {
	dir := t.TempDir()
	founded := apptest.Must(operator.Init(t.Context(), dir, apptest.RiverRequest))(t)
	first := apptest.Must(app.Open(dir))(t)
	charter := first.Charter()
	if err := first.Close(); err != nil {
		t.Fatal(err)
	}
	if err := os.RemoveAll(app.StoreDir(dir)); err != nil {
		t.Fatal(err)
	}

	// Publishing the name again would fork the feed at its first entry.
	if res := apptest.Must(operator.Found(t.Context(), dir, charter, "alice"))(t); res.NewKeys {
		t.Error("the keys were replaced")
	}
	a := apptest.Opened(t, dir)
	if p := apptest.Must(owner.Identity(t.Context(), a, owner.IdentityRequest{}))(t); p.ID != founded.Account.ID || a.Replica().Len() != 0 {
		t.Errorf("got the account %s and %d entries", p.ID, a.Replica().Len())
	}
	_, err := owner.Create(t.Context(), a, owner.CreateRequest{Amount: "1"})
	apptest.WantCode(t, err, app.CodeGuarded)
}

func TestKeysPutBackOverAnInterruptedInitAreKept(t *testing.T) {
	backup := apptest.Must(os.ReadFile(filepath.Join(apptest.Founded(t).Dir(), keyring.KeysFile)))(t)
	dir := t.TempDir()
	if err := errors.Join(operator.Prepare(dir),
		os.WriteFile(filepath.Join(dir, operator.StagingFolder, operator.NewKeysMarker), nil, 0o600),
		os.WriteFile(filepath.Join(dir, keyring.KeysFile), backup, 0o600)); err != nil {
		t.Fatal(err)
	}
	apptest.Must(operator.Init(t.Context(), dir, apptest.RiverRequest))(t)
	if !bytes.Equal(apptest.Must(os.ReadFile(filepath.Join(dir, "keys.unused-1")))(t), backup) {
		t.Error("the keys were not kept")
	}
}

func TestJoinFromAPartialBundle(t *testing.T) {
	from, ctx, dir := apptest.Founded(t), t.Context(), t.TempDir()
	token := apptest.Must(from.Replica().Token())(t)
	apptest.Must(owner.Create(ctx, from, owner.CreateRequest{Amount: "1"}))(t)
	var part bytes.Buffer
	apptest.Must(from.Replica().WriteBundle(ctx, &part, token))(t)

	req := operator.JoinRequest{Bundle: apptest.SavedFile(t, part.Bytes()), As: "bob", Redeemed: true}
	bob := apptest.Must(operator.Arrive(ctx, dir, req))(t).Account
	a := apptest.Opened(t, dir)
	if _, err := operator.Join(ctx, a, req); app.CodeOf(err) != app.CodeBadFile || !strings.Contains(err.Error(), "without --since") {
		t.Fatalf("got %v, want the way out", err)
	}
	joined := apptest.Must(operator.Join(ctx, a, operator.JoinRequest{Bundle: apptest.SavedFile(t, apptest.BundleBytes(t, from)), As: "bob"}))(t)
	if joined.Entries != 3 || joined.Account.ID != bob.ID {
		t.Errorf("got %d entries and the account %s", joined.Entries, joined.Account.ID)
	}
}

func TestJoinFromADamagedBundleDoesNotBlameSince(t *testing.T) {
	bundle, dir := apptest.BundleBytes(t, apptest.Founded(t)), t.TempDir()
	req := operator.JoinRequest{Bundle: apptest.SavedFile(t, bundle), As: "bob", Redeemed: true}
	apptest.Must(operator.Arrive(t.Context(), dir, req))(t)
	req.Bundle = apptest.SavedFile(t, bundle[:len(bundle)-1])
	_, err := operator.Join(t.Context(), apptest.Opened(t, dir), req)
	if apptest.WantCode(t, err, app.CodeBadFile); strings.Contains(err.Error(), "--since") {
		t.Error(err)
	}
}
