package app

const (
	// maxLinkBytes bounds a payment link. One with the longest memo, every byte
	// of it percent-encoded, takes under 1,800.
	maxLinkBytes = 2048
	// maxLogPageEntries is the most entries that one Log call returns.
	maxLogPageEntries = 20_000
	// outputBufferBytes is how much streamed output is gathered before it is passed on.
	outputBufferBytes = 64 << 10
	// maxTypoEdits is how far a name may be from a known one to be taken for a typo.
	maxTypoEdits = 2
)
