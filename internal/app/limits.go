package app

import "time"

const (
	// OutputBufferBytes is how much streamed output is gathered before it is passed on.
	OutputBufferBytes = 64 << 10
	// maxTypoEdits is how far a name may be from a known one to be taken for a typo.
	maxTypoEdits = 2
	// maxNamesOffered is how many members a refusal offers for part of a name.
	maxNamesOffered = 4
	// maxLineAccounts is how many replacements of one account are followed.
	maxLineAccounts = 64
	// maxRankingLagEntries is how far behind a ranking may be and still catch up
	// from the log. Beyond that, reading every account is quicker.
	maxRankingLagEntries = 4096
	// scanStepEntries is how often a long scan looks up from its work.
	scanStepEntries = 8192
)

// How long a witnessed ledger's entries are waited for, and shown.
const (
	// answerPatience is how long a starting witness holds up a command for any peer to answer.
	answerPatience = time.Second
	// officePatience is how long a serving witness waits for a peer that has answered to finish its sync.
	officePatience = 10 * time.Minute
	// settlePatience is how long a command tries the peers, and settleReview how
	// often it asks whether that is still of use.
	settlePatience = 3 * time.Second
	settleReview   = 100 * time.Millisecond
	// A witness is quiet once an entry has waited quietOwing for it, or another witness
	// has written quietBehind after it. One that is up writes each minute of traffic.
	quietOwing  = 10 * time.Second
	quietBehind = 2 * time.Minute
	// lapsedShownFor is how long a balance lists a payment that was not made.
	lapsedShownFor = 30 * 24 * time.Hour
)
