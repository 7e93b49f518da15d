package app

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"sync"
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
	a.tryPeers(ctx, a.settled(rec), func() bool {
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
	if node, err := a.Node(); err == nil && errors.Is(node.SyncUntil(ctx, a.settled(rec)), p2p.ErrNoPeers) && a.Serving() {
		_, _ = a.replica.WaitFinal(ctx, rec) // a peer or a bundle may yet come
	}
	return a.OutcomeOf(rec)
}

// Deliver tries for a few seconds to hand all that the replica holds to a peer.
func (a *App) Deliver(ctx context.Context) {
	a.tryPeers(ctx, a.delivered(), func() bool { return false })
}

// settled returns a test of whether an entry's fate is known, and what the
// directory's own witness wrote for it has reached a peer.
func (a *App) settled(rec replica.Record) func() (bool, error) {
	var delivered func() (bool, error)
	var looked uint64
	standings := Kept[sharedStandings](a)
	return func() (bool, error) {
		if delivered == nil {
			length := a.replica.Len()
			if length == looked {
				return false, nil
			}
			looked = length
			if standing, err := standings.of(a.replica, rec, length); err != nil || standing == replica.Promised {
				return false, err
			} else if !a.Witnessing() {
				return true, nil
			}
			delivered = a.delivered()
		}
		return delivered()
	}
}

// sharedStandings lets a crowd of waiting payments share one reading after each commit.
type sharedStandings struct {
	mu     sync.Mutex
	length uint64
	asked  int
	all    func(replica.Record) replica.Standing
}

// of returns an entry's standing at that length of the log, or later.
func (s *sharedStandings) of(r *replica.Replica, rec replica.Record, length uint64) (replica.Standing, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if length > s.length {
		s.length, s.asked, s.all = length, 0, nil
	}
	if s.asked++; s.asked < crowdOfWaiters {
		return r.Standing(rec)
	}
	if s.all == nil {
		all, err := r.Standings()
		if err != nil {
			return "", err
		}
		s.all = all
	}
	return s.all(rec), nil
}

// delivered returns a test of whether a peer holds all that the replica holds now.
// A serve passes entries on by itself.
func (a *App) delivered() func() (bool, error) {
	length := a.replica.Len()
	return func() (bool, error) {
		node, err := a.Node()
		return err == nil && (a.Serving() || node.Replicated() >= length), err
	}
}

// tryPeers replicates until done, hopeless or out of patience. What was written
// stands whatever the network does, so there is no failure to report.
func (a *App) tryPeers(ctx context.Context, done func() (bool, error), hopeless func() bool) {
	node, err := a.Node()
	if err != nil || a.office.alone.Load() && !a.Serving() {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(a.patience, settlePatience))
	defer cancel()
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		_ = node.SyncUntil(ctx, done)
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
