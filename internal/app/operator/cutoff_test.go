package operator_test

import (
	"bytes"
	"crypto/rand"
	"io"
	"log/slog"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/lab/limits"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
	"example.com/tally/sign"
)

// A poorLink leads to a hub. It falls silent when the hub has sent its allowance, and then fails.
type poorLink struct {
	net.Listener
	allowance atomic.Int64  // bytes
	fail      chan struct{} // closed to end the silence
}

func newPoorLink(t *testing.T) *poorLink {
	l := &poorLink{Listener: apptest.Must(net.Listen("tcp", "127.0.0.1:0"))(t), fail: make(chan struct{})}
	t.Cleanup(func() { _ = l.Close() })
	return l
}

func (l *poorLink) carry(hub string) {
	for {
		caller, err := l.Accept()
		if err != nil {
			return
		}
		go func() {
			defer func() { _ = caller.Close() }()
			if l.allowance.Load() <= 0 {
				return
			}
			callee, err := net.Dial("tcp", hub)
			if err != nil {
				return
			}
			defer func() { _ = callee.Close() }()
			go func() { _, _ = io.Copy(callee, caller) }()
			for buf := make([]byte, 1024); err == nil && l.allowance.Load() > 0; {
				var n int
				n, err = callee.Read(buf)
				l.allowance.Add(-int64(n))
				_, _ = caller.Write(buf[:n])
			}
			if err == nil {
				<-l.fail
			}
		}()
	}
}

// listenBehind has a directory listen, and tell its peers to call through the link.
func (l *poorLink) listenBehind(t *testing.T, a *app.App, log slog.Handler) (address string) {
	_, address, err := operator.Listen(a, p2p.ListenOptions{Address: "127.0.0.1:0", Advertise: []string{l.Addr().String()}, Logger: slog.New(log)})
	apptest.Must(0, err)(t)
	return address
}

func linkedVillage(t *testing.T) (v *village, link *poorLink) {
	link = newPoorLink(t)
	link.allowance.Store(1 << 30)
	v = newVillageWith(t, func(hub *app.App) { go link.carry(link.listenBehind(t, hub, slog.DiscardHandler)) })
	return v, link
}

// partOfBacklog is an allowance that lets some of a backlog through, and not all.
const partOfBacklog = 90_000

func writeBacklog(t *testing.T, hub *app.App) {
	apptest.Must(0, hub.Replica().Update(t.Context(), func(tx *replica.Tx) (err error) {
		for i := 0; i < 500 && err == nil; i++ {
			name := strings.Repeat(rand.Text(), 5)[:feed.MaxNameBytes]
			_, err = tx.Name(sign.NewKey([32]byte{byte(i), byte(i >> 8)}), name)
		}
		return err
	}))(t)
}

// cutOffWitness returns a forgetful witness and its rival payment. The link to its
// one peer will fail in a backlog that comes before the forgotten approval.
func cutOffWitness(t *testing.T) (v *village, backup *app.App, rival replica.Record, link *poorLink) {
	t.Setenv("TALLY_PATIENCE", "1m")
	v, link = linkedVillage(t)
	writeBacklog(t, v.hub)
	backup = v.forgetful()
	rival = apptest.Must(backup.Replica().At(backup.Entries() - 1))(t)
	link.allowance.Store(partOfBacklog)
	go func() {
		defer close(link.fail)
		_, _ = backup.Replica().Wait(t.Context(), rival.Pos+1) // some of the backlog has come
	}()
	return v, backup, rival, link
}

// wantNoApproval has the witness's directory write, which is when it would take office.
func wantNoApproval(t *testing.T, witness *app.App, rival replica.Record) {
	t.Helper()
	for range 2 { // by the second time the peer is merely unreachable
		apptest.Must(0, witness.Write(t.Context(), func(*replica.Tx) error { return nil }))(t)
		if standing := apptest.Must(witness.Replica().Standing(rival))(t); witness.Witnessing() || standing != replica.Promised {
			t.Fatalf("witnessing: %t; the rival payment is %s", witness.Witnessing(), standing)
		}
	}
}

func TestWitnessWhoseSyncWasCutOffApprovesNothing(t *testing.T) {
	v, backup, rival, link := cutOffWitness(t)
	wantNoApproval(t, backup, rival)
	link.allowance.Store(1 << 30)
	if made := apptest.Must(owner.Create(t.Context(), backup, owner.CreateRequest{Amount: "1"}))(t); !made.Final {
		t.Fatal("it does not witness after a whole sync")
	}
	v.wantBob(backup, "3", "0")
}

// A logWatch tells when some words have been logged.
type logWatch struct {
	words string
	seen  chan struct{}
}

func (w logWatch) Write(line []byte) (int, error) {
	if bytes.Contains(line, []byte(w.words)) {
		close(w.seen)
	}
	return len(line), nil
}

func TestServingWitnessWaitsForAPeerThatWasCutOff(t *testing.T) {
	v, backup, rival, link := cutOffWitness(t)
	down, watch := newPoorLink(t), logWatch{"witnessing", make(chan struct{})} // so that the hub cannot call it
	go down.carry("")
	down.listenBehind(t, backup, slog.NewTextHandler(watch, nil))
	decided := make(chan replica.Standing, 1)
	go func() {
		standing, _ := backup.Replica().WaitFinal(t.Context(), rival)
		decided <- standing
	}()
	select {
	case <-watch.seen:
	case standing := <-decided:
		t.Fatalf("the rival payment is %s", standing)
	}
	wantNoApproval(t, backup, rival)

	link.allowance.Store(1 << 30)
	if standing := <-decided; standing != replica.Lapsed {
		t.Fatalf("the rival payment is %s", standing)
	}
	v.wantBob(backup, "3", "0")
	// Only the witness can make the backlog final.
	for rec, err := range backup.Replica().Log(rival.Pos + 1) {
		if apptest.Must(0, err)(t); rec.Op.Kind == feed.Name && apptest.Must(backup.Replica().WaitFinal(t.Context(), rec))(t) != replica.Final {
			t.Fatal("an entry of the backlog has lapsed")
		}
	}
}

func TestHowLongAWitnessWaitsForASilentPeer(t *testing.T) {
	v, link := linkedVillage(t)
	_, backup := apptest.WithSecondDevice(t, v.alice)
	apptest.Must(0, link.Close())(t)
	silent := apptest.Must(net.Listen("tcp", link.Addr().String()))(t) // nobody accepts here
	defer func() { _ = silent.Close() }()
	start := time.Now()
	apptest.Must(0, backup.CatchUp(t.Context()))(t)
	if waited := time.Since(start); waited < time.Duration(limits.Of("app.answerPatience")) || !backup.Witnessing() {
		t.Fatalf("after %v, witnessing is %t", waited, backup.Witnessing())
	}
	if hub := apptest.Must(backup.Node())(t).Peers()[0]; !strings.HasSuffix(hub.LastError, "no answer in time") {
		t.Fatalf("the call was not given up, but failed: %s", hub.LastError)
	}
}
