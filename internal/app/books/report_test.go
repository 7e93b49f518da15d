package books_test

import (
	"encoding/csv"
	"fmt"
	"math/big"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/replica"
)

// year has trade on credit, a payment accepted in the next year and one never, and on
// a witnessed ledger a lost key.
func year(t *testing.T, req operator.InitRequest) *town {
	w := newTown(t, req, "bob", "carol", "dan", "dan2", "idle")
	w.on("2023-12-01").credit("bob", "50")
	w.on("2023-12-31").give("bob", "carol", "10", "last year's")
	w.on("2024-01-02").ack("carol", "bob")
	w.on("2024-01-15").pay("carol", "dan", "7.5", "")
	w.on("2024-03-01").create("20")
	w.on("2024-03-31").pay("alice", "alice", "1", "to herself")
	w.on("2024-03-31").give("alice", "bob", "3", "never accepted")
	w.on("2024-04-01").burn("alice", "2")
	if req.Witnessed {
		w.on("2024-04-02").replace("dan", "dan2", "7.5")
		w.on("2024-04-03").pay("dan2", "bob", "1", "")
	}
	w.on("2024-12-31").give("bob", "carol", "4", "new year's eve")
	w.on("2025-01-01").give("bob", "carol", "5", "next year's")
	w.on("2025-01-05").ack("carol", "bob")
	return w
}

func TestReportOfAYear(t *testing.T) {
	w := year(t, witnessed)
	r := apptest.Must(books.Report(t.Context(), w.App, books.ReportRequest{From: "2024-01-01", To: "2024-12-31"}))(t)
	var got []string
	for _, row := range r.Accounts {
		got = append(got, fmt.Sprint(row.Name, " ", row.Figures, row.Active, row.Closed))
		if row.Name == "dan2" {
			continue // its statement begins with dan's
		}
		s, _ := checkedStatement(t, w.App, books.StatementRequest{Who: row.ID.String(), From: r.From, To: r.To})
		if s.Opening != row.Opening || s.Closing != row.Closing {
			t.Errorf("the statement of %s goes from %s to %s", row.Name, s.Opening, s.Closing)
		}
	}
	wantLines(t, got, "alice {0 28.5 13.5 15} true false", "bob {-10 1 4 -13} true false", "carol {10 4 7.5 6.5} true false",
		"dan2 {0 7.5 1 6.5} true false", "idle {0 0 0 0} false false", "dan {0 7.5 0 7.5} true true")
	wantLines(t, []string{fmt.Sprint(r.Open, r.Closed, r.Total, r.Trade), strings.Join([]string{r.Created, r.Burned, r.InFlight}, " "), fmt.Sprint(len(r.Months), r.Months[:4])},
		"{0 41 26 15} {0 7.5 0 7.5} {0 48.5 26 22.5} {15.5 4 4}", "27.5 2 3", "12 [{2024-01 {7.5 1 2}} {2024-02 {0 0 0}} {2024-03 {3 1 2}} {2024-04 {1 1 2}}]")

	got = nil
	for _, b := range apptest.Must(books.Balances(t.Context(), w.App, books.BalancesRequest{At: r.To}))(t).Accounts {
		got = append(got, b.Balance)
	}
	wantLines(t, got, "15", "7.5", "6.5", "6.5", "0", "-13")

	var out strings.Builder
	apptest.Must(0, r.WriteCSV(&out))(t)
	rows := apptest.Must(csv.NewReader(strings.NewReader(out.String())).ReadAll())(t)
	wantLines(t, rows[9], "total", "", "", "0", "48.5", "26", "22.5", "4", "15.5", "4")
}

func TestOpeningBalancesAreNoTurnover(t *testing.T) {
	w := newTown(t, witnessed, "bob")
	w.create("9")
	w.giveNoted("alice", "bob", "7", replica.Note{Ref: app.OpeningRef})
	w.ack("bob", "alice")
	w.giveNoted("bob", "alice", "2", replica.Note{Ref: app.OpeningRef}) // he is no founder
	if r := apptest.Must(books.Report(t.Context(), w.App, books.ReportRequest{}))(t); r.Turnover != "2" {
		t.Errorf("the turnover is %s", r.Turnover)
	}
}

func hledgerRows(t *testing.T, journal string, args ...string) [][]string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "hledger", append([]string{"-f", "journal:-", "--strict", "balance", "--flat", "--no-total", "--output-format=csv"}, args...)...)
	cmd.Env, cmd.Stdin = append(os.Environ(), "LC_ALL=C.UTF-8"), strings.NewReader(journal)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("hledger %v: %v\n%s", args, err, out)
	}
	return apptest.Must(csv.NewReader(strings.NewReader(string(out))).ReadAll())(t)[1:]
}

func TestReportAgreesWithHledger(t *testing.T) {
	if _, err := exec.LookPath("hledger"); err != nil {
		t.Skip("hledger is not installed")
	}
	for name, c := range map[string]struct {
		req    operator.InitRequest
		export books.ExportRequest
	}{
		"open, whole":       {apptest.RiverRequest, books.ExportRequest{}},
		"witnessed, period": {witnessed, books.ExportRequest{From: "2024-01-01", To: "2024-12-31"}},
		"hours, from":       {inHours, books.ExportRequest{From: "2024-01-01"}},
	} {
		w := year(t, c.req)
		var journal strings.Builder
		c.export.Format = "hledger"
		apptest.Must(books.Export(app.WithCaller(t.Context(), app.Caller{Output: &journal}), w.App, c.export))(t)
		r := apptest.Must(books.Report(t.Context(), w.App, books.ReportRequest{From: "2024-01-01", To: "2024-12-31"}))(t)
		value := func(cell string) *big.Rat {
			v := app.Value(strings.Fields(cell)[0])
			if r.Hours {
				v.Quo(v, big.NewRat(60, 1))
			}
			return v
		}
		opening, closing := hledgerRows(t, journal.String(), "-e", "2024"), hledgerRows(t, journal.String(), "-e", "2025")
		received, spent := hledgerRows(t, journal.String(), "-p", "2024", "amt:>0"), hledgerRows(t, journal.String(), "-p", "2024", "amt:<0", "--invert")
		agree := func(account string, rows [][]string, want string) {
			got := new(big.Rat)
			if i := slices.IndexFunc(rows, func(row []string) bool { return row[0] == account }); i >= 0 {
				got = value(rows[i][1])
			}
			if got.Cmp(app.Value(want)) != 0 {
				t.Errorf("%s: the report has %s for %s, and hledger %v", name, want, account, rows)
			}
		}
		for _, row := range r.Accounts {
			account := books.JournalAccounts + row.Label()
			agree(account, opening, row.Opening)
			agree(account, received, row.Received)
			agree(account, spent, row.Spent)
			agree(account, closing, row.Closing)
		}
		agree("in-flight", closing, r.InFlight)
	}
}

func TestExportOfAPeriod(t *testing.T) {
	var out strings.Builder
	apptest.Must(books.Export(app.WithCaller(t.Context(), app.Caller{Output: &out}), year(t, inHours).App, books.ExportRequest{Format: "csv", From: "2023-12-31", To: "2024-01-15"}))(t)
	wantLines(t, exportRows(t, out.String()), "bob carol 10:00 last year's give", "carol dan (closed) 7:30  give")
}

// exportRows leaves out the dates and ids.
func exportRows(t *testing.T, text string) (rows []string) {
	for _, row := range apptest.Must(csv.NewReader(strings.NewReader(text)).ReadAll())(t)[1:] {
		rows = append(rows, strings.Join(row[1:6], " "))
	}
	return rows
}

func TestWitnessedExportImports(t *testing.T) {
	w, b := year(t, inHours), newTown(t, inHours)
	phone := w.phone()
	phone.give("carol", "bob", "1", "only promised")
	imported(t, b.App, exported(t, phone.App, "csv"))
	wantLines(t, sortedBalances(t, b.App), sortedBalances(t, w.App)...)
}
