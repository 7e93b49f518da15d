package entrylog

import (
	"cmp"
	"encoding/binary"
	"slices"
	"sort"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/store"
	"example.com/tally/sign"
)

// An openPart is what is not settled in an owner's feed on a witnessed ledger. A
// feed with one head, which is final, has none.
type openPart struct {
	tops  []finality.Place
	heads []feed.Link   // those that its owner builds on
	ahead ledger.Amount // the balance at its one head, less the final one
	spans []span

	pieces int // under how many keys it is saved
}

// A span is consecutive entries of a feed that are not final, and stand alike.
type span struct {
	index, count      int
	firstPos, lastPos uint64
	abandoned         bool // they and all their descendants have lapsed
	approvals         []finality.Approval
}

func spansOf(promises []*finality.Promise, abandoned []bool) (spans []span) {
	for i, p := range promises {
		if n := len(spans) - 1; n >= 0 && spans[n].index+spans[n].count == p.Index &&
			spans[n].abandoned == abandoned[i] && slices.Equal(spans[n].approvals, p.Approvals) {
			spans[n].count, spans[n].lastPos = spans[n].count+1, p.Pos
		} else {
			spans = append(spans, span{p.Index, 1, p.Pos, p.Pos, abandoned[i], p.Approvals})
		}
	}
	return spans
}

// live reports whether anything in the feed may become final yet, as it stands.
func (o *openPart) live() bool {
	return o != nil && slices.ContainsFunc(o.spans, func(s span) bool { return !s.abandoned })
}

// standing returns that of the feed's entry at a position.
func (o *openPart) standing(pos uint64) Standing {
	if o == nil {
		return Final
	}
	switch i := sort.Search(len(o.spans), func(i int) bool { return o.spans[i].lastPos >= pos }); {
	case i == len(o.spans) || pos < o.spans[i].firstPos:
		return Final
	case o.spans[i].abandoned:
		return Lapsed
	}
	return Promised
}

func (o *openPart) encode() []byte {
	b := pack.AppendAmount(nil, o.ahead)
	put := func(numbers ...int) {
		for _, n := range numbers {
			b = binary.AppendUvarint(b, uint64(n))
		}
	}
	link := func(l feed.Link) { b = append(binary.AppendUvarint(b, l.Seq), l.ID[:]...) }
	put(len(o.tops), len(o.heads))
	for _, top := range o.tops {
		link(top.Link)
		put(top.Index)
	}
	for _, head := range o.heads {
		link(head)
	}
	for _, s := range o.spans {
		b = append(binary.AppendUvarint(binary.AppendUvarint(b, s.firstPos), s.lastPos), flag(s.abandoned, 1))
		put(s.index, s.count, len(s.approvals))
		for _, a := range s.approvals {
			put(a.Term, a.Seat, a.Vouch)
		}
	}
	return b
}

func decodeOpen(author sign.ID, value []byte) (*openPart, error) {
	in := pack.NewReader(value)
	number := func() int { return int(in.Uint()) }
	link := func() feed.Link {
		l := feed.Link{Author: author, Seq: in.Uint()}
		in.Fill(l.ID[:])
		return l
	}
	o := &openPart{ahead: in.Amount()}
	tops, heads := number(), number()
	for range min(tops, len(value)) {
		o.tops = append(o.tops, finality.Place{Link: link(), Index: number()})
	}
	for range min(heads, len(value)) {
		o.heads = append(o.heads, link())
	}
	for in.More() {
		s := span{firstPos: in.Uint(), lastPos: in.Uint(), abandoned: in.Byte() != 0, index: number(), count: number()}
		for range min(number(), len(value)) {
			s.approvals = append(s.approvals, finality.Approval{Term: number(), Seat: number(), Vouch: number()})
		}
		o.spans = append(o.spans, s)
	}
	if in.Err() != nil {
		return nil, store.Damaged("the list of what %s has promised is missing or unreadable", author.Short())
	}
	return o, nil
}

func openKey(id sign.ID, piece int) []byte {
	if piece == 0 {
		return keyOf(openKeys, id)
	}
	return numberedKey(openKeys, id, uint64(piece))
}

// replaceOpen appends the writes that save one open part in the place of another. Either may be nil.
func replaceOpen(writes []store.Write, id sign.ID, old, o *openPart) []store.Write {
	n := 0
	if o != nil {
		for piece := range slices.Chunk(o.encode(), openPieceBytes) {
			writes, n = append(writes, store.Write{Key: openKey(id, n), Value: piece}), n+1
		}
		o.pieces = n
	}
	for ; old != nil && n < old.pieces; n++ {
		writes = append(writes, store.Write{Key: openKey(id, n)})
	}
	return writes
}

// readOpen returns the open part whose first piece is value.
func (v *View) readOpen(id sign.ID, value []byte) (*openPart, error) {
	pieces := 1
	for value = slices.Clip(value); len(value) == pieces*openPieceBytes; pieces++ {
		piece, err := v.snapshot.Get(openKey(id, pieces))
		if err != nil {
			return nil, err
		} else if piece == nil {
			break
		}
		value = append(value, piece...)
	}
	o, err := decodeOpen(id, value)
	if err == nil {
		o.pieces = pieces
	}
	return o, err
}

// promising returns the feeds that are live, oldest first: entries are slow to read out of order.
func promising(open map[sign.ID]*openPart) (ids []sign.ID) {
	for id, o := range open {
		if o.live() {
			ids = append(ids, id)
		}
	}
	slices.SortFunc(ids, func(x, y sign.ID) int { return cmp.Compare(open[x].spans[0].firstPos, open[y].spans[0].firstPos) })
	return ids
}

// allOpen returns the open part of every feed that has one.
func (v *View) allOpen() (map[sign.ID]*openPart, error) {
	open := map[sign.ID]*openPart{}
	return open, v.snapshot.Scan([]byte{openKeys}, nil, func(key, value []byte) error {
		if len(key) > 1+len(sign.ID{}) {
			return nil // a later piece
		}
		o, err := v.readOpen(idIn(key), value)
		open[idIn(key)] = o
		return err
	})
}

// unsettled visits the saved entries of a's that are not final; with all unset,
// only those that have not been abandoned.
func (v *View) unsettled(a *record, all bool, visit func(rec Record, index int, s *span)) error {
	if a.open == nil {
		return nil
	}
	var items []item
	var first int
	for i := range a.open.spans {
		s := &a.open.spans[i]
		if s.abandoned && !all {
			continue
		}
		var err error
		if items == nil {
			first = s.index
			items, err = v.items(feedKeys, a, uint64(first))
		}
		if err == nil && s.index+s.count-first > len(items) {
			err = store.Damaged("the index of %s is wrong", a.id.Short())
		}
		for index := s.index; index < s.index+s.count && err == nil; index++ {
			var rec Record
			if rec, err = v.at(items[index-first].pos); err == nil {
				visit(rec, index, s)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func appendListing(b []byte, l *feed.Listing) []byte {
	b = append(binary.AppendUvarint(binary.AppendUvarint(b, l.Term), l.Revision), flag(l.Closed, 1))
	b = append(pack.AppendAmount(pack.AppendBytes(b, l.Name), l.Limit), l.Entry[:]...)
	if l.Succeeds == (sign.ID{}) {
		return pack.AppendBytes(b, "")
	}
	return pack.AppendBytes(b, l.Succeeds[:])
}

func readListing(in *pack.Reader) *feed.Listing {
	l := &feed.Listing{Membership: feed.Membership{
		Term: in.Uint(), Revision: in.Uint(), Closed: in.Byte() != 0, Name: string(in.Bytes()), Limit: in.Amount(),
	}}
	in.Fill(l.Entry[:])
	copy(l.Succeeds[:], in.Bytes())
	return l
}

func flag(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}
