package p2p

import (
	"crypto/ed25519"
	"fmt"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica"
)

// An admission is one peer's signed word that another belongs to the ledger.
type admission struct {
	Issuer    ID     `json:"issuer"`
	Subject   ID     `json:"subject"`
	Signature []byte `json:"signature"`

	learned uint64 // the book's clock
}

func (a admission) signed(ledger feed.ID) []byte {
	return slices.Concat([]byte("tally admission 1\x00"), ledger[:], a.Issuer[:], a.Subject[:])
}

func (b *book) admits(id ID) bool { return b.Peers[id] != nil }

// neighbor reports whether this node admitted the peer itself.
func (b *book) neighbor(id ID) bool { return b.links[[2]ID{b.self, id}] }

func (b *book) removed(id ID) bool {
	_, ok := b.Removed[id]
	return ok
}

// admit signs an admission, and undoes any removal.
func (b *book) admit(id ID) {
	if b.removed(id) {
		delete(b.Removed, id)
		b.forgetDigests()
	}
	if !b.neighbor(id) {
		a := admission{Issuer: b.self, Subject: id}
		a.Signature = ed25519.Sign(b.key, a.signed(b.Ledger))
		b.add(a)
	}
}

func (b *book) add(a admission) {
	b.clock++
	a.learned = b.clock
	b.Admissions = append(b.Admissions, a)
	b.links[[2]ID{a.Issuer, a.Subject}] = true
	if a.Subject != b.self && !b.admits(a.Subject) {
		b.Peers[a.Subject] = &storedPeer{}
	}
	b.changed = true
}

// learnAdmissions keeps those that extend a chain from this node.
func (b *book) learnAdmissions(admissions []admission) error {
	for _, a := range admissions {
		switch {
		case b.links[[2]ID{a.Issuer, a.Subject}], b.removed(a.Subject):
		case a.Issuer != b.self && !b.admits(a.Issuer):
		case len(b.Admissions) >= maxAdmissions:
		case len(b.Peers) >= maxPeers && !b.admits(a.Subject) && a.Subject != b.self:
		case !ed25519.Verify(a.Issuer[:], a.signed(b.Ledger), a.Signature):
			return fmt.Errorf("%w: a forged admission", replica.ErrBadPeer)
		default:
			b.add(a)
		}
	}
	return nil
}

// walk returns the admissions that can be reached from a peer without passing
// a removed one, nearest first.
func (b *book) walk(from ID) (reached []admission) {
	issued := map[ID][]admission{}
	for _, a := range b.Admissions {
		if !b.removed(a.Subject) {
			issued[a.Issuer] = append(issued[a.Issuer], a)
		}
	}
	visit := func(id ID) {
		reached = append(reached, issued[id]...)
		delete(issued, id)
	}
	visit(from)
	for i := 0; i < len(reached); i++ {
		visit(reached[i].Subject)
	}
	return reached
}

// proof returns the shortest chain from a peer to this node. Failing that, it
// returns this node's first admissions, whose issuers the peer may know.
func (b *book) proof(to ID) (chain []admission) {
	first := map[ID]admission{}
	for _, a := range slices.Backward(b.walk(to)) {
		first[a.Subject] = a
	}
	if _, ok := first[b.self]; !ok {
		for _, a := range b.Admissions {
			if a.Subject == b.self && len(chain) < maxBlindLinks {
				chain = append(chain, a)
			}
		}
		return chain
	}
	for at := b.self; at != to && len(chain) < maxProofLinks; at = first[at].Issuer {
		chain = append(chain, first[at])
	}
	slices.Reverse(chain)
	return chain
}

// remove stops admitting a peer. It returns the others who were admitted
// only on that peer's word, and are therefore cut off too: they may be the
// same person under new keys. With keep, this node admits them itself.
func (b *book) remove(id ID, keep bool) (cut []ID) {
	b.Removed[id] = b.Issued
	b.revokeInvites(id)
	if keep {
		reached := map[ID]bool{b.self: true}
		for _, a := range b.walk(b.self) {
			reached[a.Subject] = true
		}
		for _, a := range slices.Clone(b.Admissions) {
			if a.Issuer == id && !reached[a.Subject] && !b.removed(a.Subject) {
				b.admit(a.Subject)
			}
		}
	}
	b.forgetDigests()
	return slices.DeleteFunc(b.prune(), func(other ID) bool { return other == id })
}

// prune forgets the peers that no chain leads to, and returns them.
func (b *book) prune() (cut []ID) {
	b.Admissions = b.walk(b.self)
	b.clock++
	clear(b.links)
	peers := map[ID]*storedPeer{}
	for _, a := range b.Admissions {
		b.links[[2]ID{a.Issuer, a.Subject}] = true
		if a.Subject != b.self {
			if peers[a.Subject] = b.Peers[a.Subject]; peers[a.Subject] == nil {
				peers[a.Subject] = &storedPeer{}
			}
		}
	}
	for id := range b.Peers {
		if peers[id] == nil {
			cut = append(cut, id)
		}
	}
	b.Peers = peers
	slices.SortFunc(cut, ID.compare)
	return cut
}
