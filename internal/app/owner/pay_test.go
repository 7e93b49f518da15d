package owner_test

import (
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/lab/apptest"
)

func TestNoteLimits(t *testing.T) {
	a := apptest.Founded(t)
	memo, ref := strings.Repeat("m", feed.MaxMemoBytes), strings.Repeat("r", feed.MaxRefBytes)
	apptest.Must(owner.Create(t.Context(), a, owner.CreateRequest{Amount: "1", Memo: memo, Ref: ref}))(t)
	for _, req := range []owner.CreateRequest{{Amount: "1", Memo: memo + "m"}, {Amount: "1", Ref: ref + "r"}, {Amount: "1", Memo: "\xff"}} {
		_, err := owner.Create(t.Context(), a, req)
		apptest.WantCode(t, err, app.CodeInvalid)
	}
}

func TestEveryTypoInAnIDIsRefused(t *testing.T) {
	a := apptest.Founded(t)
	apptest.Must(owner.Create(t.Context(), a, owner.CreateRequest{Amount: "100"}))(t)
	id := linkPayee.String()
	for i := range id {
		typo := []byte(id)
		if typo[i] = 'q'; id[i] == 'q' {
			typo[i] = 'p'
		}
		if _, err := owner.Give(t.Context(), a, owner.GiveRequest{To: string(typo), Amount: "1"}); err == nil {
			t.Errorf("paid %s", typo)
		}
	}
}

func TestGuardStopsEveryWrite(t *testing.T) {
	a, ctx := apptest.Founded(t), t.Context()
	apptest.Must(owner.Create(ctx, a, owner.CreateRequest{Amount: "5"}))(t)
	apptest.Must(owner.Give(ctx, a, owner.GiveRequest{To: "alice", Amount: "1"}))(t)
	if err := keyring.SetGuard(a.Dir(), keyring.Guard{Reason: keyring.Restored}); err != nil {
		t.Fatal(err)
	}
	second := func(_ any, err error) error { return err }
	for _, err := range []error{
		second(owner.Create(ctx, a, owner.CreateRequest{Amount: "1"})),
		second(owner.Burn(ctx, a, owner.BurnRequest{Amount: "1"})),
		second(owner.Give(ctx, a, owner.GiveRequest{To: "alice", Amount: "1"})),
		second(owner.Credit(ctx, a, owner.CreditRequest{To: "alice", Limit: "1"})),
		second(owner.Ack(ctx, a, owner.AckRequest{})),
		second(owner.NewAccount(ctx, a, owner.NewAccountRequest{Name: "bob"})),
	} {
		apptest.WantCode(t, err, app.CodeGuarded)
	}
	status := apptest.Must(books.Status(ctx, a, books.StatusRequest{}))(t)
	if status.Entries != 3 || len(status.Warnings) != 1 || status.Warnings[0].Code != app.CodeGuarded {
		t.Errorf("got %d entries and the warnings %v", status.Entries, status.Warnings)
	}
}
