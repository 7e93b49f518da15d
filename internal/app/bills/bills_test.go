package bills_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/app/roll"
	. "example.com/tally/internal/lab/apptest"
	. "example.com/tally/internal/lab/towntest"
	"example.com/tally/replica"
)

func send(t testing.TB, a *app.App, to, amount string) string {
	t.Helper()
	return Must(bills.Send(t.Context(), a, bills.SendBillRequest{To: to, Amount: amount}))(t).Entry.String()
}

func pay(t testing.TB, a *app.App, entry string) bills.Settled {
	t.Helper()
	return Must(bills.Pay(t.Context(), a, bills.PayBillsRequest{Entry: entry}))(t)
}

func states(t testing.TB, a *app.App) string {
	var list []string
	for _, b := range Must(bills.List(t.Context(), a, bills.BillsRequest{}))(t).Bills {
		list = append(list, fmt.Sprint(b.To.Name, " ", b.Amount, " ", b.State))
	}
	return strings.Join(list, ", ")
}

func TestAFeeIsBilledAndPaidOnce(t *testing.T) {
	t.Parallel()
	town, ctx := New(t), t.Context()
	ana, ben := town.Member("Ana", "10"), town.Member("Ben", "1")
	town.Member("Cleo", "1")
	Must(roll.Close(ctx, town.Alice, roll.CloseMemberRequest{Who: "Cleo"}))(t)
	fee := bills.SendBillRequest{All: true, Amount: "2", Memo: "fee", Ref: "march"}
	Want(t, "the total", Must(bills.Send(ctx, town.Alice, fee))(t).Total, "4")
	Want(t, "repeated", Must(bills.Send(ctx, town.Alice, fee))(t).Repeated, 2)
	fee.Amount = "3"
	_, err := bills.Send(ctx, town.Alice, fee)
	WantCode(t, err, app.CodeRefReused)

	town.Sync(ana, ben)
	entry := pay(t, ana, "").Bills[0].Entry.String()
	Want(t, "a repeat while it is promised", pay(t, ana, entry[:6]).Repeated, true)
	_, err = bills.Pay(ctx, ben, bills.PayBillsRequest{All: true})
	WantCode(t, err, app.CodeFunds)
	Want(t, "Ana's balance", town.Settle(ana), "-2")
	Want(t, "the biller's list", states(t, town.Alice), "Ana 2 paid, Ben 2 due")

	_, err = bills.Withdraw(ctx, town.Alice, bills.WithdrawBillsRequest{Entry: entry})
	WantCode(t, err, app.CodeNotDue)
	withdrawn := Must(bills.Withdraw(ctx, town.Alice, bills.WithdrawBillsRequest{Memo: "fee"}))(t).Bills
	town.Sync(ben)
	_, err = bills.Pay(ctx, ben, bills.PayBillsRequest{Entry: withdrawn[0].Entry.String()})
	WantCode(t, err, app.CodeNotDue)
	Must(bills.Send(ctx, town.Alice, bills.SendBillRequest{All: true, Amount: "2", Memo: "fee", Ref: "march"}))(t)
	Want(t, "after billing again", states(t, town.Alice), "Ana 2 paid, Ben 2 due")

	_, err = bills.Send(ctx, town.Stranger(), bills.SendBillRequest{To: "Ana", Amount: "1"})
	WantCode(t, err, app.CodeNotCreator)
}

func TestAFileOfBills(t *testing.T) {
	t.Parallel()
	town := New(t)
	town.Member("Ana", "0")
	file := func(rows string) (bills.Sent, error) {
		return bills.SendFile(t.Context(), town.Alice, bills.SendBillsRequest{Content: []byte("name,amount,memo\n" + rows), Ref: "stalls"})
	}
	_, err := file("Ana,5,\nNobody,1,\n")
	WantCode(t, err, app.CodeInvalidRows)
	for range 2 {
		Must(file("Ana,5,stall\nana,5,stall\n"))(t)
		Want(t, "the bills", states(t, town.Alice), "Ana 5 due, Ana 5 due")
	}
}

func TestOnlyThePayersOwnPaymentCounts(t *testing.T) {
	t.Parallel()
	town := New(t)
	ana := town.Member("Ana", "10")
	send(t, town.Alice, "Ana", "5")
	town.Sync(ana)
	s := Must(ana.Signer(t.Context(), ""))(t)
	incoming := Must(ana.Replica().Incoming(s.ID))(t)
	bill := Must(ana.Replica().At(incoming[len(incoming)-1]))(t)
	Must(0, ana.Write(t.Context(), func(tx *replica.Tx) error {
		Must(tx.GiveFor(s.Key, s.ID, bill.Op.Amount, replica.Note{}, bill.Link()))(t) // to herself
		_, err := tx.GiveFor(s.Key, bill.Author, Must(ana.ParseAmount("1"))(t), replica.Note{}, bill.Link())
		return err
	}))(t)
	town.Sync(ana)
	Want(t, "the biller's list", states(t, town.Alice), "Ana 5 due")
	Want(t, "what is left to pay", pay(t, ana, "").Total, "4")
}

func TestAStaleBackupPaysNothingTwice(t *testing.T) {
	t.Parallel()
	town := New(t)
	ana := town.Member("Ana", "50")
	first, second := send(t, town.Alice, "Ana", "5"), send(t, town.Alice, "Ana", "7")
	town.Sync(ana)
	ana, backup := WithSecondDevice(t, ana)
	pay(t, ana, first)
	town.Sync(ana)
	pay(t, backup, second)
	pay(t, backup, first)
	town.Sync(backup)
	Want(t, "once the backup's payments have lapsed", states(t, town.Alice), "Ana 5 paid, Ana 7 due")
	Want(t, "Ana's balance", town.Settle(backup), "-12")
	Want(t, "the other copy's", town.Settle(ana), "-12")
}

// Two witnesses each approve one branch, so that a mend makes both final.
func TestAMendLeavesEachBillPaidOnce(t *testing.T) {
	t.Parallel()
	for _, sameBill := range []bool{true, false} {
		town, ctx := New(t), t.Context()
		ana, hub := town.Member("Ana", "50"), town.Stranger()
		first, second := send(t, town.Alice, "Ana", "5"), send(t, town.Alice, "Ana", "5")
		witness := Must(operator.WitnessID(ctx, hub, operator.WitnessIDRequest{}))(t).ID.String()
		town.Sync(hub)
		Must(operator.Amend(ctx, town.Alice, operator.AmendRequest{AddWitnesses: []string{witness}}))(t)
		round := func() {
			for range 3 {
				town.Sync(ana, hub)
			}
		}
		round()
		ana, other := WithSecondDevice(t, ana)
		if pay(t, ana, first); sameBill {
			town.Give(other, town.ID(hub), "1")
			second = first
		}
		pay(t, other, second)
		CarryBundle(t, ana, town.Alice)
		CarryBundle(t, other, hub)
		round()
		Must(recovery.Mend(ctx, ana, recovery.MendRequest{}))(t)
		round()
		// The biller's ack settles which branch owns the units, and she has not heard of it.
		Must(owner.Ack(ctx, town.Alice, owner.AckRequest{}))(t)
		for range 2 {
			Must(bills.Pay(ctx, ana, bills.PayBillsRequest{All: true}))(t)
			round()
		}
		Want(t, "the biller's list", states(t, town.Alice), "Ana 5 paid, Ana 5 paid")
		Must(owner.Ack(ctx, town.Alice, owner.AckRequest{}))(t)
		round()
		Want(t, "what the biller has got", BalancesByName(t, town.Alice)["alice"], "10")
	}
}

func TestAStandingApprovalKeepsToItsMonth(t *testing.T) {
	t.Parallel()
	town, ctx := New(t), t.Context()
	ana, ben := town.Member("Ana", "100"), town.Member("Ben", "0")
	s, alice := Must(ana.Signer(ctx, ""))(t), Must(town.Alice.Account(""))(t).ID
	Must(0, ana.Write(ctx, func(tx *replica.Tx) error {
		tx.SetTime(time.Now().AddDate(0, -2, 0))
		_, err := tx.Give(s.Key, alice, Must(ana.ParseAmount("5"))(t), replica.Note{Ref: "approved:in an earlier month"})
		return err
	}))(t)
	send(t, town.Alice, "Ana", "3")
	send(t, ben, "Ana", "1")
	town.Sync(ben, ana)
	Want(t, "paid at once", Must(bills.Approve(ctx, ana, bills.ApproveBillerRequest{Biller: "alice", Amount: "5"}))(t).Total, "3")
	oneOff := send(t, town.Alice, "Ana", "40")
	for _, amount := range []string{"3", "2", "1"} {
		send(t, town.Alice, "Ana", amount)
	}
	town.Sync(ana)
	pay(t, ana, oneOff)
	for range 2 {
		Must(bills.PayApproved(ctx, ana, bills.PayApprovedRequest{}))(t)
		town.Sync(ana)
	}
	Want(t, "the bills", states(t, town.Alice), "Ana 3 paid, Ana 40 paid, Ana 3 due, Ana 2 paid, Ana 1 due")
	Want(t, "used", Must(bills.List(ctx, ana, bills.BillsRequest{}))(t).Approvals[0].Used, "5")
	Must(bills.Approve(ctx, ana, bills.ApproveBillerRequest{Biller: "alice", Amount: "0"}))(t)
	Want(t, "approvals left", bills.HasApprovals(ana.Dir()), false)
}

func TestAServePaysApprovedBillsAsTheyArrive(t *testing.T) {
	t.Parallel()
	town := New(t)
	ana := town.Member("Ana", "10")
	Must(bills.Approve(t.Context(), ana, bills.ApproveBillerRequest{Biller: "alice", Amount: "2"}))(t)
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	var serving sync.WaitGroup
	serving.Go(func() { bills.KeepApproved(ctx, ana, slog.New(slog.DiscardHandler)) })
	defer serving.Wait()
	defer stop()
	send(t, town.Alice, "Ana", "2")
	CarryBundle(t, town.Alice, ana)
	Must(ana.Replica().Wait(ctx, town.Alice.Entries()))(t)
	town.Sync(ana)
	Want(t, "the biller's list", states(t, town.Alice), "Ana 2 paid")
}
