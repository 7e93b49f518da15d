package app

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"example.com/tally/internal/keyring"
	"example.com/tally/internal/rowref"
)

func fileOf(text string) FileRequest { return FileRequest{Content: []byte(text)} }

func importText(t testing.TB, a *App, text string) ImportResult {
	t.Helper()
	return noError(a.Import(t.Context(), ImportRequest{FileRequest: fileOf(text)}))(t)
}

// balancesByName leaves out the accounts that have nothing.
func balancesByName(t testing.TB, a *App) map[string]string {
	balances := map[string]string{}
	for _, account := range noError(a.Balances(t.Context(), BalancesRequest{}))(t).Accounts {
		if account.Balance != "0" {
			balances[account.Name] = account.Balance
		}
	}
	return balances
}

// tradingHistory returns a file in which a third of the rows issue tokens, and its balances.
func tradingHistory(rows int) (string, map[string]string) {
	rng := rand.New(rand.NewPCG(1, 2))
	var units []int
	text := []byte("from,to,amount\n")
	for range rows {
		if roll := rng.IntN(6); roll == 0 || len(units) == 0 {
			text, units = fmt.Appendf(text, ",m%d,400\n", len(units)), append(units, 400)
		} else if from, to := rng.IntN(len(units)), rng.IntN(len(units)); roll == 1 || units[from] < 2 {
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

func TestImportGoesOnAfterAnInterruption(t *testing.T) {
	a := foundedApp(t)
	text, want := tradingHistory(importWindowRows * 3 / 2)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ctx = WithCaller(ctx, Caller{Progress: func(p Progress) {
		if p.Label == "Importing" && p.Done > 0 {
			cancel() // the next keys are then added, and their names never published
		}
	}})
	_, err := a.Import(ctx, ImportRequest{FileRequest: fileOf(text)})
	wantErrorCode(t, err, CodeInterrupted)

	if res := importText(t, a, text); res.Paid == 0 || res.Repeated == 0 || res.Paid+res.Repeated != res.Rows {
		t.Errorf("the second run paid %d and repeated %d of %d", res.Paid, res.Repeated, res.Rows)
	}
	if !maps.Equal(balancesByName(t, a), want) {
		t.Error("the balances are not the file's")
	}
	for _, account := range noError(a.keys())(t).Accounts() {
		if state := noError(a.replica.Account(account.ID))(t); state.Name != account.Name {
			t.Fatalf("%s is published as %q", account.Name, state.Name)
		}
	}
}

func TestImportKeepsKeysCloseToTheirNames(t *testing.T) {
	a := foundedApp(t)
	text := []byte("from,to,amount\n")
	req := ImportRequest{}
	for i := range maxUnpublishedAccounts/2 + 10 { // two new accounts a row
		text, req.Issuers = fmt.Appendf(text, "s%d,r%[1]d,1\n", i), append(req.Issuers, fmt.Sprint("s", i))
	}
	req.Content, req.DryRun = text, true
	f := noError(a.readFile(req.FileRequest, rowref.Import))(t)
	im := newImportRun(f)
	if err := im.check(t.Context(), req.Issuers); err != nil {
		t.Fatal(err)
	}
	if len(f.res.Preview) != maxPreviewRows {
		t.Errorf("the preview has %d rows", len(f.res.Preview))
	}
	_, ready, err := im.prepare(t.Context(), im.steps)
	added := im.names.keys.Len() - 1
	if err != nil || ready == 0 || ready == len(im.steps) || added > maxUnpublishedAccounts || added > keyring.GapAccounts/2 {
		t.Fatalf("%d rows ready, %d accounts added: %v", ready, added, err)
	}
	// The run dies here. Any later import publishes what it left.
	importText(t, a, "to,amount\nzed,1")
	if last, _ := im.names.keys.At(added); noError(a.replica.Account(last.ID))(t).Name != last.Name {
		t.Error("the last key's name was not published")
	}
}

func TestOneFileRunTwiceAtOncePaysOnce(t *testing.T) {
	a := foundedApp(t)
	text, want := tradingHistory(300)
	atOnce := func(run func() error) {
		var wg sync.WaitGroup
		for range 4 {
			wg.Go(func() {
				if err := run(); err != nil {
					t.Error(err)
				}
			})
		}
		wg.Wait()
	}
	atOnce(func() error {
		_, err := a.Import(t.Context(), ImportRequest{FileRequest: fileOf(text)})
		return err
	})
	if !maps.Equal(balancesByName(t, a), want) {
		t.Error("the balances are not the file's")
	}
	importText(t, a, "to,amount\nalice,100\nzed,1")
	atOnce(func() error {
		_, err := a.Payout(t.Context(), PayoutRequest{FileRequest: fileOf("to,amount\nzed,7\nzed,7")})
		return err
	})
	if got := balancesByName(t, a)["alice"]; got != "86" {
		t.Errorf("alice has %s", got)
	}
}

func TestAnotherMembersRefsSuppressNoRow(t *testing.T) {
	const text = "id,to,amount\n1,carol,5"
	scratch := foundedApp(t)
	importText(t, scratch, text)
	var ref string
	for _, e := range noError(scratch.Log(t.Context(), LogRequest{}))(t).Entries {
		ref += e.Ref
	}
	a := foundedApp(t)
	b := joinedApp(t, a, "bob")
	bob := noError(b.Identity(t.Context(), IdentityRequest{}))(t).ID.String()
	importText(t, a, "to,amount\n"+bob+",1")
	carryBundle(t, a, b)
	noError(b.Ack(t.Context(), AckRequest{}))(t)
	noError(b.Burn(t.Context(), BurnRequest{Amount: "1", Ref: ref}))(t)
	carryBundle(t, b, a)
	if res := importText(t, a, text); ref == "" || res.Paid != 1 {
		t.Errorf("with the ref %q taken, %d rows were paid", ref, res.Paid)
	}
}

func TestAccountIDsAreNotTakenForRowIDs(t *testing.T) {
	a := foundedApp(t)
	req := ImportRequest{FileRequest: fileOf("name,id,amount\nAlice Smith," + a.charter.Creators[0].String() + ",5")}
	_, err := a.Import(t.Context(), req)
	wantErrorCode(t, err, CodeInvalidRows)
	req.Columns = "to=id"
	if noError(a.Import(t.Context(), req))(t); balancesByName(t, a)["alice"] != "5" {
		t.Error("the id was not paid")
	}
}

func TestARefusalListsSoManyProblems(t *testing.T) {
	a := foundedApp(t)
	for rows, cut := range map[int]bool{maxProblemsInError: false, maxProblemsInError + 1: true} {
		_, err := a.Payout(t.Context(), PayoutRequest{FileRequest: fileOf("to,amount" + strings.Repeat("\nalise,1", rows))})
		wantErrorCode(t, err, CodeInvalidRows)
		if text := err.Error(); strings.Contains(text, "and 1 more") != cut || strings.Count(text, "did you mean") != maxNameHints {
			t.Errorf("%d rows: %s", rows, text)
		}
	}
}

func BenchmarkImport(b *testing.B) {
	text, _ := tradingHistory(100_000)
	var entries uint64
	for b.Loop() {
		a := foundedApp(b)
		importText(b, a, text)
		entries += a.replica.Len()
	}
	b.ReportMetric(float64(entries)/b.Elapsed().Seconds(), "entries/s")
}
