package entrylog

import (
	"time"

	"example.com/tally/replica/internal/store"
)

// Commits.
const (
	// A commit takes on more callers until it holds this much.
	gatherEntries = 1024
	gatherBytes   = 512 << 10

	signEntries = 128 // that a commit signs at a time, while it goes on

	// Tx.Full is true from fullEntries or fullBytes on, and a Tx refuses to grow
	// past the two maxima.
	fullEntries    = 4096
	fullBytes      = 3 << 20
	maxTxEntries   = 8192
	maxCommitBytes = store.MaxCommitBytes
)

// The replica's own witness.
const (
	stepsPerCommit = 4 // enough to approve an amendment, seal, and go on in the next term
	// signOfLife is how long it stays silent while others make entries final.
	signOfLife = time.Minute
)

// The store's layout.
const (
	// Only a commit of bulkEntries or more uses the value log, so small ones add no files.
	bulkEntries     = 1024
	bulkChunkBytes  = 6 << 10
	smallChunkBytes = store.InlineBytes - 64
	// An open part is rewritten at every change, and its owner can make it as long as
	// it likes. So it is cut into pieces that stay out of the value log, which only grows.
	openPieceBytes = store.InlineBytes - 64

	fewHeads    = 8  // searched without an index
	fewPages    = 2  // are quicker to get one by one than to scan
	pageItems   = 32 // positions in one page of an account's list
	inlinePairs = 24 // senders kept in the receiver's own record

	maxEvidence          = 1024 // invalid entries kept for the audit
	maxEvidencePerAuthor = 4
)

// Caches of the writer.
const (
	// Past decodedRecords, those that a commit did not use are kept encoded,
	// in a third of the memory.
	decodedRecords    = 1 << 15
	cachedRecords     = 1 << 18
	shortFeed         = 64 // entries among which a ref is found without an index
	cachedPairs       = 1 << 18
	cachedForkEntries = 1 << 20
	cachedChunks      = 32
	recentEntries     = 1 << 13
	recentPrints      = 1 << 18
)

// largeLedger is from how many accounts on the summary is kept in a file.
const largeLedger = 2000

// readAheadEntries is the most that a sync or a bundle reads from the log at once.
const readAheadEntries = 1024

// Ingest.
const (
	groupEntries = 16384 // entries in one commit
	groupDelay   = 500 * time.Millisecond

	longFeed = 2048 // entries from which a forked feed is read beside the writer, not by it

	maxReported = 16 // errors, missing entries and forks that an Intake lists
)

// slowTurn is how long entries of forked feeds, whose checks can be costly, may
// keep the writer before other callers have their turn. Tests lower it.
var slowTurn = 100 * time.Millisecond
