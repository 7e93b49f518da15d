package p2p

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	"golang.org/x/time/rate"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

// A mock drives a node's key and connection by hand.
type mock struct {
	*Node
	t    *testing.T
	to   ID
	conn network.Conn
}

func newMock(t *testing.T, dir string, ledger feed.ID, to *site) *mock {
	t.Helper()
	n, err := open(dir, ledger)
	check(t, err)
	t.Cleanup(func() { check(t, n.Close()) })
	h, err := n.network()
	check(t, err)
	conn, err := h.Dial(t.Context(), to.id.libp2p(), transport.Route{Addresses: []string{to.address}})
	check(t, err)
	return &mock{n, t, to.id, conn}
}

func stranger(t *testing.T, hub *site) *mock { return newMock(t, t.TempDir(), hub.book.Ledger, hub) }

func insider(t *testing.T, hub *site) *mock {
	t.Helper()
	dir := t.TempDir()
	charter, err := Redeem(t.Context(), dir, hub.invite(InviteOptions{}), "")
	check(t, err)
	return newMock(t, dir, charter.ID(), hub)
}

func (m *mock) session(p purpose) *session {
	m.t.Helper()
	s, err := m.call(m.t.Context(), m.to, m.conn, p)
	check(m.t, err)
	return s
}

// say sends a first message, and returns all that comes back.
func (m *mock) say(body []byte) []byte {
	m.t.Helper()
	s := m.session(syncOnce)
	check(m.t, writeMessage(s.stream, body))
	answer, err := io.ReadAll(s.stream)
	check(m.t, errors.Join(err, s.stream.Close()))
	return answer
}

func (m *mock) awaitCutOff() {
	m.t.Helper()
	eventually(m.t, "the connection is closed", m.conn.IsClosed)
}

func refusal(v verdict) []byte { return []byte{0, 0, 0, 2, wireVersion, byte(v)} }

func TestStrangerLearnsNothing(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	hub.invite(InviteOptions{})
	for p, want := range map[purpose]verdict{syncLive: notAdmitted, redeem: inviteUnknown} {
		for _, guess := range []feed.ID{hub.book.Ledger, {}} {
			m := stranger(t, hub)
			if got := m.say(hello{purpose: p, ledger: ledgerTag(guess, m.id, hub.id)}.encode()); !bytes.Equal(got, refusal(want)) {
				t.Fatalf("purpose %d was answered %x", p, got)
			}
			m.awaitCutOff()
		}
	}
	hub.awaitLog("no admission leads to it")
	hub.awaitLog("another ledger")
	if len(hub.Peers()) != 0 || hub.Counters().PeersRefused != 4 {
		t.Fatal(hub.Peers(), hub.Counters())
	}
}

func TestOnlyAdmittedPeersUseTheRelay(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	guest, outsider := insider(t, hub), stranger(t, hub)
	g := gate{hub.Node}
	if g.AllowConnect(outsider.id.libp2p(), nil, guest.id.libp2p()) || g.AllowConnect(guest.id.libp2p(), nil, outsider.id.libp2p()) {
		t.Fatal("a stranger may use a circuit")
	}
	_, err := circuit.Reserve(t.Context(), outsider.host, peer.AddrInfo{ID: hub.id.libp2p()})
	if err == nil || !strings.Contains(err.Error(), "PERMISSION_DENIED") {
		t.Fatal(err)
	}
	place, err := circuit.Reserve(t.Context(), guest.host, peer.AddrInfo{ID: hub.id.libp2p()})
	if err != nil || place.LimitData != 0 || place.LimitDuration != 0 {
		t.Fatal(place, err)
	}
}

func TestWrongVersionAndLedgerOnBothSides(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	if got := stranger(t, hub).say([]byte{wireVersion + 1, 7, 7}); !bytes.Equal(got, refusal(wrongVersion)) {
		t.Fatalf("%x", got)
	}
	hub.awaitLog("speaks network version 2 and this program speaks 1")
	_, err := decodeReply([]byte{wireVersion + 1, byte(wrongVersion)})
	wantError(t, err, replica.ErrVersion, "upgrade the older one")

	m := insider(t, hub)
	m.book.Ledger = feed.ID{1}
	s := m.session(syncOnce)
	wantError(t, m.greet(s), replica.ErrWrongLedger, "another ledger")
	s.close()
	hub.awaitLog("another ledger")
}

func TestBadPeersAreDroppedWhileOthersCarryOn(t *testing.T) {
	t.Parallel()
	hub := found(t)
	hub.handshakeTimeout = time.Hour
	good := hub.serve().guest().serve()
	for reason, misbehave := range map[string]func(*mock){
		"a message of 4294967295 bytes": func(m *mock) {
			s := m.session(syncOnce)
			_, _ = s.stream.Write([]byte{0xff, 0xff, 0xff, 0xff, 1})
			_ = s.stream.CloseWrite()
		},
		"a forged admission": func(m *mock) {
			forged := blankAdmissions(1)
			forged[0].Issuer, forged[0].Subject = good.id, ID{1}
			_ = m.pushPages(m.session(syncLive), []page{{admissions: forged}})
		},
		"pages": func(m *mock) { _ = m.pushPages(m.session(syncLive), make([]page, maxPages+1)) },
		"flooding": func(m *mock) {
			hub.mu.Lock()
			hub.activate(m.id).requests.SetLimit(0) // however slow the machine, only the burst is allowed
			hub.mu.Unlock()
			s := m.session(syncLive)
			for range maxRequestBurst {
				check(t, m.pushPages(s, []page{{last: true}}))
			}
			if hub.peer(m.id).LastError != "" {
				t.Fatal("dropped within the limit")
			}
			_ = m.pushPages(s, []page{{last: true}})
		},
		"bad peer": func(m *mock) { // noise in place of a sync
			s := m.session(syncLive)
			check(t, m.greet(s))
			_, _ = io.CopyN(s.stream, rand.NewChaCha8([32]byte{}), 64<<20)
		},
	} {
		m := insider(t, hub)
		misbehave(m)
		m.awaitCutOff()
		hub.awaitLog(`"peer dropped" peer=` + m.id.String())
		if got := hub.peer(m.id).LastError; !strings.Contains(got, reason) {
			t.Errorf("dropped for %q, want %q", got, reason)
		}
		again := newMock(t, m.dir, m.book.Ledger, hub)
		wantError(t, again.greet(again.session(syncOnce)), errBusy, "")
		good.write()
		converge(t, good.replica.Len(), hub, good)
	}
}

func TestStalledHandshakes(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	m := insider(t, hub)
	hub.reopen().handshakeTimeout = 50 * time.Millisecond
	hub.serve()
	stranger(t, hub).awaitCutOff()
	hub.awaitLog("no invite or admission in time")

	m = newMock(t, m.dir, m.book.Ledger, hub)
	_, _ = m.call(t.Context(), hub.id, m.conn, syncOnce) // on a busy machine the hub gives up first
	hub.awaitLog("stalled in the handshake")
}

func TestStalledSyncIsDroppedButMayReturn(t *testing.T) {
	t.Parallel()
	hub := found(t)
	hub.stallTimeout = 300 * time.Millisecond
	m := insider(t, hub.serve())
	check(t, m.greet(m.session(syncLive)))
	hub.awaitLog("stalled")
	m.awaitCutOff()
	again := newMock(t, m.dir, m.book.Ledger, hub)
	check(t, again.greet(again.session(syncLive)))
}

func TestStrangersCannotCrowdOutAnInvite(t *testing.T) {
	t.Parallel()
	hub := found(t)
	hub.handshakeTimeout = time.Hour
	hub.serve()
	var crowd []*mock
	for len(crowd) < maxStrangers {
		crowd = append(crowd, stranger(t, hub))
		eventually(t, "the hub has counted it", func() bool {
			hub.mu.Lock()
			defer hub.mu.Unlock()
			return len(hub.strangers) == len(crowd)
		})
	}
	if hub.Counters().PeersRefused != 0 {
		t.Fatal("refused within the limit")
	}
	hub.guest().sync()
	crowd[0].awaitCutOff()
}

func TestStrangerStreams(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	m := stranger(t, hub)
	for range maxStrangerStreams - 2 { // libp2p may have two of its own open
		m.session(syncOnce)
	}
	for range 3 {
		_, _ = m.call(t.Context(), hub.id, m.conn, syncOnce)
	}
	hub.awaitLog("streams")
	m.awaitCutOff()
}

func TestSyncsPerPeer(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	m := insider(t, hub)
	var first *session
	for i := range uint64(maxSyncsPerPeer + 1) {
		if first != nil && first.ctx.Err() != nil {
			t.Fatal("cut off within the limit")
		}
		check(t, m.greet(m.session(syncOnce)))
		eventually(t, "the sync has begun", func() bool { return hub.Counters().Syncs == i+1 })
		if i == 0 {
			hub.mu.Lock()
			first = hub.active[m.id].sessions[0]
			hub.mu.Unlock()
		}
	}
	if cause := context.Cause(first.ctx); cause == nil || !strings.Contains(cause.Error(), "syncs open") {
		t.Fatal(cause)
	}
}

func TestConnectionsPerPeer(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	m := insider(t, hub)
	open := func() int { return len(hub.host.Swarm.ConnsToPeer(m.id.libp2p())) }
	eventually(t, "the join has hung up", func() bool { return open() == 1 })
	for range transport.MaxConnectionsPerPeer - 1 {
		newMock(t, m.dir, m.book.Ledger, hub)
	}
	eventually(t, "all are connected", func() bool { return open() == transport.MaxConnectionsPerPeer })
	h, err := transport.NewHost(m.book.key, gate{m.Node}, m.overLimit)
	check(t, err)
	defer func() { check(t, h.Close()) }()
	if conn, err := h.Dial(t.Context(), hub.id.libp2p(), transport.Route{Addresses: []string{hub.address}}); err == nil {
		eventually(t, "the extra connection is closed", conn.IsClosed)
	}
}

type endless struct{ network.Stream }

func (endless) Read(b []byte) (int, error) { return len(b), nil }

func TestByteRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		stream := paced{endless{}, t.Context(), rate.NewLimiter(maxBytesPerSecond, maxReadBytes)}
		for _, step := range []struct {
			bytes int64
			took  time.Duration
		}{{maxReadBytes, 0}, {3 * maxBytesPerSecond, 3 * time.Second}} {
			_, err := io.CopyN(io.Discard, stream, step.bytes)
			if took := time.Since(start).Round(time.Millisecond); err != nil || took != step.took {
				t.Fatal(step, took, err)
			}
		}
	})
}
