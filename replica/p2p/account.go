package p2p

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"golang.org/x/crypto/cryptobyte"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
	"example.com/tally/sign"
)

// The holder of an invite shows an account on a stream of its own, after it has
// redeemed the invite. A program that predates this would take a longer hello
// for a breach, but merely declines an unknown protocol.

const accountContext = "tally redemption 1"

// A Redemption says that an invite with a note was redeemed for an account, by
// someone who holds that account's key.
type Redemption struct {
	Invite  uint64  `json:"invite"` // counts this node's invites from 1
	Note    string  `json:"note"`
	Peer    ID      `json:"peer"`
	Account sign.ID `json:"account"`
}

// Redemptions returns those that have not been dismissed, oldest first. Each is
// on the disk before its redeemer is answered.
func (n *Node) Redemptions() []Redemption {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clone(n.book.Redemptions)
}

// Dismiss durably takes a redemption off the list. Act on it first, so that a
// crash in between loses nothing.
func (n *Node) Dismiss(r Redemption) error {
	n.mu.Lock()
	if i := slices.Index(n.book.Redemptions, r); i >= 0 {
		n.book.Redemptions, n.book.changed = slices.Delete(n.book.Redemptions, i, i+1), true
	}
	n.mu.Unlock()
	return n.save()
}

// RedeemFor is like [Node.Redeem], and proves to the inviter that the redeemer
// holds an account's key. It may follow a [Redeem] of the same invite, and be
// repeated. One use of an invite with a note is good for one account.
func (n *Node) RedeemFor(ctx context.Context, inv Invite, label string, account sign.Key) error {
	if err := n.Redeem(ctx, inv, label); err != nil {
		return err
	}
	c := claim{secret: inv.secret, account: account.ID()}
	c.signature = account.Sign(accountContext, c.signed(inv.Ledger, inv.Inviter, n.id))
	return n.showAccount(ctx, inv, c)
}

// A claim ties an account to one peer's use of an invite.
type claim struct {
	secret    secret
	account   sign.ID
	signature sign.Signature
}

// signed names both peers, so that an inviter cannot show the claim elsewhere as its own.
func (c claim) signed(ledger feed.ID, inviter, redeemer ID) []byte {
	return slices.Concat(ledger[:], inviter[:], redeemer[:], c.secret.hash())
}

func (c claim) encode() []byte {
	return slices.Concat([]byte{wireVersion}, c.secret[:], c.account[:], c.signature[:])
}

func decodeClaim(s cryptobyte.String) (c claim, err error) {
	if err := readVersion(&s); err != nil {
		return claim{}, err
	}
	ok := s.CopyBytes(c.secret[:]) && s.CopyBytes(c.account[:]) && s.CopyBytes(c.signature[:])
	return c, finished(s, ok, "claim")
}

func (n *Node) showAccount(ctx context.Context, inv Invite, c claim) error {
	ctx, leave, err := n.enter(ctx)
	if err != nil {
		return err
	}
	defer leave()
	h, err := n.network()
	if err != nil {
		return err
	}
	conn, err := h.Dial(ctx, inv.Inviter.libp2p(), transport.Route{Addresses: inv.Addresses})
	if err != nil {
		return fmt.Errorf("the inviter is %w", err)
	}
	s, err := n.openStream(ctx, conn, accountProtocol)
	if errors.Is(err, errNotServing) { // it is too old to keep notes
		return nil
	} else if err != nil {
		return unfinished(err)
	}
	defer resetWith(ctx, s)()
	defer hangUp(s)
	_ = s.SetDeadline(time.Now().Add(n.handshakeTimeout))
	if err := writeMessage(s, c.encode()); err != nil {
		return unfinished(err)
	}
	r, err := readMessage(s, decodeReply)
	switch {
	case err != nil:
		return unfinished(err)
	case r.verdict == inviteUsed:
		return fmt.Errorf("%w: it has been used for another account; ask for a new one", ErrInvite)
	}
	return r.verdict.err()
}

func (n *Node) acceptAccount(id ID, s network.Stream) error {
	_ = s.SetDeadline(time.Now().Add(n.handshakeTimeout))
	c, err := readMessage(s, decodeClaim)
	if err != nil {
		return err
	}
	if !sign.Verify(c.account, accountContext, c.signed(n.book.Ledger, n.id, id), c.signature) {
		return fmt.Errorf("%w: it claimed an account without its key", replica.ErrBadPeer)
	}
	n.mu.Lock()
	v := n.book.claim(id, c)
	pending, redeemed := len(n.book.Redemptions) > 0, n.listening.Redeemed
	n.mu.Unlock()
	if v != welcome {
		n.refused(s.Conn(), v.err())
	} else if err := n.save(); err != nil {
		v = busy
		n.refused(s.Conn(), err)
	} else if pending && redeemed != nil {
		redeemed()
	}
	_ = s.SetDeadline(time.Now().Add(n.handshakeTimeout))
	return writeMessage(s, reply{verdict: v}.encode())
}

// claim records the account of a peer that has redeemed an invite.
func (b *book) claim(id ID, c claim) verdict {
	t := b.invite(c.secret)
	if t == nil || !slices.Contains(t.UsedBy, id) {
		return inviteUnknown
	}
	account, shown := t.Accounts[id]
	if shown && account != c.account {
		return inviteUsed
	}
	if !shown && t.Note != "" {
		if t.Accounts == nil {
			t.Accounts = map[ID]sign.ID{}
		}
		t.Accounts[id], b.changed = c.account, true
		b.Redemptions = append(b.Redemptions, Redemption{t.Serial, t.Note, id, c.account})
	}
	return welcome
}
