package operator_test

import (
	"bytes"
	"log/slog"
	"sync"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/lab/apptest"
)

// A partingWatch is called when the log tells of a session's end.
type partingWatch func()

func (w partingWatch) Write(line []byte) (int, error) {
	if bytes.Contains(line, []byte("peer left")) || bytes.Contains(line, []byte("peer disconnected")) {
		w()
	}
	return len(line), nil
}

func joinPeer(t *testing.T, host, guest *app.App) {
	invite := apptest.Must(operator.Invite(t.Context(), host, operator.InviteRequest{}))(t)
	apptest.Must(operator.Join(t.Context(), guest, operator.JoinRequest{Invite: invite.Invite}))(t)
}

func TestTheGuardOfAServeOutlastsAPeerThatWasCutOff(t *testing.T) {
	alice := apptest.Founded(t)
	hub, stale := apptest.Joined(t, alice, ""), apptest.Joined(t, alice, "")
	link, down := newPoorLink(t), newPoorLink(t)
	link.allowance.Store(1 << 30)
	go down.carry("")
	go link.carry(link.listenBehind(t, hub, slog.DiscardHandler))
	joinPeer(t, hub, stale)
	joinPeer(t, hub, alice)
	writeBacklog(t, hub)
	apptest.CarryBundle(t, hub, stale)
	alice, backup := apptest.WithSecondDevice(t, alice)
	apptest.Must(owner.Create(t.Context(), alice, owner.CreateRequest{Amount: "1"}))(t) // only the hub gets it
	apptest.CarryBundle(t, alice, hub)
	apptest.Must(0, alice.Close())(t)
	apptest.Must(0, stale.Close())(t)
	stale = apptest.Opened(t, stale.Dir())
	apptest.Must(0, recovery.GuardCopy(backup.Dir()))(t)

	link.allowance.Store(partOfBacklog)
	had, parted := backup.Entries(), make(chan struct{})
	down.listenBehind(t, backup, slog.NewTextHandler(partingWatch(sync.OnceFunc(func() { close(parted) })), nil))
	apptest.Must(backup.Replica().Wait(t.Context(), had))(t)
	close(link.fail)
	<-parted
	apptest.Must(operator.Sync(t.Context(), backup, operator.SyncRequest{With: down.listenBehind(t, stale, slog.DiscardHandler)}))(t)
	apptest.WantCode(t, backup.Writable(), app.CodeGuarded)

	link.allowance.Store(1 << 30)
	apptest.Must(operator.Sync(t.Context(), backup, operator.SyncRequest{With: link.Addr().String()}))(t)
	apptest.Must(0, backup.Writable())(t)
}

func TestAnOldCopyThatIsGuardedTwiceRemembersWhomItTaught(t *testing.T) {
	alice, dir := apptest.Founded(t), t.TempDir()
	apptest.Must(operator.Found(t.Context(), dir, alice.Charter(), ""))(t)
	empty := apptest.Opened(t, dir)
	_, backup := apptest.WithSecondDevice(t, alice)
	apptest.Must(0, recovery.GuardCopy(backup.Dir()))(t)
	(&village{t: t}).listen(empty)
	joinPeer(t, empty, backup) // which so has the feed only from the copy
	apptest.Must(0, recovery.GuardCopy(backup.Dir()))(t)
	apptest.Must(operator.Sync(t.Context(), backup, operator.SyncRequest{}))(t)
	apptest.WantCode(t, backup.Writable(), app.CodeGuarded)
}
