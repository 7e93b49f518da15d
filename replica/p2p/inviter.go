package p2p

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"example.com/tally/feed"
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
	Port      uint16    `json:"port,omitempty"`    // that the node listened on, which Addresses may forward to
	Guessed   bool      `json:"guessed,omitempty"` // Expires counts from a guess at the time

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
	terms, err := n.terms()
	if err != nil {
		return Invite{}, err
	}
	n.mu.Lock()
	inv, err := n.book.issue(opts, time.Now())
	n.mu.Unlock()
	if err != nil {
		return Invite{}, err
	}
	if len(terms) > 0 {
		inv.Term = terms[len(terms)-1]
	} else if n.replica.Charter().Witnessed() {
		inv.Term = inv.Ledger
	}
	return inv, n.save()
}

// terms returns the amendments that the replica keeps to, oldest first: those in
// effect, and those that its own invite promised.
func (n *Node) terms() (ids []feed.ID, err error) {
	terms, err := n.replica.Terms()
	if err != nil {
		return nil, err
	}
	for _, term := range terms.InEffect[1:] {
		ids = append(ids, term.Amendment.ID)
	}
	return append(ids, terms.Awaited...), nil
}

// now returns the time by which invites expire, given the machine's. A board with
// no battery boots in 1970, which would revive expired invites, and end new ones
// as soon as its clock is set. Until then, time runs on from the last known.
func (b *book) now(wall time.Time) time.Time {
	last, guess := b.Time, b.Time.Add(time.Since(b.timeRead))
	b.Time, b.timeRead = wall.Round(0).UTC(), time.Now()
	if wall.Before(earliestTime) {
		b.Time = guess
	}
	for i := range b.Invites {
		t := &b.Invites[i]
		b.changed = b.changed || !t.Expires.IsZero() && t.verdict(last) == welcome
		if t.Guessed && !wall.Before(earliestTime) {
			t.Expires, t.Guessed, b.changed = t.Expires.Add(wall.Sub(guess)), false, true
		}
	}
	return b.Time
}

func (b *book) issue(opts InviteOptions, wall time.Time) (Invite, error) {
	now := b.now(wall)
	guessed := wall.Before(earliestTime) && !opts.Expires.IsZero()
	if guessed {
		opts.Expires = now.Add(opts.Expires.Sub(wall))
	}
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
		Uses: max(opts.Uses, 1), Expires: opts.Expires, Guessed: guessed, Note: opts.Note, Port: portOf(b.Listen),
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
func (b *book) redeem(id ID, s secret, label string, wall time.Time) verdict {
	now := b.now(wall)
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
		m.LastMet = wall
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

func portOf(address string) uint16 {
	_, port, _ := transport.SplitAddress(address)
	return port
}

// keepInvites listens also on the ports that open invites were made for, if the
// node has moved since, and warns of the invites that it cannot keep good.
func (n *Node) keepInvites(h *transport.Host, address, last string) {
	var invites []storedInvite
	n.mu.Lock()
	now, addresses := n.book.now(time.Now()), n.book.Card.Addresses
	for i := range n.book.Invites {
		t := &n.book.Invites[i]
		if t.Port = cmp.Or(t.Port, portOf(last), portOf(address)); t.verdict(now) == welcome {
			invites = append(invites, *t)
		}
	}
	n.mu.Unlock()

	open, stranded := map[uint16]bool{portOf(address): true}, 0
	for _, t := range slices.Backward(invites) {
		if _, tried := open[t.Port]; !tried && len(open) <= maxOldPorts {
			if open[t.Port] = h.Also(address, t.Port) == nil; open[t.Port] {
				n.log().Warn("also listening on an earlier port, which open invites name", "port", t.Port)
			}
		}
		reaches := func(named string) bool {
			return slices.ContainsFunc(addresses, func(own string) bool {
				name, _, _ := transport.SplitAddress(own)
				return named == own || open[t.Port] && named == transport.JoinAddress(name, t.Port)
			})
		}
		if !slices.ContainsFunc(t.Addresses, reaches) {
			stranded++
		}
	}
	if stranded > 0 {
		n.log().Warn("open invites name addresses other than this node's, and may not reach it; listen as before, or make new ones",
			"invites", stranded, "before", last, "now", address)
	}
}
