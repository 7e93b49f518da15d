package app

import (
	"context"
	"testing"
)

func TestNewAccountIsNeverARestoredOne(t *testing.T) {
	for name, add := range map[string]func(context.Context, *App) error{
		"account new": func(ctx context.Context, a *App) error {
			_, err := a.NewAccount(ctx, NewAccountRequest{Name: "dora"})
			return err
		},
		"import": func(ctx context.Context, a *App) error {
			_, err := a.Import(ctx, ImportRequest{FileRequest: FileRequest{Content: []byte("from,to,amount\nalice,dora,1\n")}})
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			lost, ctx, dir := foundedApp(t), t.Context(), t.TempDir()
			noError(lost.Create(ctx, CreateRequest{Amount: "5"}))(t)
			noError(Restore(dir, noError(ParsePhrase(noError(BackUpKeys(ctx, lost.dir))(t).Phrase))(t), 0))(t)
			noError(Found(ctx, dir, lost.charter, ""))(t)
			a := openedApp(t, dir)
			carryBundle(t, lost, a)
			noError(a.SetPassphrase(ctx, PassphraseRequest{New: []byte("secret")}))(t)
			if err := a.Close(); err != nil {
				t.Fatal(err)
			}

			// The shop arrives while the keys are locked.
			shop := noError(lost.NewAccount(ctx, NewAccountRequest{Name: "shop"}))(t)
			a = openedApp(t, dir)
			carryBundle(t, lost, a)
			ctx = WithCaller(ctx, Caller{Passphrase: func() (string, error) { return "secret", nil }})
			if err := add(ctx, a); err != nil {
				t.Fatal(err)
			}
			if noError(a.account("dora"))(t).ID == shop.ID || noError(a.account("shop"))(t).ID != shop.ID {
				t.Error("the new name took the shop's key")
			}
		})
	}
}
