package entrylog

import (
	"cmp"
	"maps"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/lent"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

func (r *Log) State() (*feed.State, error) {
	return Read(r, func(v *View) (*feed.State, error) {
		s := feed.NewState(v.header.Charter)
		return s, v.state(s, func(*record) {}, func(owner sign.ID, totals []lent.Total) (err error) {
			for _, total := range totals {
				err = cmp.Or(err, s.Ledger.Raise(owner, total.Counter, total.Amount))
			}
			return err
		})
	})
}

// state fills in all of s but its Ledger, and passes each record and its counters on.
func (v *View) state(s *feed.State, each func(*record), visit func(sign.ID, []lent.Total) error) error {
	board, err := v.board()
	if err != nil {
		return err
	}
	board.Appoint(s)
	return v.counters(slices.Collect(maps.Keys(s.Appointed)), func(a *record) error {
		if !a.credit.IsZero() {
			s.Credit[a.id] = a.credit
		}
		if a.listing != nil {
			s.Roll[a.id] = *a.listing
		}
		each(a)
		return nil
	}, visit)
}

// A cell is a counter above zero, in little memory: a large ledger has millions.
type cell struct {
	owner, other uint32 // places in the list of accounts
	side         ledger.Side
	size         uint8
	amount       [16]byte
}

// A cellList grows without copying.
type cellList struct {
	pages []*[pageCells]cell
	count uint32
}

const (
	pageCells    = 1024
	aheadRecords = 256
)

func (l *cellList) add(c cell) {
	if l.count%pageCells == 0 {
		l.pages = append(l.pages, new([pageCells]cell))
	}
	*l.at(l.count), l.count = c, l.count+1
}

func (l *cellList) at(i uint32) *cell { return &l.pages[i/pageCells][i%pageCells] }

// recordsAhead is records, read on another core. The two share only the snapshot.
func (v *View) recordsAhead(visit func(*record) error) (err error) {
	var unread error
	batches := make(chan []*record, 4)
	go func() {
		defer close(batches)
		var some []*record
		unread = v.records(func(a *record) error {
			if some = append(some, a); len(some) == aheadRecords {
				batches <- some
				some = nil
			}
			return nil
		})
		batches <- some
	}()
	for some := range batches {
		for i := 0; i < len(some) && err == nil; i++ {
			err = visit(some[i])
		}
	}
	return cmp.Or(err, unread)
}

// counters visits every record. Then it visits each account and each of the extra
// ones, in the order of the canonical state, with its counters that are above zero.
func (v *View) counters(extra []sign.ID, each func(*record) error, visit func(sign.ID, []lent.Total) error) error {
	var ids []sign.ID
	var cells cellList
	senders := map[uint64]uint32{} // short names, by number
	note := func(side ledger.Side, owner, other uint32, amount ledger.Amount) {
		if c := (cell{owner: owner, other: other, side: side}); !amount.IsZero() {
			c.size = uint8(min(len(amount.AppendBytes(c.amount[:0])), len(c.amount)))
			cells.add(c)
		}
	}
	var places []uint32                    // by short name
	sender := func(number uint64) uint32 { // a short name for it, until its place is known
		name, ok := senders[number]
		if !ok {
			name = uint32(len(places))
			senders[number], places = name, append(places, 0)
		}
		return name
	}
	err := v.recordsAhead(func(a *record) error {
		place := uint32(len(ids))
		if ids = append(ids, a.id); len(a.heads) > 0 {
			name := sender(a.number)
			places[name] = place
		}
		note(ledger.Created, place, 0, a.created)
		note(ledger.Burned, place, 0, a.burned)
		return cmp.Or(each(a), v.pairs(a, func(p pair) error {
			from := sender(p.from)
			note(ledger.Given, from, place, p.given)
			note(ledger.Acked, place, from, p.acked)
			return nil
		}))
	})
	if err != nil {
		return err
	}
	// Gathering by owner first leaves only short lists to sort.
	starts, order := make([]uint32, len(ids)+1), make([]uint32, cells.count)
	for i := range cells.count {
		c := cells.at(i)
		switch c.side {
		case ledger.Given:
			c.owner = places[c.owner]
		case ledger.Acked:
			c.other = places[c.other]
		}
		starts[c.owner]++
	}
	for i := range ids {
		starts[i+1] += starts[i]
	}
	for i := cells.count; i > 0; i-- {
		start := &starts[cells.at(i-1).owner]
		*start--
		order[*start] = i - 1
	}

	all := slices.Concat(ids, extra)
	slices.SortFunc(all, sign.ID.Compare)
	var totals []lent.Total
	place := 0
	for _, id := range slices.Compact(all) {
		var own []uint32
		if place < len(ids) && ids[place] == id {
			own, place = order[starts[place]:starts[place+1]], place+1
		}
		slices.SortFunc(own, func(i, j uint32) int {
			a, b := cells.at(i), cells.at(j)
			return cmp.Or(cmp.Compare(a.side, b.side), cmp.Compare(a.other, b.other))
		})
		totals = slices.Grow(totals[:0], len(own))
		for _, i := range own {
			c := cells.at(i)
			total := lent.Total{Counter: ledger.Counter[sign.ID]{Side: c.side}, Amount: ledger.AmountFromBytes(c.amount[:c.size])}
			if c.side >= ledger.Given {
				total.Other = ids[c.other]
			}
			totals = append(totals, total)
		}
		if err := visit(id, totals); err != nil {
			return err
		}
	}
	return nil
}
