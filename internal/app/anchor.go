package app

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"example.com/tally/internal/durable"
	"example.com/tally/internal/keyring"
)

// anchoredFile, in the store's folder, says that an anchor belongs beside it. A store
// from before anchors has none, and is taken to belong with the keys that it is found with.
const anchoredFile = "anchored"

// anchorInterval is the least time between two moves of the anchor.
const anchorInterval = 100 * time.Millisecond

// checkAnchor raises the guard if the keys may have signed entries that the store lacks:
// one of the two was put here without the other.
func (a *App) checkAnchor() error {
	found, err := keyring.ReadAnchor(a.dir)
	if err != nil {
		return err
	}
	marker := filepath.Join(StoreDir(a.dir), anchoredFile)
	_, unmarked := os.Lstat(marker)
	var was keyring.Anchor
	if found != nil {
		was = *found
	}
	now, signs := was.WithKeysOf(a.dir)
	held, err := a.tip(min(was.Tip.Entries, a.replica.Len()))
	if err != nil {
		return err
	}
	cause := ""
	switch {
	case found == nil && unmarked != nil:
	case found == nil:
		cause = "the file " + keyring.AnchorFile + ", which ties the keys to the store, is missing or damaged"
	case held != was.Tip:
		cause = "the store is an older copy, or not the one that these keys were last used with"
	case now != was:
		cause = "the keys here have not been used with this store before"
	}
	if cause != "" && !signs {
		now = keyring.Anchor{} // so that keys that come back are strangers
	} else if cause != "" {
		if err := a.raiseGuard(cause, was.Tip.Entries); err != nil {
			return err
		}
	}
	// What fails from here on costs at worst a needless guard, at the next start.
	if found == nil || cause != "" {
		if now.Tip, err = a.tip(a.replica.Len()); err != nil || now.Write(a.dir) != nil {
			return err
		}
	}
	if unmarked != nil {
		_ = durable.Create(marker, nil)
	}
	return nil
}

// raiseGuard leaves a guard that is up already, which may know more.
func (a *App) raiseGuard(cause string, entries uint64) error {
	guard, err := keyring.ReadGuard(a.dir)
	if err == nil && guard == nil {
		err = keyring.SetGuard(a.dir, keyring.Guard{Reason: keyring.Restored, Cause: cause, Entries: entries})
	}
	if err != nil {
		return fmt.Errorf("%s: %w", cause, err)
	}
	return nil
}

// tip returns the tip that the log had at a length.
func (a *App) tip(length uint64) (keyring.Tip, error) {
	if length == 0 {
		return keyring.Tip{}, nil
	}
	last, err := a.replica.At(length - 1)
	if err != nil {
		return keyring.Tip{}, err
	}
	return keyring.Tip{Entries: length, Last: last.ID}, nil
}

// followLog moves the anchor with every commit, since a witness may sign in any, until stop.
func (a *App) followLog() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	move := func() uint64 {
		length := a.replica.Len()
		if tip, err := a.tip(length); err == nil {
			_ = keyring.MoveAnchor(a.dir, tip) // one that is behind still catches older copies
		}
		return length
	}
	go func() {
		defer close(done)
		for {
			if _, err := a.replica.Wait(ctx, move()); err != nil {
				return
			}
			move()
			select {
			case <-ctx.Done():
			case <-time.After(anchorInterval):
			}
		}
	}()
	return func() {
		cancel()
		<-done
		move()
	}
}
