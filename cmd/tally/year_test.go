package main

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math/big"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
)

// The commands of testdata/year.txtar.
func init() {
	scriptCommands["villagers"], scriptCommands["hledger-agrees"] = scriptVillagers, scriptHledgerAgrees
}

// villagers DIR N FILE gives a directory the keys of m1 to mN, which spares a process
// for each, and appends their names and ids to a table.
func scriptVillagers(ts *testscript.TestScript, _ bool, args []string) {
	n, err := strconv.Atoi(args[1])
	ts.Check(err)
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprint("m", i+1)
	}
	keys, err := keyring.Open(ts.MkAbs(args[0]))
	ts.Check(err)
	accounts, err := keys.Add(names...)
	ts.Check(err)
	table := ts.ReadFile(args[2])
	for _, account := range accounts {
		table += fmt.Sprintf("%s,%s,\n", account.Name, account.ID)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), []byte(os.Expand(table, ts.Getenv)), 0o600))
}

// hledger-agrees DIR JOURNAL FROM TO checks every figure of every account in the
// directory's report against hledger's reading of the journal.
func scriptHledgerAgrees(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(ts.Exec("tally", "--dir", args[0], "report", "--json", "--from", args[2], "--to", args[3]))
	type line struct {
		app.Party
		Opening, Received, Spent, Closing string
	}
	var report struct{ Accounts []line }
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &report))
	last, err := time.Parse(time.DateOnly, args[3])
	ts.Check(err)
	end := last.AddDate(0, 0, 1).Format(time.DateOnly)
	for _, figure := range []struct {
		of    func(line) string
		query []string
	}{
		{func(l line) string { return l.Opening }, []string{"-e", args[2]}},
		{func(l line) string { return l.Received }, []string{"-b", args[2], "-e", end, "amt:>0"}},
		{func(l line) string { return "-" + l.Spent }, []string{"-b", args[2], "-e", end, "amt:<0"}},
		{func(l line) string { return l.Closing }, []string{"-e", end}},
	} {
		ts.Check(ts.Exec("hledger", append([]string{"-f", args[1], "balance", "^accounts:", "--no-total", "--layout=bare", "-O", "csv"}, figure.query...)...))
		rows, err := csv.NewReader(strings.NewReader(ts.ReadFile("stdout"))).ReadAll()
		ts.Check(err)
		theirs := map[string]*big.Rat{}
		for _, row := range rows[1:] {
			theirs[strings.TrimPrefix(row[0], "accounts:")] = app.Value(row[2])
		}
		for _, l := range report.Accounts {
			if app.Value(figure.of(l)).Cmp(cmp.Or(theirs[l.Label()], new(big.Rat))) != 0 {
				ts.Fatalf("%s has %s in the report, and %v for hledger %q", l.Label(), figure.of(l), theirs[l.Label()], figure.query)
			}
			delete(theirs, l.Label())
		}
		if len(theirs) > 0 {
			ts.Fatalf("the report lacks %v, which hledger %q has", theirs, figure.query)
		}
	}
}
