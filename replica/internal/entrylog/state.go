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

// counters visits every record. Then it visits each account and each of the extra
// ones, in the order of the canonical state, with its counters that are above zero.
func (v *View) counters(extra []sign.ID, each func(*record) error, visit func(sign.ID, []lent.Total) error) error {
	var ids []sign.ID
	var cells []cell
	senders := map[uint64]uint32{} // places, by number
	note := func(side ledger.Side, owner, other uint32, amount ledger.Amount) {
		if c := (cell{owner: owner, other: other, side: side}); !amount.IsZero() {
			c.size = uint8(min(len(amount.AppendBytes(c.amount[:0])), len(c.amount)))
			cells = append(cells, c)
		}
	}
	sender := func(number uint64) uint32 { // a short name for it, until its place is known
		if _, ok := senders[number]; !ok {
			senders[number] = uint32(len(senders))
		}
		return senders[number]
	}
	places := map[uint32]uint32{}
	err := v.records(func(a *record) error {
		place := uint32(len(ids))
		if ids = append(ids, a.id); len(a.heads) > 0 {
			places[sender(a.number)] = place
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
	for i := range cells {
		if c := &cells[i]; c.side == ledger.Given {
			c.owner = places[c.owner]
		} else if c.side == ledger.Acked {
			c.other = places[c.other]
		}
	}
	slices.SortFunc(cells, func(a, b cell) int {
		if a.owner != b.owner {
			return cmp.Compare(a.owner, b.owner)
		}
		return cmp.Or(cmp.Compare(a.side, b.side), cmp.Compare(a.other, b.other))
	})

	all := slices.Concat(ids, extra)
	slices.SortFunc(all, sign.ID.Compare)
	var totals []lent.Total
	for _, id := range slices.Compact(all) {
		for totals = totals[:0]; len(cells) > 0 && ids[cells[0].owner] == id; cells = cells[1:] {
			c := &cells[0]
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
