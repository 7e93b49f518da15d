package p2p

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica"
)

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
	conn, err := h.dial(ctx, inv.Inviter, route{addresses: inv.Addresses})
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
	n.book.update(inv.Inviter, func(m *member) { m.LastContact = time.Now() })
	n.mu.Unlock()
	if err := n.swapRosters(s, r.greeting); err != nil {
		return none, err
	}
	hangUp(s.stream)
	n.hint(inv.Inviter, inv.Addresses...)
	return charter, n.save()
}
