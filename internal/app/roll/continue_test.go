package roll_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	. "example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/lab/towntest"
)

// carriedOn closes the old town's directory, and founds the next from it.
func carriedOn(old towntest.Town, req roll.ContinueRequest) (towntest.Town, roll.Continued) {
	dir := old.TempDir()
	Must(0, old.Alice.Close())(old)
	req.From = old.Alice.Dir()
	res := Must(roll.Continue(old.Context(), dir, req))(old)
	return towntest.Town{T: old.T, Alice: Opened(old, dir)}, res
}

// follow gives a member a directory of the new ledger, with the keys of the old.
func follow(town towntest.Town, old *app.App) *app.App {
	dir := town.TempDir()
	Must(0, operator.BringKeys(dir, old.Dir()))(town)
	Must(operator.Found(town.Context(), dir, town.Alice.Charter(), ""))(town)
	a := Opened(town, dir)
	WantCode(town, a.Writable(), app.CodeGuarded)
	CarryBundle(town, town.Alice, a)
	return a
}

func TestAnOpenLedgerIsCarriedOn(t *testing.T) {
	t.Parallel()
	old, ctx := towntest.Town{T: t, Alice: Founded(t)}, t.Context()
	ana, luis, impostor := Joined(t, old.Alice, "Ana"), Joined(t, old.Alice, "Luis"), Joined(t, old.Alice, "AIice")
	Must(owner.Create(ctx, old.Alice, owner.CreateRequest{Amount: "10"}))(t)
	Must(owner.Credit(ctx, old.Alice, owner.CreditRequest{To: old.ID(luis), Limit: "50"}))(t)
	old.Sync(luis, impostor)
	old.Give(luis, old.ID(ana), "25")
	old.Sync(luis, ana)
	Must(owner.Ack(ctx, ana, owner.AckRequest{}))(t)
	old.Give(old.Alice, old.ID(ana), "4.50") // in flight
	old.Sync(ana)

	town, res := carriedOn(old, roll.ContinueRequest{SameUnit: true})
	want(t, "the reconciliation", res.Reconciliation, roll.Reconciliation{
		OldSupply: "10", Balances: "5.5", InFlight: "4.5", Settled: "0", Supply: "10", Paid: "29.5", Billed: "25", Kept: "5.5",
	})
	want(t, "the founder", town.ID(town.Alice), old.ID(old.Alice))
	want(t, "the impostor's name", strings.HasPrefix(names(t, town.Alice, "aiice"), "AIice tly1"), true)
	want(t, "the limits", names(t, town.Alice, "alice")+", "+names(t, town.Alice, "luis"), "alice 0, Luis 50")
	want(t, "Ana's balance", town.Settle(follow(town, ana)), "29.5")
	want(t, "Luis's balance", town.Settle(follow(town, luis)), "-25")
	want(t, "alice's balance", town.Settle(town.Alice), "5.5")
	want(t, "the audit", Must(books.Audit(ctx, town.Alice, books.AuditRequest{}))(t).OK, true)
}

func TestAStoppedLedgerIsCarriedOn(t *testing.T) {
	t.Parallel()
	old, ctx := towntest.New(t), t.Context()
	ana, ben, cleo := old.Member("Ana", "60"), old.Member("Ben", "40"), old.Member("Cleo", "0")
	ben2, cleo2 := old.Stranger(), old.Stranger()
	old.Member("Dov", "0")
	old.Give(ben, "Ana", "9")
	old.Sync(ben, ana)
	old.Give(ana, "Cleo", "12")
	old.Give(ana, "Dov", "3")
	old.Sync(ana)
	replace(t, old.Alice, "Ben", old.ID(ben2)) // his bill stays unpaid
	replace(t, old.Alice, "Cleo", old.ID(cleo2))
	old.Give(ana, old.ID(cleo), "1.5") // too late for that run
	Must(roll.Close(ctx, old.Alice, roll.CloseMemberRequest{Who: "Dov"}))(t)
	Must(bills.Send(ctx, old.Alice, bills.SendBillRequest{To: "Ana", Amount: "2"}))(t)
	old.Sync(ana)
	Must(operator.Amend(ctx, old.Alice, operator.AmendRequest{AddWitnesses: []string{newID()}, Force: true}))(t) // it never comes
	old.Give(ana, "alice", "5")
	old.Sync(ana)

	town, res := carriedOn(old, roll.ContinueRequest{InitRequest: operator.InitRequest{Hours: true}})
	want(t, "the reconciliation", res.Reconciliation, roll.Reconciliation{
		OldSupply: "12:00", Balances: "-25:30", InFlight: "37:30", Settled: "12:00", Supply: "0:00", Paid: "16:30", Billed: "16:30", Kept: "0:00",
	})
	want(t, "the note of the promise", strings.Contains(fmt.Sprint(res.Notes), "Ana promised 5.00 RVR to alice"), true)
	want(t, "the roll", names(t, town.Alice, ""), "alice 0:00, Ana 60:00, Ben 40:00, Ben (closed) 40:00, Cleo 0:00, Cleo (closed) 0:00, Dov (closed) 0:00")
	want(t, "Ana's balance, after the fee", town.Settle(follow(town, ana)), "-9:30")
	want(t, "Ben's balance", town.Settle(follow(town, ben2)), "-9:00")
	want(t, "Cleo's balance", town.Settle(follow(town, cleo2)), "13:30")
	want(t, "alice's balance", town.Settle(town.Alice), "2:00")
	want(t, "what replace finds", replace(t, town.Alice, "Cleo", ""), "0:00/0:00")
}

func TestCarryingOnNeverRounds(t *testing.T) {
	t.Parallel()
	old, dir := Founded(t), t.TempDir()
	Must(owner.Create(t.Context(), old, owner.CreateRequest{Amount: "0.01"}))(t)
	Must(0, old.Close())(t)
	refused(roll.Continue(t.Context(), dir, roll.ContinueRequest{From: old.Dir(), InitRequest: operator.InitRequest{Hours: true}}))(t, app.CodeAmount)
	WantCode(t, app.Exists(dir), app.CodeNoLedger)
}
