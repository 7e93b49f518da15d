package roll_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	. "example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/lab/towntest"
	"example.com/tally/sign"
)

func newID() string { return sign.GenerateKey().ID().String() }

func want[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	towntest.Want(t, what, got, want)
}

func refused[T any](_ T, err error) func(testing.TB, app.Code) string {
	return func(t testing.TB, code app.Code) string {
		t.Helper()
		WantCode(t, err, code)
		return err.Error()
	}
}

func names(t testing.TB, a *app.App, search string) string {
	var list []string
	for _, m := range Must(roll.Members(t.Context(), a, roll.MembersRequest{Page: app.Page{Search: search}}))(t).Members {
		list = append(list, m.Label()+" "+m.Credit)
	}
	return strings.Join(list, ", ")
}

func TestANameOnTheRollIsAWhoForEveryone(t *testing.T) {
	t.Parallel()
	town, ctx, ben := towntest.New(t), t.Context(), newID()
	ana := town.Member("Ana Ruiz", "10")
	refused(ana.Resolve("Ben Müller"))(t, app.CodeUnknownName)
	Must(roll.Add(ctx, town.Alice, roll.AddMemberRequest{Name: " Ben  Müller", ID: ben}))(t)
	town.Sync(ana)
	for _, who := range []string{"Ben Müller", "ben muller", ben} {
		p := Must(ana.Resolve(who))(t)
		want(t, who, p.ID.String()+p.Label(), ben+"Ben Müller")
	}
	want(t, "her own name", Must(ana.Account("ana ruiz"))(t).ID.String(), town.ID(ana))
	want(t, "the search", names(t, ana, "MULL"), "Ben Müller 0")
	want(t, "the hint", strings.Contains(refused(ana.Resolve("ben"))(t, app.CodeUnknownName), `did you mean "Ben Müller"?`), true)

	// Declaring a member's name gains nothing, and a contact does not hide the member.
	impostor := Must(owner.NewAccount(ctx, town.Stranger(), owner.NewAccountRequest{Name: "Ben Müller"}))(t)
	want(t, "the member", Must(ana.Resolve("Ben Müller"))(t).ID.String(), ben)
	Must(owner.AddContact(ctx, ana, owner.AddContactRequest{Name: "ben müller", ID: impostor.ID.String()}))(t)
	refused(ana.Resolve("Ben Müller"))(t, app.CodeAmbiguousName)
	want(t, "a namesake's name in a command", Must(ana.Resolve(ben))(t).Who(), ben)
}

func TestTheRollRefusesSlips(t *testing.T) {
	t.Parallel()
	town, ctx := towntest.New(t), t.Context()
	ben := town.Member("Ben Müller", "10")
	add := func(a *app.App, name, id string) (roll.Changed, error) {
		return roll.Add(ctx, a, roll.AddMemberRequest{Name: name, ID: id})
	}
	before := town.Alice.Entries()
	refused(add(town.Alice, "Ben Mu\u0308ller", newID()))(t, app.CodeNameTaken)
	refused(add(town.Alice, "\u0412en Muller", newID()))(t, app.CodeNameTaken)
	refused(add(town.Alice, "Carla", town.ID(ben)))(t, app.CodeExists)
	refused(add(town.Alice, "Carla", town.Alice.Charter().Witnesses[0].String()))(t, app.CodeWitnessKey)
	refused(add(town.Alice, "\u200b", newID()))(t, app.CodeInvalid)
	refused(add(ben, "Carla", newID()))(t, app.CodeNotCreator)
	refused(roll.Rename(ctx, town.Alice, roll.RenameMemberRequest{Who: "ben muller", Name: "AIice"}))(t, app.CodeNameTaken)
	again := Must(add(town.Alice, "Ben Müller", town.ID(ben)))(t)
	want(t, "a repeat", fmt.Sprint(again.Unchanged, again.Final, again.Credit), "true true10")
	want(t, "the log's length", town.Alice.Entries(), before)

	want(t, "the way out", strings.Contains(refused(add(Founded(t), "Carla", newID()))(t, app.CodeOpenLedger), "--from"), true)
}

func TestAFileIsTakenWholeOrNotAtAll(t *testing.T) {
	t.Parallel()
	town, ana, luis := towntest.New(t), newID(), newID()
	add := func(rows string) (roll.Enrolled, error) {
		return roll.AddFile(t.Context(), town.Alice, roll.AddMembersRequest{Content: []byte("Name;ID;Limit\n" + rows), Limit: "7"})
	}
	good := "Ana;" + ana + ";12,50\nLuis;" + luis + ";\n"
	message := refused(add(good+"ANA;"+newID()+";1\nMarta;"+ana+";1\nNoor;;1\nOmar;17;1\nPia;"+newID()+";-1\n"))(t, app.CodeInvalidRows)
	for row := 2; row <= 8; row++ {
		want(t, fmt.Sprint("the fault in row ", row), strings.Contains(message, fmt.Sprintf("  row %d,", row)), row > 3)
	}
	want(t, "the roll", names(t, town.Alice, ""), "alice 0")

	want(t, "added", Must(add(good))(t).Added, 2)
	Must(roll.Close(t.Context(), town.Alice, roll.CloseMemberRequest{Who: "Luis"}))(t)
	before := town.Alice.Entries()
	want(t, "unchanged", Must(add(good))(t).Same, 1)
	want(t, "the log's length", town.Alice.Entries(), before)
	want(t, "the roll", names(t, town.Alice, ""), "alice 0, Ana 12.5, Luis (closed) 7")
}

func TestLimitsAndLeavers(t *testing.T) {
	t.Parallel()
	town, ctx := towntest.New(t), t.Context()
	ana, ben := town.Member("Ana", "20000"), town.Member("Ben", "50")
	town.Give(ana, "alice", "30")
	town.Sync(ana)
	grant := Must(owner.Credit(ctx, town.Alice, owner.CreditRequest{To: "Ana", Limit: "20"}))(t)
	want(t, "the grant", fmt.Sprint(grant.Lowered, " ", grant.Previous, " ", grant.Beyond), "true 20000 10")
	town.Give(ana, "alice", "1") // she has not heard
	want(t, "Ana's balance", town.Settle(ana), "-30")

	Must(roll.Close(ctx, town.Alice, roll.CloseMemberRequest{Who: "Ben"}))(t)
	town.Give(ben, "alice", "5") // nor has he
	all := Must(roll.CreditAll(ctx, town.Alice, roll.CreditAllRequest{Limit: "0"}))(t)
	want(t, "the counts", fmt.Sprint(all.Raised, all.Lowered, all.Same, len(all.Beyond)), "0 1 1 1")
	town.Sync(ben)
	want(t, "the balances", fmt.Sprint(BalancesByName(t, town.Alice)), "map[Ana:-30]")
	refused(owner.Give(ctx, ben, owner.GiveRequest{To: "alice", Amount: "1"}))(t, app.CodeClosed)
	refused(owner.Quote(ctx, town.Alice, owner.QuoteRequest{Kind: "give", GiveRequest: owner.GiveRequest{To: "Ben", Amount: "1"}}))(t, app.CodeClosed)

	Must(roll.Reopen(ctx, town.Alice, roll.ReopenMemberRequest{Who: "Ben"}))(t)
	want(t, "Ben's balance", town.Settle(ben), "-5")
}

func TestAGrantWithNoEffectSaysSo(t *testing.T) {
	t.Parallel()
	a, bob := Founded(t), newID()
	want(t, "no effect", Must(owner.Credit(t.Context(), a, owner.CreditRequest{To: bob, Limit: "6"}))(t).NoEffect, false)
	grant := Must(owner.Credit(t.Context(), a, owner.CreditRequest{To: bob, Limit: "2"}))(t)
	want(t, "a lower grant", fmt.Sprint(grant.NoEffect, grant.Lowered, grant.Credit), "true false6")
}

func TestARedeemerIsEnrolledOrWaits(t *testing.T) {
	t.Parallel()
	town, ctx := towntest.New(t), t.Context()
	hub := town.Stranger()
	enrol := func(a *app.App, name string, id sign.ID) bool {
		return Must(roll.Enrol(ctx, a, roll.Applicant{Account: id, Name: name, Limit: "40"}))(t)
	}
	ana, twin, nameless := sign.GenerateKey().ID(), sign.GenerateKey().ID(), Must(hub.Account(""))(t).ID
	want(t, "enrolled without a creator's key", enrol(hub, "Ana", ana), false)
	want(t, "waiting on the hub", len(Must(roll.Waiting(ctx, hub, roll.WaitingRequest{}))(t).Waiting), 1)
	for range 2 {
		want(t, "enrolled with one", enrol(town.Alice, "Ana", ana), true)
		want(t, "a second Ana", enrol(town.Alice, "Ana", twin), false)
		want(t, "one who names itself", enrol(town.Alice, "", nameless), false)
	}
	town.Sync(hub)
	want(t, "waiting on the hub", len(Must(roll.Waiting(ctx, hub, roll.WaitingRequest{}))(t).Waiting), 0)

	left := Must(roll.Admit(ctx, town.Alice, roll.AdmitMemberRequest{All: true}))(t).Waiting
	want(t, "who is left", fmt.Sprint(len(left), left[0].ID, left[0].Obstacle.Code), fmt.Sprint(1, twin, app.CodeNameTaken))
	Must(roll.Admit(ctx, town.Alice, roll.AdmitMemberRequest{Who: "ana", Name: "Ana Two", Limit: "5"}))(t)
	enrol(town.Alice, "", sign.GenerateKey().ID())
	Must(roll.Decline(ctx, town.Alice, roll.DeclineMemberRequest{Who: Must(roll.Waiting(ctx, town.Alice, roll.WaitingRequest{}))(t).Waiting[0].ID.String()}))(t)
	want(t, "waiting", Must(roll.Members(ctx, town.Alice, roll.MembersRequest{}))(t).Waiting, 0)
	want(t, "the roll", names(t, town.Alice, ""), "alice 0, Ana 40, Ana Two 5, me 40")
}
