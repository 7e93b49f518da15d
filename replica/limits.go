package replica

import (
	"time"

	"example.com/tally/replica/internal/store"
)

// Commits.
const (
	// A commit takes on more callers until it holds this much.
	gatherEntries = 1024
	gatherBytes   = 512 << 10

	// Tx.Full is true from fullEntries or fullBytes on, and a Tx refuses to grow
	// past the two maxima.
	fullEntries    = 4096
	fullBytes      = 3 << 20
	maxTxEntries   = 8192
	maxCommitBytes = store.MaxCommitBytes
)

// The store's layout.
const (
	// Only a commit of bulkEntries or more uses the value log, so small ones add no files.
	bulkEntries     = 1024
	bulkChunkBytes  = 6 << 10
	smallChunkBytes = store.InlineBytes - 64

	pageItems   = 32 // positions in one page of an account's list
	inlinePairs = 24 // senders kept in the receiver's own record

	maxEvidence          = 1024 // invalid entries kept for the audit
	maxEvidencePerAuthor = 4
)

// Caches of the writer.
const (
	cachedRecords     = 1 << 18
	cachedPairs       = 1 << 18
	cachedForkEntries = 1 << 20
	cachedChunks      = 32
)

// readAheadEntries is the most that a sync or a bundle reads from the log at once.
const readAheadEntries = 1024

// Ingest.
const (
	verifyEntries = 4096  // signatures in one batch
	groupEntries  = 16384 // entries in one commit
	groupDelay    = 500 * time.Millisecond
	queuedParcels = 32 // frames read ahead of verification

	maxReported = 16 // errors, missing entries and forks that an Intake lists
)

// Sync and bundles.
const (
	maxFrameBytes   = 64 << 10
	maxFrameEntries = 256
	// sendFrameBytes is small so that a cut connection loses little.
	sendFrameBytes = 16 << 10

	maxRefused     = 4096    // refused entries before a peer is dropped in mid-sync
	maxListedHeads = 1 << 24 // heads, or probes, that a peer may list in one sync
	maxChatter     = 1000    // frames that bring nothing, between two keep-alives
	maxReasonBytes = 512     // of a peer's reason for giving up
	listHeads      = 8       // a range with this few heads is listed, not split

	defaultStall = time.Minute
	// idleStalls is how many stall timeouts a peer may fill with nothing but
	// keep-alives before it has caught up.
	idleStalls = 10

	tokenHeads   = 16
	tokenBuckets = 32
)

// maxInvalidFindings is how many refused entries an audit lists one by one.
const maxInvalidFindings = 1000
