package app

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
	"example.com/tally/sign"
)

// A witness that has forgotten an approval may give a conflicting one, and any
// directory may be an old copy. So a process takes up the office only once it has
// synced with the peers that it can reach, and never under the guard.
type office struct {
	syncing  sync.Mutex  // held during the first sync, so that there is one
	caughtUp atomic.Bool // the first sync is over
	alone    atomic.Bool // and it reached nobody
	held     atomic.Bool
	awaiting atomic.Pointer[p2p.Node] // set while a serve still waits for peers that were cut off

	mu     sync.Mutex
	key    sign.Key // zero if there is none
	keyErr error
	read   bool
}

// witnessKey returns the directory's witness key, or the zero Key.
func (a *App) witnessKey() (sign.Key, error) {
	o := &a.office
	o.mu.Lock()
	defer o.mu.Unlock()
	if !o.read && a.charter.Witnessed() {
		o.key, _, o.keyErr = keyring.ReadWitness(a.dir)
		o.read = o.keyErr == nil || errors.Is(o.keyErr, keyring.ErrDamaged)
	}
	return o.key, o.keyErr
}

// WitnessID returns the id of the directory's witness key, if it has a sound one.
// WitnessWarnings tells of any other.
func (a *App) WitnessID() (sign.ID, bool) {
	key, _ := a.witnessKey()
	return key.ID(), key.ID() != sign.ID{}
}

// Witnessing reports whether this process approves entries when its key is in office.
func (a *App) Witnessing() bool { return a.office.held.Load() }

// EnsureWitness makes the directory's witness key if need be. A new key writes an
// entry at once, by which other replicas hear of it.
func (a *App) EnsureWitness(ctx context.Context) (sign.ID, error) {
	if _, err := a.witnessKey(); err != nil {
		return sign.ID{}, err
	}
	key, err := a.ensureWitnessKey()
	if err != nil {
		return sign.ID{}, err
	}
	if own, err := a.replica.Account(key.ID()); err != nil || own.Entries > 0 || a.Writable() != nil {
		return key.ID(), err
	}
	return key.ID(), a.Write(ctx, func(tx *replica.Tx) error {
		own, err := tx.Account(key.ID()) // catching up may have brought its entries
		if err == nil && own.Entries == 0 {
			_, err = tx.Announce(key)
		}
		return err
	})
}

func (a *App) ensureWitnessKey() (_ sign.Key, err error) {
	o := &a.office
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.key.ID() != (sign.ID{}) {
		return o.key, nil
	}
	if err := a.Writable(); err != nil {
		return sign.Key{}, err
	}
	if o.key, err = keyring.NewWitness(a.dir); err == nil {
		o.caughtUp.Store(true) // a new key has nothing to remember
	}
	return o.key, err
}

// CatchUp makes a directory with a witness key act as that witness, after a sync
// with its peers unless there has been one. It waits only briefly for an answer.
func (a *App) CatchUp(ctx context.Context) error {
	if _, witness := a.WitnessID(); !witness || a.Witnessing() || a.Writable() != nil || a.office.behind() {
		return nil
	}
	o := &a.office
	o.syncing.Lock()
	defer o.syncing.Unlock()
	if !o.caughtUp.Load() {
		reached, behind, err := a.syncReachable(ctx)
		if err != nil || behind { // the next write tries again
			return err
		}
		o.alone.Store(!reached)
	}
	return a.CaughtUp(ctx)
}

// syncReachable gives up if no peer has answered within answerPatience. Behind means
// that every sync failed, and that a peer, now or earlier, did not bring what it announced.
func (a *App) syncReachable(ctx context.Context) (reached, behind bool, err error) {
	node, err := a.Node()
	if err != nil || len(node.Peers()) == 0 {
		return false, false, err
	}
	CallerOf(ctx).Progress(Progress{Label: "Catching up"})
	calls, giveUp := context.WithCancel(ctx)
	defer giveUp()
	patience := time.AfterFunc(cmp.Or(a.patience, answerPatience), func() {
		if !dialing.Reached(node) {
			giveUp()
		}
	})
	defer patience.Stop()
	_, err = node.Sync(calls, p2p.SyncOptions{})
	return err == nil, err != nil && dialing.Behind(node), ctx.Err()
}

// CaughtUp is CatchUp for a caller that has just synced with all the peers that it could reach.
func (a *App) CaughtUp(ctx context.Context) error {
	if !a.office.behind() {
		a.office.caughtUp.Store(true)
	}
	return a.takeOffice(ctx)
}

func (o *office) behind() bool {
	node := o.awaiting.Load()
	return node != nil && dialing.Behind(node)
}

// CatchUpLive is CatchUp for a node that is about to listen, whose FirstRound must
// call the result. It also waits for the peers that were cut off, but not for ever.
func (a *App) CatchUpLive(node *p2p.Node, log *slog.Logger) (firstRound func(int)) {
	o, roundOver := &a.office, make(chan struct{})
	id, witness := a.WitnessID()
	if !witness {
		return func(int) {} // a key that is made later has nothing to remember
	}
	o.awaiting.Store(node)
	go func() {
		err := awaitPeers(roundOver, o.behind, log, func() (uint64, error) {
			own, err := a.replica.Account(id)
			return own.Entries, err
		})
		if err == nil {
			o.awaiting.Store(nil)
			err = a.CaughtUp(context.Background())
		}
		if err != nil && !errors.Is(err, replica.ErrClosed) {
			log.Error("cannot witness", "reason", err)
		}
	}()
	return func(int) { close(roundOver) }
}

// awaitPeers returns once the first round is over and no peer is owing, or when
// officePatience has brought none of the witness's own entries back. Only those
// renew its patience, since a hostile peer can make any others without end.
func awaitPeers(roundOver <-chan struct{}, behind func() bool, log *slog.Logger, ownEntries func() (uint64, error)) error {
	review := time.NewTicker(settleReview)
	defer review.Stop()
	var known uint64
	for since := time.Now(); roundOver != nil || behind(); {
		switch own, err := ownEntries(); {
		case err != nil:
			return err
		case own > known:
			known, since = own, time.Now()
		case time.Since(since) >= officePatience:
			log.Warn("witnessing, although a peer has not finished its sync", "waited", officePatience)
			return nil
		}
		select {
		case <-review.C:
		case <-roundOver:
			if roundOver = nil; behind() {
				log.Warn("not witnessing yet: a sync was cut off, and that peer may hold approvals that this directory lacks", "patience", officePatience)
			}
		}
	}
	return nil
}

// takeOffice follows anything that may have cleared the way.
func (a *App) takeOffice(ctx context.Context) error {
	key, _ := a.witnessKey()
	if key.ID() == (sign.ID{}) || a.Witnessing() || !a.office.caughtUp.Load() || a.Writable() != nil {
		return nil
	}
	if err := a.replica.Witness(ctx, key); err != nil {
		return err
	}
	a.office.held.Store(true)
	return nil
}
