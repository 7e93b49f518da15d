package entrylog

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/replica/internal/witness"
	"example.com/tally/sign"
)

var (
	ErrOpenLedger    = errors.New("only a witnessed ledger has that")
	ErrAccountClosed = errors.New("the account is closed")
	ErrNotPromised   = errors.New("the entry is not a promised one of this account")
	ErrBound         = errors.New("too many witnesses have approved the entry")
)

// witnessed is account for what only a witnessed ledger has.
func (tx *Tx) witnessed(id sign.ID) (*record, error) {
	a, err := tx.account(id)
	if err == nil && tx.batch.tracker == nil {
		err = ErrOpenLedger
	}
	return a, err
}

// checkWitnessed is what a wallet refuses because the witnesses would.
func (tx *Tx) checkWitnessed(a *record, op *feed.Op) error {
	b := tx.batch
	if b.tracker == nil {
		if op.NeedsWitnesses() {
			return ErrOpenLedger
		}
		return nil
	}
	term, _ := b.tracker.Board.Current()
	own, spends := b.listing(a.id), op.Kind == feed.Give || op.Kind == feed.Burn
	switch {
	case term.Rules != feed.RulesVersion:
		return &feed.Error{Class: feed.ErrVersion, Reason: fmt.Sprintf(
			"the ledger has moved on to rules of version %d, and this program knows version %d; upgrade Tally", term.Rules, feed.RulesVersion)}
	case spends && own.Closed:
		return fmt.Errorf("%s cannot spend: %w", a.id.Short(), ErrAccountClosed)
	case op.Kind == feed.Give && b.listing(op.To).Closed:
		return fmt.Errorf("%s cannot be paid: %w", op.To.Short(), ErrAccountClosed)
	case op.Kind == feed.Bill && !term.IsCreator(a.id) && (own.Revision == 0 || own.Closed):
		return &feed.Error{Class: feed.ErrNotCreator, Reason: "only a creator, or an open account on the roll, may send a bill"}
	case op.Kind == feed.Create, op.Kind == feed.Member, op.Kind == feed.Amend:
		op.Cites = term.Amendment
	}
	return nil
}

// latest returns an account's record as a creator sees it: the roll's, or a higher
// one that the creator has promised.
func (tx *Tx) latest(creator *record, id sign.ID) (l feed.Listing, at *feed.Link, err error) {
	b := tx.batch
	if l = b.listing(id); l.Revision > 0 {
		rec, err := b.at(b.loaded(id).creditAt)
		if err != nil {
			return l, nil, err
		}
		at = new(rec.Link())
	}
	p := b.tracker.Latest(b.promises(creator), &feed.Op{Kind: feed.Member, To: id})
	if p != nil && !b.tracker.Lapsed(p) && p.Listing().Outranks(l) {
		l, at = p.Listing(), new(p.Link())
	}
	return l, at, nil
}

func (tx *Tx) Member(key sign.Key, id sign.ID, change func(*feed.Membership)) (Receipt, error) {
	a, err := tx.witnessed(key.ID())
	if err != nil {
		return Receipt{}, err
	}
	l, previous, err := tx.latest(a, id)
	if err != nil {
		return Receipt{}, err
	}
	m := l.Membership
	change(&m)
	term, _ := tx.batch.tracker.Board.Current()
	m.Term, m.Revision = term.Number, l.Revision+1
	return tx.Append(key, feed.Op{Kind: feed.Member, To: id, For: previous, Membership: &m})
}

func (tx *Tx) Credit(key sign.Key, to sign.ID, limit ledger.Amount) (Receipt, error) {
	if tx.batch != nil && tx.batch.tracker != nil {
		return tx.Member(key, to, func(m *feed.Membership) { m.Limit = limit })
	}
	return tx.Append(key, feed.Op{Kind: feed.Credit, To: to, Amount: limit})
}

func (tx *Tx) Amend(key sign.Key, creators, witnesses []sign.ID, quorum int) (Receipt, error) {
	if _, err := tx.witnessed(key.ID()); err != nil {
		return Receipt{}, err
	}
	sorted := func(ids []sign.ID) []sign.ID {
		return slices.Compact(slices.SortedFunc(slices.Values(ids), sign.ID.Compare))
	}
	term, _ := tx.batch.tracker.Board.Current()
	next := &feed.Term{Number: term.Number + 1, Rules: feed.RulesVersion, Creators: sorted(creators), Witnesses: sorted(witnesses), Quorum: quorum}
	if quorum == 0 {
		next.Quorum = feed.DefaultQuorum(len(next.Witnesses))
	}
	return tx.Append(key, feed.Op{Kind: feed.Amend, Term: next})
}

func (tx *Tx) Cancel(key sign.Key, l feed.Link) (Receipt, error) {
	a, err := tx.witnessed(key.ID())
	if err != nil {
		return Receipt{}, err
	}
	b := tx.batch
	p := b.tracker.Promised(l)
	if p == nil || p.Author != a.id {
		return Receipt{}, ErrNotPromised
	}
	parents, free, ok := witness.Rival(b.tracker, b.promises(a), p)
	if !ok {
		return Receipt{}, ErrNotPromised
	} else if !free {
		return Receipt{}, ErrBound
	}
	// Any rival will do, and saying the same name again changes nothing.
	// With the same time as well, it could be an entry that the feed has already.
	op := feed.Op{Kind: feed.Name, Name: a.name}
	for at := *tx; ; at.time = at.time.Add(time.Millisecond) {
		e := new(at.draft(a.id, parents, op))
		if e.ID, err = e.Hash(); err != nil {
			return Receipt{}, err
		}
		if known, err := b.has(e); err != nil {
			return Receipt{}, err
		} else if !known {
			return at.write(key, parents, op)
		}
	}
}

func (tx *Tx) MendAll(key sign.Key) (Receipt, error) {
	a, err := tx.witnessed(key.ID())
	if err != nil {
		return Receipt{}, err
	}
	var tips []feed.Link
	for _, p := range witness.Branches(tx.batch.tracker, tx.batch.promises(a)) {
		tips = append(tips, p.Link())
	}
	if len(tips) < 2 {
		return tx.Mend(key)
	}
	return tx.join(key, tips)
}

// join writes the mends that make several entries of a witnessed feed one.
func (tx *Tx) join(key sign.Key, tips []feed.Link) (last Receipt, err error) {
	b := tx.batch
	for {
		f, err := b.forkedFeed(b.loaded(key.ID()))
		if err != nil {
			return last, err
		}
		parents := finality.Lineage.NextMend(f.History, tips)
		if len(parents) < 2 {
			return last, nil
		}
		if last, err = tx.write(key, parents, feed.Op{Kind: feed.Mend}); err != nil {
			return last, err
		}
		tips = append(tips, last.Link())
	}
}
