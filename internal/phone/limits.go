package phone

import "time"

const (
	maxConnections = 10_000
	maxHeaderBytes = 8 << 10
	maxBodyBytes   = 128 << 10
	// maxEntries is how many entries one call may bring.
	maxEntries = 64
	// maxCallsAtOnce is for each account: a few tabs or devices, and a call that was given up.
	maxCallsAtOnce = 8

	// An account may make callsPerSecond calls and send entriesPerSecond entries, and each
	// burst at once. Joins, and accounts that the ledger does not know, share a rate for each address.
	callsPerSecond, callBurst         = 5, 100
	entriesPerSecond, entryBurst      = 2, 1000
	strangersPerSecond, strangerBurst = 1, 200
	// strangerBuckets bounds the memory for addresses; some share a bucket.
	strangerBuckets = 1024

	// maxClockSkew is how far the time in a call's signature may be from the hub's.
	maxClockSkew = 10 * time.Minute
	// patience is how long a call waits for news. Proxies often give up at a minute.
	patience = 50 * time.Second
	// namesLife is how long a change to the contacts may take to reach phones.
	namesLife = 10 * time.Second

	headerTimeout = 20 * time.Second
	bodyTimeout   = time.Minute
	// answerTimeout runs from the end of a request's headers, so it includes the patience.
	answerTimeout = 3 * time.Minute
	idleTimeout   = 2 * time.Minute
	stopGrace     = 2 * time.Second
)
