package p2p

import (
	"bytes"
	"errors"
	"log/slog"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

const loopback = "127.0.0.1:0"

// A site is a directory with its replica and node.
type site struct {
	*Node
	t       testing.TB
	account sign.Key
	address string
	logs    logBuffer
}

type logBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (l *logBuffer) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.buf.Write(p)
}

func (l *logBuffer) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.buf.String()
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		t.Fatalf("got error %v, want %v with %q", err, kind, text)
	}
}

// eventually polls for a condition. Its deadline only ends a test that has failed.
func eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	tick, deadline := time.NewTicker(2*time.Millisecond), time.After(time.Minute)
	defer tick.Stop()
	for !condition() {
		select {
		case <-tick.C:
		case <-deadline:
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func newSite(t testing.TB, dir string, charter feed.Charter, account sign.Key) *site {
	t.Helper()
	r, err := replica.Create(filepath.Join(dir, "store"), charter)
	check(t, err)
	s := &site{t: t, account: account}
	s.Node, err = Open(dir, r)
	check(t, err)
	t.Cleanup(func() {
		check(t, errors.Join(s.Close(), r.Close()))
		if t.Failed() {
			t.Logf("log of %s:\n%s", s.id, &s.logs)
		}
	})
	return s
}

// found starts a ledger whose creator holds plenty.
func found(t testing.TB) *site {
	t.Helper()
	account := sign.GenerateKey()
	charter, err := feed.NewCharter("River Exchange", "RVR", 2, account.ID())
	check(t, err)
	s := newSite(t, t.TempDir(), charter, account)
	check(t, s.replica.Update(t.Context(), func(tx *replica.Tx) error {
		_, err := tx.Create(account, ledger.NewAmount(1e12), replica.Note{})
		return err
	}))
	return s
}

// serve listens with no spares, so that only the links a test makes are used.
func (s *site) serve() *site { return s.serveWith(ListenOptions{}) }

func (s *site) serveWith(opts ListenOptions) *site {
	s.t.Helper()
	if opts.Address == "" {
		opts.Address = loopback
	}
	opts.Logger = slog.New(slog.NewTextHandler(&s.logs, nil))
	var err error
	s.address, err = s.Listen(opts)
	check(s.t, err)
	return s
}

// reopen stops the node, and opens it again from its files.
func (s *site) reopen() *site {
	s.t.Helper()
	check(s.t, s.Close())
	var err error
	s.Node, err = Open(s.dir, s.replica)
	check(s.t, err)
	return s
}

func (s *site) invite(opts InviteOptions) Invite {
	s.t.Helper()
	inv, err := s.Invite(opts)
	check(s.t, err)
	inv, err = ParseInvite(inv.String())
	check(s.t, err)
	return inv
}

// guest returns a new site that has redeemed an invite of s, and not synced.
func (s *site) guest() *site { return join(s.t, s.invite(InviteOptions{})) }

func join(t testing.TB, inv Invite) *site {
	t.Helper()
	dir := t.TempDir()
	charter, err := Redeem(t.Context(), dir, inv, "")
	check(t, err)
	return newSite(t, dir, charter, sign.GenerateKey())
}

// write appends one entry, which any account can.
func (s *site) write() {
	s.t.Helper()
	check(s.t, s.replica.Update(s.t.Context(), func(tx *replica.Tx) error {
		_, err := tx.Name(s.account, "name")
		return err
	}))
}

func (s *site) sync() []SyncResult {
	s.t.Helper()
	results, err := s.Sync(s.t.Context(), SyncOptions{})
	check(s.t, err)
	return results
}

// peer returns the zero Peer for one that s does not admit.
func (s *site) peer(id ID) Peer {
	for _, p := range s.Peers() {
		if p.ID == id {
			return p
		}
	}
	return Peer{}
}

func (s *site) awaitLog(text string) {
	s.t.Helper()
	eventually(s.t, "the log says "+text, func() bool { return strings.Contains(s.logs.String(), text) })
}

func (s *site) awaitLive(other *site) {
	s.t.Helper()
	eventually(s.t, "they are connected", func() bool { return s.peer(other.id).Connected && other.peer(s.id).Connected })
}

func (s *site) awaitAddress(other *site) {
	s.t.Helper()
	eventually(s.t, "the address has spread", func() bool { return len(s.peer(other.id).Addresses) > 0 })
}

// converge waits until every site holds that many entries, and compares digests.
func converge(t testing.TB, entries uint64, sites ...*site) {
	t.Helper()
	digests := map[feed.ID]bool{}
	for _, s := range sites {
		eventually(t, "every site has every entry", func() bool { return s.replica.Len() == entries })
		digest, err := s.replica.Digest()
		check(t, err)
		digests[digest] = true
	}
	if len(digests) != 1 {
		t.Fatalf("%d different digests", len(digests))
	}
}
