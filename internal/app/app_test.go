package app

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

var riverRequest = InitRequest{Name: "River", Symbol: "RVR", Decimals: 2, As: "alice"}

// noError turns a result and an error into the result: noError(f())(t).
func noError[T any](res T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return res
	}
}

func wantErrorCode(t testing.TB, err error, code Code) {
	t.Helper()
	if got := CodeOf(err); got != code {
		t.Fatalf("got the code %q (%v), want %q", got, err, code)
	}
}

func openedApp(t testing.TB, dir string) *App {
	a := noError(Open(dir))(t)
	t.Cleanup(func() { _ = a.Close() })
	return a
}

// foundedApp returns a new ledger with one account, alice.
func foundedApp(t testing.TB) *App {
	dir := t.TempDir()
	noError(Init(t.Context(), dir, riverRequest))(t)
	return openedApp(t, dir)
}

// joinedApp returns a second replica of from's ledger, with all its entries.
func joinedApp(t testing.TB, from *App, as string) *App {
	dir := t.TempDir()
	noError(Found(t.Context(), dir, from.charter, as))(t)
	a := openedApp(t, dir)
	carryBundle(t, from, a)
	return a
}

func bundleBytes(t testing.TB, from *App) []byte {
	var buf bytes.Buffer
	noError(from.CreateBundle(WithCaller(t.Context(), Caller{Output: &buf}), CreateBundleRequest{}))(t)
	return buf.Bytes()
}

func savedFile(t testing.TB, data []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func carryBundle(t testing.TB, from, to *App) Applied {
	return noError(to.ApplyBundle(t.Context(), ApplyBundleRequest{Path: savedFile(t, bundleBytes(t, from))}))(t)
}
