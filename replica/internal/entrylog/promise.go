package entrylog

import (
	"cmp"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/store"
	"example.com/tally/replica/internal/witness"
	"example.com/tally/sign"
)

type Standing string

const (
	Final    Standing = "final"
	Promised Standing = "promised"
	Lapsed   Standing = "lapsed"
)

func (r *Log) Standing(rec Record) (Standing, error) {
	if !r.header.Charter.Witnessed() {
		return Final, nil
	}
	return readBrief(r, rec.Author, func(_ *View, a *record) (Standing, error) { return a.open.standing(rec.Pos), nil })
}

// open is allOpen, read once for each length of the log.
func (r *Log) open(v *View) (map[sign.ID]*openPart, error) {
	return r.openFeeds.of(v, sign.ID{}, v.allOpen)
}

func (r *Log) Promising() ([]sign.ID, error) {
	open, err := Read(r, r.open)
	return promising(open), err
}

func (r *Log) Standings() (func(Record) Standing, error) {
	return Read(r, func(v *View) (func(Record) Standing, error) {
		length, err := v.length()
		if err != nil {
			return nil, err
		}
		open, err := r.open(v)
		return func(rec Record) Standing {
			if rec.Pos >= length && v.witnessed() {
				return Promised
			}
			return open[rec.Author].standing(rec.Pos)
		}, err
	})
}

type Promise struct {
	Record
	Standing Standing
	// Approvers are the witnesses of the current term that have approved this very entry.
	Approvers []sign.ID
	// Backed is true if any witness has ever approved it or a descendant that has not lapsed.
	Backed  bool
	Refusal witness.Refusal
}

// review runs a query that needs the tracker, on a batch that is never committed.
func review(r *Log, query func(*batch) ([]Promise, error)) ([]Promise, error) {
	if !r.header.Charter.Witnessed() {
		return nil, nil
	}
	return Read(r, func(v *View) ([]Promise, error) {
		length, err := v.length()
		if err != nil {
			return nil, err
		}
		b := newBatch(r.ledger)
		b.View, v.base = v, length
		promises, err := query(b)
		slices.SortFunc(promises, func(x, y Promise) int { return cmp.Compare(x.Pos, y.Pos) })
		return promises, cmp.Or(err, b.failed)
	})
}

// appendReviewed appends the promises of a feed that keep accepts.
func (r *Log) appendReviewed(list []Promise, b *batch, id sign.ID, keep func(*Promise) bool) []Promise {
	all, err := r.reviews.of(b.View, id, func() ([]Promise, error) {
		all := b.describe(b.loaded(id))
		return all, b.failed
	})
	b.fail(err)
	for i := range all {
		if keep(&all[i]) {
			list = append(list, all[i])
		}
	}
	return list
}

// describe returns the promises of a feed, by index.
func (b *batch) describe(a *record) []Promise {
	if a.open != nil {
		b.track()
	}
	if a.open == nil || b.failed != nil {
		return nil
	}
	f := b.promises(a)
	term, number := b.tracker.Board.Current()
	refusals, backed := witness.Review(b.tracker, b.listing, f), map[*finality.Promise]bool{}
	list := make([]Promise, len(f.Promises()))
	for i, p := range slices.Backward(f.Promises()) {
		out := Promise{
			Record: Record{p.Entry, p.Pos}, Standing: a.open.standing(p.Pos), Refusal: refusals[i],
			Approvers: finality.Approvers(p.Approvals, number).Of(term),
			Backed:    backed[p] || len(p.Approvals) > 0 && !b.tracker.Lapsed(p),
		}
		if out.Refusal.Duty == "" && len(a.open.heads) > 1 {
			out.Refusal = witness.Refusal{Duty: witness.Order, Entry: p.Link()}
		}
		for _, parent := range p.Follows {
			backed[parent] = backed[parent] || out.Backed
		}
		list[i] = out
	}
	return list
}

func live(p *Promise) bool { return p.Standing == Promised }

func (r *Log) PromisedBy(id sign.ID) ([]Promise, error) {
	return review(r, func(b *batch) ([]Promise, error) {
		return r.appendReviewed(nil, b, id, func(*Promise) bool { return true }), nil
	})
}

func (r *Log) PromisedTo(id sign.ID) ([]Promise, error) {
	return review(r, func(b *batch) (list []Promise, _ error) {
		to, err := b.brief(id)
		if err != nil {
			return nil, err
		}
		err = b.pairs(to, func(p pair) error {
			if p.promised == 0 {
				return nil
			}
			first, err := b.at(p.from)
			if err != nil {
				return err
			}
			sender, err := b.brief(first.Author)
			if err == nil && sender.open.live() {
				list = r.appendReviewed(list, b, sender.id, func(p *Promise) bool { return live(p) && p.Op.Kind == feed.Give && p.Op.To == id })
			}
			return err
		})
		return list, err
	})
}

func (r *Log) Promised() ([]Promise, error) {
	return review(r, func(b *batch) (list []Promise, _ error) {
		open, err := r.open(b.View)
		for _, id := range promising(open) {
			list = r.appendReviewed(list, b, id, live)
		}
		return list, err
	})
}

func (r *Log) Roll() (map[sign.ID]feed.Listing, error) { return Read(r, (*View).roll) }

func (v *View) roll() (map[sign.ID]feed.Listing, error) {
	roll := map[sign.ID]feed.Listing{}
	return roll, v.snapshot.Scan([]byte{rollKeys}, nil, func(key, value []byte) error {
		in := pack.NewReader(value)
		if roll[idIn(key)] = *readListing(in); in.End() != nil {
			return store.Damaged("the roll is unreadable")
		}
		return nil
	})
}

type Term struct {
	feed.Term
	Amendment    feed.Link
	Sealed, Late []sign.ID
}

type Terms struct {
	InEffect, Proposed []Term
	Rivals             []feed.Link
	Awaited            []feed.ID
}

// Current returns the newest term in effect.
func (t Terms) Current() Term { return t.InEffect[len(t.InEffect)-1] }

func (r *Log) Terms() (Terms, error) {
	board, err := Read(r, (*View).board)
	if err != nil {
		return Terms{}, err
	}
	return TermsOf(board), nil
}

// TermsOf describes a board.
func TermsOf(board *finality.Board) Terms {
	current, number := board.Current()
	t := Terms{Rivals: slices.Clone(board.Rivals), Awaited: slices.Clone(board.Invited[min(number, len(board.Invited)):])}
	for _, term := range board.Terms {
		t.InEffect = append(t.InEffect, Term{term.Term, term.Amendment, term.Sealed().Of(term), term.Late.Of(term)})
	}
	for _, p := range board.Proposals {
		if p.Cites == current.Amendment && !p.Void {
			t.Proposed = append(t.Proposed, Term{Term: p.Term, Amendment: p.Link})
		}
	}
	return t
}

// Invited returns the amendments that the replica was told to expect.
func (r *Log) Invited() []feed.ID { return r.header.Terms }
