package treasurer

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"sync"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/lab/apptest"
)

func fileOf(text string) FileRequest { return FileRequest{Content: []byte(text)} }

func importText(t testing.TB, a *app.App, text string) ImportResult {
	t.Helper()
	return apptest.Must(Import(t.Context(), a, ImportRequest{FileRequest: fileOf(text)}))(t)
}

func TestImportGoesOnAfterAnInterruption(t *testing.T) {
	a := apptest.Founded(t)
	text, want := apptest.TradingHistory(windowRows * 3 / 2)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ctx = app.WithCaller(ctx, app.Caller{Progress: func(p app.Progress) {
		if p.Label == "Importing" && p.Done > 0 {
			cancel() // the next keys are then added, and their names never published
		}
	}})
	_, err := Import(ctx, a, ImportRequest{FileRequest: fileOf(text)})
	apptest.WantCode(t, err, app.CodeInterrupted)

	if res := importText(t, a, text); res.Paid == 0 || res.Repeated == 0 || res.Paid+res.Repeated != res.Rows {
		t.Errorf("the second run paid %d and repeated %d of %d", res.Paid, res.Repeated, res.Rows)
	}
	if !maps.Equal(apptest.BalancesByName(t, a), want) {
		t.Error("the balances are not the file's")
	}
	for _, account := range apptest.Must(a.Keys())(t).Accounts() {
		if state := apptest.Must(a.Replica().Account(account.ID))(t); state.Name != account.Name {
			t.Fatalf("%s is published as %q", account.Name, state.Name)
		}
	}
}

func TestImportKeepsKeysCloseToTheirNames(t *testing.T) {
	a := apptest.Founded(t)
	text := []byte("from,to,amount\n")
	req := ImportRequest{}
	for i := range maxUnpublishedAccounts/2 + 10 { // two new accounts a row
		text, req.Issuers = fmt.Appendf(text, "s%d,r%[1]d,1\n", i), append(req.Issuers, fmt.Sprint("s", i))
	}
	req.Content, req.DryRun = text, true
	im := apptest.Must(readImport(t.Context(), a, req))(t)
	if refusal := apptest.Must(im.check(t.Context()))(t); refusal != nil || len(im.res.Preview) != maxPreviewRows || len(im.result.Accounts) != maxPreviewRows {
		t.Errorf("the preview has %d rows and %d accounts: %v", len(im.res.Preview), len(im.result.Accounts), refusal)
	}
	w := &writer{importRun: im}
	for row, err := range im.table.Rows() {
		apptest.Must(0, err)(t)
		w.window = append(w.window, step{pair: pair{im.holders[row.From], im.holders[row.To]}})
	}
	err := w.prepare(t.Context())
	ready, added := w.ready, im.names.Keys.Len()-1
	if err != nil || ready == 0 || ready == len(w.window) || added > maxUnpublishedAccounts || added > keyring.GapAccounts/2 {
		t.Fatalf("%d rows ready, %d accounts added: %v", ready, added, err)
	}
	// The run dies here. Any later import publishes what it left.
	importText(t, a, "to,amount\nzed,1")
	if last, _ := im.names.Keys.At(added); apptest.Must(a.Replica().Account(last.ID))(t).Name != last.Name {
		t.Error("the last key's name was not published")
	}
}

func TestOneFileRunTwiceAtOncePaysOnce(t *testing.T) {
	a := apptest.Founded(t)
	text, want := apptest.TradingHistory(300)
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
		_, err := Import(t.Context(), a, ImportRequest{FileRequest: fileOf(text)})
		return err
	})
	if !maps.Equal(apptest.BalancesByName(t, a), want) {
		t.Error("the balances are not the file's")
	}
	importText(t, a, "to,amount\nalice,100\nzed,1")
	atOnce(func() error {
		_, err := Payout(t.Context(), a, PayoutRequest{FileRequest: fileOf("to,amount\nzed,7\nzed,7")})
		return err
	})
	if got := apptest.BalancesByName(t, a)["alice"]; got != "86" {
		t.Errorf("alice has %s", got)
	}
}

func TestAnotherMembersRefsSuppressNoRow(t *testing.T) {
	const text = "id,to,amount\n1,carol,5"
	scratch := apptest.Founded(t)
	importText(t, scratch, text)
	var ref string
	for _, e := range apptest.Must(books.Log(t.Context(), scratch, books.LogRequest{}))(t).Entries {
		ref += e.Ref
	}
	a := apptest.Founded(t)
	b := apptest.Joined(t, a, "bob")
	bob := apptest.Must(owner.Identity(t.Context(), b, owner.IdentityRequest{}))(t).ID.String()
	importText(t, a, "to,amount\n"+bob+",1")
	apptest.CarryBundle(t, a, b)
	apptest.Must(owner.Ack(t.Context(), b, owner.AckRequest{}))(t)
	apptest.Must(owner.Burn(t.Context(), b, owner.BurnRequest{Amount: "1", Ref: ref}))(t)
	apptest.CarryBundle(t, b, a)
	if res := importText(t, a, text); ref == "" || res.Paid != 1 {
		t.Errorf("with the ref %q taken, %d rows were paid", ref, res.Paid)
	}
}

func TestAccountIDsAreNotTakenForRowIDs(t *testing.T) {
	a := apptest.Founded(t)
	req := ImportRequest{FileRequest: fileOf("name,id,amount\nAlice Smith," + a.Charter().Creators[0].String() + ",5")}
	_, err := Import(t.Context(), a, req)
	apptest.WantCode(t, err, app.CodeInvalidRows)
	req.Columns = "to=id"
	if apptest.Must(Import(t.Context(), a, req))(t); apptest.BalancesByName(t, a)["alice"] != "5" {
		t.Error("the id was not paid")
	}
}

func TestARefusalListsSoManyProblems(t *testing.T) {
	a := apptest.Founded(t)
	for rows, cut := range map[int]bool{maxProblemsInError: false, maxProblemsInError + 1: true} {
		_, err := Payout(t.Context(), a, PayoutRequest{FileRequest: fileOf("to,amount" + strings.Repeat("\nalise,1", rows))})
		apptest.WantCode(t, err, app.CodeInvalidRows)
		if text := err.Error(); strings.Contains(text, "and 1 more") != cut || strings.Count(text, "did you mean") != maxNameHints {
			t.Errorf("%d rows: %s", rows, text)
		}
	}
}

func BenchmarkImport(b *testing.B) {
	text, _ := apptest.TradingHistory(100_000)
	var entries uint64
	for b.Loop() {
		a := apptest.Founded(b)
		importText(b, a, text)
		entries += a.Replica().Len()
	}
	b.ReportMetric(float64(entries)/b.Elapsed().Seconds(), "entries/s")
}

func TestNamesThatLookAlikeArePointedOut(t *testing.T) {
	res := importText(t, apptest.Founded(t), "from,to,amount\n,José,2\n,Jose,1\n,Alicé,1\n,Pau,1")
	if notes := fmt.Sprint(res.Reading.Notes); !strings.Contains(notes, `"alice" and "Alicé", "Jose" and "José".`) {
		t.Error(notes)
	}
}
