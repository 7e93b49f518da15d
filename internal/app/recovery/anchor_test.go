package recovery_test

import (
	"os"
	"path/filepath"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/lab/apptest"
)

// put replaces files or folders of one closed directory with another's.
func put(t *testing.T, from, to string, names ...string) {
	for _, name := range names {
		source, target := filepath.Join(from, name), filepath.Join(to, name)
		apptest.Must(0, os.RemoveAll(target))(t)
		if data, err := os.ReadFile(source); err == nil {
			apptest.Must(0, os.WriteFile(target, data, 0o600))(t)
		} else {
			apptest.Must(0, os.CopyFS(target, os.DirFS(source)))(t)
		}
	}
}

func TestKeysAndAStoreThatMayNotBelongTogetherAreGuarded(t *testing.T) {
	dir := t.TempDir()
	request := apptest.RiverRequest
	request.Witnessed = true
	apptest.Must(operator.Init(t.Context(), dir, request))(t)
	a, old := apptest.WithSecondDevice(t, apptest.Opened(t, dir))
	reader := apptest.Joined(t, a, "")
	apptest.Must(owner.Create(t.Context(), a, owner.CreateRequest{Amount: "5"}))(t)
	bob := apptest.Joined(t, a, "bob")
	for _, open := range []*app.App{a, old, reader, bob} {
		apptest.Must(0, open.Close())(t)
	}
	keys := []string{keyring.KeysFile, keyring.AccountsFile}
	for name, c := range map[string]struct {
		base, from string
		files      []string
		want       app.Code
	}{
		"an older store":                {dir, old.Dir(), []string{"store"}, app.CodeGuarded},
		"another replica's store":       {dir, bob.Dir(), []string{"store"}, app.CodeGuarded},
		"keys in a reader's directory":  {reader.Dir(), dir, keys, app.CodeGuarded},
		"keys in place of others":       {bob.Dir(), dir, keys, app.CodeGuarded},
		"a witness's key alone":         {reader.Dir(), dir, []string{keyring.WitnessFile}, app.CodeGuarded},
		"a reader with another's store": {reader.Dir(), bob.Dir(), []string{"store"}, ""},
		"the same keys from a backup":   {dir, old.Dir(), append(keys, keyring.WitnessFile), ""},
	} {
		t.Run(name, func(t *testing.T) {
			mixed := filepath.Join(t.TempDir(), "mixed")
			apptest.Must(0, os.CopyFS(mixed, os.DirFS(c.base)))(t)
			put(t, c.from, mixed, c.files...)
			m := apptest.Opened(t, mixed)
			apptest.WantCode(t, m.Writable(), c.want)
			apptest.Must(recovery.AllowWrites(t.Context(), m, recovery.AllowWritesRequest{}))(t)
			apptest.Must(0, m.Close())(t)
			apptest.WantCode(t, apptest.Opened(t, mixed).Writable(), "")
		})
	}

	t.Run("a store without its anchor", func(t *testing.T) {
		apptest.Must(0, os.Remove(filepath.Join(bob.Dir(), keyring.AnchorFile)))(t)
		apptest.WantCode(t, apptest.Opened(t, bob.Dir()).Writable(), app.CodeGuarded)
	})
	t.Run("the entries come back", func(t *testing.T) {
		put(t, dir, old.Dir(), keyring.AnchorFile)
		behind := apptest.Opened(t, old.Dir())
		apptest.WantCode(t, behind.Writable(), app.CodeGuarded)
		apptest.CarryBundle(t, apptest.Opened(t, dir), behind)
		apptest.WantCode(t, behind.Writable(), "")
	})
}
