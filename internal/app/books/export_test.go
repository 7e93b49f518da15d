package books_test

import (
	"bytes"
	"encoding/csv"
	"maps"
	"math/big"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/replica"
)

func exported(t *testing.T, a *app.App, format string) string {
	var out bytes.Buffer
	apptest.Must(books.Export(app.WithCaller(t.Context(), app.Caller{Output: &out}), a, books.ExportRequest{Format: format}))(t)
	return out.String()
}

func appWithDecimals(t *testing.T, decimals int) *app.App {
	dir := t.TempDir()
	apptest.Must(operator.Init(t.Context(), dir, operator.InitRequest{Name: "River", Symbol: "R2", Decimals: decimals, As: "alice"}))(t)
	return apptest.Opened(t, dir)
}

// awkwardHistory has a debt, gifts in flight, and names, memos and times chosen to break a format.
func awkwardHistory(t *testing.T, decimals int) *app.App {
	a, ctx := appWithDecimals(t, decimals), t.Context()
	text, _ := apptest.TradingHistory(60)
	imported(t, a, text+",alice,500\n")
	give := func(as, to, amount, memo string) {
		apptest.Must(owner.Give(ctx, a, owner.GiveRequest{As: as, To: to, Amount: amount, Memo: memo}))(t)
	}
	for _, name := range []string{"=SUM(A1)", "'=SUM(A1)", "Total", "a:b", "a-b", "two  spaces", "two spaces", "x; y", "0x0000", "n/a", `"quoted", too`, "(Zoë)"} {
		apptest.Must(owner.NewAccount(ctx, a, owner.NewAccountRequest{Name: name}))(t)
		give("", name, "3", "=1+1\n2024-01-01 x; date:never\n,a,b,5,,,,,")
		apptest.Must(owner.Ack(ctx, a, owner.AckRequest{As: name}))(t)
	}
	for _, name := range []string{"M1", "far", "far"} { // self-declared, and not unique
		b := apptest.Joined(t, a, name)
		give("", apptest.Must(owner.Identity(ctx, b, owner.IdentityRequest{}))(t).ID.String(), "4", "")
		apptest.CarryBundle(t, a, b)
		apptest.Must(owner.Ack(ctx, b, owner.AckRequest{}))(t)
		apptest.CarryBundle(t, b, a)
	}
	apptest.Must(owner.Credit(ctx, a, owner.CreditRequest{To: "Total", Limit: "50"}))(t)
	give("Total", "m0", "40", "on credit, and never acknowledged")
	give("", "alice", "2", "to herself")
	if decimals >= 3 {
		give("", "m1", "1.234", "")
	}
	s := apptest.Must(a.Signer(ctx, ""))(t)
	for _, milli := range []int64{-1 << 62, 1 << 62} {
		err := a.Write(ctx, func(tx *replica.Tx) error {
			tx.SetTime(time.UnixMilli(milli))
			_, err := tx.Burn(s.Key, apptest.Must(a.ParseAmount("1"))(t), replica.Note{})
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return a
}

// sortedBalances lists the balances that are not zero, the largest first.
func sortedBalances(t *testing.T, a *app.App) (balances []string) {
	for _, account := range apptest.Must(books.Balances(t.Context(), a, books.BalancesRequest{}))(t).Accounts {
		if !app.IsZero(account.Balance) {
			balances = append(balances, account.Balance)
		}
	}
	return balances
}

func TestExportImportsIntoANewLedger(t *testing.T) {
	a, b := awkwardHistory(t, 3), appWithDecimals(t, 3)
	text := exported(t, a, "csv")
	for _, row := range apptest.Must(csv.NewReader(strings.NewReader(text)).ReadAll())(t) {
		if slices.ContainsFunc(row, func(cell string) bool { return strings.IndexAny(cell, "=+-@") == 0 }) {
			t.Errorf("a spreadsheet would evaluate %q", row)
		}
	}
	imported(t, b, text)
	if got, want := sortedBalances(t, b), sortedBalances(t, a); !slices.Equal(got, want) {
		t.Errorf("got the balances %v, want %v", got, want)
	}
	got, want := apptest.BalancesByName(t, b), apptest.BalancesByName(t, a)
	for _, name := range []string{"alice", "m0", "m1", "=SUM(A1)", "Total", `"quoted", too`} {
		if got[name] != want[name] {
			t.Errorf("%s has %q, want %s", name, got[name], want[name])
		}
	}
	if res := imported(t, b, text); res.Paid != 0 {
		t.Errorf("a second import paid %d rows", res.Paid)
	}
	_, err := treasurer.Import(t.Context(), a, treasurer.ImportRequest{FileRequest: fileWith(text)})
	apptest.WantCode(t, err, app.CodeRepeatedRows)
}

func TestHledgerAgrees(t *testing.T) {
	if _, err := exec.LookPath("hledger"); err != nil {
		t.Skip("hledger is not installed")
	}
	for name, a := range map[string]*app.App{
		"whole": awkwardHistory(t, 0), "thousandths": awkwardHistory(t, 3), "wide": awkwardHistory(t, 18), "forked": forkedHistory(t), "empty": apptest.Founded(t),
	} {
		journal := exported(t, a, "hledger")
		path := apptest.SavedFile(t, []byte(journal))
		hledger := func(args ...string) string {
			cmd := exec.CommandContext(t.Context(), "hledger", append([]string{"-f", "journal:" + path}, args...)...)
			cmd.Env = append(os.Environ(), "LC_ALL=C.UTF-8")
			out, err := cmd.CombinedOutput()
			if err != nil {
				t.Fatalf("%s: hledger %v: %v\n%s", name, args, err, out)
			}
			return string(out)
		}
		hledger("check", "--strict")
		exact := func(text string) string {
			r, ok := new(big.Rat).SetString(text)
			if !ok {
				t.Fatalf("%s: %q is not a number", name, text)
			}
			return r.String()
		}
		got, want, ids := map[string]string{}, map[string]string{}, map[string]string{}
		for line := range strings.Lines(journal) {
			if account, id, ok := strings.Cut(strings.TrimSpace(line), "  ; id:"); ok {
				ids[strings.TrimPrefix(account, "account ")] = id
			}
		}
		report := hledger("balance", "--flat", "--no-total", "--output-format=csv", "^"+books.JournalAccounts)
		for _, row := range apptest.Must(csv.NewReader(strings.NewReader(report)).ReadAll())(t)[1:] {
			got[ids[row[0]]] = exact(strings.Fields(row[1])[0])
		}
		for _, account := range apptest.Must(books.Balances(t.Context(), a, books.BalancesRequest{}))(t).Accounts {
			if account.Balance != "0" {
				want[account.ID.String()] = exact(account.Balance)
			}
		}
		if !maps.Equal(got, want) {
			t.Errorf("%s: hledger has %v, want %v", name, got, want)
		}
	}
}
