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
// replicates live until [Node.Close].
//
// A node dials only addresses that came from an invite, an admitted peer, the
// caller or, with [ListenOptions.LAN], the local network. There is no bootstrap
// node, DHT, port mapping or telemetry.
// docs/reference/network.md specifies the messages.
package p2p
