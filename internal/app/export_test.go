package app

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

	"example.com/tally/replica"
)

func exported(t *testing.T, a *App, format string) string {
	var out bytes.Buffer
	noError(a.Export(WithCaller(t.Context(), Caller{Output: &out}), ExportRequest{Format: format}))(t)
	return out.String()
}

func appWithDecimals(t *testing.T, decimals int) *App {
	dir := t.TempDir()
	noError(Init(t.Context(), dir, InitRequest{Name: "River", Symbol: "R2", Decimals: decimals, As: "alice"}))(t)
	return openedApp(t, dir)
}

// awkwardHistory has a debt, gifts in flight, and names, memos and times chosen to break a format.
func awkwardHistory(t *testing.T, decimals int) *App {
	a, ctx := appWithDecimals(t, decimals), t.Context()
	text, _ := tradingHistory(60)
	importText(t, a, text+",alice,500\n")
	give := func(as, to, amount, memo string) {
		noError(a.Give(ctx, GiveRequest{As: as, To: to, Amount: amount, Memo: memo}))(t)
	}
	for _, name := range []string{"=SUM(A1)", "'=SUM(A1)", "Total", "a:b", "a-b", "two  spaces", "two spaces", "x; y", "0x0000", "n/a", `"quoted", too`, "(Zoë)"} {
		noError(a.NewAccount(ctx, NewAccountRequest{Name: name}))(t)
		give("", name, "3", "=1+1\n2024-01-01 x; date:never\n,a,b,5,,,,,")
		noError(a.Ack(ctx, AckRequest{As: name}))(t)
	}
	for _, name := range []string{"M1", "far", "far"} { // self-declared, and not unique
		b := joinedApp(t, a, name)
		give("", noError(b.Identity(ctx, IdentityRequest{}))(t).ID.String(), "4", "")
		carryBundle(t, a, b)
		noError(b.Ack(ctx, AckRequest{}))(t)
		carryBundle(t, b, a)
	}
	noError(a.Credit(ctx, CreditRequest{To: "Total", Limit: "50"}))(t)
	give("Total", "m0", "40", "on credit, and never acknowledged")
	give("", "alice", "2", "to herself")
	if decimals >= 3 {
		give("", "m1", "1.234", "")
	}
	s := noError(a.signer(ctx, ""))(t)
	for _, milli := range []int64{-1 << 62, 1 << 62} {
		err := a.write(ctx, func(tx *replica.Tx) error {
			tx.SetTime(time.UnixMilli(milli))
			_, err := tx.Burn(s.key, noError(a.parseAmount("1"))(t), replica.Note{})
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return a
}

// sortedBalances lists the balances that are not zero, the largest first.
func sortedBalances(t *testing.T, a *App) (balances []string) {
	for _, account := range noError(a.Balances(t.Context(), BalancesRequest{}))(t).Accounts {
		if account.Balance != "0" {
			balances = append(balances, account.Balance)
		}
	}
	return balances
}

func TestExportImportsIntoANewLedger(t *testing.T) {
	a, b := awkwardHistory(t, 3), appWithDecimals(t, 3)
	text := exported(t, a, "csv")
	for _, row := range noError(csv.NewReader(strings.NewReader(text)).ReadAll())(t) {
		if slices.ContainsFunc(row, func(cell string) bool { return strings.IndexAny(cell, "=+-@") == 0 }) {
			t.Errorf("a spreadsheet would evaluate %q", row)
		}
	}
	importText(t, b, text)
	if got, want := sortedBalances(t, b), sortedBalances(t, a); !slices.Equal(got, want) {
		t.Errorf("got the balances %v, want %v", got, want)
	}
	got, want := balancesByName(t, b), balancesByName(t, a)
	for _, name := range []string{"alice", "m0", "m1", "=SUM(A1)", "Total", `"quoted", too`} {
		if got[name] != want[name] {
			t.Errorf("%s has %q, want %s", name, got[name], want[name])
		}
	}
	if res := importText(t, b, text); res.Paid != 0 {
		t.Errorf("a second import paid %d rows", res.Paid)
	}
	_, err := a.Import(t.Context(), ImportRequest{FileRequest: fileOf(text)})
	wantErrorCode(t, err, CodeRepeatedRows)
}

func TestHledgerAgrees(t *testing.T) {
	if _, err := exec.LookPath("hledger"); err != nil {
		t.Skip("hledger is not installed")
	}
	for name, a := range map[string]*App{
		"whole": awkwardHistory(t, 0), "thousandths": awkwardHistory(t, 3), "wide": awkwardHistory(t, 18), "forked": forkedHistory(t), "empty": foundedApp(t),
	} {
		journal := exported(t, a, "hledger")
		path := savedFile(t, []byte(journal))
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
		report := hledger("balance", "--flat", "--no-total", "--output-format=csv", "^"+journalMembers)
		for _, row := range noError(csv.NewReader(strings.NewReader(report)).ReadAll())(t)[1:] {
			got[ids[row[0]]] = exact(strings.Fields(row[1])[0])
		}
		for _, account := range noError(a.Balances(t.Context(), BalancesRequest{}))(t).Accounts {
			if account.Balance != "0" {
				want[account.ID.String()] = exact(account.Balance)
			}
		}
		if !maps.Equal(got, want) {
			t.Errorf("%s: hledger has %v, want %v", name, got, want)
		}
	}
}
