package p2p

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
)

// The addresses here are only counted. No socket is opened.
func documentationAddress(i int) ma.Multiaddr {
	return ma.StringCast(fmt.Sprintf("/ip4/192.0.2.%d/tcp/1", i))
}

func TestLANAnnouncements(t *testing.T) {
	n := found(t).Node // it is not listening, so it dials nobody
	announce := func(id ID, a ma.Multiaddr) bool {
		lanListener{n}.HandlePeerFound(peer.AddrInfo{ID: id.libp2p(), Addrs: []ma.Multiaddr{a}})
		return n.lan[id] != nil
	}
	if announce(ID{1}, ma.StringCast("/ip4/127.0.0.1/tcp/1")) || announce(ID{1}, ma.StringCast("/dns/hub.example/tcp/1")) {
		t.Fatal("took an address that is not on the network")
	}
	for i := range maxLANPeers + 1 {
		if announce(numbered(i), documentationAddress(1)) != (i < maxLANPeers) {
			t.Fatalf("stranger %d", i+1)
		}
	}
	n.book.admit(ID{1})
	if !announce(ID{1}, documentationAddress(2)) {
		t.Fatal("strangers crowded out a guest")
	}
	if due := n.due(time.Now(), DefaultSpares); len(due) != 1 || due[0] != (ID{1}) {
		t.Fatalf("would dial %v", due)
	}
}

func TestInviteOptionLimits(t *testing.T) {
	n := found(t)
	n.invite(InviteOptions{Uses: maxPeers, Label: strings.Repeat("x", maxLabelBytes), Note: strings.Repeat("x", maxNoteBytes)})
	for _, opts := range []InviteOptions{{Uses: maxPeers + 1}, {Uses: -1}, {Note: strings.Repeat("x", maxNoteBytes+1)}, {Note: "\xff"}, {Label: strings.Repeat("x", maxLabelBytes+1)}} {
		_, err := n.Invite(opts)
		wantError(t, err, ErrInvite, "")
	}
}

func TestHowManyStreamsAStrangerMayOpen(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	// holding returns a stranger of whom the hub has that many streams, and no other.
	holding := func(streams int) *mock {
		m := stranger(t, hub)
		seen := func(n int) func() bool {
			return func() bool {
				hub.mu.Lock()
				defer hub.mu.Unlock()
				return m.conn.IsClosed() || slices.ContainsFunc(hub.strangers, func(c network.Conn) bool {
					return c.RemotePeer() == m.id.libp2p() && len(c.GetStreams()) == n
				})
			}
		}
		eventually(t, "libp2p's own streams are over", seen(0))
		for range streams {
			_, _ = m.call(t.Context(), hub.id, m.conn, syncOnce)
		}
		eventually(t, "the hub has the streams", seen(streams))
		return m
	}
	// A late stream of libp2p's own would count too, and then it takes another stranger.
	eventually(t, "the last stream within the limit is answered", func() bool {
		m := holding(maxStrangerStreams - 1)
		s, err := m.call(t.Context(), hub.id, m.conn, syncOnce)
		if err != nil || writeMessage(s.stream, hello{purpose: syncLive, ledger: ledgerTag(hub.book.Ledger, m.id, hub.id)}.encode()) != nil {
			return false
		}
		answer, _ := io.ReadAll(s.stream)
		return bytes.Equal(answer, refusal(notAdmitted))
	})
	m := holding(maxStrangerStreams)
	_, _ = m.call(t.Context(), hub.id, m.conn, syncOnce)
	hub.awaitLog("it opened over 8 streams")
	m.awaitCutOff()
}
