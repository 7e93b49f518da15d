package entrylog

import (
	"cmp"
	"encoding/json"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/replica/internal/store"
	"example.com/tally/replica/internal/witness"
	"example.com/tally/sign"
)

// holder is the batch as the [finality.Holder] of a witnessed ledger. Its methods
// cannot fail, so an error goes to b.failed, which loses the batch.
type holder struct{ *batch }

func (b *batch) fail(err error) { b.failed = cmp.Or(b.failed, err) }

// loaded is account for callers that cannot fail.
func (b *batch) loaded(id sign.ID) *record {
	a, err := b.account(id)
	if b.fail(err); err != nil {
		return &record{id: id}
	}
	return a
}

func (v *View) board() (*finality.Board, error) {
	board := finality.NewBoard(v.header.Charter, v.header.Terms)
	value, err := v.snapshot.Get([]byte{termKeys})
	if value != nil {
		board = new(finality.Board) // decoding into the first would write to the header's own lists
		if json.Unmarshal(value, board) != nil || len(board.Terms) == 0 {
			return finality.NewBoard(v.header.Charter, nil), store.Damaged("the list of terms is unreadable")
		}
	}
	return board, err
}

// promises returns what is open in a's feed, restoring it at the first call.
func (b *batch) promises(a *record) *finality.Feed {
	if a.promises != nil {
		return a.promises
	}
	a.promises = &finality.Feed{Author: a.id}
	if a.open != nil {
		a.promises.Tops = slices.Clone(a.open.tops)
		b.fail(b.unsettled(a, true, func(rec Record, index int, s *span) {
			b.tracker.Restore(a.promises, rec.Entry, index, rec.Pos, s.approvals)
		}))
	} else if a.owner {
		a.promises.Tops = []finality.Place{{Link: a.appendHeads(nil)[0], Index: int(a.feed.count - 1)}}
	}
	return a.promises
}

func (h holder) Feed(author sign.ID) *finality.Feed { return h.promises(h.loaded(author)) }

func (h holder) Single(author sign.ID) int {
	a := h.loaded(author)
	if a.forked() {
		return finality.Forked
	}
	index, _ := a.chained(a.single)
	return int(index)
}

func (h holder) History(author sign.ID) *feed.History {
	f, err := h.forkedFeed(h.loaded(author))
	if h.fail(err); err != nil {
		return nil
	}
	return f.History
}

func (h holder) Find(l feed.Link) (feed.Op, int) {
	a := h.loaded(l.Author)
	rec, found, err := h.find(a, l, h.forkedFeed)
	if h.fail(err); !found {
		return feed.Op{}, 0
	}
	index, chained := a.chained(l.Seq)
	if !chained {
		if history := h.History(l.Author); history != nil {
			return rec.Op, finality.Lineage.Index(history, l)
		}
	}
	return rec.Op, int(index)
}

func (h holder) Early(term feed.Link, witness sign.ID, first int) (early []finality.Early) {
	items, err := h.items(feedKeys, h.loaded(witness), uint64(first))
	h.fail(err)
	for i, it := range items {
		rec, err := h.at(it.pos)
		if h.fail(err); err != nil {
			return nil
		}
		if (rec.Op.Kind == feed.Vouch || rec.Op.Kind == feed.Seal) && rec.Op.Cites == term {
			early = append(early, finality.Early{Entry: rec.Entry, Index: first + i, Pos: rec.Pos})
		}
	}
	return early
}

func (h holder) Balance(id sign.ID) ledger.Amount { return h.loaded(id).balance }

func (h holder) Settle(p *finality.Promise) {
	a := h.loaded(p.Author)
	to, counters, err := h.touched(a, &p.Op)
	if h.fail(err); err != nil {
		return
	}
	if p.Op.Kind == feed.Give {
		counters.promised--
		h.setCounters(to, counters)
	}
	h.settle(a, to, counters, Record{p.Entry, p.Pos})
	if p.Op.Kind == feed.Member {
		h.wake(to.id)
	}
}

func (h holder) Changed(f *finality.Feed) {
	a := h.loaded(f.Author)
	h.touch(a)
	a.reopened, a.plan = true, nil
	h.wake(a.id)
}

func (h holder) BoardChanged(wide bool) { h.newBoard, h.wideNews = true, h.wideNews || wide }

// listing is the batch as a [witness.Roll].
func (b *batch) listing(id sign.ID) (l feed.Listing) {
	if a := b.loaded(id); a.listing != nil {
		l = *a.listing
	}
	return l
}

// liveFeeds visits each feed that has promises which may become final.
func (b *batch) liveFeeds(visit func(*finality.Feed)) {
	open, err := b.allOpen()
	b.fail(err)
	for _, id := range promising(open) {
		visit(b.promises(b.loaded(id)))
	}
	for _, a := range b.dirtyRecords {
		if a.reopened {
			visit(a.promises)
		}
	}
}

// tips returns the entries that a's owner builds on, and the balance at the last of them.
// Several call for a mend.
func (b *batch) tips(a *record) (tips []feed.Link, balance ledger.Amount) {
	if !a.owner {
		return a.appendHeads(nil), a.balance
	}
	f := b.promises(a)
	if a.plan == nil {
		a.plan = witness.Heads(b.tracker, f)
	}
	for _, p := range a.plan {
		tips, balance = append(tips, p.Link()), p.Balance()
	}
	if len(tips) == 0 {
		for _, top := range f.Tops {
			tips, balance = append(tips, top.Link), a.balance
		}
	}
	slices.SortFunc(tips, func(x, y feed.Link) int { return x.ID.Compare(y.ID) })
	return tips, balance
}

// outline returns the open part of an owner's feed as it is now, without its spans.
func (b *batch) outline(a *record) *openPart {
	heads, balance := b.tips(a)
	o := &openPart{tops: slices.Clone(a.promises.Tops), heads: heads}
	if len(heads) == 1 {
		o.ahead = balance.Sub(a.balance)
	}
	return o
}

// appendOpenWrites brings the saved open parts, the roll and the board up to date.
func (b *batch) appendOpenWrites(writes []store.Write) []store.Write {
	for _, a := range b.dirtyRecords {
		if a.relisted {
			writes, a.relisted = append(writes, store.Write{Key: keyOf(rollKeys, a.id), Value: appendListing(nil, a.listing)}), false
		}
		if !a.reopened {
			continue
		}
		a.reopened = false
		var open *openPart
		if promises := b.promises(a).Promises(); len(promises) > 0 || a.forked() {
			open = b.outline(a)
			open.spans = spansOf(promises, witness.Abandoned(b.tracker, a.promises))
		}
		writes, a.open = replaceOpen(writes, a.id, a.open, open), open
	}
	if b.newBoard {
		value, err := json.Marshal(b.tracker.Board)
		b.fail(err)
		writes, b.newBoard = append(writes, store.Write{Key: []byte{termKeys}, Value: value}), false
	}
	return writes
}
