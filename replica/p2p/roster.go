package p2p

import (
	"crypto/ed25519"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"slices"
	"time"

	"golang.org/x/crypto/cryptobyte"

	"example.com/tally/feed"
	"example.com/tally/replica"
)

// A roster is what a node tells its peers of the others: admissions and cards.

// A card is a peer's signed list of its own addresses. The highest serial wins.
type card struct {
	Peer      ID       `json:"peer"`
	Serial    uint64   `json:"serial"`
	Addresses []string `json:"addresses"`
	Signature []byte   `json:"signature"`

	learned uint64 // the book's clock
}

func (c card) signed(ledger feed.ID) []byte {
	var b cryptobyte.Builder
	b.AddBytes([]byte("tally card 1\x00"))
	b.AddBytes(ledger[:])
	addCard(&b, c)
	return b.BytesOrPanic()
}

// publish signs a new card. Its serial follows the time, so that a node
// restored from a backup outbids the cards it signed since.
func (b *book) publish(addresses []string, now time.Time) {
	b.clock++
	serial := max(b.Card.Serial+1, uint64(max(now.UnixMilli(), 0)))
	b.Card = card{Peer: b.self, Serial: serial, Addresses: addresses, learned: b.clock}
	b.Card.Signature = ed25519.Sign(b.key, b.Card.signed(b.Ledger))
	b.changed = true
}

// learn takes in a page from a member, and returns the peers with new cards.
func (b *book) learn(from ID, p page) (moved []ID, err error) {
	if err := b.learnAdmissions(p.admissions); err != nil {
		return nil, err
	}
	for _, c := range p.cards {
		m := b.Members[c.Peer]
		if m == nil || c.Serial <= m.Card.Serial {
			continue
		}
		if !ed25519.Verify(c.Peer[:], c.signed(b.Ledger), c.Signature) {
			return nil, fmt.Errorf("%w: a forged card", replica.ErrBadPeer)
		}
		b.clock++
		c.learned = b.clock
		m.Card, b.changed = c, true
		moved = append(moved, c.Peer)
	}
	if p.last {
		b.update(from, func(m *member) { m.Seen = p.digest[:] })
	}
	return moved, nil
}

// forgetRosters makes every peer send its whole roster again.
func (b *book) forgetRosters() {
	for _, m := range b.Members {
		m.Seen = nil
	}
	b.changed = true
}

func (b *book) cards() (cards []card) {
	if b.Card.Serial > 0 {
		cards = append(cards, b.Card)
	}
	for _, m := range b.Members {
		if m.Card.Serial > 0 {
			cards = append(cards, m.Card)
		}
	}
	return cards
}

// digest does not depend on order, so two peers who know the same have the
// same. It only saves traffic: no trust rests on it.
func (b *book) digest() digest {
	if b.summed != b.clock {
		b.summed, b.sum = b.clock, digest{}
		mix := func(signature []byte) {
			h := sha256.Sum256(signature)
			subtle.XORBytes(b.sum[:], b.sum[:], h[:])
		}
		for _, a := range b.Admissions {
			mix(a.Signature)
		}
		for _, c := range b.cards() {
			mix(c.Signature)
		}
	}
	return b.sum
}

// roster returns what was learned at or after a reading of the clock, in at
// least one page. Admissions come first, since only members' cards are kept.
func (b *book) roster(since uint64) (pages []page) {
	var admissions []admission
	var cards []card
	if since <= b.clock {
		admissions = slices.DeleteFunc(slices.Clone(b.Admissions), func(a admission) bool { return a.learned < since })
		cards = slices.DeleteFunc(b.cards(), func(c card) bool { return c.learned < since })
	}
	for chunk := range slices.Chunk(admissions, pageAdmissions) {
		pages = append(pages, page{admissions: chunk})
	}
	for chunk := range slices.Chunk(cards, pageCards) {
		pages = append(pages, page{cards: chunk})
	}
	return append(pages, page{last: true, digest: b.digest()})
}
