package app_test

import (
	"reflect"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/sign"
)

func TestRankingCatchesUp(t *testing.T) {
	a, ctx := apptest.Founded(t), t.Context()
	for i, step := range []func(){
		func() { apptest.Must(owner.Create(ctx, a, owner.CreateRequest{Amount: "10"}))(t) },
		func() { apptest.Must(owner.NewAccount(ctx, a, owner.NewAccountRequest{Name: "bob"}))(t) },
		func() { apptest.Must(owner.Give(ctx, a, owner.GiveRequest{To: "bob", Amount: "7"}))(t) },
		func() { apptest.Must(owner.Ack(ctx, a, owner.AckRequest{As: "bob"}))(t) },
		func() { apptest.Must(owner.Credit(ctx, a, owner.CreditRequest{To: "bob", Limit: "5"}))(t) },
		func() {
			apptest.Must(owner.Give(ctx, a, owner.GiveRequest{To: sign.GenerateKey().ID().String(), Amount: "1"}))(t)
		},
		func() { apptest.Must(owner.Give(ctx, a, owner.GiveRequest{To: sign.ID{}.String(), Amount: "1"}))(t) },
	} {
		step()
		if got, want := apptest.Must(a.Ranked())(t), apptest.Must(app.New(a.Dir(), a.Replica()).Ranked())(t); !reflect.DeepEqual(got, want) {
			t.Fatalf("after step %d, the kept ranking differs from a new one", i)
		}
	}
}
