package p2p

import (
	"crypto/ed25519"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"golang.org/x/crypto/cryptobyte"

	"example.com/tally/feed"
	"example.com/tally/replica"
)

// Peers tell each other the admissions and cards in their books, in pages.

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

// outbid answers a card of this node's own that is newer than its newest, as after
// a restore under a clock that is behind. It does so once a run, or two copies of
// a directory would outbid each other for ever.
func (b *book) outbid(c card) {
	if b.Card.Serial > 0 && c.Serial > b.Card.Serial && !b.outbidden && ed25519.Verify(c.Peer[:], c.signed(b.Ledger), c.Signature) {
		b.Card.Serial, b.outbidden = c.Serial, true
		b.publish(b.Card.Addresses, time.Time{})
	}
}

// learn takes in a page from a peer, and returns the peers with new cards.
func (b *book) learn(from ID, p page) (moved []ID, err error) {
	if err := b.learnAdmissions(p.admissions); err != nil {
		return nil, err
	}
	for _, c := range p.cards {
		if c.Peer == b.self {
			b.outbid(c)
		}
		m := b.Peers[c.Peer]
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
		b.update(from, func(m *storedPeer) { m.Seen = p.digest[:] })
	}
	return moved, nil
}

// forgetDigests makes every peer send its whole book again.
func (b *book) forgetDigests() {
	for _, m := range b.Peers {
		m.Seen = nil
	}
	b.changed = true
}

func (b *book) cards(since uint64) (cards []card) {
	if b.Card.Serial > 0 && b.Card.learned >= since {
		cards = append(cards, b.Card)
	}
	for _, m := range b.Peers {
		if m.Card.Serial > 0 && m.Card.learned >= since {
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
		for _, c := range b.cards(0) {
			mix(c.Signature)
		}
	}
	return b.sum
}

// pages returns what was learned at or after a reading of the clock, in at
// least one page. Admissions come first, since only peers' cards are kept.
func (b *book) pages(since uint64) (pages []page) {
	var admissions []admission
	for _, a := range b.Admissions {
		if a.learned >= since {
			admissions = append(admissions, a)
		}
	}
	cards := b.cards(since)
	for chunk := range slices.Chunk(admissions, pageAdmissions) {
		pages = append(pages, page{admissions: chunk})
	}
	for chunk := range slices.Chunk(cards, pageCards) {
		pages = append(pages, page{cards: chunk})
	}
	return append(pages, page{last: true, digest: b.digest()})
}

// swapPages ends a handshake. The listener speaks first, so that neither side
// can block writing while the other does too.
func (n *Node) swapPages(s *session, theirs greeting) (err error) {
	s.run = theirs.run
	_ = s.stream.SetDeadline(time.Now().Add(gossipTimeout))
	var have digest
	if s.dialed {
		if have, err = n.readPages(s.peer, s.stream); err != nil {
			return unfinished(err)
		}
	}
	n.mu.Lock()
	var since uint64
	if d := n.book.digest(); d == theirs.seen || d == have {
		since = n.book.clock + 1
	}
	pages := n.book.pages(since)
	s.told = n.book.clock
	n.mu.Unlock()
	if err = writePages(s.stream, pages); err == nil && !s.dialed {
		_, err = n.readPages(s.peer, s.stream)
	}
	if err != nil {
		return unfinished(err)
	}
	return s.stream.SetDeadline(time.Time{})
}

func writePages(s network.Stream, pages []page) error {
	for _, p := range pages {
		if err := writeMessage(s, p.encode()); err != nil {
			return err
		}
	}
	return nil
}

// readPages learns from a peer's book, and returns its digest.
func (n *Node) readPages(from ID, s network.Stream) (digest, error) {
	for range maxPages {
		p, err := readMessage(s, decodePage)
		if err != nil {
			return digest{}, err
		}
		n.mu.Lock()
		moved, err := n.book.learn(from, p)
		for _, id := range moved {
			n.retrySoon(id)
		}
		n.bookChanged()
		n.mu.Unlock()
		if err != nil || p.last {
			return p.digest, err
		}
	}
	return digest{}, fmt.Errorf("%w: a book of over %d pages", replica.ErrBadPeer, maxPages)
}

// bookChanged wakes the live sessions that have news to pass on. It needs mu.
func (n *Node) bookChanged() {
	notify(n.learned)
	for _, c := range n.active {
		for _, s := range c.sessions {
			if s.told != n.book.clock {
				notify(s.news)
			}
		}
	}
}

// gossip passes on new admissions and cards while a live session lasts.
func (n *Node) gossip(s *session) {
	for {
		n.mu.Lock()
		pages, clock := n.book.pages(s.told+1), n.book.clock
		n.mu.Unlock()
		// The last page is empty, so one page alone is no news.
		if len(pages) == 1 || n.pushPages(s, pages) == nil {
			n.mu.Lock()
			s.told = clock
			n.mu.Unlock()
		} else {
			notify(s.news)
		}
		if len(pages) > 1 && !pause(s.ctx, gossipInterval) {
			return
		}
		select {
		case <-s.news:
		case <-s.ctx.Done():
			return
		}
	}
}

func (n *Node) pushPages(s *session, pages []page) error {
	stream, err := n.openStream(s.ctx, s.stream.Conn(), gossipProtocol)
	if err != nil {
		return err
	}
	defer resetWith(s.ctx, stream)()
	defer hangUp(stream)
	_ = stream.SetDeadline(time.Now().Add(gossipTimeout))
	return writePages(stream, pages)
}

func (n *Node) acceptPages(id ID, s network.Stream) error {
	_ = s.SetDeadline(time.Now().Add(gossipTimeout))
	_, err := n.readPages(id, s)
	return err
}
