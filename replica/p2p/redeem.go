package p2p

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"golang.org/x/crypto/cryptobyte"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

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
// keeps to: the ids of a witnessed ledger's amendments, oldest first. A replica
// that begins with them cannot be led astray by the keys of retired witnesses.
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
