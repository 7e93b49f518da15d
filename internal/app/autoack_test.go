package app

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/tally/internal/keyring"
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

func startAutoAck(t *testing.T, a *App, as string) ackLog {
	log := make(ackLog, 100)
	run := noError(a.AutoAck(as, slog.New(slog.NewTextHandler(log, nil))))(t)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { run(ctx) })
	t.Cleanup(func() { cancel(); running.Wait() })
	return log
}

// shopAndPayer returns a shop's directory, that of alice, who has 100, and a way to pay the shop.
func shopAndPayer(t *testing.T) (shop, alice *App, pay func(from *App, amount string)) {
	alice = foundedApp(t)
	noError(alice.Create(t.Context(), CreateRequest{Amount: "100"}))(t)
	shop = joinedApp(t, alice, "shop")
	id := noError(shop.Identity(t.Context(), IdentityRequest{}))(t).ID.String()
	return shop, alice, func(from *App, amount string) {
		noError(from.Give(t.Context(), GiveRequest{To: id, Amount: amount}))(t)
	}
}

func withSecondDevice(t *testing.T, a *App) (first, second *App) {
	dir := filepath.Join(t.TempDir(), "second")
	noError(0, a.Close())(t)
	noError(0, os.CopyFS(dir, os.DirFS(a.dir)))(t)
	return openedApp(t, a.dir), openedApp(t, dir)
}

func TestAutoAckTakesOldAndNewPayments(t *testing.T) {
	shop, alice, pay := shopAndPayer(t)
	pay(alice, "1")
	carryBundle(t, alice, shop)
	log := startAutoAck(t, shop, "")
	log.next(t, "amount=1")
	noError(shop.NewAccount(t.Context(), NewAccountRequest{Name: "till"}))(t)
	noError(shop.Give(t.Context(), GiveRequest{To: "till", Amount: "0.5"}))(t)
	log.next(t, "amount=0.5")
}

func TestAutoAckForOneAccount(t *testing.T) {
	shop, alice, pay := shopAndPayer(t)
	_, err := shop.AutoAck("till", nil)
	wantErrorCode(t, err, CodeNoAccount)
	till := noError(shop.NewAccount(t.Context(), NewAccountRequest{Name: "till"}))(t)
	log := startAutoAck(t, shop, "till")
	pay(alice, "1")
	for _, amount := range []string{"2", "3"} {
		noError(alice.Give(t.Context(), GiveRequest{To: till.ID.String(), Amount: amount}))(t)
		carryBundle(t, alice, shop)
		log.next(t, "amount="+amount)
	}
	if left := noError(shop.Pending(t.Context(), PendingRequest{}))(t).Total; left != "1" {
		t.Errorf("%s waits for the other account, want 1", left)
	}
}

func TestAutoAckWaitsForAForkedSender(t *testing.T) {
	shop, alice, pay := shopAndPayer(t)
	alice, second := withSecondDevice(t, alice)
	pay(alice, "7")
	noError(second.Burn(t.Context(), BurnRequest{Amount: "1"}))(t)
	carryBundle(t, second, alice)
	carryBundle(t, alice, shop)
	log := startAutoAck(t, shop, "")
	log.next(t, "a sender is forked")
	noError(alice.Mend(t.Context(), MendRequest{}))(t)
	carryBundle(t, alice, shop)
	log.next(t, "amount=7")
}

func TestAutoAckWaitsForItsOwnMend(t *testing.T) {
	shop, alice, pay := shopAndPayer(t)
	shop, second := withSecondDevice(t, shop)
	for _, device := range []*App{shop, second} {
		pay(alice, "1")
		carryBundle(t, alice, device)
		noError(device.Ack(t.Context(), AckRequest{}))(t)
	}
	pay(alice, "7")
	carryBundle(t, second, shop)
	carryBundle(t, alice, shop)
	log := startAutoAck(t, shop, "")
	log.next(t, "must be mended")
	noError(shop.Mend(t.Context(), MendRequest{}))(t)
	log.next(t, "amount=7")
}

func TestAutoAckWaitsForTheGuard(t *testing.T) {
	shop, alice, pay := shopAndPayer(t)
	pay(alice, "7")
	carryBundle(t, alice, shop)
	noError(0, keyring.SetGuard(shop.dir, keyring.Guard{Reason: keyring.Restored}))(t)
	before := shop.Entries()
	log := startAutoAck(t, shop, "")
	if log.next(t, "code=guarded"); shop.Entries() != before {
		t.Fatal("it wrote while guarded")
	}
	noError(0, keyring.LiftGuard(shop.dir))(t)
	log.next(t, "amount=7")
}
