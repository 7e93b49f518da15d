// Package towntest makes witnessed ledgers with members, for the tests of use cases.
// Each member has a directory, and news travels only when a test says so.
package towntest

import (
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/lab/apptest"
)

// A Town is a ledger whose founder, alice, is its creator and its one witness.
type Town struct {
	*testing.T
	Alice *app.App
}

// New founds a town, with alice on its roll.
func New(t *testing.T) Town {
	dir, req := t.TempDir(), apptest.RiverRequest
	req.Witnessed = true
	apptest.Must(operator.Init(t.Context(), dir, req))(t)
	town := Town{t, apptest.Opened(t, dir)}
	apptest.Must(roll.Add(t.Context(), town.Alice, roll.AddMemberRequest{Name: "alice"}))(t)
	return town
}

// Stranger returns a directory whose account is not on the roll.
func (t Town) Stranger() *app.App {
	a := apptest.Joined(t, t.Alice, "me")
	t.Sync(a)
	return a
}

// Member returns a directory whose account is on the roll.
func (t Town) Member(name, limit string) *app.App {
	a := apptest.Joined(t, t.Alice, "me")
	apptest.Must(roll.Add(t.Context(), t.Alice, roll.AddMemberRequest{Name: name, ID: t.ID(a), Limit: limit}))(t)
	t.Sync(a)
	return a
}

// ID returns that of a directory's first account.
func (t Town) ID(a *app.App) string { return apptest.Must(a.Account(""))(t).ID.String() }

// Sync takes what the directories have to alice, and all that she then has to them.
func (t Town) Sync(apps ...*app.App) {
	for _, a := range apps {
		apptest.CarryBundle(t, a, t.Alice)
	}
	for _, a := range apps {
		apptest.CarryBundle(t, t.Alice, a)
	}
}

// Give pays, and tells nobody.
func (t Town) Give(from *app.App, to, amount string) owner.Payment {
	t.Helper()
	return apptest.Must(owner.Give(t.Context(), from, owner.GiveRequest{To: to, Amount: amount}))(t)
}

// Settle has a directory accept what waits and pay its bills, and returns its final balance.
func (t Town) Settle(a *app.App) string {
	t.Helper()
	t.Sync(a)
	apptest.Must(owner.Ack(t.Context(), a, owner.AckRequest{}))(t)
	apptest.Must(bills.Pay(t.Context(), a, bills.PayBillsRequest{All: true}))(t)
	t.Sync(a)
	return apptest.Must(owner.Balance(t.Context(), a, owner.BalanceRequest{}))(t).Balance
}

// Want fails the test unless got is want.
func Want[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}
