package p2p

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"golang.org/x/time/rate"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

// A Node is one replica's place in the network. It is safe for concurrent use.
// Only one Node may use a directory at a time.
type Node struct {
	dir     string
	replica *replica.Replica // nil inside Redeem
	id      ID
	run     [8]byte

	ctx     context.Context // ends with Close
	stop    context.CancelFunc
	tasks   sync.WaitGroup
	wake    chan struct{} // asks for a round of dialling
	learned chan struct{} // asks for a save

	advanced signal // a sync's figures have changed

	// Tests lower these.
	maxSeats         int
	handshakeTimeout time.Duration
	stallTimeout     time.Duration // zero leaves it to the replica

	logger     atomic.Pointer[slog.Logger]
	refusalLog *rate.Limiter
	refusals   atomic.Uint64

	saveMu    sync.Mutex // taken before mu
	keyStored bool

	hostMu sync.Mutex // taken before mu
	host   *transport.Host

	mu        sync.Mutex
	book      *book
	listening *ListenOptions // nil until Listen
	active    map[ID]*activePeer
	seats     map[ID][]*session // live ones, from the start of the handshake
	strangers []network.Conn    // oldest first
	lan       map[ID][]string
	counters  Counters
}

// Open returns the node of a replica. It keeps its key and its peers in the
// files "peer.key" and "peers" in dir, which it makes when it first needs them.
// Open does not touch the network. Close the node before the replica.
func Open(dir string, r *replica.Replica) (*Node, error) {
	n, err := open(dir, r.Charter().ID())
	if err != nil {
		return nil, err
	}
	n.replica = r
	if b := n.book; b.LogLength > r.Len() || n.entryBefore(b.LogLength) != b.LogEnd {
		for _, m := range b.Peers {
			m.Holds = 0
		}
	}
	_ = n.saveKey() // on a full disk, whatever needs the key to last tries again
	return n, nil
}

func open(dir string, ledger feed.ID) (*Node, error) {
	key, stored, err := loadKey(dir)
	if err != nil {
		return nil, err
	}
	b, err := loadBook(dir, ledger, key)
	if err != nil {
		return nil, err
	}
	n := &Node{
		dir: dir, id: b.self, book: b, keyStored: stored,
		wake: make(chan struct{}, 1), learned: make(chan struct{}, 1),
		active: map[ID]*activePeer{}, seats: map[ID][]*session{}, lan: map[ID][]string{},
		maxSeats:         maxLivePeers,
		handshakeTimeout: transport.HandshakeTimeout,
		refusalLog:       rate.NewLimiter(maxRefusalLogsPerSecond, maxRefusalLogsPerSecond),
	}
	rand.Read(n.run[:])
	n.logger.Store(slog.New(slog.DiscardHandler))
	n.ctx, n.stop = context.WithCancel(context.Background())
	return n, nil
}

// ID returns the node's own id.
func (n *Node) ID() ID { return n.id }

// Close ends every sync and connection, and saves what the node has learned.
func (n *Node) Close() error {
	n.mu.Lock()
	n.stop()
	n.mu.Unlock()
	n.tasks.Wait()

	n.hostMu.Lock()
	defer n.hostMu.Unlock()
	var err error
	if n.host != nil {
		err = n.host.Close()
		n.host = nil
	}
	return errors.Join(err, n.save())
}

func (n *Node) log() *slog.Logger { return n.logger.Load() }

// enter counts the caller among the tasks that Close waits for, and gives it a
// context that Close ends. The caller must call leave.
func (n *Node) enter(ctx context.Context) (_ context.Context, leave func(), err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.ctx.Err() != nil {
		return nil, nil, errClosed
	}
	n.tasks.Add(1)
	ctx, cancel := context.WithCancel(ctx)
	unhook := context.AfterFunc(n.ctx, cancel)
	return ctx, func() { unhook(); cancel(); n.tasks.Done() }, nil
}

// network starts the host on first use. The caller must have entered.
func (n *Node) network() (*transport.Host, error) {
	n.hostMu.Lock()
	defer n.hostMu.Unlock()
	if n.host == nil {
		h, err := transport.NewHost(n.book.key, gate{n}, n.overLimit)
		if err != nil {
			return nil, err
		}
		h.SetStreamHandler(gossipProtocol, func(s network.Stream) { n.serveRequest(s, n.acceptPages) })
		n.host = h
	}
	return n.host, nil
}

// save writes the key and the book, if the book has changed. The disk is slow,
// so mu is not held meanwhile.
func (n *Node) save() error {
	n.saveMu.Lock()
	defer n.saveMu.Unlock()
	n.mu.Lock()
	b := n.book
	if !b.changed {
		n.mu.Unlock()
		return nil
	}
	if n.replica != nil {
		b.LogLength = n.replica.Len()
		b.LogEnd = n.entryBefore(b.LogLength)
	}
	data, err := json.Marshal(b)
	b.changed = false
	n.mu.Unlock()

	if err == nil {
		err = n.saveKey()
	}
	if err == nil {
		err = writeFile(filepath.Join(n.dir, bookFile), data)
	}
	if err != nil {
		n.mu.Lock()
		b.changed = true
		n.mu.Unlock()
		return fmt.Errorf("cannot save the list of peers: %w", err)
	}
	return nil
}

// saveKey needs saveMu.
func (n *Node) saveKey() (err error) {
	if !n.keyStored {
		err = storeKey(n.dir, n.book.key)
		n.keyStored = err == nil
	}
	return err
}

// entryBefore returns the zero id where there is no entry to read.
func (n *Node) entryBefore(position uint64) feed.ID {
	if position > 0 {
		if record, err := n.replica.At(position - 1); err == nil {
			return record.ID
		}
	}
	return feed.ID{}
}

// notify wakes whoever waits on a channel of capacity one.
func notify(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// pause reports false if the context ended first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
