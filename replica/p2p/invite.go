package p2p

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"strings"
	"time"

	"golang.org/x/crypto/cryptobyte"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

// InvitePrefix starts the text of every invite. The format's version follows it.
const InvitePrefix = "tlyinv"

const (
	inviteHead    = InvitePrefix + "1"
	checksumBytes = 4
)

var inviteEncoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

type secret [16]byte

// An Invite lets its holder become a peer. Its text is a secret.
type Invite struct {
	Ledger    feed.ID
	Inviter   ID
	Addresses []string // of the inviter, as HOST:PORT

	secret secret
}

// String returns the invite as one line of letters and digits.
func (inv Invite) String() string {
	var b cryptobyte.Builder
	b.AddBytes(inv.Ledger[:])
	b.AddBytes(inv.Inviter[:])
	b.AddBytes(inv.secret[:])
	addAddresses(&b, inv.Addresses)
	body, _ := b.Bytes() // an overlong address leaves a text that ParseInvite refuses
	return inviteHead + inviteEncoding.EncodeToString(append(body, inviteChecksum(body)...))
}

func inviteChecksum(body []byte) []byte {
	sum := sha256.Sum256(append([]byte(inviteHead), body...))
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
	if rest != "" && rest[0] >= '2' && rest[0] <= '9' {
		return Invite{}, fmt.Errorf("%w: %w", ErrInvite,
			&feed.Error{Class: feed.ErrVersion, Reason: fmt.Sprintf("it has format %c, and this program reads format 1; upgrade it", rest[0])})
	}
	var inv Invite
	raw, err := inviteEncoding.DecodeString(strings.TrimPrefix(rest, "1"))
	if end := len(raw) - checksumBytes; err == nil && end > 0 && bytes.Equal(raw[end:], inviteChecksum(raw[:end])) {
		s := cryptobyte.String(raw[:end])
		// Writing it again catches a change to the spare bits of the last letter.
		if s.CopyBytes(inv.Ledger[:]) && s.CopyBytes(inv.Inviter[:]) && s.CopyBytes(inv.secret[:]) &&
			readAddresses(&s, &inv.Addresses) && len(inv.Addresses) > 0 && inv.String() == text {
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
	n, err := open(dir, inv.Ledger)
	if err != nil {
		return feed.Charter{}, err
	}
	charter, err := n.redeem(ctx, inv, label)
	return charter, errors.Join(err, n.Close())
}

// Redeem is like the function [Redeem], for a replica that exists already: one
// that began from a bundle, or that joins a second hub.
func (n *Node) Redeem(ctx context.Context, inv Invite, label string) error {
	if ledger := n.replica.Charter().ID(); inv.Ledger != ledger {
		return fmt.Errorf("%w: the invite is to ledger %s, and this replica holds ledger %s", replica.ErrWrongLedger, inv.Ledger.Short(), ledger.Short())
	}
	_, err := n.redeem(ctx, inv, label)
	return err
}

func (n *Node) redeem(ctx context.Context, inv Invite, label string) (none feed.Charter, err error) {
	if inv.Inviter == n.id {
		return none, fmt.Errorf("%w: it was made by this directory, or by a copy of it", ErrInvite)
	}
	if !validLabel(label) {
		return none, fmt.Errorf("a peer's label must be text of at most %d bytes", maxLabelBytes)
	}
	ctx, leave, err := n.enter(ctx)
	if err != nil {
		return none, err
	}
	defer leave()
	h, err := n.network()
	if err != nil {
		return none, err
	}
	conn, err := h.Dial(ctx, inv.Inviter.libp2p(), transport.Route{Addresses: inv.Addresses})
	if err != nil {
		return none, fmt.Errorf("the inviter is %w", err)
	}
	// The inviter is about to tie a use to this key, so it must outlive a crash.
	n.saveMu.Lock()
	err = n.saveKey()
	n.saveMu.Unlock()
	if err != nil {
		return none, err
	}
	s, err := n.call(ctx, inv.Inviter, conn, redeem)
	if err != nil {
		return none, err
	}
	defer s.close()
	r, err := n.ask(s, hello{secret: inv.secret, label: label})
	if err != nil {
		n.closeIfIdle(inv.Inviter, conn)
		return none, err
	}
	charter, err := feed.DecodeCharter(r.charter)
	if err != nil {
		return none, fmt.Errorf("cannot use the inviter's charter: %w", err)
	}
	if charter.ID() != inv.Ledger {
		return none, fmt.Errorf("%w: the inviter sent the charter of ledger %s, and the invite is to %s", replica.ErrWrongLedger, charter.ID().Short(), inv.Ledger.Short())
	}

	n.mu.Lock()
	n.book.admit(inv.Inviter)
	n.book.update(inv.Inviter, func(m *storedPeer) { m.LastMet = time.Now() })
	n.mu.Unlock()
	if err := n.swapPages(s, r.greeting); err != nil {
		return none, err
	}
	hangUp(s.stream)
	n.hint(inv.Inviter, inv.Addresses...)
	return charter, n.save()
}
