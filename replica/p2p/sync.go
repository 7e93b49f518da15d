package p2p

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/sec"

	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

// SyncOptions configure [Node.Sync]. The zero value lets the node choose peers.
type SyncOptions struct {
	// Peer, if not zero, is the only peer to sync with.
	Peer ID

	// Address, if not empty, is the only HOST:PORT to dial. Whoever answers must
	// be Peer, if that is given, and must show that it is admitted.
	Address string

	// Progress, if not nil, is called as each sync advances.
	Progress func(ID, replica.SyncStats)
}

// A SyncResult is the outcome of syncing with one peer.
type SyncResult struct {
	Peer  ID
	Stats replica.SyncStats
	Err   error
}

// A visit is a peer that Sync has dialled.
type visit struct {
	SyncResult
	route transport.Route
	conn  network.Conn
}

// Sync exchanges entries once with the peers that this node invited, was invited
// by or is connected to. If one does not answer, it tries the others too.
//
// It fails only if no sync succeeded. Each peer whose SyncResult has no error holds
// all that the replica held at the start, and all that the others sent.
// The figures leave out whatever live replication moved meanwhile.
func (n *Node) Sync(ctx context.Context, opts SyncOptions) ([]SyncResult, error) {
	ctx, leave, err := n.enter(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	h, err := n.network()
	if err != nil {
		return nil, err
	}
	var visits []*visit
	if opts.Peer != (ID{}) || opts.Address != "" {
		visits, err = n.visitOne(ctx, h, opts.Peer, opts.Address)
	} else {
		visits, err = n.visitAll(ctx, h, opts.Progress)
	}
	if err != nil {
		return nil, err
	}
	n.syncVisits(ctx, h, visits, opts.Progress)

	var results []SyncResult
	var failures []error
	for _, v := range visits {
		results = append(results, v.SyncResult)
		if v.Err != nil {
			failures = append(failures, fmt.Errorf("peer %s: %w", v.Peer, v.Err))
		} else if opts.Address != "" {
			n.hint(v.Peer, opts.Address)
		}
	}
	if err := n.save(); err != nil {
		n.log().Error("peers not saved", "reason", err)
	}
	if len(failures) < len(results) {
		return results, ctx.Err()
	}
	return results, errors.Join(failures...)
}

// syncVisits takes peers in turn, so that nothing is fetched twice, and then
// goes back to those who missed what later ones sent.
func (n *Node) syncVisits(ctx context.Context, h *transport.Host, visits []*visit, progress func(ID, replica.SyncStats)) {
	lastNews := 0
	for i, v := range visits {
		if v.Err == nil && !v.Stats.CaughtUp {
			n.syncVisit(ctx, h, v, progress)
		}
		if v.Stats.Added > 0 {
			lastNews = i
		}
	}
	for _, v := range visits[:lastNews] {
		if v.Err == nil {
			n.syncVisit(ctx, h, v, progress)
		}
	}
}

func (n *Node) syncVisit(ctx context.Context, h *transport.Host, v *visit, progress func(ID, replica.SyncStats)) {
	before := v.Stats
	report := func(stats replica.SyncStats) {
		if progress != nil {
			progress(v.Peer, sum(before, stats))
		}
	}
	stats, err := n.syncOver(ctx, h, v.Peer, v.conn, syncOnce, report)
	if errors.Is(err, errStale) { // the peer may have restarted since the connection was made
		_ = v.conn.Close()
		if v.conn, err = h.Dial(ctx, v.Peer.libp2p(), v.route); err == nil {
			stats, err = n.syncOver(ctx, h, v.Peer, v.conn, syncOnce, report)
		}
	}
	v.Stats, v.Err = sum(before, stats), err
	v.Stats.CaughtUp = err == nil
}

func sum(a, b replica.SyncStats) replica.SyncStats {
	b.Added += a.Added
	b.Known += a.Known
	b.Refused += a.Refused
	b.Forked = slices.Concat(a.Forked, b.Forked)
	b.Received += a.Received
	b.Sent += a.Sent
	b.Expected += a.Expected
	b.Planned += a.Planned
	b.BytesIn += a.BytesIn
	b.BytesOut += a.BytesOut
	return b
}

func (n *Node) visitOne(ctx context.Context, h *transport.Host, id ID, address string) (_ []*visit, err error) {
	if address != "" {
		if err := transport.CheckAddresses(address); err != nil {
			return nil, err
		}
		if id == (ID{}) {
			if id, err = identify(ctx, h, address); err != nil {
				return nil, err
			}
		}
	}
	n.mu.Lock()
	r, known, removed := transport.Route{Addresses: n.addresses(id), Relays: n.relays(id, true)}, n.book.admits(id), n.book.removed(id)
	n.mu.Unlock()
	switch {
	case id == n.id:
		return nil, fmt.Errorf("%w: that is this directory, or a copy of it; let each sync with a third peer, or use a bundle", ErrUnknownPeer)
	case removed:
		return nil, fmt.Errorf("%w: peer %s was removed here", ErrNotAdmitted, id)
	case address != "":
		r = transport.Route{Addresses: []string{address}}
	case !known:
		return nil, fmt.Errorf("%w %s", ErrUnknownPeer, id)
	}
	return []*visit{n.visit(ctx, h, id, r)}, nil
}

// identify learns whose key answers at an address. libp2p dials only a key that
// it is given, so this dials one that nobody has and reads the complaint.
func identify(ctx context.Context, h *transport.Host, address string) (ID, error) {
	_, err := h.DialAt(ctx, ID{1: 1}.libp2p(), transport.Multiaddrs([]string{address}))
	var mismatch sec.ErrPeerIDMismatch
	if errors.As(err, &mismatch) {
		if id, ok := idOf(mismatch.Actual); ok {
			return id, nil
		}
	}
	return ID{}, transport.Unreachable([]string{address}, err)
}

func (n *Node) visit(ctx context.Context, h *transport.Host, id ID, r transport.Route) *visit {
	v := &visit{SyncResult: SyncResult{Peer: id}, route: r}
	if v.conn, v.Err = h.Dial(ctx, id.libp2p(), r); v.Err != nil && ctx.Err() != nil {
		v.Err = fmt.Errorf("%w: no answer in time", ErrUnreachable)
	}
	if v.Err != nil {
		n.failed(id, nil, v.Err)
	}
	return v
}

// visitAll syncs with the usual peers, and dials the others if that falls short.
func (n *Node) visitAll(ctx context.Context, h *transport.Host, progress func(ID, replica.SyncStats)) ([]*visit, error) {
	var connected, usual, others []ID
	n.mu.Lock()
	for id := range n.book.Peers {
		switch {
		case n.active[id].live() != nil:
			connected = append(connected, id)
		case len(n.addresses(id)) == 0:
		case n.book.neighbor(id):
			usual = append(usual, id)
		default:
			others = append(others, id)
		}
	}
	n.rank(usual)
	n.rank(others)
	n.mu.Unlock()
	usual = append(connected, usual[:min(len(usual), maxSyncCandidates)]...)
	if len(usual)+len(others) == 0 {
		return nil, ErrNoPeers
	}

	visits := n.visitEach(ctx, h, usual)
	for _, v := range visits {
		if v.Err == nil {
			n.syncVisit(ctx, h, v, progress)
		}
	}
	if len(visits) == 0 || slices.ContainsFunc(visits, func(v *visit) bool { return v.Err != nil }) {
		visits = append(visits, n.visitEach(ctx, h, others[:min(len(others), maxSyncCandidates)])...)
	}
	return visits, ctx.Err()
}

// visitEach dials peers all at once. When one has answered, the rest get only a
// little longer, since some peers are always offline.
func (n *Node) visitEach(ctx context.Context, h *transport.Host, ids []ID) []*visit {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	hurry := sync.OnceFunc(func() { time.AfterFunc(2*dialPatience, cancel) })
	visits := make([]*visit, len(ids))
	var dials sync.WaitGroup
	for i, id := range ids {
		n.mu.Lock()
		r := n.route(id)
		n.mu.Unlock()
		dials.Go(func() {
			if visits[i] = n.visit(ctx, h, id, r); visits[i].Err == nil {
				hurry()
			}
		})
	}
	dials.Wait()
	return visits
}

// hint remembers addresses at which a peer has answered.
func (n *Node) hint(id ID, addresses ...string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.book.update(id, func(m *storedPeer) {
		hints := merged(addresses, m.Hints)
		m.Hints = hints[:min(len(hints), transport.MaxAddresses)]
	})
	n.retrySoon(id)
}
