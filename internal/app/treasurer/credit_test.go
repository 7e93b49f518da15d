package treasurer

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

func mutualCredit(text string) ImportRequest {
	req := ImportRequest{FileRequest: fileOf(text)}
	req.MutualCredit = true
	return req
}

func wantBalances(t *testing.T, a *app.App, want string) {
	t.Helper()
	if got := fmt.Sprint(apptest.BalancesByName(t, a)); got != "map["+want+"]" {
		t.Errorf("the balances are %s, want %s", got, want)
	}
}

func accountOf(t *testing.T, a *app.App, name string) replica.Account {
	t.Helper()
	return apptest.Must(a.Replica().Account(apptest.Must(a.Account(name))(t).ID))(t)
}

// exchange returns a history among sixty members who begin with nothing, and its balances.
func exchange(rows int) (string, map[string]string) {
	rng := rand.New(rand.NewPCG(5, 6))
	text, units := "from,to,amount\n", make([]int, 60)
	for range rows {
		from, amount := rng.IntN(60), 1+rng.IntN(30)
		to := (from + 1 + rng.IntN(59)) % 60
		text += fmt.Sprintf("m%d,m%d,%d\n", from, to, amount)
		units[from] -= amount
		units[to] += amount
	}
	balances := map[string]string{}
	for i, n := range units {
		if n != 0 {
			balances[fmt.Sprint("m", i)] = fmt.Sprint(n)
		}
	}
	return text, balances
}

const circle = "from,to,amount\nNuria,Pau,8\nPau,Quim,20\nQuim,Nuria,3"

func TestMutualCreditGrantsWhatIsNeededAndCreatesNothing(t *testing.T) {
	a := apptest.Founded(t)
	req := mutualCredit(circle)
	req.DryRun = true
	if got := fmt.Sprint(apptest.Must(Import(t.Context(), a, req))(t).Accounts); got != "[{Nuria true -5 8 true} {Pau true -12 12 true} {Quim true 17 0 false}]" || a.Entries() != 1 {
		t.Errorf("the dry run shows %s", got)
	}
	req.DryRun, req.Limit = false, "10"
	if _, err := Import(t.Context(), a, req); err == nil || !strings.Contains(err.Error(), "Pau needs 12.00") {
		t.Errorf("with a limit that is too low: %v", err)
	}
	req.Limit = "50"
	if res := apptest.Must(Import(t.Context(), a, req))(t); res.Created != "0" || res.Granted != 3 || accountOf(t, a, "quim").Credit.String() != "5000" {
		t.Errorf("got %+v", res)
	}
	wantBalances(t, a, "Nuria:-5 Pau:-12 Quim:17")
	before := a.Entries()
	if apptest.Must(Import(t.Context(), a, req))(t); a.Entries() != before {
		t.Error("a second run wrote something")
	}
	_, err := Import(t.Context(), a, mutualCredit("from,to,amount\n,Rut,1"))
	apptest.WantCode(t, err, app.CodeInvalidRows)
}

func TestOpeningBalances(t *testing.T) {
	const list = "Name,Balance,Credit limit\nNuria,30,\nPau,-20,100\nRut,0,5\nQuim,-10,1"
	a := apptest.Founded(t)
	skipping := ImportRequest{FileRequest: fileOf(list)}
	skipping.SkipInvalid = true
	if _, err := Import(t.Context(), a, skipping); err == nil || !strings.Contains(err.Error(), "--mutual-credit") {
		t.Errorf("the debts were skipped: %v", err)
	}
	apptest.Must(Import(t.Context(), a, mutualCredit(list)))(t)
	wantBalances(t, a, "Nuria:30 Pau:-20 Quim:-10")
	for name, want := range map[string]string{"nuria": "0", "pau": "100", "rut": "5", "quim": "10"} {
		if got := a.Decimal(accountOf(t, a, name).Credit); got != want {
			t.Errorf("%s has the limit %s", name, got)
		}
	}
	// Balances are never added to those of a history, or of the list before a correction.
	_, err := Import(t.Context(), a, mutualCredit("Name,Balance\nQuim,3\nPau,-3"))
	apptest.WantCode(t, err, app.CodeRepeatedRows)
}

// Each piece of advice is followed on a new ledger, and must do what it says.
func TestAdviceOnDebtsIsRight(t *testing.T) {
	advice := regexp.MustCompile(`pass (--mutual-credit|--issuer)(.*): (\S+)[^,]* created, and (.*)\.`)
	for text, want := range map[string]string{
		circle: "--mutual-credit",
		"from,to,amount\nThe Bank,Pau,8\nPau,The Bank,2\nThe Bank,Quim,5": "--mutual-credit --issuer",
		"from,to,amount\n,Pau,8\nPau,Quim,10":                             "--mutual-credit",
		"member,debit,credit\nPau,,8\nQuim,3,":                            "--mutual-credit",
	} {
		_, err := Import(t.Context(), apptest.Founded(t), ImportRequest{FileRequest: fileOf(text)})
		apptest.WantCode(t, err, app.CodeInvalidRows)
		var offered []string
		for _, m := range advice.FindAllStringSubmatch(err.Error(), -1) {
			offered = append(offered, m[1])
			a, req := apptest.Founded(t), mutualCredit(text)
			if m[1] == "--issuer" {
				req.MutualCredit, req.Issuers = false, []string{strings.Trim(m[2], ` "`)}
			} else if strings.Contains(m[2], "--against") {
				req.Against = "Pot"
			}
			if res := apptest.Must(Import(t.Context(), a, req))(t); res.Number(res.Created) != strings.Replace(m[3], "nothing", "0.00", 1) {
				t.Errorf("%s: %s is created", m[0], res.Created)
			}
			for claim := range strings.SplitSeq(m[4], ", ") {
				if name, amount, _ := strings.Cut(claim, " ends with "); a.Format(accountOf(t, a, name).Balance) != amount {
					t.Errorf("%s: %s has %v", m[0], name, accountOf(t, a, name).Balance)
				}
			}
		}
		if strings.Join(offered, " ") != want || strings.Contains(err.Error(), "--skip-invalid") {
			t.Errorf("want %s in: %v", want, err)
		}
	}
}

// witnessed returns a ledger whose directory is its one witness.
func witnessed(t *testing.T, hours bool) *app.App {
	dir := t.TempDir()
	apptest.Must(operator.Init(t.Context(), dir, operator.InitRequest{Name: "Vall", Symbol: "VAL", As: "alice", Witnessed: true, Hours: hours}))(t)
	return apptest.Opened(t, dir)
}

// secondWitness returns a replica without whose approval nothing is final any more.
func secondWitness(t *testing.T, a *app.App) *app.App {
	key, alice := sign.NewKey([32]byte{1}), apptest.Must(a.Signer(t.Context(), ""))(t)
	apptest.Must(0, a.Write(t.Context(), func(tx *replica.Tx) error {
		_, err := tx.Amend(alice.Key, a.Charter().Creators, []sign.ID{a.Charter().Witnesses[0], key.ID()}, 2)
		return err
	}))(t)
	other := apptest.Joined(t, a, "bob")
	apptest.Must(0, other.Replica().Witness(t.Context(), key))(t)
	return other
}

func TestASoleWitnessImportsInOneRun(t *testing.T) {
	text, want := exchange(windowRows + 100)
	a := witnessed(t, false)
	if res := apptest.Must(Import(t.Context(), a, mutualCredit(text)))(t); !res.Final || res.Refusal != nil || res.Enrolled != 60 {
		t.Errorf("got %+v", res)
	}
	if !maps.Equal(apptest.BalancesByName(t, a), want) || accountOf(t, a, "m7").Listing.Name != "m7" {
		t.Error("the balances or the roll are not the file's")
	}
	if importText(t, a, "from,to,amount,tally_operation\nx,Rut,9,credit"); accountOf(t, a, "rut").Listing.Name != "Rut" {
		t.Error("an export's credit left no name on the roll")
	}
	lowered := importText(t, a, "from,to,amount,tally_operation\nx,Sol,9,credit\nx,Sol,4,credit")
	if notes := fmt.Sprint(lowered.Reading.Notes); !strings.Contains(notes, "never lowers a limit, as row 3 would for Sol") {
		t.Errorf("a lowered limit was dropped with the notes %s", notes)
	}
	hours := witnessed(t, true)
	importText(t, hours, "to,hours\nPau,1:20\nPau,0.5")
	if got := accountOf(t, hours, "pau").Balance.String(); got != "110" {
		t.Errorf("Pau has %s minutes", got)
	}
}

func TestAnImportWaitsForOtherWitnessesAndFinishesWhenRunAgain(t *testing.T) {
	mutual, mutualBalances := exchange(150)
	issued, issuedBalances := apptest.TradingHistory(40)
	for name, c := range map[string]struct {
		req  ImportRequest
		want map[string]string
	}{
		"mutual credit": {mutualCredit(mutual), mutualBalances},
		"issues":        {ImportRequest{FileRequest: fileOf(issued)}, issuedBalances},
		"an issuer":     {ImportRequest{FileRequest: fileOf("from,to,amount\nmint,a,5\na,mint,2\nmint,b,7\nmint,a,1\nb,,1"), Issuers: []string{"mint"}}, map[string]string{"a": "4", "b": "6"}},
		"an export": {
			ImportRequest{FileRequest: fileOf("from,to,amount,tally_operation\nx,a,9,credit\na,b,4,give\na,b,1,pending")},
			map[string]string{"a": "-5", "b": "4"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			a := witnessed(t, false)
			other := secondWitness(t, a)
			runs := 0
			for waiting := true; waiting && runs < 30; runs++ {
				res := apptest.Must(Import(t.Context(), a, c.req))(t)
				waiting = res.Refusal != nil
				before := a.Entries()
				if apptest.Must(Import(t.Context(), a, c.req))(t); a.Entries() != before || waiting && res.Refusal.Code != app.CodeNotFinal {
					t.Fatalf("run %d: with no news, the next wrote %d entries; %v", runs, a.Entries()-before, res.Refusal)
				}
				apptest.CarryBundle(t, a, other)
				apptest.CarryBundle(t, other, a)
			}
			if got := apptest.BalancesByName(t, a); runs < 2 || !maps.Equal(got, c.want) {
				t.Errorf("after %d runs the balances are %v", runs, got)
			}
			if res := apptest.Must(Import(t.Context(), a, c.req))(t); !res.Final || res.Paid > 0 {
				t.Errorf("afterwards: %+v", res)
			}
		})
	}
}

func TestAMemoSurvivesExportAndImport(t *testing.T) {
	a, b := apptest.Founded(t), apptest.Founded(t)
	importText(t, a, "to,amount,memo\nPau,1,jam;=2+2\nPau,1,\"two\nlines\"\nPau,1,C:\\new|a\tb\nPau,1,=A1")
	var file bytes.Buffer
	apptest.Must(books.Export(app.WithCaller(t.Context(), app.Caller{Output: &file}), a, books.ExportRequest{Format: "csv"}))(t)
	importText(t, b, file.String())
	memos := func(a *app.App) (all []string) {
		for r, err := range a.Replica().Log(0) {
			if apptest.Must(r, err)(t).Op.Kind == feed.Give {
				all = append(all, r.Op.Memo)
			}
		}
		return all
	}
	if got := fmt.Sprintf("%q", memos(b)); got != fmt.Sprintf("%q", memos(a)) || len(memos(b)) != 4 || !strings.Contains(file.String(), `,"jam;=2+2",`) {
		t.Errorf("got %s from\n%s", got, &file)
	}
}
