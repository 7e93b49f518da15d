package app

import (
	"reflect"
	"testing"

	"example.com/tally/sign"
)

func TestRosterCatchesUp(t *testing.T) {
	a, ctx := foundedApp(t), t.Context()
	var kept roster
	for i, step := range []func(){
		func() { noError(a.Create(ctx, CreateRequest{Amount: "10"}))(t) },
		func() { noError(a.NewAccount(ctx, NewAccountRequest{Name: "bob"}))(t) },
		func() { noError(a.Give(ctx, GiveRequest{To: "bob", Amount: "7"}))(t) },
		func() { noError(a.Ack(ctx, AckRequest{As: "bob"}))(t) },
		func() { noError(a.Credit(ctx, CreditRequest{To: "bob", Limit: "5"}))(t) },
		func() { noError(a.Give(ctx, GiveRequest{To: sign.GenerateKey().ID().String(), Amount: "1"}))(t) },
	} {
		step()
		if got, want := noError(kept.accounts(a.replica))(t), noError(new(roster).accounts(a.replica))(t); !reflect.DeepEqual(got, want) {
			t.Fatalf("after step %d, the kept roster differs from a new one", i)
		}
	}
}
