package p2p

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/limits"
	"example.com/tally/replica"
)

// inBubble runs a test on a node with no replica and no network, and a clock of its own.
func inBubble(t *testing.T, test func(*testing.T, *Node)) {
	synctest.Test(t, func(t *testing.T) {
		n, err := open(t.TempDir(), feed.ID{9})
		check(t, err)
		defer n.stop()
		n.book.admit(ID{1})
		test(t, n)
	})
}

// A pipeStream is a stream in memory.
type pipeStream struct {
	network.Stream
	pipe net.Conn
}

func (s pipeStream) Read(b []byte) (int, error)    { return s.pipe.Read(b) }
func (s pipeStream) SetDeadline(t time.Time) error { return s.pipe.SetDeadline(t) }

func TestHowLongAndLargeABookMayBe(t *testing.T) {
	inBubble(t, func(t *testing.T, n *Node) {
		near, far := net.Pipe()
		for over := range 2 {
			go func() {
				for i := range maxPages {
					_ = writeMessage(far, page{last: i == maxPages+over-1}.encode())
				}
			}()
			if err := n.acceptPages(ID{1}, pipeStream{pipe: near}); (err == nil) != (over == 0) || errors.Is(err, replica.ErrBadPeer) != (over == 1) {
				t.Errorf("%d pages over the limit: %v", over, err)
			}
		}
		limits.Takes(t, time.Minute, func() { wantError(t, n.acceptPages(ID{1}, pipeStream{pipe: near}), os.ErrDeadlineExceeded, "") })
	})
}

// A silentCaller has connected, and shows nothing.
type silentCaller struct {
	network.Conn
	closed chan struct{}
}

func (silentCaller) RemotePeer() peer.ID           { return ID{2}.libp2p() }
func (silentCaller) RemoteMultiaddr() ma.Multiaddr { return documentationAddress(1) }
func (silentCaller) IsClosed() bool                { return false }
func (c silentCaller) Close() error                { close(c.closed); return nil }
func (silentCaller) Stat() network.ConnStats {
	return network.ConnStats{Stats: network.Stats{Direction: network.DirInbound}}
}

func TestHowLongAStrangerMayStay(t *testing.T) {
	inBubble(t, func(t *testing.T, n *Node) {
		caller := silentCaller{closed: make(chan struct{})}
		n.watchStranger(caller)
		limits.Takes(t, 10*time.Second, func() { <-caller.closed })
	})
}

func TestRequestRateAndBan(t *testing.T) {
	inBubble(t, func(t *testing.T, n *Node) {
		var err error
		for _, allowed := range []int{maxRequestBurst, maxRequestsPerSecond} {
			time.Sleep(time.Second)
			for range allowed {
				check(t, n.allowRequest(ID{1}))
			}
			err = n.allowRequest(ID{1})
			wantError(t, err, replica.ErrBadPeer, "flooding")
		}
		n.failed(ID{1}, nil, err)
		time.Sleep(banTime - time.Nanosecond)
		wantError(t, n.allowRequest(ID{1}), errBusy, "")
		time.Sleep(time.Nanosecond)
		check(t, n.allowRequest(ID{1}))
	})
}

func TestRefusalsBeyondTheRateAreOnlyCounted(t *testing.T) {
	inBubble(t, func(t *testing.T, n *Node) {
		var logs logBuffer
		n.logger.Store(slog.New(slog.NewTextHandler(&logs, nil)))
		for range 2 {
			for range maxRefusalLogsPerSecond + 1 {
				n.refusal()
			}
			time.Sleep(time.Second)
		}
		if logged := strings.Count(logs.String(), "\n"); logged != 2*maxRefusalLogsPerSecond || n.refusals.Load() != uint64(logged+2) {
			t.Errorf("%d refusals, %d logged", n.refusals.Load(), logged)
		}
	})
}

func TestSeatsForLivePeers(t *testing.T) {
	inBubble(t, func(t *testing.T, n *Node) {
		for i := range maxLivePeers {
			check(t, n.seat(&session{peer: numbered(i), purpose: syncLive, ctx: t.Context()}))
		}
		wantError(t, n.seat(&session{peer: ID{1}, purpose: syncLive}), errFull, "limit")
		check(t, n.seat(&session{peer: ID{1}, purpose: syncOnce}))
	})
}

func TestOneSyncDialsSoManyPeers(t *testing.T) {
	n, address := found(t), silentPort(t)
	h, err := n.network()
	check(t, err)
	ended, end := context.WithCancel(t.Context())
	end()
	for i := range maxSyncCandidates + 1 {
		neighbor, other := numbered(i), numbered(1000+i)
		n.book.admit(neighbor)
		n.book.add(admission{Issuer: neighbor, Subject: other, Signature: make([]byte, 64)})
		n.hint(neighbor, address)
		n.hint(other, address)
		if i+1 >= maxSyncCandidates {
			if visits, _ := n.visitAll(ended, h, nil); len(visits) != 2*maxSyncCandidates {
				t.Errorf("of %d neighbors and as many others, it would dial %d", i+1, len(visits))
			}
		}
	}
}

func TestSoManyEarlierPortsAreKeptForInvites(t *testing.T) {
	s := found(t)
	for moves := range maxOldPorts + 2 {
		// The earlier ports are still open, so this is another.
		free, err := net.Listen("tcp", loopback)
		check(t, err)
		s.reopen().logs = logBuffer{}
		check(t, free.Close())
		s.serveWith(ListenOptions{Address: free.Addr().String()}).invite(InviteOptions{})
		logs := s.logs.String()
		if kept := strings.Count(logs, "also listening"); kept != min(moves, maxOldPorts) || strings.Contains(logs, "may not reach") != (moves > maxOldPorts) {
			t.Fatalf("after %d moves: %s", moves, logs)
		}
	}
}
