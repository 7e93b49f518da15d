package phone

import (
	"testing"

	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/phone/invites"
)

// The phones' side of docs/guides/start.md, and of carrying a ledger on.
func importedAccountsPassToPhones(t *testing.T, b browser) {
	a := found(t, witnessed)
	balances := treasurer.ImportRequest{Limit: "100"}
	balances.Content, balances.MutualCredit = []byte("Name,Balance\nAna,-45.50\nBen,45.50\n"), true
	must(treasurer.Import(t.Context(), a, balances))(t)

	takeOver := func(name string) handset {
		h := newHandset(t, b, a)
		link := must(invites.Invite(t.Context(), a, invites.InvitePhonesRequest{Limit: "100"}))(t)
		check(t, h.open(link[0].Invite))
		h.tap("#join")
		h.fill("name", name)
		h.tap("#submit")
		h.sees("#attention", "has yet to admit you")
		id := must(roll.Waiting(t.Context(), a, roll.WaitingRequest{}))(t).Waiting[0].ID.String()
		h.tap("#to-more")
		h.until(`return $("#account")?.innerText.replace(/\s/g, "").includes(%q)`, id)
		must(roll.Replace(t.Context(), a, roll.ReplaceMemberRequest{Who: name, ID: id}))(t)
		h.tap("#to-home")
		return h
	}
	ana, ben := takeOver("Ana"), takeOver("Ben")
	ben.hasBalance("45.50")
	ana.tap(".bills button")
	ana.confirm()
	ana.hasBalance("−45.50")
	wantSound(t, a, 0)

	phrase, dir := ben.writeDownPhrase(), t.TempDir()
	ana.setCut(true)
	ben.setCut(true)
	check(t, a.Close())
	must(roll.Continue(t.Context(), dir, roll.ContinueRequest{InitRequest: operator.InitRequest{Witnessed: true}, From: a.Dir(), SameUnit: true}))(t)
	next := apptest.Opened(t, dir)
	check(t, next.CatchUp(t.Context()))
	ben = newHandset(t, b, next)
	ben.restore(phrase)
	ben.hasBalance("45.50")
}
