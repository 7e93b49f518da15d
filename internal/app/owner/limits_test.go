package owner_test

import (
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/lab/towntest"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A bubble's clock stands still, so an entry can be dated exactly so long ago.
func TestForHowLongAPaymentIsRemembered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := apptest.Founded(t)
		key := apptest.Must(a.Signer(t.Context(), ""))(t).Key
		apptest.Must(owner.Create(t.Context(), a, owner.CreateRequest{Amount: "100"}))(t)
		for memo, limit := range map[string]time.Duration{"eggs": 90 * 24 * time.Hour, "": time.Hour} {
			for _, age := range []time.Duration{limit, limit + time.Millisecond} {
				shop := sign.GenerateKey().ID()
				apptest.Must(0, a.Write(t.Context(), func(tx *replica.Tx) error {
					tx.SetTime(time.Now().Add(-age))
					_, err := tx.Give(key, shop, ledger.NewAmount(100), replica.Note{Memo: memo})
					return err
				}))(t)
				link := owner.PaymentLink{To: shop, Amount: "1", Memo: memo}.String()
				if paid := apptest.Must(owner.Give(t.Context(), a, owner.GiveRequest{To: link}))(t); (paid.PaidBefore != nil) != (age == limit) {
					t.Errorf("after %v with the memo %q, it was paid before at %v", age, memo, paid.PaidBefore)
				}
			}
		}
	})
}

func TestForHowLongALapsedPaymentIsListed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		town := towntest.New(t)
		bob, twin := apptest.WithSecondDevice(t, town.Member("bob", "10"))
		key := apptest.Must(twin.Signer(t.Context(), ""))(t).Key
		apptest.Must(0, twin.Write(t.Context(), func(tx *replica.Tx) error {
			tx.SetTime(time.Now().Add(-30 * 24 * time.Hour))
			_, err := tx.Give(key, sign.GenerateKey().ID(), ledger.NewAmount(900), replica.Note{})
			return err
		}))(t)
		town.Give(bob, "alice", "2")
		town.Sync(bob, twin)
		for _, want := range []int{1, 0} {
			towntest.Want(t, "the number of lapsed payments", len(apptest.Must(owner.Balance(t.Context(), twin, owner.BalanceRequest{}))(t).Lapsed), want)
			time.Sleep(time.Millisecond)
		}
	})
}

func TestWhenAWitnessThatOwesIsQuiet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		town := towntest.New(t)
		bob := town.Member("bob", "10")
		town.Give(bob, "alice", "2")
		time.Sleep(10 * time.Second)
		for _, want := range []bool{false, true} {
			towntest.Want(t, "quiet", apptest.Must(bob.Witnesses())(t).Witnesses[0].Quiet, want)
			time.Sleep(time.Millisecond)
		}
	})
}

func TestWhenAWitnessThatLagsIsQuiet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		town := towntest.New(t)
		alice, early, late := apptest.Must(town.Alice.Signer(t.Context(), ""))(t), sign.GenerateKey(), sign.GenerateKey()
		announce := func(key sign.Key, after time.Duration) {
			apptest.Must(0, town.Alice.Write(t.Context(), func(tx *replica.Tx) error {
				tx.SetTime(time.Now().Add(after))
				_, err := tx.Announce(key)
				return err
			}))(t)
		}
		apptest.Must(0, town.Alice.Write(t.Context(), func(tx *replica.Tx) error {
			_, err := tx.Amend(alice.Key, []sign.ID{alice.ID}, []sign.ID{early.ID(), late.ID()}, 2)
			return err
		}))(t)
		announce(early, 0)
		for _, lag := range []time.Duration{2 * time.Minute, 2*time.Minute + time.Millisecond} {
			announce(late, lag)
			for _, w := range apptest.Must(town.Alice.Witnesses())(t).Witnesses {
				towntest.Want(t, "quiet", w.Quiet, w.ID == early.ID() && lag > 2*time.Minute)
			}
		}
	})
}
