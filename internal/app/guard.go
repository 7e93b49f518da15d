package app

import (
	"context"
	"slices"
	"sync"

	"example.com/tally/internal/display"
	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
)

// After a restore or a repair, the replica may lack entries that its own
// accounts have signed, and the next one would fork the feed. No replica can
// prove that it lacks none, so the guard asks for the best evidence there is:
// a complete sync or bundle from someone who had the feeds before. A repair
// knows more, and asks for more: as many entries as there were, and a sync with
// every peer that may have been sent the lost ones.

// recovery is what a process knows beyond the guard file.
type recovery struct {
	mu sync.Mutex // also held while the guard is read in order to be changed
	// caughtUp is true for a peer whose last sync was complete, and false for one
	// that announced entries and was cut off.
	caughtUp map[p2p.ID]bool
}

func (r *recovery) note(peer p2p.ID, caughtUp bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.caughtUp == nil {
		r.caughtUp = map[p2p.ID]bool{}
	}
	r.caughtUp[peer] = caughtUp
}

// expects reports whether one of the peers may yet send entries: the first to
// finish is likely the one that had the fewest. The caller holds r.mu.
func (r *recovery) expects(peers []p2p.Peer) bool {
	return slices.ContainsFunc(peers, func(peer p2p.Peer) bool {
		caughtUp, tried := r.caughtUp[peer.ID]
		return !caughtUp && (tried || peer.Connected)
	})
}

// guardError says what the guard is waiting for.
func (a *App) guardError(guard *keyring.Guard) error {
	const override = `if you are sure that none is missing, "tally restore --allow-writes" overrides this`
	waiting := `run "tally sync" or "tally bundle apply FILE" to get them from someone who has them`
	if a.replica != nil && guard.Reason == keyring.Repaired {
		if unheard, err := a.UnheardPeers(guard); err == nil && len(unheard) > 0 {
			step := `none can be dialled from here, so run "tally serve" until each has called`
			if len(unheard[0].Addresses) > 0 {
				step = display.Sprintf(`run "tally sync %s"`, unheard[0].ID)
			}
			waiting = display.Sprintf(`it takes a sync with %s more: %s. Or run "tally bundle apply FILE" with a whole bundle from whoever synced here last`,
				display.Count(len(unheard), "peer", "peers"), step)
		} else if held := a.replica.Len(); held < guard.Entries {
			waiting = display.Count(guard.Entries-held, "entry is", "entries are") + " still lost; " + waiting
		}
	}
	if guard.Cause != "" {
		return Errorf(CodeGuarded, "%s, so nothing can be written until your own entries are back, or your feed would fork; %s (%s)", guard.Cause, waiting, override)
	}
	return Errorf(CodeGuarded, "nothing can be written after a %s until your own entries are back, or your feed would fork; %s (%s)",
		string(guard.Reason), waiting, override)
}

// UnheardPeers lists the peers that this replica has met, but not since the guard went up.
// Those with an address come first.
func (a *App) UnheardPeers(guard *keyring.Guard) (unheard []p2p.Peer, err error) {
	node, err := a.Node()
	if err != nil {
		return nil, err
	}
	for _, peer := range node.Peers() {
		id := peer.ID.String()
		if !peer.LastContact.IsZero() && !slices.Contains(guard.Heard, id) && !slices.Contains(guard.Taught, id) {
			unheard = append(unheard, peer)
		}
	}
	slices.SortStableFunc(unheard, func(x, y p2p.Peer) int { return min(1, len(y.Addresses)) - min(1, len(x.Addresses)) })
	return unheard, nil
}

// NoteCutOff follows a sync that ended before the peer had sent what it announced.
func (a *App) NoteCutOff(peer p2p.ID) { a.recovery.note(peer, false) }

// RecoverFromSync follows a sync that has caught up.
func (a *App) RecoverFromSync(ctx context.Context, peer p2p.ID, stats replica.SyncStats) error {
	a.recovery.note(peer, true)
	return a.reviewGuard(ctx, stats.Added, func(guard *keyring.Guard, keys *keyring.Keyring) (bool, error) {
		own, err := a.ownFeeds(keys)
		id := peer.String()
		switch {
		case err != nil || own.entries == 0:
			return false, err
		case slices.Contains(guard.Heard, id) || slices.Contains(guard.Taught, id):
		case stats.Sent >= own.entries: // enough to have been all of the feeds
			guard.Taught = append(guard.Taught, id)
		default:
			guard.Heard = append(guard.Heard, id)
		}
		node, err := a.Node()
		if err != nil || len(guard.Heard) == 0 || own.lacksFirst || a.recovery.expects(node.Peers()) || dialing.Behind(node) {
			return false, err
		}
		if guard.Reason == keyring.Restored {
			return true, nil
		}
		unheard, err := a.UnheardPeers(guard)
		return len(unheard) == 0, err
	})
}

// RecoverFromBundle follows a bundle, applied to a log that had from entries.
func (a *App) RecoverFromBundle(ctx context.Context, from uint64, intake replica.Intake, whole bool) error {
	return a.reviewGuard(ctx, intake.Added, func(_ *keyring.Guard, keys *keyring.Keyring) (bool, error) {
		// A bundle may be made to leave things out, so it has to account for every feed.
		if own, err := a.ownFeeds(keys); err != nil || !whole || own.entries == 0 || own.hasGap {
			return false, err
		}
		if intake.Added+intake.Known >= a.replica.Len() { // it held all that is here
			return true, nil
		}
		for r, err := range a.replica.Log(from) {
			if err != nil {
				return false, err
			}
			if witness, _ := a.WitnessID(); r.Author == witness {
				return true, nil
			} else if keys == nil {
				continue
			}
			if _, own := keys.ByID(r.Author); own {
				return true, nil
			}
		}
		return false, nil
	})
}

// reviewGuard lists the accounts that added entries reveal, and lifts the guard if
// satisfied says so. What satisfied notes in the guard is kept.
func (a *App) reviewGuard(ctx context.Context, added uint64, satisfied func(*keyring.Guard, *keyring.Keyring) (bool, error)) error {
	a.recovery.mu.Lock()
	defer a.recovery.mu.Unlock()
	guard, err := keyring.ReadGuard(a.dir)
	if err != nil || guard == nil && added == 0 {
		return err
	}
	keys, err := a.Keys()
	if guard == nil && err != nil {
		return nil // damaged keys are no reason to fail a sync
	} else if err != nil {
		return err
	}
	if guard != nil && keys != nil && keys.Recovered() {
		// Without the seed, some of the owner's feeds may go unseen.
		if _, err := a.UnlockedKeys(ctx); err != nil {
			return err
		}
	}
	if err := a.FindAccounts(keys); guard == nil && CodeOf(err) == CodeDamaged {
		return nil
	} else if err != nil || guard == nil {
		return err
	}
	lift, err := satisfied(guard, keys)
	if err != nil {
		return err
	}
	if lift && a.replica.Len() >= guard.Entries {
		return a.lift(ctx)
	}
	return keyring.SetGuard(a.dir, *guard)
}

// ownFeeds sums up the local accounts' feeds, and the witness's, which is never
// empty. Accounts publish their names in the order of their making, so an empty
// feed before a begun one is missing.
type ownFeeds struct {
	entries    uint64
	lacksFirst bool // the first account's feed is empty
	hasGap     bool // an empty feed comes before a begun one
}

func (a *App) ownFeeds(keys *keyring.Keyring) (own ownFeeds, err error) {
	if id, witness := a.WitnessID(); witness {
		account, err := a.replica.Account(id)
		if err != nil {
			return own, err
		}
		own = ownFeeds{entries: account.Entries, lacksFirst: account.Entries == 0, hasGap: account.Entries == 0}
	}
	if keys == nil {
		return own, nil
	}
	sawEmpty := false
	for i, local := range keys.Accounts() {
		account, err := a.replica.Account(local.ID)
		if err != nil {
			return own, err
		}
		// An account that was carried over from another ledger has a listing before it has
		// a feed. If that misleads, the fork costs nothing here: the stale branch lapses.
		held := max(account.Entries, min(account.Listing.Revision, 1))
		empty := held == 0
		own.entries += held
		own.lacksFirst = own.lacksFirst || i == 0 && empty
		own.hasGap = own.hasGap || sawEmpty && !empty
		sawEmpty = sawEmpty || empty
	}
	return own, nil
}

// LiftGuard lifts the guard without evidence, and reports whether it was up.
func (a *App) LiftGuard(ctx context.Context) (bool, error) {
	a.recovery.mu.Lock()
	defer a.recovery.mu.Unlock()
	guard, err := keyring.ReadGuard(a.dir)
	if err != nil || guard == nil {
		return false, err
	}
	return true, a.lift(ctx)
}

func (a *App) lift(ctx context.Context) error {
	if err := keyring.LiftGuard(a.dir); err != nil {
		return err
	}
	return a.takeOffice(ctx)
}
