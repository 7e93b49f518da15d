package web

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/treasurer"
)

// largeLedger has 17,000 local accounts and 250,000 entries. Alice is its
// busiest: she has paid everyone, has 1,000 contacts, and 500 payments wait for her.
func largeLedger(b *testing.B) *user {
	const accounts, entries, waiting, contacts = 17_000, 250_000, 500, 1000
	alice, ctx := founder(b), b.Context()
	must(owner.Create(ctx, alice.App, owner.CreateRequest{Amount: "100000000"}))
	var list strings.Builder
	list.WriteString("date,from,to,amount,memo\n")
	random, day := rand.New(rand.NewPCG(1, 2)), time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)
	for i := range (entries - accounts - waiting) / 2 {
		from, to, amount := "alice", fmt.Sprint("m", i), 1000
		if i >= accounts {
			from, to, amount = fmt.Sprint("m", random.IntN(accounts)), fmt.Sprint("m", random.IntN(accounts)), 1+random.IntN(9)
		}
		if i >= accounts && i%20 == 0 {
			to = "alice"
		}
		fmt.Fprintf(&list, "%s,%s,%s,%d,order %d\n", day.Add(time.Duration(i)*time.Minute).Format(time.DateOnly), from, to, amount, i)
	}
	must(treasurer.Import(ctx, alice.App, treasurer.ImportRequest{FileRequest: treasurer.FileRequest{Content: []byte(list.String())}}))
	var payers sync.WaitGroup
	for i := range waiting {
		payers.Go(func() {
			must(owner.Give(ctx, alice.App, owner.GiveRequest{As: fmt.Sprint("m", i), To: "alice", Amount: "1"}))
		})
	}
	payers.Wait()
	for i, account := range must(owner.Accounts(ctx, alice.App, owner.AccountsRequest{Page: app.Page{Limit: contacts}})).Accounts {
		must(owner.AddContact(ctx, alice.App, owner.AddContactRequest{Name: fmt.Sprint("contact ", i), ID: account.ID.String()}))
	}
	return alice
}

// BenchmarkPages times whole requests over loopback. Each should take under 100 ms,
// but for the report and the balances at a day, which read the whole log.
func BenchmarkPages(b *testing.B) {
	alice := largeLedger(b)
	alice.listen() // as serve does
	alice.audited()
	b.Logf("%d entries", alice.Entries())
	for _, page := range [][2]string{
		{"wallet", "/"},
		{"wallet_quiet", "/?as=m7"},
		{"statement", "/statement"},
		{"statement_oldest", "/statement?before=1000000000"},
		{"statement_period", "/statement?from=2024-02-01&to=2024-02-29"},
		{"statement_quiet_period", "/statement?who=m7&from=2024-02-01&to=2024-02-29"},
		{"accounts", "/accounts"},
		{"accounts_search", "/accounts?q=m169"},
		{"pay", "/pay"},
		{"pay_unknown", "/confirm?to=nobody&amount=1"},
		{"confirm", "/confirm?to=m7&amount=1&ref=r"},
		{"payment", "/entries/" + itoa(alice.Entries()-1)},
		{"request", "/request?amount=12.5&memo=Eggs"},
		{"members", "/members"},
		{"members_last", "/members?offset=16990"},
		{"members_search", "/members?q=m169"},
		{"members_search_id", "/members?q=" + alice.id[:12]},
		{"contacts", "/contacts"},
		{"peers", "/peers"},
		{"issue", "/issue"},
		{"payout", "/payout"},
		{"audit", "/audit"},
		{"member", "/members/" + alice.id},
		{"report", "/report"},
		{"balances_at", "/balances?at=2024-02-01"},
	} {
		b.Run(page[0], func(b *testing.B) {
			for b.Loop() {
				if got := alice.get(page[1]); (got.status != 200) != (page[0] == "pay_unknown") {
					b.Fatalf("status %d: %s", got.status, got.text())
				}
			}
		})
	}
}
