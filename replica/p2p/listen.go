package p2p

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
	"example.com/tally/sign"
)

// DefaultSpares is a good value for [ListenOptions.Spares].
const DefaultSpares = 3

// ListenOptions configure [Node.Listen]. The zero value listens as last time.
type ListenOptions struct {
	// Address is HOST:PORT, for both TCP and QUIC. An empty host means every
	// interface. Port 0 means the port of last time, so that invites and
	// remembered addresses stay good, or else any that is free.
	Address string

	// Advertise lists the addresses that peers should dial, where they are not
	// the machine's own: behind a port forward, say.
	Advertise []string

	// LAN finds peers on the local network by mDNS.
	LAN bool

	// Spares is how many peers to dial besides those that this node
	// invited or was invited by. They keep entries moving when a hub is lost.
	Spares int

	// Logger receives connections, refusals and their reasons. It may be nil.
	Logger *slog.Logger

	// Synced, if not nil, is called once for each sync, live or not, when it has
	// caught up. Forked, if not nil, is called with the accounts whose forks a sync
	// has revealed. Each call has a goroutine of its own, which Close waits for.
	Synced func(ID, replica.SyncStats)
	Forked func(ID, []sign.ID)

	// FirstRound, if not nil, is called once, when each peer that could be reached
	// at the start has caught up or failed. It is told how many caught up.
	FirstRound func(synced int)

	// Redeemed, if not nil, is called when [Node.Redemptions] may have grown. The
	// redeemer waits for it, so what it writes is in the redeemer's first sync. It
	// must be quick, and calls may overlap.
	Redeemed func()
}

// Listen starts accepting peers, dialling those it remembers, and replicating
// live with them all until the node is closed. It returns the address it bound.
// After an error, close the node.
func (n *Node) Listen(opts ListenOptions) (address string, err error) {
	_, leave, err := n.enter(context.Background())
	if err != nil {
		return "", err
	}
	defer leave()
	if err := transport.CheckAddresses(opts.Advertise...); err != nil {
		return "", err
	}
	h, err := n.network()
	if err != nil {
		return "", err
	}
	n.hostMu.Lock() // for h.Parts
	defer n.hostMu.Unlock()

	n.mu.Lock()
	last, again := n.book.Listen, n.listening != nil
	if opts.Address == "" && len(opts.Advertise) == 0 {
		opts.Advertise = n.book.Advertise
	}
	if !again {
		n.listening = &opts
	}
	n.mu.Unlock()
	if again {
		return "", errors.New("the node is listening already")
	}
	if opts.Logger != nil {
		n.logger.Store(opts.Logger)
	}

	h.Swarm.Notify(&network.NotifyBundle{ConnectedF: func(_ network.Network, c network.Conn) { n.watchStranger(c) }})
	h.SetStreamHandler(peerProtocol, func(s network.Stream) { n.accept(h, s) })
	h.SetStreamHandler(accountProtocol, func(s network.Stream) { n.serveRequest(s, n.acceptAccount) })
	if err := n.startRelay(h); err != nil {
		return "", err
	}
	if address, err = h.Listen(opts.Address, last); err != nil {
		return "", err
	}
	if opts.LAN {
		if err := n.startLAN(h); err != nil {
			return "", err
		}
	}

	n.mu.Lock()
	n.book.Listen, n.book.Advertise = address, slices.Clone(opts.Advertise)
	n.book.publish(transport.ReachableAt(address, opts.Advertise), time.Now())
	n.bookChanged()
	n.mu.Unlock()
	if last != "" && portOf(last) != portOf(address) {
		n.log().Warn("the port has changed; update any port forward, and tell peers that know no other way here", "before", last, "now", address)
	}
	if now := time.Now(); now.Before(earliestTime) {
		n.log().Warn("this machine's clock is not set; syncing works, but new entries will bear a wrong date", "clock", now)
	}
	n.keepInvites(h, address, last)
	// A node with a full disk can still serve what it has, but not under a key that it may lose.
	if err := n.save(); err != nil && !n.hasStoredKey() {
		return "", err
	}
	n.tasks.Go(func() { n.keepDialing(n.ctx, h, func() int { return opts.Spares }) })
	if opts.FirstRound != nil {
		n.tasks.Go(func() { n.watchFirstRound(opts) })
	}
	n.tasks.Go(n.keepBook)
	return address, nil
}

func (n *Node) hasStoredKey() bool {
	n.saveMu.Lock()
	defer n.saveMu.Unlock()
	return n.keyStored
}

// Addresses returns the addresses that the node last gave its peers.
func (n *Node) Addresses() []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clone(n.book.Card.Addresses)
}

// keepBook saves what the node learns: addresses and admissions at once, since
// it may need them to find anyone after a crash.
func (n *Node) keepBook() {
	refreshed, failing := time.Now(), false
	for pause(n.ctx, gossipInterval) {
		select {
		case <-n.learned:
		case <-time.After(saveInterval):
		case <-n.ctx.Done():
			return
		}
		if now := time.Now(); now.Sub(refreshed) >= refreshInterval {
			refreshed = now
			n.refresh(now)
		}
		err := n.save()
		if err != nil && !failing {
			n.log().Error("peers not saved", "reason", err)
		}
		failing = err != nil
	}
}

// refresh notes how live peers stand, and tells them if this machine has moved.
func (n *Node) refresh(now time.Time) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.book.now(now) // so that the time survives a power cut
	for id, c := range n.active {
		if c.live() != nil {
			n.book.update(id, func(m *storedPeer) { m.LastMet, m.Holds = now, n.holds(id) })
		}
	}
	if addresses := transport.ReachableAt(n.book.Listen, n.book.Advertise); !slices.Equal(addresses, n.book.Card.Addresses) {
		n.book.publish(addresses, now)
		n.bookChanged()
	}
}
