package app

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
