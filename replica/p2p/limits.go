package p2p

import "time"

// What a peer may say.
const (
	maxMessageBytes = 64 << 10 // one message of a handshake, or one page
	maxProofLinks   = 64       // admissions in one proof
	maxBlindLinks   = 3        // admissions shown to a peer that is not known yet
	maxLabelBytes   = 128
	maxInviteBytes  = 8 << 10 // as text, with any spaces
	maxPages        = 256     // of one book
	maxTerms        = 4096    // of a ledger, in the answer to a redemption
	pageAdmissions  = 384     // in a page that this node sends
	pageCards       = 24      // likewise; the largest still fit in a message
)

// What a node remembers.
const (
	maxPeers      = 4096
	maxAdmissions = 4 * maxPeers
	maxInvites    = 1024 // open at once
	maxNoteBytes  = 1 << 10
	maxOldPorts   = 4 // kept open for the invites that name them
	maxLANPeers   = 256
)

// What peers may cost.
const (
	maxLivePeers            = 1024
	maxStrangers            = 64 // connections of peers not yet admitted
	maxStrangerStreams      = 8  // on one such connection
	maxSyncsPerPeer         = 8
	maxRequestsPerSecond    = 50 // handshakes and gossip from one peer
	maxRequestBurst         = 200
	maxBytesPerSecond       = 64 << 20 // from one peer
	maxReadBytes            = 1 << 20  // the burst of maxBytesPerSecond
	maxRefusalLogsPerSecond = 10
)

// Whom a node calls.
const (
	maxDials          = 32 // at once
	maxSyncCandidates = 64 // dialled by one Sync, beyond those already connected
	maxRelays         = 3
)

// A clock that is before this has not been set.
var earliestTime = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// How long things may take.
const (
	gossipTimeout   = time.Minute
	dialPatience    = time.Second // a slower dial no longer holds up others
	lingerTimeout   = 2 * time.Second
	banTime         = time.Minute
	minBackoff      = 500 * time.Millisecond
	maxBackoff      = time.Minute
	steadyTime      = 30 * time.Second // a live sync that lasts this long resets the back-off
	tickInterval    = 500 * time.Millisecond
	roundInterval   = 20 * time.Millisecond // between looks at the first round of syncs
	gossipInterval  = 100 * time.Millisecond
	saveInterval    = 2 * time.Second
	refreshInterval = 30 * time.Second
	punchInterval   = 2 * time.Second  // at first; it doubles
	reserveInterval = 20 * time.Minute // a relay keeps a reservation for an hour
)
