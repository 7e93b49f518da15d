package owner_test

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/lab/apptest"
)

// An ackLog is the log of a running auto-ack, line by line.
type ackLog chan string

func (l ackLog) Write(line []byte) (int, error) { l <- string(line); return len(line), nil }

// next fails unless the next line has those words.
func (l ackLog) next(t *testing.T, words string) {
	t.Helper()
	select {
	case line := <-l:
		if !strings.Contains(line, words) {
			t.Fatalf("logged %s, want %q", line, words)
		}
	case <-time.After(2 * time.Minute):
		t.Fatalf("never logged %q", words)
	}
}

func startAutoAck(t *testing.T, a *app.App, as string) ackLog {
	log := make(ackLog, 100)
	run := apptest.Must(owner.AutoAck(a, as, slog.New(slog.NewTextHandler(log, nil))))(t)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { run(ctx) })
	t.Cleanup(func() { cancel(); running.Wait() })
	return log
}

// shopAndPayer returns a shop's directory, that of alice, who has 100, and a way to pay the shop.
func shopAndPayer(t *testing.T) (shop, alice *app.App, pay func(from *app.App, amount string)) {
	alice = apptest.Founded(t)
	apptest.Must(owner.Create(t.Context(), alice, owner.CreateRequest{Amount: "100"}))(t)
	shop = apptest.Joined(t, alice, "shop")
	id := apptest.Must(owner.Identity(t.Context(), shop, owner.IdentityRequest{}))(t).ID.String()
	return shop, alice, func(from *app.App, amount string) {
		apptest.Must(owner.Give(t.Context(), from, owner.GiveRequest{To: id, Amount: amount}))(t)
	}
}

func TestAutoAckTakesOldAndNewPayments(t *testing.T) {
	shop, alice, pay := shopAndPayer(t)
	pay(alice, "1")
	apptest.CarryBundle(t, alice, shop)
	log := startAutoAck(t, shop, "")
	log.next(t, "amount=1")
	apptest.Must(owner.NewAccount(t.Context(), shop, owner.NewAccountRequest{Name: "till"}))(t)
	apptest.Must(owner.Give(t.Context(), shop, owner.GiveRequest{To: "till", Amount: "0.5"}))(t)
	log.next(t, "amount=0.5")
}

func TestAutoAckForOneAccount(t *testing.T) {
	shop, alice, pay := shopAndPayer(t)
	_, err := owner.AutoAck(shop, "till", nil)
	apptest.WantCode(t, err, app.CodeNoAccount)
	till := apptest.Must(owner.NewAccount(t.Context(), shop, owner.NewAccountRequest{Name: "till"}))(t)
	log := startAutoAck(t, shop, "till")
	pay(alice, "1")
	for _, amount := range []string{"2", "3"} {
		apptest.Must(owner.Give(t.Context(), alice, owner.GiveRequest{To: till.ID.String(), Amount: amount}))(t)
		apptest.CarryBundle(t, alice, shop)
		log.next(t, "amount="+amount)
	}
	if left := apptest.Must(owner.Pending(t.Context(), shop, owner.PendingRequest{}))(t).Total; left != "1" {
		t.Errorf("%s waits for the other account, want 1", left)
	}
}

func TestAutoAckWaitsForAForkedSender(t *testing.T) {
	shop, alice, pay := shopAndPayer(t)
	alice, second := apptest.WithSecondDevice(t, alice)
	pay(alice, "7")
	apptest.Must(owner.Burn(t.Context(), second, owner.BurnRequest{Amount: "1"}))(t)
	apptest.CarryBundle(t, second, alice)
	apptest.CarryBundle(t, alice, shop)
	log := startAutoAck(t, shop, "")
	log.next(t, "a sender is forked")
	apptest.Must(recovery.Mend(t.Context(), alice, recovery.MendRequest{}))(t)
	apptest.CarryBundle(t, alice, shop)
	log.next(t, "amount=7")
}

func TestAutoAckWaitsForItsOwnMend(t *testing.T) {
	shop, alice, pay := shopAndPayer(t)
	shop, second := apptest.WithSecondDevice(t, shop)
	for _, device := range []*app.App{shop, second} {
		pay(alice, "1")
		apptest.CarryBundle(t, alice, device)
		apptest.Must(owner.Ack(t.Context(), device, owner.AckRequest{}))(t)
	}
	pay(alice, "7")
	apptest.CarryBundle(t, second, shop)
	apptest.CarryBundle(t, alice, shop)
	log := startAutoAck(t, shop, "")
	log.next(t, "must be mended")
	apptest.Must(recovery.Mend(t.Context(), shop, recovery.MendRequest{}))(t)
	log.next(t, "amount=7")
}

func TestAutoAckWaitsForTheGuard(t *testing.T) {
	shop, alice, pay := shopAndPayer(t)
	pay(alice, "7")
	apptest.CarryBundle(t, alice, shop)
	apptest.Must(0, keyring.SetGuard(shop.Dir(), keyring.Guard{Reason: keyring.Restored}))(t)
	before := shop.Entries()
	log := startAutoAck(t, shop, "")
	if log.next(t, "code=guarded"); shop.Entries() != before {
		t.Fatal("it wrote while guarded")
	}
	apptest.Must(0, keyring.LiftGuard(shop.Dir()))(t)
	log.next(t, "amount=7")
}
