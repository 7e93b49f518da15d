package main

import (
	"encoding/csv"
	"encoding/json"
	"flag"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

var airdrop = flag.Bool("airdrop", false, "also import the payout list of 55,719 rows")

// realData returns the path of a file of real token data, which is kept beside the repository.
func realData(t *testing.T, name string) string {
	path := filepath.Join("..", "..", "..", "shared", "data", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("%s is not here", name)
	}
	return path
}

type dataResult struct {
	OK                   bool
	Held, Digest         string
	Paid, Zero, Repeated int
	Accounts             json.RawMessage
}

// dataLedger founds a ledger with 18 decimals, and returns a way to run commands on it.
func dataLedger(t *testing.T) func(args ...string) dataResult {
	dir := t.TempDir()
	tally := func(args ...string) (res dataResult) {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), "tally", append(args, "--json", "--dir", dir)...)
		var stderr strings.Builder
		cmd.Stderr = &stderr
		out, err := cmd.Output()
		if err != nil || json.Unmarshal(out, &res) != nil {
			t.Fatalf("tally %v: %v\n%s%s", args, err, out, &stderr)
		}
		return res
	}
	tally("init", "--name", "Token", "--symbol", "TKN", "--decimals", "18", "--as", "owner")
	return tally
}

func TestImportOfATokensHistory(t *testing.T) {
	const issuer = "0x4d96c14e25600a746ddf776a866f48b5bcc3cbb7"
	history := realData(t, "nextep-export-token.csv")
	text, err := os.ReadFile(realData(t, "nextep-balances.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]string{}
	for _, row := range rows[1:] {
		want[row[0]] = row[1]
	}

	tally := dataLedger(t)
	if res := tally("import", history, "--issuer", issuer); res.Paid != 1791 || res.Zero != 1 {
		t.Errorf("paid %d rows and skipped %d", res.Paid, res.Zero)
	}
	var accounts []struct{ Name, Balance string }
	if err := json.Unmarshal(tally("balances").Accounts, &accounts); err != nil {
		t.Fatal(err)
	}
	got := map[string]string{}
	for _, account := range accounts {
		if account.Name != issuer && account.Name != "owner" {
			got[account.Name] = account.Balance
		}
	}
	if len(want) != 902 || !maps.Equal(got, want) {
		t.Errorf("the %d balances are not the %d expected", len(got), len(want))
	}
	if !tally("audit").OK || tally("import", history, "--issuer", issuer).Paid != 0 {
		t.Error("the audit failed, or a second import paid again")
	}
}

func TestImportOfAnAirdrop(t *testing.T) {
	if !*airdrop {
		t.Skip("slow; pass -airdrop")
	}
	args := []string{"import", realData(t, "safe-airdrop.csv"), "--columns", "to=safe_address,amount=tokens"}
	tally := dataLedger(t)
	tally(args...)
	audit := tally("audit")
	if !audit.OK || audit.Held != "49999999.99999999586461" {
		t.Errorf("the audit shows %s held; ok is %v", audit.Held, audit.OK)
	}
	if res := tally(args...); res.Repeated != 55719 || tally("status").Digest != audit.Digest {
		t.Errorf("a second import paid %d rows", res.Paid)
	}
}
