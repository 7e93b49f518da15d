// Package apptest makes ledgers for the tests of use cases.
package apptest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
)

var RiverRequest = operator.InitRequest{Name: "River", Symbol: "RVR", Decimals: 2, As: "alice"}

// Must turns a result and an error into the result: Must(f())(t).
func Must[T any](res T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return res
	}
}

func WantCode(t testing.TB, err error, code app.Code) {
	t.Helper()
	if got := app.CodeOf(err); got != code {
		t.Fatalf("got the code %q (%v), want %q", got, err, code)
	}
}

func Opened(t testing.TB, dir string) *app.App {
	a := Must(app.Open(dir))(t)
	t.Cleanup(func() { _ = a.Close() })
	return a
}

// Founded returns a new ledger with one account, alice.
func Founded(t testing.TB) *app.App {
	dir := t.TempDir()
	Must(operator.Init(t.Context(), dir, RiverRequest))(t)
	return Opened(t, dir)
}

// Joined returns a second replica of from's ledger, with all its entries.
func Joined(t testing.TB, from *app.App, as string) *app.App {
	dir := t.TempDir()
	Must(operator.Found(t.Context(), dir, from.Charter(), as))(t)
	a := Opened(t, dir)
	CarryBundle(t, from, a)
	return a
}

func BundleBytes(t testing.TB, from *app.App) []byte {
	var buf bytes.Buffer
	Must(operator.CreateBundle(app.WithCaller(t.Context(), app.Caller{Output: &buf}), from, operator.CreateBundleRequest{}))(t)
	return buf.Bytes()
}

func SavedFile(t testing.TB, data []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func CarryBundle(t testing.TB, from, to *app.App) operator.Applied {
	return Must(operator.ApplyBundle(t.Context(), to, operator.ApplyBundleRequest{Path: SavedFile(t, BundleBytes(t, from))}))(t)
}

func WithSecondDevice(t *testing.T, a *app.App) (first, second *app.App) {
	dir := filepath.Join(t.TempDir(), "second")
	Must(0, a.Close())(t)
	Must(0, os.CopyFS(dir, os.DirFS(a.Dir())))(t)
	return Opened(t, a.Dir()), Opened(t, dir)
}

// BalancesByName leaves out the accounts that have nothing.
func BalancesByName(t testing.TB, a *app.App) map[string]string {
	balances := map[string]string{}
	for _, account := range Must(books.Balances(t.Context(), a, books.BalancesRequest{}))(t).Accounts {
		if account.Balance != "0" {
			balances[account.Name] = account.Balance
		}
	}
	return balances
}

// TradingHistory returns a file in which a third of the rows issue tokens, and its balances.
func TradingHistory(rows int) (string, map[string]string) {
	rng := rand.New(rand.NewPCG(1, 2))
	var units []int
	text := []byte("from,to,amount\n")
	for range rows {
		if die := rng.IntN(6); die == 0 || len(units) == 0 {
			text, units = fmt.Appendf(text, ",m%d,400\n", len(units)), append(units, 400)
		} else if from, to := rng.IntN(len(units)), rng.IntN(len(units)); die == 1 || units[from] < 2 {
			text, units[to] = fmt.Appendf(text, ",m%d,50\n", to), units[to]+50
		} else {
			amount := 1 + rng.IntN(units[from]/2)
			text = fmt.Appendf(text, "m%d,m%d,%d\n", from, to, amount)
			units[from] -= amount
			units[to] += amount
		}
	}
	balances := map[string]string{}
	for i, n := range units {
		balances[fmt.Sprint("m", i)] = fmt.Sprint(n)
	}
	return string(text), balances
}

// ForkAlice gives a's first account that many more branches.
func ForkAlice(t *testing.T, a *app.App, branches int) {
	s := Must(a.Signer(t.Context(), ""))(t)
	var entries []*feed.Entry
	for i := range branches {
		body := feed.Body{Ledger: a.Charter().ID(), Seq: 1, Time: time.Unix(int64(i), 0).UnixMilli(), Op: feed.Op{Kind: feed.Name, Name: "alice"}}
		entries = append(entries, Must(feed.Sign(s.Key, body))(t))
	}
	Must(a.Replica().Ingest(t.Context(), entries...))(t)
}
