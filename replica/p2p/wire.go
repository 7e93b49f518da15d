package p2p

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"golang.org/x/crypto/cryptobyte"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

// The version is in the messages and not in these names, so that both sides
// of a mismatch can say what is wrong.
const (
	peerProtocol    = "/tally/peer"
	gossipProtocol  = "/tally/roster"
	accountProtocol = "/tally/account"
	wireVersion     = 1
)

// A purpose says why a stream was opened.
type purpose uint8

const (
	syncOnce purpose = iota
	syncLive
	redeem
	redeemWithTerms // only on the wire; see hello.terms
)

// A verdict answers a hello.
type verdict uint8

const (
	welcome verdict = iota
	wrongVersion
	notAdmitted
	wrongLedger
	inviteUnknown
	inviteUsed
	inviteExpired
	busy
)

// A digest stands for the admissions and cards in a book.
type digest [16]byte

// A greeting is what each side of a handshake says of itself.
type greeting struct {
	run   [8]byte     // differs between two starts of a node, and between copies of it
	seen  digest      // of the other side's book, when it was last received
	proof []admission // a chain from the other side to this one
}

type hello struct {
	purpose purpose
	ledger  [sha256.Size]byte // a ledgerTag
	greeting
	secret secret // only to redeem
	label  string // only to redeem
	terms  bool   // only to redeem: the ledger's terms are to follow the reply
}

type reply struct {
	verdict  verdict
	greeting           // only in a welcome
	charter  []byte    // only in a welcome to an invite's holder
	terms    []feed.ID // likewise, but they follow the message
}

// A page is one message of gossip: part of a book.
type page struct {
	last       bool
	digest     digest
	admissions []admission
	cards      []card
}

// ledgerTag lets two peers compare ledgers without telling a stranger the id.
func ledgerTag(ledger feed.ID, dialer, listener ID) [sha256.Size]byte {
	return sha256.Sum256(slices.Concat([]byte("tally ledger tag 1\x00"), ledger[:], dialer[:], listener[:]))
}

func (h hello) encode() []byte {
	var b cryptobyte.Builder
	b.AddUint8(wireVersion)
	if h.terms {
		b.AddUint8(uint8(redeemWithTerms))
	} else {
		b.AddUint8(uint8(h.purpose))
	}
	b.AddBytes(h.ledger[:])
	addGreeting(&b, h.greeting)
	if h.purpose == redeem {
		b.AddBytes(h.secret[:])
		addText(&b, h.label)
	}
	return b.BytesOrPanic()
}

func decodeHello(s cryptobyte.String) (h hello, err error) {
	if err := readVersion(&s); err != nil {
		return hello{}, err
	}
	ok := s.ReadUint8((*uint8)(&h.purpose)) && h.purpose <= redeemWithTerms && s.CopyBytes(h.ledger[:]) && readGreeting(&s, &h.greeting)
	if ok && h.purpose >= redeem {
		h.purpose, h.terms = redeem, h.purpose == redeemWithTerms
		ok = s.CopyBytes(h.secret[:]) && readText(&s, &h.label) && validLabel(h.label)
	}
	return h, finished(s, ok, "hello")
}

func validLabel(label string) bool { return len(label) <= maxLabelBytes && utf8.ValidString(label) }

func (r reply) encode() []byte {
	var b cryptobyte.Builder
	b.AddUint8(wireVersion)
	b.AddUint8(uint8(r.verdict))
	if r.verdict == welcome {
		addGreeting(&b, r.greeting)
		b.AddBytes(r.charter)
	}
	return b.BytesOrPanic()
}

func decodeReply(s cryptobyte.String) (r reply, err error) {
	if err := readVersion(&s); err != nil {
		return reply{}, err
	}
	ok := s.ReadUint8((*uint8)(&r.verdict)) && r.verdict <= busy
	if ok && r.verdict == welcome {
		ok = readGreeting(&s, &r.greeting) && s.ReadBytes(&r.charter, len(s))
	}
	return r, finished(s, ok, "reply")
}

func (p page) encode() []byte {
	var b cryptobyte.Builder
	b.AddUint8(wireVersion)
	if p.last {
		b.AddUint8(1)
	} else {
		b.AddUint8(0)
	}
	b.AddBytes(p.digest[:])
	addAdmissions(&b, p.admissions)
	for _, c := range p.cards {
		addCard(&b, c)
		b.AddBytes(c.Signature)
	}
	return b.BytesOrPanic()
}

func decodePage(s cryptobyte.String) (p page, err error) {
	if err := readVersion(&s); err != nil {
		return page{}, err
	}
	var last uint8
	ok := s.ReadUint8(&last) && last <= 1 && s.CopyBytes(p.digest[:]) && readAdmissions(&s, &p.admissions)
	p.last = last == 1
	for ok && !s.Empty() {
		var c card
		ok = s.CopyBytes(c.Peer[:]) && s.ReadUint64(&c.Serial) && readAddresses(&s, &c.Addresses) && readSignature(&s, &c.Signature)
		p.cards = append(p.cards, c)
	}
	return p, finished(s, ok, "page")
}

func readVersion(s *cryptobyte.String) error {
	var version uint8
	if !s.ReadUint8(&version) {
		return fmt.Errorf("%w: an empty message", replica.ErrBadPeer)
	}
	if version != wireVersion {
		return fmt.Errorf("%w: the peer speaks network version %d and this program speaks %d; upgrade the older one", replica.ErrVersion, version, wireVersion)
	}
	return nil
}

func finished(rest cryptobyte.String, ok bool, what string) error {
	if !ok || !rest.Empty() {
		return fmt.Errorf("%w: a malformed %s", replica.ErrBadPeer, what)
	}
	return nil
}

func addGreeting(b *cryptobyte.Builder, g greeting) {
	b.AddBytes(g.run[:])
	b.AddBytes(g.seen[:])
	addAdmissions(b, g.proof)
}

func readGreeting(s *cryptobyte.String, g *greeting) bool {
	return s.CopyBytes(g.run[:]) && s.CopyBytes(g.seen[:]) && readAdmissions(s, &g.proof) && len(g.proof) <= maxProofLinks
}

func addAdmissions(b *cryptobyte.Builder, admissions []admission) {
	b.AddUint16(uint16(len(admissions)))
	for _, a := range admissions {
		b.AddBytes(a.Issuer[:])
		b.AddBytes(a.Subject[:])
		b.AddBytes(a.Signature)
	}
}

func readAdmissions(s *cryptobyte.String, admissions *[]admission) bool {
	var n uint16
	ok := s.ReadUint16(&n)
	for ; ok && n > 0; n-- {
		var a admission
		ok = s.CopyBytes(a.Issuer[:]) && s.CopyBytes(a.Subject[:]) && readSignature(s, &a.Signature)
		*admissions = append(*admissions, a)
	}
	return ok
}

// readSignature copies, so that a stored signature does not keep its message alive.
func readSignature(s *cryptobyte.String, signature *[]byte) bool {
	*signature = make([]byte, ed25519.SignatureSize)
	return s.CopyBytes(*signature)
}

// addCard writes the signed part of a card.
func addCard(b *cryptobyte.Builder, c card) {
	b.AddBytes(c.Peer[:])
	b.AddUint64(c.Serial)
	addAddresses(b, c.Addresses)
}

func addAddresses(b *cryptobyte.Builder, addresses []string) {
	b.AddUint8(uint8(len(addresses)))
	for _, address := range addresses {
		addText(b, address)
	}
}

func readAddresses(s *cryptobyte.String, addresses *[]string) bool {
	var n uint8
	ok := s.ReadUint8(&n)
	for ; ok && n > 0; n-- {
		var address string
		ok = readText(s, &address)
		*addresses = append(*addresses, address)
	}
	return ok && transport.CheckAddresses(*addresses...) == nil
}

func addText(b *cryptobyte.Builder, text string) {
	b.AddUint8LengthPrefixed(func(b *cryptobyte.Builder) { b.AddBytes([]byte(text)) })
}

func readText(s *cryptobyte.String, text *string) bool {
	var raw cryptobyte.String
	ok := s.ReadUint8LengthPrefixed(&raw)
	*text = string(raw)
	return ok
}

func writeMessage(w io.Writer, body []byte) error {
	_, err := w.Write(append(binary.BigEndian.AppendUint32(nil, uint32(len(body))), body...))
	return err
}

// readMessage reads no further than the message, since a sync may follow it.
func readMessage[M any](r io.Reader, decode func(cryptobyte.String) (M, error)) (message M, err error) {
	var head [4]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return message, err
	}
	size := binary.BigEndian.Uint32(head[:])
	if size > maxMessageBytes {
		return message, fmt.Errorf("%w: a message of %d bytes, and the limit is %d", replica.ErrBadPeer, size, maxMessageBytes)
	}
	body := make([]byte, size)
	if _, err := io.ReadFull(r, body); err != nil {
		return message, err
	}
	return decode(body)
}
