package replica

import (
	"example.com/tally/feed"
	"example.com/tally/replica/internal/bundle"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/folder"
	"example.com/tally/replica/internal/protocol"
	"example.com/tally/replica/internal/store"
)

// Errors of the store.
var (
	ErrNoStore = folder.ErrNoStore // there is no store here
	ErrExists  = folder.ErrExists  // the folder is not empty
	ErrInUse   = folder.ErrInUse   // the store is open already
	ErrClosed  = store.ErrClosed
	// ErrDamaged calls for [Check] and [Repair].
	ErrDamaged = store.ErrDamaged
	// ErrDiskFull refuses a write and changes nothing. Reading still works.
	ErrDiskFull = store.ErrDiskFull
	// ErrUncertain means that the disk failed during a write, which may have been
	// saved all the same. Nothing more is read or written until the store is opened again.
	ErrUncertain = store.ErrUncertain
)

// Errors of a [Tx], besides those of the rules, which are [feed.Class] values.
var (
	ErrForked         = entrylog.ErrForked         // the feed is forked and must be mended first
	ErrNotForked      = entrylog.ErrNotForked      // the feed is not forked
	ErrRefReused      = entrylog.ErrRefReused      // the ref was used before, with other details
	ErrNothingPending = entrylog.ErrNothingPending // there is nothing to acknowledge
	ErrUnsafeSender   = entrylog.ErrUnsafeSender   // the sender is forked or overdrawn
	ErrTooLarge       = entrylog.ErrTooLarge       // too much for one update

	ErrOpenLedger    = entrylog.ErrOpenLedger    // only a witnessed ledger has that
	ErrAccountClosed = entrylog.ErrAccountClosed // the payer or the payee is closed on the roll
	ErrNotPromised   = entrylog.ErrNotPromised   // the entry is not a promised one of this account
	ErrBound         = entrylog.ErrBound         // too many witnesses have approved the entry
)

// Errors of what comes from outside.
var (
	// ErrVersion refuses a store, bundle, token or peer of a newer format.
	ErrVersion error = feed.ErrVersion
	// ErrWrongLedger refuses a bundle, token or peer of another ledger.
	ErrWrongLedger error = feed.ErrLedger
	// ErrBadPeer ends a sync with a peer that breaks the protocol, sends invalid
	// entries, floods or stalls.
	ErrBadPeer = protocol.ErrBadPeer
	// ErrStalled comes with ErrBadPeer when the peer fell silent, as one that
	// went to sleep does.
	ErrStalled   = protocol.ErrStalled
	ErrBadBundle = bundle.ErrBadBundle // not a whole bundle
	ErrBadToken  = bundle.ErrBadToken  // not a valid token
)
