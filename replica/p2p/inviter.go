package p2p

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"example.com/tally/replica/p2p/internal/transport"
	"example.com/tally/sign"
)

// A storedInvite is the inviter's record of an invite. It cannot be turned back into one.
type storedInvite struct {
	Serial    uint64    `json:"serial"`
	Hash      []byte    `json:"hash"` // of the secret
	Label     string    `json:"label,omitempty"`
	Addresses []string  `json:"addresses"`
	Uses      int       `json:"uses"`
	Expires   time.Time `json:"expires,omitzero"`
	UsedBy    []ID      `json:"used_by,omitempty"`

	Note     string         `json:"note,omitempty"`
	Accounts map[ID]sign.ID `json:"accounts,omitempty"` // that UsedBy have shown, if there is a note
}

func (s secret) hash() []byte {
	sum := sha256.Sum256(s[:])
	return sum[:]
}

func (t storedInvite) verdict(now time.Time) verdict {
	switch {
	case len(t.UsedBy) >= t.Uses:
		return inviteUsed
	case !t.Expires.IsZero() && !now.Before(t.Expires):
		return inviteExpired
	}
	return welcome
}

// InviteOptions limit an invite. The zero value allows one use, at any time.
type InviteOptions struct {
	Uses    int       // how many peers may redeem it; 0 means 1
	Expires time.Time // the zero time means never
	Label   string    // names, in Peers, whoever redeems it

	// Note stays with the node, and comes back in a [Redemption].
	Note string

	// Addresses, as HOST:PORT, replace the node's own.
	Addresses []string
}

// Invite makes an invite, which can be redeemed while the node listens.
//
// It carries the addresses at which the node listens or last listened. A node
// that has never listened picks now the port that it will use.
func (n *Node) Invite(opts InviteOptions) (Invite, error) {
	if opts.Uses < 0 || opts.Uses > maxPeers {
		return Invite{}, fmt.Errorf("%w: it can have from 1 to %d uses", ErrInvite, maxPeers)
	}
	if !validLabel(opts.Label) {
		return Invite{}, fmt.Errorf("%w: its label must be text of at most %d bytes", ErrInvite, maxLabelBytes)
	}
	if len(opts.Note) > maxNoteBytes || !utf8.ValidString(opts.Note) {
		return Invite{}, fmt.Errorf("%w: its note must be text of at most %d bytes", ErrInvite, maxNoteBytes)
	}
	if err := transport.CheckAddresses(opts.Addresses...); err != nil {
		return Invite{}, err
	}
	n.mu.Lock()
	inv, err := n.book.issue(opts, time.Now())
	n.mu.Unlock()
	if err != nil {
		return Invite{}, err
	}
	inv.Term = n.newestTerm()
	return inv, n.save()
}

func (b *book) issue(opts InviteOptions, now time.Time) (Invite, error) {
	// Closed invites stay while there is room, to tell a latecomer why.
	if len(b.Invites) >= maxInvites {
		i := slices.IndexFunc(b.Invites, func(t storedInvite) bool { return t.verdict(now) != welcome })
		if i < 0 {
			return Invite{}, fmt.Errorf("%w: %d invites are open already, which is the limit", ErrInvite, maxInvites)
		}
		b.Invites = slices.Delete(b.Invites, i, i+1)
	}
	inv := Invite{Ledger: b.Ledger, Inviter: b.self, Addresses: slices.Clone(opts.Addresses)}
	if len(inv.Addresses) == 0 {
		if b.Listen == "" {
			b.Listen = transport.JoinAddress("", transport.RandomPort())
		}
		inv.Addresses = transport.ReachableAt(b.Listen, b.Advertise)
	}
	rand.Read(inv.secret[:])
	b.Issued++
	b.Invites = append(b.Invites, storedInvite{
		Serial: b.Issued, Hash: inv.secret.hash(), Label: opts.Label, Addresses: inv.Addresses,
		Uses: max(opts.Uses, 1), Expires: opts.Expires, Note: opts.Note,
	})
	b.changed = true
	return inv, nil
}

// invite returns nil for a secret that is no invite's.
func (b *book) invite(s secret) *storedInvite {
	hash := s.hash()
	i := slices.IndexFunc(b.Invites, func(t storedInvite) bool { return subtle.ConstantTimeCompare(t.Hash, hash) == 1 })
	if i < 0 {
		return nil
	}
	return &b.Invites[i]
}

// redeem admits the holder of an invite, or says why not.
func (b *book) redeem(id ID, s secret, label string, now time.Time) verdict {
	t := b.invite(s)
	if t == nil {
		return inviteUnknown
	}
	if b.removed(id) && t.Serial <= b.Removed[id] {
		return notAdmitted
	}
	if slices.Contains(t.UsedBy, id) { // the first answer may have been lost
		return welcome
	}
	if v := t.verdict(now); v != welcome {
		return v
	}
	t.UsedBy = append(t.UsedBy, id)
	b.admit(id)
	if t.Label != "" {
		label = t.Label
	}
	b.update(id, func(m *storedPeer) {
		if label != "" {
			m.Label = label
		}
		m.LastMet = now
	})
	return welcome
}

// revokeInvites closes the invites that a peer has used, since it could use
// them again under another key.
func (b *book) revokeInvites(id ID) {
	for i, t := range b.Invites {
		if slices.Contains(t.UsedBy, id) {
			b.Invites[i].Uses = len(t.UsedBy)
		}
	}
}

// strandedInvites counts open invites that name none of the node's addresses.
func (b *book) strandedInvites(now time.Time) (count int) {
	for _, t := range b.Invites {
		current := func(address string) bool { return slices.Contains(b.Card.Addresses, address) }
		if t.verdict(now) == welcome && !slices.ContainsFunc(t.Addresses, current) {
			count++
		}
	}
	return count
}
