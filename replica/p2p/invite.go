package p2p

import (
	"bytes"
	"crypto/sha256"
	"encoding/base32"
	"fmt"
	"strings"

	"golang.org/x/crypto/cryptobyte"

	"example.com/tally/feed"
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
