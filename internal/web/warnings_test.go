package web

import (
	"fmt"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/app/roll"
)

func wantCodes(t *testing.T, what string, warnings []app.Warning, want ...app.Code) {
	t.Helper()
	var got []app.Code
	for _, w := range warnings {
		got = append(got, w.Code)
	}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%s warns of %v, want %v", what, got, want)
	}
}

// warns checks the wallet's words, and the codes of the everyday commands.
func (m *user) warns(words string, codes ...app.Code) {
	t, ctx := m.t.(*testing.T), m.t.Context()
	t.Helper()
	m.get("/more").says(200, words)
	wantCodes(t, "balance", must(owner.Balance(ctx, m.App, owner.BalanceRequest{})).Warnings, codes...)
	wantCodes(t, "pending", must(owner.Pending(ctx, m.App, owner.PendingRequest{})).Warnings, codes...)
	wantCodes(t, "request", must(owner.Link(ctx, m.App, owner.LinkRequest{})).Warnings, codes...)
	wantCodes(t, "status", must(books.Status(ctx, m.App, books.StatusRequest{})).Warnings, codes...)
}

func TestTheWalletAndTheCommandsWarnAlike(t *testing.T) {
	alice, _ := forked(t)
	alice.warns("used in two places", app.CodeForked)
	must(recovery.Mend(t.Context(), alice.App, recovery.MendRequest{}))
	alice.warns("spent more than it had", app.CodeOverdrawn)
	must(owner.Create(t.Context(), alice.App, owner.CreateRequest{Amount: "10"}))
	alice.warns("!This account")

	tess := club(t, false)
	ana := tess.enrolled("Ana")
	must(roll.Close(t.Context(), tess.App, roll.CloseMemberRequest{Who: "Ana"}))
	exchange(tess, ana)
	ana.warns("account is closed", app.CodeClosed)
	must(roll.Reopen(t.Context(), tess.App, roll.ReopenMemberRequest{Who: "Ana"}))
	exchange(tess, ana)
	ana.warns("!This account")
}

func TestARequestPaidTwiceIsWarnedOf(t *testing.T) {
	alice, ctx := founder(t), t.Context()
	shop := alice.newcomer("shop")
	request := func(memo string) string {
		return must(owner.Link(ctx, shop.App, owner.LinkRequest{Amount: "2", Memo: memo})).Link
	}
	pay := func(memo, ref string) owner.Payment {
		return must(owner.Give(ctx, alice.App, owner.GiveRequest{To: request(memo), Ref: ref}))
	}
	alice.get("/confirm", "to", request("invoice 17")).says(200, "not one of your contacts", "!already")
	first := pay("invoice 17", "a")
	wantCodes(t, "the first payment", first.Warnings, app.CodeUnknownPayee)
	wantCodes(t, "its retry", pay("invoice 17", "a").Warnings)

	exchange(alice, shop)
	must(owner.Ack(ctx, shop.App, owner.AckRequest{}))
	exchange(alice, shop)
	alice.get("/confirm", "to", request("invoice 17")).says(200, "paid this request already", "!not one of your contacts")
	second := pay("invoice 17", "b")
	if wantCodes(t, "the second payment", second.Warnings, app.CodePaidBefore); second.PaidBefore == nil || !second.PaidBefore.Equal(first.Time) {
		t.Errorf("paid before at %v, want %v", second.PaidBefore, first.Time)
	}
	other := pay("invoice 18", "")
	wantCodes(t, "another request", other.Warnings)

	exchange(alice, shop)
	must(owner.Ack(ctx, shop.App, owner.AckRequest{}))
	must(bills.Refund(ctx, shop.App, bills.RefundRequest{Entry: other.Entry.String()}))
	exchange(alice, shop)
	alice.get("/confirm", "to", request("invoice 18")).says(200, "!already")
}
