package operator_test

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
	"example.com/tally/sign"
)

// A village has one witness, who is alice, a hub that listens, and bob, who holds 10.
type village struct {
	t               *testing.T
	alice, hub, bob *app.App
}

func newVillage(t *testing.T) *village { return newVillageWith(t, (&village{t: t}).listen) }

func newVillageWith(t *testing.T, listen func(hub *app.App)) *village {
	req, dir := apptest.RiverRequest, t.TempDir()
	req.Witnessed = true
	apptest.Must(operator.Init(t.Context(), dir, req))(t)
	v := &village{t: t, alice: apptest.Opened(t, dir)}
	v.hub, v.bob = apptest.Joined(t, v.alice, ""), apptest.Joined(t, v.alice, "bob")
	apptest.Must(owner.Create(t.Context(), v.alice, owner.CreateRequest{Amount: "10"}))(t)
	v.give(v.alice, v.bob, "10")
	apptest.CarryBundle(t, v.alice, v.bob)
	apptest.Must(owner.Ack(t.Context(), v.bob, owner.AckRequest{}))(t)
	apptest.CarryBundle(t, v.bob, v.alice)
	listen(v.hub)
	invite := apptest.Must(operator.Invite(t.Context(), v.hub, operator.InviteRequest{}))(t)
	apptest.Must(operator.Join(t.Context(), v.alice, operator.JoinRequest{Invite: invite.Invite}))(t)
	return v
}

func (v *village) listen(a *app.App) {
	if _, _, err := operator.Listen(a, p2p.ListenOptions{Address: "127.0.0.1:0", Logger: slog.New(slog.DiscardHandler)}); err != nil {
		v.t.Fatal(err)
	}
}

func (v *village) give(from, to *app.App, amount string) owner.Payment {
	payee := apptest.Must(to.Account(""))(v.t)
	return apptest.Must(owner.Give(v.t.Context(), from, owner.GiveRequest{To: payee.ID.String(), Amount: amount}))(v.t)
}

func (v *village) wantBob(at *app.App, balance, promised string) {
	v.t.Helper()
	bob := apptest.Must(v.bob.Account(""))(v.t)
	got := apptest.Must(owner.Balance(v.t.Context(), at, owner.BalanceRequest{Who: bob.ID.String()}))(v.t)
	if got.Balance != balance || got.PromisedOut != promised {
		v.t.Fatalf("bob has %s and has promised %s; want %s and %s", got.Balance, got.PromisedOut, balance, promised)
	}
}

// forgetful returns a copy of the witness from before it approved bob's payment of 7.
// The copy holds a rival payment of 9, and the hub holds the approval.
func (v *village) forgetful() (backup *app.App) {
	var twin *app.App
	v.bob, twin = apptest.WithSecondDevice(v.t, v.bob)
	v.alice, backup = apptest.WithSecondDevice(v.t, v.alice)
	v.give(v.bob, v.alice, "7")
	apptest.CarryBundle(v.t, v.bob, v.alice)
	apptest.CarryBundle(v.t, v.alice, v.hub)
	apptest.Must(0, v.alice.Close())(v.t)
	rival := apptest.Must(twin.Replica().At(v.give(twin, backup, "9").Pos))(v.t)
	apptest.Must(backup.Replica().Ingest(v.t.Context(), rival.Entry))(v.t)
	return backup
}

func TestServingWitnessSyncsBeforeItApproves(t *testing.T) {
	v := newVillage(t)
	backup := v.forgetful()
	rival := apptest.Must(backup.Replica().At(backup.Entries() - 1))(t)
	v.listen(backup)
	if standing := apptest.Must(backup.Replica().WaitFinal(t.Context(), rival))(t); standing != replica.Lapsed {
		t.Fatalf("the rival payment is %s", standing)
	}
	v.wantBob(backup, "3", "0")
}

func TestGuardedWitnessApprovesNothing(t *testing.T) {
	v := newVillage(t)
	v.alice, _ = apptest.WithSecondDevice(t, v.alice) // a new process
	apptest.Must(0, keyring.SetGuard(v.alice.Dir(), keyring.Guard{Reason: keyring.Repaired}))(t)
	v.give(v.bob, v.alice, "7")
	payment := apptest.Must(v.bob.Replica().At(v.bob.Entries() - 1))(t)
	apptest.Must(v.hub.Replica().Ingest(t.Context(), payment.Entry))(t)
	apptest.Must(v.alice.Replica().Ingest(t.Context(), payment.Entry))(t)
	apptest.Must(0, v.alice.CaughtUp(t.Context()))(t)
	v.wantBob(v.alice, "10", "7")

	// The sync that lifts the guard also brings the hub the approval.
	apptest.Must(operator.Sync(t.Context(), v.alice, operator.SyncRequest{}))(t)
	v.wantBob(v.hub, "3", "0")
}

func TestWitnessKeyWithoutItsStoreIsGuarded(t *testing.T) {
	v, dir := newVillage(t), t.TempDir()
	key := apptest.Must(os.ReadFile(filepath.Join(v.alice.Dir(), keyring.WitnessFile)))(t)
	apptest.Must(0, os.WriteFile(filepath.Join(dir, keyring.WitnessFile), key, 0o600))(t)
	apptest.Must(operator.Found(t.Context(), dir, v.alice.Charter(), ""))(t)
	moved := apptest.Opened(t, dir)
	apptest.CarryBundle(t, apptest.Opened(t, strangerReplica(t, v.alice)), moved)
	apptest.WantCode(t, moved.Writable(), app.CodeGuarded)
	if moved.Witnessing() {
		t.Fatal("it witnesses without its feed")
	}
	if apptest.CarryBundle(t, v.alice, moved); !moved.Witnessing() {
		t.Fatalf("it does not witness with its feed back: %v", moved.Writable())
	}
}

// strangerReplica returns a directory that holds one stranger's entry, and none of a witness.
func strangerReplica(t *testing.T, of *app.App) string {
	dir := t.TempDir()
	apptest.Must(operator.Found(t.Context(), dir, of.Charter(), "stranger"))(t)
	return dir
}

func TestJoinKeepsToTheInvitedTerm(t *testing.T) {
	v := newVillage(t)
	bob := apptest.Must(v.bob.Account(""))(t)
	var thief *app.App
	v.alice, thief = apptest.WithSecondDevice(t, v.alice)
	apptest.Must(0, thief.CaughtUp(t.Context()))(t)
	rival := apptest.Must(thief.Signer(t.Context(), ""))(t)
	apptest.Must(0, thief.Write(t.Context(), func(tx *replica.Tx) error {
		_, err := tx.Amend(rival.Key, []sign.ID{bob.ID}, v.alice.Charter().Witnesses, 0)
		return err
	}))(t)
	amended := apptest.Must(operator.Amend(t.Context(), v.alice, operator.AmendRequest{AddCreators: []string{bob.ID.String()}}))(t)
	apptest.CarryBundle(t, v.alice, v.hub)

	// The newcomer meets the rival amendment before the one that it was invited to.
	dir := t.TempDir()
	req := operator.JoinRequest{Invite: apptest.Must(operator.Invite(t.Context(), v.hub, operator.InviteRequest{}))(t).Invite, Redeemed: true}
	apptest.Must(operator.Arrive(t.Context(), dir, req))(t)
	carol := apptest.Opened(t, dir)
	apptest.CarryBundle(t, thief, carol)
	joined := apptest.Must(operator.Join(t.Context(), carol, req))(t)
	if term := apptest.Must(carol.Witnesses())(t).Term; term != amended.Entry {
		t.Errorf("carol is in the term %s, and was invited to %s", term, amended.Entry)
	}
	if len(joined.Warnings) == 0 || joined.Warnings[0].Code != app.CodeRivalTerms {
		t.Errorf("the warnings are %v", joined.Warnings)
	}
}
