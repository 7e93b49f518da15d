package transport

import "time"

// Addresses in an invite or a card.
const (
	MaxAddresses    = 8
	MaxAddressBytes = 255
)

// What callers may cost.
const (
	MaxConnections           = 2048 // room for calls that are brief, beside a full node's live ones
	maxConnectionsPerAddress = 128  // a whole community may sit behind one router
	MaxConnectionsPerPeer    = 8
	maxConnectionsPerSecond  = 16 // from one address, after a burst of maxConnectionsPerAddress
	maxOpeningConnections    = 256
	maxStreams               = 16384
	maxOpeningStreams        = 2048 // that have named no protocol yet
	maxStreamsPerPeer        = 64
	maxCircuits              = 4096 // each takes two streams
	MaxCircuitsPerPeer       = 64
	maxPeerBufferBytes       = 32 << 20 // windows beyond each stream's first, and relay buffers
	maxBufferBytes           = 512 << 20
)

// Dialling and listening.
const (
	maxDialsPerPeer = 128  // three lists of addresses, on two transports and two IP versions, and relays
	maxTCPDials     = 2048 // at once
	maxPortTries    = 64

	HandshakeTimeout = 10 * time.Second
	DialTimeout      = 10 * time.Second
	headStart        = 250 * time.Millisecond // of the likelier transport; relays wait for twice that
)
