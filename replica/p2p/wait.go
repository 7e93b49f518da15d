package p2p

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"example.com/tally/internal/lent"
	"example.com/tally/replica/p2p/internal/transport"
)

// SyncUntil replicates live until done reports true or fails, or the context
// ends. Use it to wait for an entry that a peer writes in reply to one of this
// replica's, which [Node.Sync] may end too soon to fetch. The node need not listen.
//
// It calls done at the start, before it touches the network, and then whenever
// the replica grows or a peer confirms entries. If the context ends before any
// peer was reached, the error matches [ErrUnreachable] too.
func (n *Node) SyncUntil(ctx context.Context, done func() (bool, error)) error {
	var helpers sync.WaitGroup
	caller := ctx
	ctx, leave, err := n.enter(ctx)
	if err != nil {
		return err
	}
	defer leave()
	defer helpers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	length, advanced := n.replica.Len(), n.advanced.next()
	if ok, err := done(); ok || err != nil {
		return err
	}
	reached, err := n.goLive(ctx, &helpers)
	if err != nil {
		return err
	}
	helpers.Go(func() {
		defer cancel()
		for err := error(nil); err == nil && ctx.Err() == nil; n.advanced.raise() {
			length, err = n.replica.Wait(ctx, length)
		}
	})
	for ctx.Err() == nil {
		select {
		case <-advanced:
		case <-ctx.Done():
		}
		advanced = n.advanced.next()
		if ok, err := done(); ok || err != nil {
			return err
		}
	}
	switch {
	case caller.Err() == nil:
		return errClosed
	case !reached():
		return fmt.Errorf("every peer is %w: %w", ErrUnreachable, caller.Err())
	}
	return caller.Err()
}

// goLive dials until the context ends, unless the node is listening and does so
// anyway. Its result tells whether any peer has been reached since.
func (n *Node) goLive(ctx context.Context, helpers *sync.WaitGroup) (reached func() bool, err error) {
	h, err := n.network()
	if err != nil {
		return nil, err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	start, syncs, connected, dialable := time.Now(), n.counters.Syncs, false, false
	var neighbors []ID
	for id := range n.book.Peers {
		connected = connected || n.active[id].live() != nil
		if len(n.addresses(id)) > 0 {
			if dialable = true; n.book.neighbor(id) {
				neighbors = append(neighbors, id)
			}
		}
	}
	if !connected && !dialable && (n.listening == nil || len(n.book.Peers) == 0) {
		return nil, ErrNoPeers
	}
	if !connected || n.listening == nil {
		for _, id := range neighbors {
			n.retrySoon(id)
		}
	}
	// A neighbor is nearly always enough, and each further call costs a handshake.
	spares := func() int {
		hopeful := func(id ID) bool { return n.active[id] == nil || n.active[id].failures == 0 }
		if time.Since(start) < dialPatience && slices.ContainsFunc(neighbors, hopeful) {
			return 0
		}
		return DefaultSpares
	}
	if n.listening == nil {
		helpers.Go(func() { n.keepDialing(ctx, h, spares) })
	}
	return func() bool { return connected || n.Counters().Syncs > syncs }, nil
}

// watchFirstRound gives the first calls time to be answered, as Sync does, and
// then waits for the syncs of those that were.
func (n *Node) watchFirstRound(opts ListenOptions) {
	deadline, dialing := time.Now().Add(transport.DialTimeout), true
	synced := map[ID]bool{} // of each peer that answered in time
	over := func(now time.Time) bool {
		n.mu.Lock()
		defer n.mu.Unlock()
		if soon := now.Add(2 * dialPatience); len(n.seats) > 0 && soon.Before(deadline) {
			deadline = soon
		}
		syncing := false
		for id, sessions := range n.seats {
			if was, answered := synced[id]; answered || dialing {
				synced[id] = was || slices.ContainsFunc(sessions, (*session).hasSynced)
				syncing = syncing || !synced[id]
			}
		}
		dialing = dialing && now.Before(deadline) && n.untried(now, opts.Spares)
		return !dialing && !syncing
	}
	for !over(time.Now()) {
		if !pause(n.ctx, roundInterval) {
			return
		}
	}
	count := 0
	for _, ok := range synced {
		if ok {
			count++
		}
	}
	if n.ctx.Err() == nil {
		opts.FirstRound(count)
	}
}

// untried reports whether some peer's first call is due or unanswered. It needs mu.
func (n *Node) untried(now time.Time, spares int) bool {
	for id, c := range n.active {
		if !c.called && !c.calling.IsZero() && n.seats[id] == nil {
			return true
		}
	}
	return slices.ContainsFunc(n.due(now, spares), func(id ID) bool { return n.active[id] == nil || !n.active[id].called })
}

// A signal wakes all who wait for it. The zero value is ready to use.
type signal struct {
	mu sync.Mutex
	c  chan struct{}
}

// next returns a channel that the next raise closes.
func (s *signal) next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.c == nil {
		s.c = make(chan struct{})
	}
	return s.c
}

func (s *signal) raise() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.c != nil {
		close(s.c)
		s.c = nil
	}
}

func init() { lent.Node = lender{} }

type lender struct{}

// Reached reports whether any peer has answered or called since the node was opened.
func (lender) Reached(n *Node) bool {
	h, err := n.network()
	return err == nil && len(h.Swarm.Conns()) > 0 || n.Counters().Syncs > 0
}

// Behind reports whether some peer has announced entries that did not all arrive, and
// no sync with that peer has caught up since the node was opened.
func (lender) Behind(n *Node) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	for id, c := range n.active {
		owes := c.cutOff || slices.ContainsFunc(c.sessions, (*session).awaitsEntries)
		if owes && !c.caughtUp && !slices.ContainsFunc(c.sessions, (*session).hasSynced) && n.book.admits(id) {
			return true
		}
	}
	return false
}

// Hopeful reports whether a peer is replicating live, is being called, or has yet to
// be called. While it is false, [Node.SyncUntil] only waits for its next try.
func (lender) Hopeful(n *Node) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, c := range n.active {
		if !c.calling.IsZero() {
			return true
		}
	}
	return len(n.seats) > 0 || n.listening == nil && n.untried(time.Now(), DefaultSpares)
}
