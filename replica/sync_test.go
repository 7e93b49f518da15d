package replica

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"flag"
	"io"
	"net"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/frame"
	"example.com/tally/replica/internal/pack"
)

var feeds = flag.Int("feeds", 2000, "how many feeds the tests of a sync's cost use")

func TestSyncCostsWhatChanged(t *testing.T) {
	a, b := newSite(t), newSite(t)
	members := a.populate(*feeds)
	if first := meet(b, a); first.Received != a.Len() || first.Expected != a.Len() || first.BytesIn > 150*a.Len() {
		t.Fatalf("first sync: %+v", first)
	}
	cost := func(what string, received, sent, most uint64) {
		t.Helper()
		got := meet(b, a)
		t.Logf("%s, with %d feeds: %d bytes", what, *feeds, got.BytesIn+got.BytesOut)
		if got.Received != received || got.Sent != sent || got.BytesIn+got.BytesOut >= most || !got.CaughtUp {
			t.Fatalf("%s: %+v", what, got)
		}
	}
	cost("nothing new", 0, 0, 2000)
	a.pay(members[0], members[1], 1)
	cost("one payment", 2, 0, 16000)
	a.write(create(1))
	b.pay(members[2], bob, 1)
	cost("news on both sides", 1, 2, 16000)
}

func TestForkInALongFeedCostsItsBranches(t *testing.T) {
	a := newSite(t)
	a.populate(500)
	b := a.clone()
	for range 5 {
		a.write(create(1))
		b.write(create(2))
	}
	got := meet(a, b)
	if got.Added != 5 || got.Received > 10 || !slices.Contains(got.Forked, alice.ID()) {
		t.Fatalf("%+v", got)
	}
}

// cutConn fails after it has delivered a number of bytes.
type cutConn struct {
	net.Conn
	left int
}

func (c *cutConn) Read(p []byte) (int, error) {
	if c.left == 0 {
		return 0, io.ErrUnexpectedEOF
	}
	n, err := c.Conn.Read(p[:min(len(p), c.left)])
	c.left -= n
	return n, err
}

func TestCutSyncResumes(t *testing.T) {
	a, b := newSite(t), newSite(t)
	a.populate(1000)
	for cuts := 0; ; cuts++ {
		before := b.Len()
		left, right := net.Pipe()
		theirs := startSync(t.Context(), a, left, SyncOptions{})
		got := <-startSync(t.Context(), b, &cutConn{right, 60_000}, SyncOptions{})
		<-theirs
		if got.Known > 0 || b.Len() == before {
			t.Fatalf("after %d cuts: %+v", cuts, got)
		}
		b.audit()
		if got.err == nil {
			if cuts < 2 {
				t.Fatalf("only %d cuts", cuts)
			}
			break
		}
	}
	wantConverged(a, b)
}

// A slowToClose connection can still be written to once it is closed.
type slowToClose struct{ net.Conn }

func (c slowToClose) Close() error { return c.SetReadDeadline(time.Now()) }

func TestLeavingALiveSyncIsNoFault(t *testing.T) {
	a, b := newSite(t), newSite(t)
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	left, right := net.Pipe()
	stayer := startSync(t.Context(), b, right, SyncOptions{Live: true})
	<-startSync(ctx, a, slowToClose{left}, SyncOptions{Live: true, Progress: func(s SyncStats) {
		if s.CaughtUp {
			leave()
		}
	}})
	check(t, left.Close())
	if got := <-stayer; !errors.Is(got.err, io.EOF) && !errors.Is(got.err, io.ErrClosedPipe) {
		t.Fatalf("the other side ended with %v", got.err)
	}
}

func TestLiveSyncPassesOnAndConfirms(t *testing.T) {
	a, b, c := newSite(t), newSite(t), newSite(t)
	a.write(create(10))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	confirmed := make(chan uint64, 1000)
	var ends []<-chan outcome
	link := func(x, y *site, progress func(SyncStats)) {
		left, right := net.Pipe()
		ends = append(ends, startSync(ctx, x, left, SyncOptions{Live: true, Progress: progress}), startSync(ctx, y, right, SyncOptions{Live: true}))
	}
	link(a, b, func(s SyncStats) { confirmed <- s.PeerHas })
	link(b, c, nil)
	a.write(give(alice, carol, 4))
	must(c.Wait(ctx, 1))
	c.write(ack(carol, alice))
	must(a.Wait(ctx, 2))
	for <-confirmed < 3 {
	}
	cancel()
	if got := <-ends[0]; got.Sent != 2 || got.Received != 1 || got.err == nil {
		t.Fatalf("entries went back to where they came from: %+v", got)
	}
	for _, end := range ends[1:] {
		<-end
	}
	wantConverged(a, c)
}

func TestCloseEndsASync(t *testing.T) {
	s := newSite(t)
	left, right := net.Pipe()
	done := startSync(t.Context(), s, left, SyncOptions{})
	must(right.Read(make([]byte, 1)))
	check(t, s.Close())
	wantError(t, (<-done).err, ErrClosed)
}

func TestWrongLedgerIsClearOnBothSides(t *testing.T) {
	other := charter
	other.Nonce[0]++
	b := &site{Replica: must(Create(filepath.Join(t.TempDir(), "store"), other))}
	defer func() { check(t, b.Close()) }()
	left, right := net.Pipe()
	theirs := startSync(t.Context(), b, right, SyncOptions{})
	wantError(t, (<-startSync(t.Context(), newSite(t), left, SyncOptions{})).err, ErrWrongLedger)
	wantError(t, (<-theirs).err, ErrWrongLedger)
}

// A script is what a mock peer says, whatever it is told.
type script []byte

func (s script) frame(kind frame.Kind, parts ...[]byte) script {
	return frame.Append(slices.Clone(s), kind, bytes.Join(parts, nil))
}

func number(n int) []byte { return binary.AppendUvarint(nil, uint64(n)) }

func helloOf(version int) script {
	id := charter.ID()
	return script{}.frame(frame.Hello, number(version), id[:], make([]byte, 1+len(entrylog.Salt{})))
}

// offer is a peer that claims to have no heads, and announces n entries.
func offer(n int) script {
	return helloOf(syncVersion).frame(frame.List, number(0)).frame(frame.Plan, number(n))
}

func (s script) entries(entries ...*feed.Entry) script {
	run := pack.NewRun(charter)
	for some := range slices.Chunk(entries, frame.MaxEntries) {
		var packed []byte
		for _, e := range some {
			packed = run.Append(packed, e)
		}
		s = s.frame(frame.Entries, number(1), packed)
	}
	return s
}

// play runs a sync against the script, and returns what the replica said too.
func (s script) play(to *site, opts SyncOptions, then func(net.Conn)) (outcome, string) {
	left, right := net.Pipe()
	heard := make(chan []byte)
	go func() {
		all, _ := io.ReadAll(right)
		heard <- all
	}()
	done := startSync(to.t.Context(), to, left, opts)
	_, _ = right.Write(s)
	if then != nil {
		then(right)
	}
	return <-done, string(<-heard)
}

func TestBadPeersAreDropped(t *testing.T) {
	name := follow(bob, nameOp("bob"))
	own := follow(alice, nameOp("alice"))
	many := slices.Repeat([]*feed.Entry{name}, frame.MaxEntries+1)
	var overfull []byte
	for run, i := pack.NewRun(charter), 0; i < len(many); i++ {
		overfull = run.Append(overfull, name)
	}
	listing := helloOf(syncVersion).frame(frame.List, number(1), bytes.Repeat([]byte{1}, rangeHashBytes))
	for reason, says := range map[string]script{
		"limit is 65536":    {byte(frame.Hello), 1, 0, 1},
		"hello is malfo":    script{}.frame(frame.Hello, number(syncVersion), make([]byte, frame.MaxBytes-1)),
		"not 1":             script{}.frame(frame.Done),
		"limit is 16777216": listing.frame(frame.List, number(maxListedHeads+1)),
		"too long":          helloOf(syncVersion).frame(frame.List, number(0), number(0)),
		"more than the 0":   offer(0).entries(name),
		"0 of the 1":        offer(1).frame(frame.End),
		"more than 256":     offer(len(many)).frame(frame.Entries, number(1), overfull),
		"malformed or cut":  offer(1).frame(frame.Entries, number(1), []byte{3, 9, 9}),
		"was not sent":      offer(0).frame(frame.Stored, number(99)),
		"bring nothing":     append(offer(0), bytes.Repeat(script{}.frame(frame.Ping), 2*maxChatter)...),
		"over 1000 frames":  append(offer(0), bytes.Repeat(script{}.frame(frame.Stored, number(0)), 2*maxChatter)...),
		"again and again":   offer(3).entries(own, own, own),
		"out of turn":       offer(0).frame(frame.Done),
	} {
		s := newSite(t, own)
		got, heard := says.play(s, SyncOptions{}, nil)
		if !errors.Is(got.err, ErrBadPeer) || !strings.Contains(got.err.Error(), reason) || !strings.Contains(heard, reason) || s.Len() != 1 {
			t.Errorf("%s: got %v", reason, got.err)
		}
	}
}

func TestNewerPeerIsRefused(t *testing.T) {
	got, _ := helloOf(syncVersion+1).play(newSite(t), SyncOptions{}, nil)
	wantError(t, got.err, ErrVersion)
}

func TestPeersWordsAreTamed(t *testing.T) {
	got, _ := script{}.frame(frame.Abort, []byte("\x1b[2J\u202e"+strings.Repeat("x", 2*maxReasonBytes))).play(newSite(t), SyncOptions{}, nil)
	if text := got.err.Error(); strings.ContainsAny(text, "\x1b\u202e") || len(text) > maxReasonBytes+30 {
		t.Fatalf("%q", text)
	}
}

func TestInvalidEntryDoesNotStopOtherFeeds(t *testing.T) {
	bad, good := follow(bob, giveOp(carol, 5, 5)), follow(carol, nameOp("carol"))
	s := newSite(t)
	got, _ := offer(2).entries(bad, good).frame(frame.End).play(s, SyncOptions{}, nil)
	wantError(t, got.err, ErrBadPeer)
	wantError(t, got.err, feed.ErrFunds)
	if s.account(carol).Name != "carol" || got.CaughtUp {
		t.Fatalf("%+v", got)
	}
	s.audit(FindingInvalidEntry)

	// A flood of them ends the sync before the peer does.
	flood := slices.Repeat([]*feed.Entry{bad}, maxRefused+1)
	got, _ = offer(2*len(flood)).entries(flood...).play(s, SyncOptions{}, nil)
	if !errors.Is(got.err, ErrBadPeer) || got.Refused != uint64(maxRefused)+1 {
		t.Fatalf("%+v", got)
	}
}

func TestStalledPeersAreDropped(t *testing.T) {
	s, quick := newSite(t), SyncOptions{Stall: 30 * time.Millisecond}
	silent, _ := helloOf(syncVersion).play(s, quick, nil)
	idling := func(says script) func(net.Conn) {
		return func(conn net.Conn) {
			pace := time.NewTicker(quick.Stall / 10)
			defer pace.Stop()
			for range 1 << 20 {
				<-pace.C
				if _, err := conn.Write(says); err != nil {
					return
				}
			}
		}
	}
	pinging, _ := helloOf(syncVersion).play(s, quick, idling(script{}.frame(frame.Ping)))
	empty, _ := offer(1).play(s, quick, idling(script{}.frame(frame.Stored, number(0)).frame(frame.Entries, number(1))))
	left, right := net.Pipe()
	defer func() { _ = right.Close() }()
	deaf := <-startSync(t.Context(), s, left, quick)
	for _, got := range []outcome{silent, pinging, empty, deaf} {
		if !errors.Is(got.err, ErrBadPeer) || !errors.Is(got.err, ErrStalled) {
			t.Errorf("got %v", got.err)
		}
	}
}

func TestHugeClaimsCostLittle(t *testing.T) {
	s := newSite(t)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got, _ := offer(1<<31-1).frame(frame.Entries, number(1), []byte{7, 0}, make([]byte, 32), number(1), number(1<<31-1)).play(s, SyncOptions{}, nil)
	runtime.ReadMemStats(&after)
	if spent := after.TotalAlloc - before.TotalAlloc; !errors.Is(got.err, ErrBadPeer) || spent > 2<<20 {
		t.Fatalf("%v, after %d bytes", got.err, spent)
	}
}
