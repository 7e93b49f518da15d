package p2p

import (
	"context"
	"crypto/sha256"
	"encoding/base32"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"golang.org/x/crypto/cryptobyte"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

// InvitePrefix starts the text of every invite. The format's version follows it.
const InvitePrefix = "tlyinv"

// Format 2 adds a term. An invite without one is always of format 1.
const (
	inviteHead     = InvitePrefix + "1"
	termInviteHead = InvitePrefix + "2"
	checksumBytes  = 4
)

var inviteEncoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

type secret [16]byte

// An Invite lets its holder become a peer. Its text is a secret.
type Invite struct {
	Ledger    feed.ID
	Inviter   ID
	Addresses []string // of the inviter, as HOST:PORT

	// Term is the newest term that the inviter knew of a witnessed ledger: an
	// amendment's id, or else the ledger's. It is zero on an open ledger.
	Term feed.ID

	secret secret
}

// String returns the invite as one line of letters and digits.
func (inv Invite) String() string {
	var b cryptobyte.Builder
	b.AddBytes(inv.Ledger[:])
	b.AddBytes(inv.Inviter[:])
	b.AddBytes(inv.secret[:])
	addAddresses(&b, inv.Addresses)
	head := inviteHead
	if inv.Term != (feed.ID{}) {
		head = termInviteHead
		b.AddBytes(inv.Term[:])
	}
	body, _ := b.Bytes() // an overlong address leaves a text that ParseInvite refuses
	return head + inviteEncoding.EncodeToString(append(body, inviteChecksum(head, body)...))
}

func inviteChecksum(head string, body []byte) []byte {
	sum := sha256.Sum256(append([]byte(head), body...))
	return sum[:checksumBytes]
}

// ParseInvite reads the text that [Invite.String] writes. It ignores letter
// case and white space, which mail and chat programs add.
func ParseInvite(text string) (Invite, error) {
	if len(text) > maxInviteBytes {
		return Invite{}, fmt.Errorf("%w: it is longer than %d bytes", ErrInvite, maxInviteBytes)
	}
	text = strings.ToLower(strings.Join(strings.Fields(text), ""))
	rest, ok := strings.CutPrefix(text, InvitePrefix)
	if !ok {
		return Invite{}, fmt.Errorf("%w: it does not start with %q", ErrInvite, InvitePrefix)
	}
	if rest != "" && rest[0] >= '3' && rest[0] <= '9' {
		return Invite{}, fmt.Errorf("%w: %w", ErrInvite,
			&feed.Error{Class: feed.ErrVersion, Reason: fmt.Sprintf("it has format %c, and this program reads formats 1 and 2; upgrade it", rest[0])})
	}
	var inv Invite
	raw, err := inviteEncoding.DecodeString(rest[min(1, len(rest)):])
	if end := len(raw) - checksumBytes; err == nil && end > 0 {
		s := cryptobyte.String(raw[:end])
		// Writing it again checks the format, the checksum and the spare bits of the last letter.
		if s.CopyBytes(inv.Ledger[:]) && s.CopyBytes(inv.Inviter[:]) && s.CopyBytes(inv.secret[:]) &&
			readAddresses(&s, &inv.Addresses) && len(inv.Addresses) > 0 && (s.Empty() || s.CopyBytes(inv.Term[:])) && inv.String() == text {
			return inv, nil
		}
	}
	return Invite{}, fmt.Errorf("%w: it is cut short or mistyped; copy the whole line again", ErrInvite)
}

// Redeem joins a ledger before there is a replica of it, and returns its charter.
// Create a replica from that, then [Open] a node on the same dir and sync.
// The label, which may be empty, names the newcomer in the inviter's list of peers.
//
// If it is cut off, call it again with the same dir: that takes no second use of
// the invite.
func Redeem(ctx context.Context, dir string, inv Invite, label string) (feed.Charter, error) {
	charter, _, err := RedeemWithTerms(ctx, dir, inv, label)
	return charter, err
}

// RedeemWithTerms is like [Redeem], and also returns the terms that the inviter
// keeps to: the ids of a witnessed ledger's amendments, oldest first. Pass them
// to [replica.CreateInvited], so that retired witnesses' keys cannot lead it astray.
func RedeemWithTerms(ctx context.Context, dir string, inv Invite, label string) (feed.Charter, []feed.ID, error) {
	n, err := open(dir, inv.Ledger)
	if err != nil {
		return feed.Charter{}, nil, err
	}
	charter, terms, err := n.redeem(ctx, inv, label)
	return charter, terms, errors.Join(err, n.Close())
}

// Redeem is like the function [Redeem], for a replica that exists already: one
// that began from a bundle, or that joins a second hub.
func (n *Node) Redeem(ctx context.Context, inv Invite, label string) error {
	if ledger := n.replica.Charter().ID(); inv.Ledger != ledger {
		return fmt.Errorf("%w: the invite is to ledger %s, and this replica holds ledger %s", replica.ErrWrongLedger, inv.Ledger.Short(), ledger.Short())
	}
	_, _, err := n.redeem(ctx, inv, label)
	return err
}

func (n *Node) redeem(ctx context.Context, inv Invite, label string) (none feed.Charter, terms []feed.ID, err error) {
	if inv.Inviter == n.id {
		return none, nil, fmt.Errorf("%w: it was made by this directory, or by a copy of it", ErrInvite)
	}
	if !validLabel(label) {
		return none, nil, fmt.Errorf("a peer's label must be text of at most %d bytes", maxLabelBytes)
	}
	ctx, leave, err := n.enter(ctx)
	if err != nil {
		return none, nil, err
	}
	defer leave()
	h, err := n.network()
	if err != nil {
		return none, nil, err
	}
	conn, err := h.Dial(ctx, inv.Inviter.libp2p(), transport.Route{Addresses: inv.Addresses})
	if err != nil {
		return none, nil, fmt.Errorf("the inviter is %w", err)
	}
	// The inviter is about to tie a use to this key, so it must outlive a crash.
	n.saveMu.Lock()
	err = n.saveKey()
	n.saveMu.Unlock()
	if err != nil {
		return none, nil, err
	}
	s, err := n.call(ctx, inv.Inviter, conn, redeem)
	if err != nil {
		return none, nil, err
	}
	defer s.close()
	hi := hello{secret: inv.secret, label: label, terms: inv.Term != feed.ID{}}
	r, err := n.ask(s, hi)
	if err != nil {
		n.closeIfIdle(inv.Inviter, conn)
		return none, nil, err
	}
	charter, err := feed.DecodeCharter(r.charter)
	if err != nil {
		return none, nil, fmt.Errorf("cannot use the inviter's charter: %w", err)
	}
	if charter.ID() != inv.Ledger {
		return none, nil, fmt.Errorf("%w: the inviter sent the charter of ledger %s, and the invite is to %s", replica.ErrWrongLedger, charter.ID().Short(), inv.Ledger.Short())
	}
	if hi.terms {
		if terms, err = readTerms(s.stream); err != nil {
			return none, nil, unfinished(err)
		}
		if inv.Term != inv.Ledger && !slices.Contains(terms, inv.Term) {
			return none, nil, fmt.Errorf("%w: it names term %s, which its maker no longer holds; let the maker sync, or ask another peer for an invite", ErrInvite, inv.Term.Short())
		}
	}

	n.mu.Lock()
	n.book.admit(inv.Inviter)
	n.book.update(inv.Inviter, func(m *storedPeer) { m.LastMet = time.Now() })
	n.mu.Unlock()
	if err := n.swapPages(s, r.greeting); err != nil {
		return none, nil, err
	}
	hangUp(s.stream)
	n.hint(inv.Inviter, inv.Addresses...)
	return charter, terms, n.save()
}

// writeTerms sends a count and the ids, which may be too many for one message.
func writeTerms(w io.Writer, terms []feed.ID) error {
	var b cryptobyte.Builder
	b.AddUint32(uint32(len(terms)))
	for _, term := range terms {
		b.AddBytes(term[:])
	}
	_, err := w.Write(b.BytesOrPanic())
	return err
}

func readTerms(r io.Reader) ([]feed.ID, error) {
	var count uint32
	if err := binary.Read(r, binary.BigEndian, &count); err != nil {
		return nil, err
	}
	if count > maxTerms {
		return nil, fmt.Errorf("%w: %d terms, and the limit is %d", replica.ErrBadPeer, count, maxTerms)
	}
	terms := make([]feed.ID, count)
	return terms, binary.Read(r, binary.BigEndian, terms)
}
