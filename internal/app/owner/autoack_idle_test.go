package owner_test

import (
	"context"
	"errors"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	. "example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/lab/towntest"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

func TestAutoAckLooksOnlyAtWhatTheNewsBearsOn(t *testing.T) {
	shop, alice, pay := shopAndPayer(t)
	ctx, payer, payee := t.Context(), Must(alice.Signer(t.Context(), ""))(t), Must(shop.Account(""))(t).ID
	senders, unit := make([]sign.Key, 50), ledger.NewAmount(1)
	for i := range senders {
		senders[i] = sign.NewKey([32]byte{byte(i + 1)})
		Must(0, alice.Write(ctx, func(tx *replica.Tx) error {
			_, errPay := tx.Give(payer.Key, senders[i].ID(), unit, replica.Note{})
			_, errAck := tx.Ack(senders[i], payer.ID)
			_, errGive := tx.Give(senders[i], payee, unit, replica.Note{})
			return errors.Join(errPay, errAck, errGive)
		}))(t)
		rival := feed.Body{Ledger: alice.Charter().ID(), Seq: 1, Op: feed.Op{Kind: feed.Name, Name: "rival"}}
		Must(alice.Replica().Ingest(ctx, Must(feed.Sign(senders[i], rival))(t)))(t)
	}
	CarryBundle(t, alice, shop)
	round := Must(owner.AutoAckRounds(shop))(t)

	ended, end := context.WithCancel(ctx)
	end()
	if due, err := round(ended); due != 0 || !errors.Is(err, context.Canceled) {
		t.Fatalf("with no news, %d routes are due (%v)", due, err)
	}
	pay(alice, "7")
	CarryBundle(t, alice, shop)
	towntest.Want(t, "the routes due after a payment", Must(round(ctx))(t), 1)
	Must(0, shop.Write(ctx, func(tx *replica.Tx) error {
		_, err := tx.Mend(senders[0])
		return err
	}))(t)
	towntest.Want(t, "the routes due after a mend", Must(round(ctx))(t), 1)
	towntest.Want(t, "the routes due after its own ack", Must(round(ctx))(t), 0)
	towntest.Want(t, "the balance", Must(owner.Balance(ctx, shop, owner.BalanceRequest{}))(t).Balance, "7.01")
}

func TestAutoAckRestsOnARefusedPromise(t *testing.T) {
	town, ctx := towntest.New(t), t.Context()
	shop, ana := town.Member("shop", "0"), town.Member("Ana", "10")
	Must(owner.Credit(ctx, town.Alice, owner.CreditRequest{To: "Ana", Limit: "0"}))(t)
	town.Give(ana, "shop", "4")
	town.Sync(ana, shop)
	round := Must(owner.AutoAckRounds(shop))(t)

	Must(roll.Rename(ctx, town.Alice, roll.RenameMemberRequest{Who: "shop", Name: "store"}))(t)
	town.Sync(shop)
	towntest.Want(t, "the routes due after other news", Must(round(ctx))(t), 0)

	Must(owner.Credit(ctx, town.Alice, owner.CreditRequest{To: "Ana", Limit: "10"}))(t)
	town.Sync(shop)
	towntest.Want(t, "the routes due after the approval", Must(round(ctx))(t), 1)
	Must(round(ctx))(t)
	towntest.Want(t, "what the shop can spend", Must(owner.Balance(ctx, shop, owner.BalanceRequest{}))(t).Spendable, "4")
}
