package books_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/lab/apptest"
)

func checkStatementAddsUp(t *testing.T, s books.StatementResult) {
	t.Helper()
	number := app.Value
	sum := number(s.Opening)
	for _, m := range s.Movements {
		if sum.Add(sum, number(m.Amount)); sum.Cmp(number(m.Balance)) != 0 {
			t.Fatalf("after %+v the sum is %s", m, sum)
		}
	}
	if sum.Cmp(number(s.Closing)) != 0 {
		t.Fatalf("the lines add up to %s, and the closing balance is %s", sum, s.Closing)
	}
}

// checkedStatement also checks that pages of any size join up to the whole.
func checkedStatement(t *testing.T, a *app.App, req books.StatementRequest) (whole books.StatementResult, lines []string) {
	t.Helper()
	render := func(s books.StatementResult) (lines []string) {
		checkStatementAddsUp(t, s)
		for _, m := range s.Movements {
			lines = append(lines, strings.Join(strings.Fields(fmt.Sprint(m.Kind, " ", m.Amount, " =", m.Balance, " ", m.Memo, " ", m.Absorbed)), " "))
		}
		return lines
	}
	whole = apptest.Must(books.Statement(t.Context(), a, req))(t)
	lines = render(whole)
	if balance := apptest.Must(owner.Balance(t.Context(), a, owner.BalanceRequest{As: req.As, Who: req.Who}))(t).Balance; req.To == "" && whole.Closing != balance {
		t.Fatalf("the statement closes at %s, and the balance is %s", whole.Closing, balance)
	}
	for _, req.Limit = range []int{1, 2, 7, 1000} {
		var paged []string
		for more := true; more; more = req.Before > 0 {
			page := apptest.Must(books.Statement(t.Context(), a, req))(t)
			if len(page.Movements) > req.Limit || page.Older > 0 && len(page.Movements) < req.Limit {
				t.Fatalf("a page of %d has %d lines, and goes on at %d", req.Limit, len(page.Movements), page.Older)
			}
			if req.Before > 0 && page.Older >= req.Before {
				t.Fatalf("the page before %d is followed by %d", req.Before, page.Older)
			}
			paged, req.Before = append(render(page), paged...), page.Older
		}
		if !slices.Equal(paged, lines) {
			t.Fatalf("pages of %d give %q, want %q", req.Limit, paged, lines)
		}
	}
	return whole, lines
}

func wantLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestStatementPeriod(t *testing.T) {
	a := apptest.Founded(t)
	imported(t, a, `date,from,to,amount,memo
2024-01-31 23:59,,bob,100,before
2024-02-01,bob,carol,10,first
2024-03-01,bob,,1,after
2024-02-29 23:59,carol,bob,4,last
2024-01-15,bob,carol,20,backdated`)
	s, lines := checkedStatement(t, a, books.StatementRequest{Who: "bob", From: "2024-02-01", To: "2024-02-29"})
	if wantLines(t, lines, "give -10 =70 first", "ack 4 =74 last"); s.Opening != "80" {
		t.Errorf("opens at %s", s.Opening)
	}
	checkedStatement(t, a, books.StatementRequest{Who: "bob"})
	checkedStatement(t, a, books.StatementRequest{Who: "bob", From: "2030-01-01"})
	for _, req := range []books.StatementRequest{{From: "01/02/2024"}, {From: "2024-02-02", To: "2024-02-01"}, {Limit: -1}} {
		_, err := books.Statement(t.Context(), a, req)
		apptest.WantCode(t, err, app.CodeInvalid)
	}
}

func TestStatementShowsEachGiftOfOneAck(t *testing.T) {
	a := apptest.Founded(t)
	imported(t, a, "to,amount\nalice,100\nbob,1")
	give := func(amount, memo string) {
		apptest.Must(owner.Give(t.Context(), a, owner.GiveRequest{To: "bob", Amount: amount, Memo: memo}))(t)
	}
	give("2", "eggs")
	apptest.Must(owner.Credit(t.Context(), a, owner.CreditRequest{To: "bob", Limit: "9"}))(t)
	give("3", "milk")
	give("4", "rent")
	apptest.Must(owner.Ack(t.Context(), a, owner.AckRequest{As: "bob"}))(t)
	give("1", "late")
	give("4", "late")
	s, lines := checkedStatement(t, a, books.StatementRequest{As: "bob"})
	wantLines(t, lines, "ack 1 =1", "ack 2 =3 eggs", "ack 3 =6 milk", "ack 4 =10 rent")
	if len(s.Pending) != 1 || s.Pending[0].Amount != "5" || len(s.Waiting) != 2 || s.Waiting[1].Amount != "4" {
		t.Errorf("pending: %+v, one by one: %+v", s.Pending, s.Waiting)
	}
	s, _ = checkedStatement(t, a, books.StatementRequest{})
	for _, m := range s.Movements {
		if m.Unacknowledged != (m.Memo == "late") {
			t.Errorf("wrongly marked: %+v", m)
		}
	}
}

// forkedHistory has alice give bob 7 on one branch and, on another, 10 and then 95 to carol.
func forkedHistory(t *testing.T) *app.App {
	a := apptest.Founded(t)
	imported(t, a, "to,amount\nalice,105\nbob,1\ncarol,1")
	twin := twinOf(t, a)
	apptest.Must(owner.Give(t.Context(), a, owner.GiveRequest{To: "bob", Amount: "7", Memo: "here"}))(t)
	apptest.Must(owner.Burn(t.Context(), a, owner.BurnRequest{Amount: "20"}))(t)
	apptest.Must(owner.Ack(t.Context(), a, owner.AckRequest{As: "bob"}))(t)
	for began := time.Now().UnixMilli(); time.Now().UnixMilli() == began; { // branches are listed by time
		time.Sleep(time.Millisecond)
	}
	apptest.Must(owner.Give(t.Context(), twin, owner.GiveRequest{To: "bob", Amount: "10", Memo: "there"}))(t)
	apptest.Must(owner.Give(t.Context(), twin, owner.GiveRequest{To: "carol", Amount: "95"}))(t)
	apptest.CarryBundle(t, twin, a)
	apptest.Must(owner.Ack(t.Context(), a, owner.AckRequest{As: "bob", Force: true}))(t)
	return a
}

func TestStatementOfAForkedFeed(t *testing.T) {
	a := forkedHistory(t)
	_, lines := checkedStatement(t, a, books.StatementRequest{})
	wantLines(t, lines[len(lines)-4:], "give -7 =98 here", "burn -20 =78", "give -3 =75 there 7", "give -95 =-20")
	_, lines = checkedStatement(t, a, books.StatementRequest{As: "bob"})
	wantLines(t, lines, "ack 1 =1", "ack 7 =8 here", "ack 3 =11 there")

	_, err := treasurer.Import(t.Context(), a, treasurer.ImportRequest{FileRequest: fileWith("to,amount\ndan,1")})
	apptest.WantCode(t, err, app.CodeForked)
	_, err = treasurer.Payout(t.Context(), a, treasurer.PayoutRequest{FileRequest: fileWith("to,amount\nbob,1")})
	apptest.WantCode(t, err, app.CodeForked)
}

func BenchmarkStatement(b *testing.B) {
	a := apptest.Founded(b)
	text, _ := apptest.TradingHistory(100_000)
	imported(b, a, text)
	for name, req := range map[string]books.StatementRequest{"page": {Limit: 50}, "dated page": {Limit: 50, From: "2000-01-01"}, "whole": {}, "member": {Who: "m0"}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				apptest.Must(books.Statement(b.Context(), a, req))(b)
			}
		})
	}
}

func fileWith(text string) treasurer.FileRequest { return treasurer.FileRequest{Content: []byte(text)} }

func imported(t testing.TB, a *app.App, text string) treasurer.ImportResult {
	t.Helper()
	return apptest.Must(treasurer.Import(t.Context(), a, treasurer.ImportRequest{FileRequest: fileWith(text)}))(t)
}

// twinOf returns a second replica with the keys of a's accounts.
func twinOf(t *testing.T, a *app.App) *app.App {
	twin := apptest.Joined(t, a, "")
	for _, name := range []string{"keys", "accounts"} {
		if err := os.WriteFile(filepath.Join(twin.Dir(), name), apptest.Must(os.ReadFile(filepath.Join(a.Dir(), name)))(t), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return twin
}
