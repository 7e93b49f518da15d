package operator

import (
	"context"
	"strings"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
	"example.com/tally/replica/p2p"
)

// minPeerSuffix is the shortest end of a peer's id that can stand for it. It is
// the end because all ids start alike.
const minPeerSuffix = 6

// PeersRequest lists the peers that this directory admits.
type PeersRequest struct{}

// A Peer is another replica of the ledger.
type Peer struct {
	ID p2p.ID `json:"id"`
	// Label is from the peer's invite or from the peer itself. Nothing vouches for it.
	Label string `json:"label"`
	// AdmittedBy is this directory's own peer id where one invited the other.
	AdmittedBy  p2p.ID     `json:"admitted_by"`
	Addresses   []string   `json:"addresses"`
	Connected   bool       `json:"connected"`
	Relayed     bool       `json:"relayed"`
	LastContact *time.Time `json:"last_contact"` // null if the two have never met
	// Lag counts the entries here that the peer has not said it holds.
	Lag       uint64 `json:"lag"`
	LastError string `json:"last_error"`
}

// PeersResult is a directory's view of the network.
type PeersResult struct {
	// ID is this directory's own peer id.
	ID      p2p.ID `json:"id"`
	Serving bool   `json:"serving"`
	Peers   []Peer `json:"peers"`
}

// Peers lists the directory's peers, most recently met first.
func Peers(_ context.Context, a *app.App, _ PeersRequest) (PeersResult, error) {
	node, err := a.Node()
	if err != nil {
		return PeersResult{}, err
	}
	res := PeersResult{ID: node.ID(), Serving: a.Serving(), Peers: []Peer{}}
	for _, p := range node.Peers() {
		peer := Peer{
			ID: p.ID, Label: p.Label, AdmittedBy: p.AdmittedBy, Addresses: append([]string{}, p.Addresses...),
			Connected: p.Connected, Relayed: p.Relayed, Lag: p.Lag, LastError: p.LastError,
		}
		if !p.LastContact.IsZero() {
			peer.LastContact = new(p.LastContact.UTC().Truncate(time.Millisecond))
		}
		res.Peers = append(res.Peers, peer)
	}
	return res, nil
}

// findPeer takes a peer's id, the end of its id, or its label.
func findPeer(a *app.App, who string) (p2p.Peer, error) {
	node, err := a.Node()
	if err != nil {
		return p2p.Peer{}, err
	}
	who = strings.TrimSpace(who)
	var found []p2p.Peer
	for _, p := range node.Peers() {
		id := p.ID.String()
		if id == who { // even if another peer has taken it as a label
			return p, nil
		}
		if len(who) >= minPeerSuffix && strings.HasSuffix(id, who) || who != "" && keyring.Fold(p.Label) == keyring.Fold(who) {
			found = append(found, p)
		}
	}
	switch len(found) {
	case 0:
		return p2p.Peer{}, app.Errorf(app.CodeUnknownPeer, `there is no peer "%s"; "tally peer list" shows their ids and labels`, who)
	case 1:
		return found[0], nil
	}
	return p2p.Peer{}, app.Errorf(app.CodeAmbiguousName, `"%s" could be any of %d peers; give the id from "tally peer list"`, who, len(found))
}

// RemovePeerRequest cuts a peer off from this directory.
type RemovePeerRequest struct {
	// Peer is an id, the end of one, or a label.
	Peer string `json:"peer"`
	// KeepAdmitted keeps the peers that are known only on this one's word.
	KeepAdmitted bool `json:"keep_admitted"`
}

// RemovedPeer says who was cut off.
type RemovedPeer struct {
	ID    p2p.ID `json:"id"`
	Label string `json:"label"`
	// CutOff lists the peers that were admitted only on its word.
	CutOff []p2p.ID `json:"cut_off"`
}

// RemovePeer disconnects a peer, and refuses it until it redeems a new invite.
func RemovePeer(_ context.Context, a *app.App, req RemovePeerRequest) (RemovedPeer, error) {
	peer, err := findPeer(a, req.Peer)
	if err != nil {
		return RemovedPeer{}, err
	}
	node, err := a.Node()
	if err != nil {
		return RemovedPeer{}, err
	}
	cut, err := node.Remove(peer.ID, req.KeepAdmitted)
	return RemovedPeer{ID: peer.ID, Label: peer.Label, CutOff: append([]p2p.ID{}, cut...)}, networkError(err)
}
