package app

import (
	"context"
	"slices"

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

// guardError says what the guard is waiting for.
func (a *App) guardError(guard *keyring.Guard) error {
	const override = `if you are sure that none is missing, "tally restore --allow-writes" overrides this`
	waiting := `run "tally sync" or "tally bundle apply FILE" to get them from someone who has them`
	if a.replica != nil && guard.Reason == keyring.Repaired {
		if unheard, err := a.unheardPeers(guard); err == nil && len(unheard) > 0 {
			waiting = display.Sprintf(`it takes a sync with %s more: run "tally sync %s"`, display.Count(len(unheard), "peer", "peers"), unheard[0])
		} else if held := a.replica.Len(); held < guard.Entries {
			waiting = display.Count(guard.Entries-held, "entry is", "entries are") + " still lost; " + waiting
		}
	}
	return Errorf(CodeGuarded, "nothing can be written after a %s until your own entries are back, or your feed would fork; %s (%s)",
		string(guard.Reason), waiting, override)
}

// unheardPeers lists the peers that this replica has met, but not since the guard went up.
func (a *App) unheardPeers(guard *keyring.Guard) (unheard []p2p.ID, err error) {
	node, err := a.node()
	if err != nil {
		return nil, err
	}
	for _, peer := range node.Peers() {
		id := peer.ID.String()
		if !peer.LastContact.IsZero() && !slices.Contains(guard.Heard, id) && !slices.Contains(guard.Taught, id) {
			unheard = append(unheard, peer.ID)
		}
	}
	return unheard, nil
}

// recoverFromSync follows a sync that has caught up.
func (a *App) recoverFromSync(ctx context.Context, peer p2p.ID, stats replica.SyncStats) error {
	return a.reviewGuard(ctx, stats.Added, func(guard *keyring.Guard, keys *keyring.Keyring) (bool, error) {
		own, err := a.ownEntries(keys)
		id := peer.String()
		switch {
		case err != nil || own == 0:
			return false, err
		case slices.Contains(guard.Heard, id) || slices.Contains(guard.Taught, id):
		case stats.Sent >= own: // enough to have been all of the feeds
			guard.Taught = append(guard.Taught, id)
		default:
			guard.Heard = append(guard.Heard, id)
		}
		if len(guard.Heard) == 0 || guard.Reason == keyring.Restored {
			return len(guard.Heard) > 0, nil
		}
		unheard, err := a.unheardPeers(guard)
		return len(unheard) == 0, err
	})
}

// recoverFromBundle follows a bundle, applied to a log that had from entries.
func (a *App) recoverFromBundle(ctx context.Context, from uint64, intake replica.Intake, whole bool) error {
	return a.reviewGuard(ctx, intake.Added, func(_ *keyring.Guard, keys *keyring.Keyring) (bool, error) {
		if !whole {
			return false, nil
		}
		if intake.Added+intake.Known >= a.replica.Len() { // it held all that is here
			own, err := a.ownEntries(keys)
			return own > 0, err
		}
		for r, err := range a.replica.Log(from) {
			if err != nil {
				return false, err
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
	a.guardMu.Lock()
	defer a.guardMu.Unlock()
	guard, err := keyring.ReadGuard(a.dir)
	if err != nil || guard == nil && added == 0 {
		return err
	}
	keys, err := a.keys()
	if guard == nil && err != nil {
		return nil // damaged keys are no reason to fail a sync
	} else if err != nil || keys == nil {
		return err
	}
	if guard != nil && keys.Recovered() {
		// Without the seed, some of the owner's feeds may go unseen.
		if _, err := a.unlockedKeys(ctx); err != nil {
			return err
		}
	}
	if err := a.findAccounts(keys); guard == nil && CodeOf(err) == CodeDamaged {
		return nil
	} else if err != nil || guard == nil {
		return err
	}
	lift, err := satisfied(guard, keys)
	if err != nil {
		return err
	}
	if lift && a.replica.Len() >= guard.Entries {
		return keyring.LiftGuard(a.dir)
	}
	return keyring.SetGuard(a.dir, *guard)
}

func (a *App) ownEntries(keys *keyring.Keyring) (entries uint64, err error) {
	for _, local := range keys.Accounts() {
		account, err := a.replica.Account(local.ID)
		if err != nil {
			return 0, err
		}
		entries += account.Entries
	}
	return entries, nil
}

// AllowWritesRequest overrides the guard of a restore or repair.
type AllowWritesRequest struct{}

// Allowed is the outcome of an override.
type Allowed struct {
	// WasGuarded is false if writing was allowed already.
	WasGuarded bool `json:"was_guarded"`
}

// AllowWrites lifts the guard on the owner's word.
func (a *App) AllowWrites(context.Context, AllowWritesRequest) (Allowed, error) {
	a.guardMu.Lock()
	defer a.guardMu.Unlock()
	guard, err := keyring.ReadGuard(a.dir)
	if err != nil || guard == nil {
		return Allowed{}, err
	}
	return Allowed{WasGuarded: true}, keyring.LiftGuard(a.dir)
}
