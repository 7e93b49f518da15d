package bills_test

import (
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/app/roll"
	. "example.com/tally/internal/lab/apptest"
	. "example.com/tally/internal/lab/towntest"
)

func TestRefundsStayWithinThePayment(t *testing.T) {
	t.Parallel()
	for _, town := range []Town{New(t), {T: t, Alice: Founded(t)}} {
		ctx, shop := t.Context(), town.Stranger()
		Must(owner.Create(ctx, town.Alice, owner.CreateRequest{Amount: "50"}))(t)
		payment := town.Give(town.Alice, town.ID(shop), "10").Entry
		town.Give(town.Alice, town.ID(shop), "30")
		town.Sync(shop)
		refund := func(amount, ref string) (bills.Refunded, error) {
			return bills.Refund(ctx, shop, bills.RefundRequest{Entry: payment.Short(), Amount: amount, Ref: ref})
		}
		before := shop.Entries()
		_, err := refund("10.01", "")
		WantCode(t, err, app.CodeOverRefund)
		Want(t, "the log's length", shop.Entries(), before)

		first := Must(refund("2,50", "jar"))(t)
		Want(t, "left, and the balance", first.Left+" "+first.Balance, "7.5 37.5")
		answered, _ := app.Answered(Must(shop.Replica().At(shop.Entries() - 1))(t).Entry)
		Want(t, "the tie", answered, payment)
		Want(t, "a retry", Must(refund("2.5", "jar"))(t).Entry, first.Entry)
		_, err = refund("3", "jar")
		WantCode(t, err, app.CodeRefReused)
		_, err = refund("8", "")
		WantCode(t, err, app.CodeOverRefund)
		Want(t, "the rest", Must(refund("", ""))(t).Amount, "7.5")
		_, err = refund("", "")
		WantCode(t, err, app.CodeOverRefund)

		_, err = bills.Refund(ctx, town.Alice, bills.RefundRequest{Entry: payment.String()})
		WantCode(t, err, app.CodeUnknownEntry)
	}
}

func TestARefundCountsTheUnitsThatAPaymentOwns(t *testing.T) {
	t.Parallel()
	town, ctx := Town{T: t, Alice: Founded(t)}, t.Context()
	shop := town.Stranger()
	Must(owner.Create(ctx, town.Alice, owner.CreateRequest{Amount: "50"}))(t)
	var other *app.App
	town.Alice, other = WithSecondDevice(t, town.Alice)
	town.Give(town.Alice, town.ID(shop), "7")
	town.Sync(shop)
	Must(owner.Ack(ctx, shop, owner.AckRequest{}))(t)
	overlapping := town.Give(other, town.ID(shop), "10").Entry.String()
	town.Sync(other, shop)
	_, err := bills.Refund(ctx, shop, bills.RefundRequest{Entry: overlapping})
	WantCode(t, err, app.CodeUnsafeSender)
	Must(recovery.Mend(ctx, town.Alice, recovery.MendRequest{}))(t)
	town.Sync(shop)
	Want(t, "the refund", Must(bills.Refund(ctx, shop, bills.RefundRequest{Entry: overlapping}))(t).Amount, "3")
}

func TestARefundWaitsForFinalityAndFollowsASuccessor(t *testing.T) {
	t.Parallel()
	town, ctx := New(t), t.Context()
	ana, shop, heir := town.Member("Ana", "10"), town.Member("Shop", "0"), town.Stranger()
	req := bills.RefundRequest{Entry: town.Give(ana, town.ID(shop), "6").Entry.String()}
	CarryBundle(t, ana, shop)
	_, err := bills.Refund(ctx, shop, req)
	WantCode(t, err, app.CodeNotFinal)
	town.Sync(ana)
	Must(roll.Replace(ctx, town.Alice, roll.ReplaceMemberRequest{Who: "Ana", ID: town.ID(heir)}))(t)
	town.Sync(shop)
	Want(t, "who gets it", Must(bills.Refund(ctx, shop, req))(t).To.ID.String(), town.ID(heir))
	town.Sync(shop)
	Want(t, "the heir's balance", town.Settle(heir), "0")
}
