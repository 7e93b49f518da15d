package api

import "time"

const (
	// maxBodyBytes bounds a request's body. The longest give, fully escaped, takes under 17,000.
	maxBodyBytes = 32 << 10
	// maxStreams is how many event streams may be open at once.
	maxStreams = 64
	// callTimeout bounds one use case. The audit of a large ledger is the longest.
	callTimeout = 10 * time.Minute
	// keepAlive is the longest that a stream stays silent.
	keepAlive = 15 * time.Second
)
