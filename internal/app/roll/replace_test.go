package roll_test

import (
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	. "example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/lab/towntest"
	"example.com/tally/replica"
)

// replace returns what was paid and billed, as "paid/billed".
func replace(t testing.TB, creator *app.App, who, id string) string {
	t.Helper()
	res := Must(roll.Replace(t.Context(), creator, roll.ReplaceMemberRequest{Who: who, ID: id}))(t)
	if !res.Carried {
		return "not yet"
	}
	return res.Paid + "/" + res.Billed
}

func TestReplaceCarriesOnlyWhatIsNew(t *testing.T) {
	t.Parallel()
	town := towntest.New(t)
	ben, ana, heir := town.Member("Ben", "20"), town.Member("Ana", "100"), town.Stranger()
	Must(owner.AddContact(t.Context(), ana, owner.AddContactRequest{Name: "Ben", ID: town.ID(ben)}))(t)
	town.Give(ana, "Ben", "30")
	town.Sync(ana)
	town.Settle(ben)
	town.Give(ana, "Ben", "7") // in flight
	town.Sync(ana)
	town.Give(ben, "Ana", "50") // a thief's, which no witness sees in time

	want(t, "the first run", replace(t, town.Alice, "Ben", town.ID(heir)), "37/0")
	town.Give(ana, "Ben", "2") // she has not heard
	want(t, "a repeat", replace(t, town.Alice, "Ben", town.ID(heir)), "0/0")
	town.Sync(ben, ana)
	want(t, "the list's hint", Must(roll.Members(t.Context(), town.Alice, roll.MembersRequest{Who: "Ben"}))(t).Members[0].Uncarried, "2")
	want(t, "a later run", replace(t, town.Alice, town.ID(ben), ""), "2/0")
	want(t, "the heir's balance", town.Settle(heir), "39")
	want(t, "Ana's balance", town.Settle(ana), "-39")
	want(t, "alice's balance", town.Settle(town.Alice), "0")
	want(t, "the roll", names(t, ana, "ben"), "Ben 20, Ben (closed) 20")

	want(t, "whom a stale contact's name pays", town.Give(ana, "Ben", "1").To.ID.String(), town.ID(heir))
	message := refused(owner.Give(t.Context(), ana, owner.GiveRequest{To: town.ID(ben), Amount: "1"}))(t, app.CodeClosed)
	want(t, "the offer of the successor", strings.Contains(message, town.ID(heir)), true)
	refused(roll.Reopen(t.Context(), town.Alice, roll.ReopenMemberRequest{Who: town.ID(ben)}))(t, app.CodeClosed)
	refused(roll.Replace(t.Context(), town.Alice, roll.ReplaceMemberRequest{Who: "Ben", ID: town.ID(ana)}))(t, app.CodeExists)
	refused(roll.Replace(t.Context(), town.Alice, roll.ReplaceMemberRequest{Who: "Ana"}))(t, app.CodeInvalid)
}

func TestADebtIsOwedOnceHoweverOftenTheKeyIsLost(t *testing.T) {
	t.Parallel()
	town := towntest.New(t)
	ben, second, third, fourth := town.Member("Ben", "40"), town.Stranger(), town.Stranger(), town.Stranger()
	town.Give(ben, "alice", "25")
	town.Sync(ben)
	want(t, "the first loss", replace(t, town.Alice, "Ben", town.ID(second)), "0/25")
	want(t, "a loss before the bill is paid", replace(t, town.Alice, "Ben", town.ID(third)), "0/0")
	want(t, "the third account's balance", town.Settle(third), "-25")
	want(t, "a loss after it is paid", replace(t, town.Alice, "Ben", town.ID(fourth)), "0/25")
	want(t, "the fourth account's balance", town.Settle(fourth), "-25")
	want(t, "a repeat", replace(t, town.Alice, "Ben", ""), "0/0")
}

func TestAMemberCannotPassOffEntriesAsCarries(t *testing.T) {
	t.Parallel()
	town := towntest.New(t)
	town.Member("Ben", "0")
	eve, heir := town.Member("Eve", "9"), town.Stranger()
	replace(t, town.Alice, "Ben", town.ID(heir))
	town.Sync(eve)
	s, to := Must(eve.Signer(t.Context(), ""))(t), Must(heir.Account(""))(t).ID
	Must(0, eve.Write(t.Context(), func(tx *replica.Tx) error {
		Must(tx.Bill(s.Key, to, Must(eve.ParseAmount("500"))(t), replica.Note{Ref: app.CarryRef + "1"}))(t)
		_, err := tx.Give(s.Key, to, Must(eve.ParseAmount("3"))(t), replica.Note{Ref: app.CarryRef + "2"})
		return err
	}))(t)
	town.Sync(eve)
	want(t, "the next run", replace(t, town.Alice, "Ben", ""), "0/0")
}

// With two witnesses, each step takes a round, as it does when a run is cut short.
func TestReplaceWaitsForTheCloseAndCountsApprovedSpending(t *testing.T) {
	t.Parallel()
	town, ctx := towntest.New(t), t.Context()
	ben, heir, hub := town.Member("Ben", "0"), town.Stranger(), town.Stranger()
	Must(owner.Create(ctx, town.Alice, owner.CreateRequest{Amount: "30"}))(t)
	town.Give(town.Alice, "Ben", "30")
	town.Settle(ben)
	witness := Must(operator.WitnessID(ctx, hub, operator.WitnessIDRequest{}))(t).ID.String()
	town.Sync(hub)
	Must(operator.Amend(ctx, town.Alice, operator.AmendRequest{AddWitnesses: []string{witness}}))(t)
	round := func() { town.Sync(hub); town.Sync(hub) }
	round()

	town.Sync(ben)
	town.Give(ben, "alice", "4")
	CarryBundle(t, ben, hub) // one witness approves it before the close
	want(t, "before the close is final", replace(t, town.Alice, "Ben", town.ID(heir)), "not yet")
	want(t, "a repeat", replace(t, town.Alice, "Ben", town.ID(heir)), "not yet")
	round()
	res := Must(roll.Replace(ctx, town.Alice, roll.ReplaceMemberRequest{Who: "Ben"}))(t)
	want(t, "the figures", res.Balance+" - "+res.Approved+" = "+res.Paid, "30 - 4 = 26")
	want(t, "final", res.Final, false)
	want(t, "before the carry is final", replace(t, town.Alice, "Ben", ""), "not yet")
	round()
	want(t, "afterwards", replace(t, town.Alice, "Ben", ""), "0/0")
}

func TestAnImportedAccountGoesToItsOwnerAndAnotherCreatorGoesOn(t *testing.T) {
	t.Parallel()
	town, ctx := towntest.New(t), t.Context()
	Must(owner.NewAccount(ctx, town.Alice, owner.NewAccountRequest{Name: "Dina"}))(t)
	Must(owner.Create(ctx, town.Alice, owner.CreateRequest{Amount: "12"}))(t)
	town.Give(town.Alice, "Dina", "12")
	dina, nia := town.Stranger(), town.Member("Nia", "0")
	want(t, "the first run", replace(t, town.Alice, "Dina", town.ID(dina)), "12/0")
	want(t, "who Dina is", Must(town.Alice.Resolve("Dina"))(t).ID.String(), town.ID(dina))
	refused(roll.Replace(ctx, town.Alice, roll.ReplaceMemberRequest{Who: "alice", ID: newID()}))(t, app.CodeClosed)

	Must(operator.Amend(ctx, town.Alice, operator.AmendRequest{AddCreators: []string{"Nia"}, RemoveCreators: []string{"alice"}}))(t)
	town.Sync(nia)
	want(t, "the next treasurer's run", replace(t, nia, "Dina", town.ID(dina)), "0/0")
}

func TestReplaceClosesAgainWhatARivalRecordHasOpened(t *testing.T) {
	t.Parallel()
	town := towntest.New(t)
	ben, heir := town.Member("Ben", "9"), town.Stranger()
	replace(t, town.Alice, "Ben", town.ID(heir))
	s := Must(town.Alice.Signer(t.Context(), ""))(t)
	Must(0, town.Alice.Write(t.Context(), func(tx *replica.Tx) error {
		_, err := tx.Member(s.Key, Must(ben.Account(""))(t).ID, func(m *feed.Membership) { m.Closed = false })
		return err
	}))(t)
	town.Give(ben, "alice", "4")
	town.Sync(ben)
	want(t, "the next run", replace(t, town.Alice, town.ID(ben), town.ID(heir)), "0/4")
	want(t, "the roll", names(t, town.Alice, "ben"), "Ben 9, Ben (closed) 9")
}
