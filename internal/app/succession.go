package app

import (
	"slices"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// The refs of the entries that are tied to others begin so.
const (
	// CarryRef marks what hands a replaced account's credit or debt to its successor.
	CarryRef = "carry:"
	// OpeningRef marks what a founder carries over from an old ledger.
	OpeningRef = "opening:"
	// RefundRef is followed by the id of the give, a colon and a key. An open
	// ledger has no other way to tie the two.
	RefundRef = "refund:"
)

// Answered returns the bill that a give says it pays, or the give that it says it
// refunds. Anyone can name any entry, so the reader checks the parties.
func Answered(e *feed.Entry) (id feed.ID, ok bool) {
	if e.Op.Kind != feed.Give {
		return id, false
	}
	if e.Op.For != nil {
		return e.Op.For.ID, true
	}
	rest, ok := strings.CutPrefix(e.Op.Ref, RefundRef)
	text, _, _ := strings.Cut(rest, ":")
	ok = ok && id.UnmarshalText([]byte(text)) == nil
	return id, ok
}

// A Succession maps each closed account that has been replaced to its successor.
type Succession map[sign.ID]sign.ID

func SuccessionOf(listings map[sign.ID]feed.Listing) Succession {
	s := Succession{}
	for id, l := range listings {
		if l.Succeeds == (sign.ID{}) || !listings[l.Succeeds].Closed {
			continue
		}
		// Two creators may each have named a successor. Every reader picks the same.
		if rival, taken := s[l.Succeeds]; !taken || l.Entry.Compare(listings[rival].Entry) < 0 {
			s[l.Succeeds] = id
		}
	}
	return s
}

// Latest returns the account that carries on for id: itself, unless it has been replaced.
func (s Succession) Latest(id sign.ID) sign.ID {
	for i := 0; i < maxLineAccounts && s[id] != (sign.ID{}); i++ {
		id = s[id]
	}
	return id
}

// Line returns id and the closed accounts that it succeeds, newest first.
func (a *App) Line(id sign.ID) (line []sign.ID, err error) {
	for id != (sign.ID{}) && !slices.Contains(line, id) && len(line) < maxLineAccounts {
		account, err := a.replica.Account(id)
		if err != nil {
			return nil, err
		}
		if len(line) > 0 && !account.Listing.Closed {
			break
		}
		line, id = append(line, id), account.Listing.Succeeds
	}
	return line, nil
}

// IsCarry reports whether a give or bill hands over a replaced account's credit or
// debt. Anyone can write the ref. So the entry must also follow one that only a
// creator gets past the witnesses: the create that funds the give, or a record of
// the account that is billed.
func (a *App) IsCarry(rec replica.Record) (bool, error) {
	if !a.charter.Witnessed() || !strings.HasPrefix(rec.Op.Ref, CarryRef) || len(rec.Parents) != 1 || !a.EverCreator(rec.Author) {
		return false, nil
	}
	parent, found, err := a.replica.Find(feed.Link{Author: rec.Author, Seq: rec.Seq - 1, ID: rec.Parents[0]})
	if !found {
		return false, err
	}
	if rec.Op.Kind == feed.Bill {
		return rec.Op.For == nil && parent.Op.Kind == feed.Member && parent.Op.To == rec.Op.To, nil
	}
	return rec.Op.Kind == feed.Give && parent.Op.Kind == feed.Create && parent.Op.Amount == rec.Op.Amount, nil
}

// Successor returns the open account that carries on for a closed one, or nil.
func (n *Names) Successor(id sign.ID) (*Party, error) {
	roll, err := n.Roll()
	if err != nil {
		return nil, err
	}
	if latest := roll.Latest(id); latest != id && !roll.Listings[latest].Closed {
		return new(n.Party(latest)), nil
	}
	return nil, nil
}

// ClosedError returns the refusal of a payment between two accounts if either is
// closed, and else nil. It offers the successor.
func (a *App) ClosedError(from, to sign.ID) error {
	n, err := a.Names()
	if err != nil {
		return err
	}
	p, spends := n.Party(from), true
	if !p.Closed {
		p, spends = n.Party(to), false
	}
	if !p.Closed {
		return nil
	}
	next, err := n.Successor(p.ID)
	switch p.Closed = false; {
	case err != nil:
		return err
	case spends && next != nil:
		return Errorf(CodeClosed, "the account of %s is closed, and can spend nothing; it has been replaced by %s", p.Label(), next.ID)
	case spends:
		return Errorf(CodeClosed, `the account of %s is closed, and can spend nothing; a creator can run "tally member reopen"`, p.Label())
	case next != nil:
		return Errorf(CodeClosed, "cannot pay %s: that account (%s) is closed and has been replaced; pay its successor, %s, at %s", p.Label(), p.ID.Short(), next.Label(), next.ID)
	}
	return Errorf(CodeClosed, "cannot pay %s: the account is closed, and has no successor", p.Label())
}
