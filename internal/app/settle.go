package app

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
)

// An Outcome tells whether an entry that was just written counts yet. Results embed it.
type Outcome struct {
	// Final is always true on an open ledger.
	Final bool `json:"final"`
	// Holdup is absent once it is final.
	Holdup *Holdup `json:"holdup,omitempty"`
}

// Lapsed reports whether the entry was not made, because a rival of it is final.
func (o Outcome) Lapsed() bool { return o.Holdup != nil && o.Holdup.Reason == ReasonLapsed }

// Settle tries the peers for a few seconds to have an entry approved. It stops
// sooner if none can be reached, or if the witnesses would refuse. The zero
// Record stands for work that had nothing to write.
func (a *App) Settle(ctx context.Context, rec replica.Record) (Outcome, error) {
	if !a.charter.Witnessed() || rec.Entry == nil {
		return Outcome{Final: true}, nil
	}
	a.tryPeers(ctx, func(ctx context.Context, node *p2p.Node) { _ = a.await(ctx, node, rec) }, func() bool {
		o, err := a.OutcomeOf(rec)
		return err != nil || o.Holdup != nil && o.Holdup.Refused()
	})
	return a.OutcomeOf(rec)
}

// ParseWait reads how long a caller will wait for an entry to be final: nil if it has not said.
func ParseWait(text string) (*time.Duration, error) {
	if text == "" {
		return nil, nil
	}
	wait, err := time.ParseDuration(text)
	if err != nil || wait < 0 {
		return nil, Errorf(CodeInvalid, `"%s" is not a time to wait, such as 30s or 5m`, text)
	}
	return &wait, nil
}

// readPatience reads how long the keeper of a slow link wants commands to wait for peers.
func readPatience() (time.Duration, error) {
	wait, err := ParseWait(os.Getenv("TALLY_PATIENCE"))
	if err != nil {
		return 0, Errorf(CodeInvalid, "TALLY_PATIENCE: %v", err)
	} else if wait == nil {
		return 0, nil
	}
	return *wait, nil
}

// NotFinalError is the failure of a wait for what is only promised.
func NotFinalError(what string, wait time.Duration, h *Holdup) error {
	return Errorf(CodeNotFinal, "%s is promised, and not final after %s: %s. It may yet become final, so do not pay again", what, wait, h.Message)
}

// SettleWithin is Settle that keeps trying for as long as wait says, unless that is nil.
func (a *App) SettleWithin(ctx context.Context, rec replica.Record, wait *time.Duration) (Outcome, error) {
	if wait == nil {
		return a.Settle(ctx, rec)
	}
	ctx, cancel := context.WithTimeout(ctx, *wait)
	defer cancel()
	if standing, err := a.replica.Standing(rec); err != nil {
		return Outcome{}, err
	} else if standing == replica.Final {
		return a.Settle(ctx, rec)
	}
	CallerOf(ctx).Progress(Progress{Label: "Waiting for the witnesses"})
	if node, err := a.Node(); err == nil && errors.Is(a.await(ctx, node, rec), p2p.ErrNoPeers) && a.Serving() {
		_, _ = a.replica.WaitFinal(ctx, rec) // a peer or a bundle may yet come
	}
	return a.OutcomeOf(rec)
}

// Deliver tries for a few seconds to hand all that the replica holds to a peer.
func (a *App) Deliver(ctx context.Context) {
	if !a.Serving() { // a serve passes entries on by itself
		length := a.replica.Len()
		a.tryPeers(ctx, func(ctx context.Context, node *p2p.Node) {
			_ = node.SyncUntil(ctx, func() (bool, error) { return node.Replicated() >= length, nil })
		}, func() bool { return false })
	}
}

// await replicates until an entry's fate is known, and what the directory's own
// witness wrote for it is on its way to a peer.
func (a *App) await(ctx context.Context, node *p2p.Node, rec replica.Record) error {
	if a.Serving() {
		// A serve replicates by itself. Starting to sync only hurries its next call.
		start, started := context.WithCancel(ctx)
		if err := node.SyncUntil(start, func() (bool, error) { started(); return false, nil }); errors.Is(err, p2p.ErrNoPeers) {
			return err
		}
		_, err := a.replica.WaitFinal(ctx, rec)
		return err
	}
	var settledAt uint64
	return node.SyncUntil(ctx, func() (bool, error) {
		if settledAt == 0 {
			if standing, err := a.replica.Standing(rec); err != nil || standing == replica.Promised {
				return false, err
			}
			settledAt = a.replica.Len()
		}
		return !a.Witnessing() || node.Replicated() >= settledAt, nil
	})
}

// tryPeers lets replicate run until it is done, hopeless or out of patience. What was written
// stands whatever the network does, so there is no failure to report.
func (a *App) tryPeers(ctx context.Context, replicate func(context.Context, *p2p.Node), hopeless func() bool) {
	node, err := a.Node()
	if err != nil || a.office.alone.Load() && !a.Serving() {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(a.patience, settlePatience))
	defer cancel()
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		replicate(ctx, node)
	}()
	review := time.NewTicker(settleReview)
	defer review.Stop()
	for {
		select {
		case <-ended:
			return
		case <-review.C:
		}
		// A refusal is believed only once a peer has had its say: the receiver should hear
		// of the entry, and this replica may be behind.
		upToDate := slices.ContainsFunc(node.Peers(), func(p p2p.Peer) bool { return p.Connected && p.Lag == 0 })
		if upToDate && hopeless() || !dialing.Hopeful(node) {
			cancel()
		}
	}
}
