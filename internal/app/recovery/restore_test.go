package recovery_test

import (
	"context"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/lab/apptest"
)

func TestNewAccountIsNeverARestoredOne(t *testing.T) {
	for name, add := range map[string]func(context.Context, *app.App) error{
		"account new": func(ctx context.Context, a *app.App) error {
			_, err := owner.NewAccount(ctx, a, owner.NewAccountRequest{Name: "dora"})
			return err
		},
		"import": func(ctx context.Context, a *app.App) error {
			_, err := treasurer.Import(ctx, a, treasurer.ImportRequest{FileRequest: treasurer.FileRequest{Content: []byte("from,to,amount\nalice,dora,1\n")}})
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			lost, ctx, dir := apptest.Founded(t), t.Context(), t.TempDir()
			apptest.Must(owner.Create(ctx, lost, owner.CreateRequest{Amount: "5"}))(t)
			apptest.Must(recovery.Restore(dir, apptest.Must(recovery.ParsePhrase(apptest.Must(recovery.BackUpKeys(ctx, lost.Dir()))(t).Phrase))(t), 0))(t)
			apptest.Must(operator.Found(ctx, dir, lost.Charter(), ""))(t)
			a := apptest.Opened(t, dir)
			apptest.CarryBundle(t, lost, a)
			apptest.Must(recovery.SetPassphrase(ctx, a, recovery.PassphraseRequest{New: []byte("secret")}))(t)
			if err := a.Close(); err != nil {
				t.Fatal(err)
			}

			// The shop arrives while the keys are locked.
			shop := apptest.Must(owner.NewAccount(ctx, lost, owner.NewAccountRequest{Name: "shop"}))(t)
			a = apptest.Opened(t, dir)
			apptest.CarryBundle(t, lost, a)
			ctx = app.WithCaller(ctx, app.Caller{Passphrase: func() (string, error) { return "secret", nil }})
			if err := add(ctx, a); err != nil {
				t.Fatal(err)
			}
			if apptest.Must(a.Account("dora"))(t).ID == shop.ID || apptest.Must(a.Account("shop"))(t).ID != shop.ID {
				t.Error("the new name took the shop's key")
			}
		})
	}
}
