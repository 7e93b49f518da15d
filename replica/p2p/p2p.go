// Package p2p finds and authenticates the peers of one ledger, and keeps a
// replica in step with them over go-libp2p.
//
// A [Node] has a key of its own, which is no account's key, and a list of the
// peers it admits. [Node.Invite] makes a line of text; whoever passes it to
// [Redeem] receives the ledger's charter, and the two peers each sign an
// admission of the other. A node admits every peer that a chain of admissions
// leads to from its own key, so two peers invited by one hub accept each other
// while the hub is down. Admissions and addresses spread from peer to peer.
//
// [Node.Sync] exchanges entries once. [Node.Listen] accepts connections, and
// replicates live until [Node.Close]. [Node.SyncUntil] replicates live until a
// condition holds.
//
// A node dials only addresses that came from an invite, an admitted peer, the
// caller or, with [ListenOptions.LAN], the local network. There is no bootstrap
// node, DHT, port mapping or telemetry.
// docs/reference/network.md specifies the messages.
package p2p

import (
	"errors"
	"fmt"

	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

// Errors to test for with [errors.Is]. A peer of another ledger or protocol
// version gives replica.ErrWrongLedger or replica.ErrVersion, and one that
// breaks the protocol gives replica.ErrBadPeer. A node that has been closed
// gives replica.ErrClosed, and an invite of a newer format replica.ErrVersion
// as well as ErrInvite.
var (
	// ErrInvite means that an invite is malformed, or that its maker refused it.
	ErrInvite = errors.New("invalid invite")
	// ErrNotAdmitted means that one side of a connection does not admit the other.
	ErrNotAdmitted = errors.New("not admitted")
	// ErrUnreachable means that no address of a peer answered.
	ErrUnreachable = transport.ErrUnreachable
	// ErrNoPeers means that the node knows no peer with an address.
	ErrNoPeers = errors.New("no peer with a known address")
	// ErrUnknownPeer means that an id names no peer that the node admits.
	ErrUnknownPeer = errors.New("unknown peer")
	// ErrAddress means that an address is not of the form HOST:PORT.
	ErrAddress = transport.ErrAddress
)

var (
	errBusy       = errors.New("the peer is busy or full; try again later")
	errFull       = errors.New("this node is full")
	errNotServing = errors.New("the peer is not serving")
	errStale      = errors.New("the connection was lost")
	errClosed     = fmt.Errorf("%w to peers", replica.ErrClosed)
	errReplaced   = errors.New("another connection to the peer took over")
	errRemoved    = errors.New("the peer was removed")
)
