package replica

import (
	"errors"
	"fmt"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/store"
)

// Errors of the store.
var (
	ErrNoStore = errors.New("there is no store here")
	ErrExists  = errors.New("the folder is not empty")
	ErrInUse   = errors.New("the store is open already")
	ErrClosed  = store.ErrClosed
	// ErrDamaged calls for [Check] and [Repair].
	ErrDamaged = store.ErrDamaged
	// ErrDiskFull refuses a write and changes nothing. Reading still works.
	ErrDiskFull = store.ErrDiskFull
	// ErrUncertain means that the disk failed during a write, which may have been
	// saved all the same. Nothing more is written until the store is opened again.
	ErrUncertain = store.ErrUncertain
)

// Errors of a [Tx], besides those of the rules, which are [feed.Class] values.
var (
	ErrForked         = errors.New("the feed is forked and must be mended first")
	ErrNotForked      = errors.New("the feed is not forked")
	ErrRefReused      = errors.New("the ref was used before, with other details")
	ErrNothingPending = errors.New("there is nothing to acknowledge")
	ErrUnsafeSender   = errors.New("the sender is forked or overdrawn")
	ErrTooLarge       = errors.New("too much for one update")
)

// Errors of what comes from outside.
var (
	// ErrVersion refuses a store, bundle, token or peer of a newer format.
	ErrVersion error = feed.ErrVersion
	// ErrWrongLedger refuses a bundle, token or peer of another ledger.
	ErrWrongLedger error = feed.ErrLedger
	// ErrBadPeer ends a sync with a peer that breaks the protocol, sends invalid
	// entries, floods or stalls.
	ErrBadPeer = errors.New("bad peer")
	// ErrStalled comes with ErrBadPeer when the peer fell silent, as one that
	// went to sleep does.
	ErrStalled   = errors.New("it stalled")
	ErrBadBundle = errors.New("not a whole bundle")
	ErrBadToken  = errors.New("not a valid token")
)

// classed is an error of the class with a message of its own.
func classed(class feed.Class, format string, args ...any) error {
	return &feed.Error{Class: class, Reason: fmt.Sprintf(format, args...)}
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...))
}
