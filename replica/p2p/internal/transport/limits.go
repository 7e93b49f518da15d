package transport

import "time"

// What connections may cost.
const (
	MaxAddresses             = 8 // in an invite or a card
	MaxAddressBytes          = 255
	MaxConnections           = 1024
	maxConnectionsPerAddress = 128 // a whole community may sit behind one router
	MaxConnectionsPerPeer    = 8
	maxConnectionsPerSecond  = 16 // from one address, after a burst of maxConnectionsPerAddress
	maxOpeningConnections    = 256
	maxStreamsPerPeer        = 64
	maxPeerBufferBytes       = 32 << 20 // transport buffers of one peer
	maxBufferBytes           = 512 << 20
	MaxCircuitsPerPeer       = 64
	maxPortTries             = 64
	HandshakeTimeout         = 10 * time.Second
	DialTimeout              = 10 * time.Second
)
