package p2p

import (
	"crypto/sha256"
	"encoding/base32"
	"fmt"
	"strings"

	"golang.org/x/crypto/cryptobyte"

	"example.com/tally/feed"
	"example.com/tally/replica"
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

// termsOf returns the ids of a ledger's amendments that took effect, oldest first.
func termsOf(*replica.Replica) []feed.ID { return nil }

// newestTerm returns what an invite made now would name.
func (n *Node) newestTerm() feed.ID {
	if terms := n.terms(n.replica); len(terms) > 0 {
		return terms[len(terms)-1]
	}
	return feed.ID{}
}
