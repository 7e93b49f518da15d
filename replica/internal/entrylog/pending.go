package entrylog

import (
	"cmp"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/lent"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

type Pending struct {
	From   Account
	Amount ledger.Amount
	Give   Record // the latest, which an ack would cite
}

func (r *Log) Pending(id sign.ID) ([]Pending, error) {
	return readBrief(r, id, func(v *View, a *record) ([]Pending, error) {
		var pending []Pending
		err := v.pairs(a, func(p pair) error {
			if p.given.Cmp(p.acked) > 0 {
				pending = append(pending, Pending{Amount: p.given.Sub(p.acked), Give: Record{Pos: p.giveAt}})
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		slices.SortFunc(pending, func(a, b Pending) int { return cmp.Compare(a.Give.Pos, b.Give.Pos) })
		for i := range pending {
			p := &pending[i]
			if p.Give, err = v.at(p.Give.Pos); err != nil {
				return nil, err
			}
			if p.From, err = v.public(p.Give.Author); err != nil {
				return nil, err
			}
		}
		accepted := map[sign.ID]ledger.Amount{} // by promised acks
		err = v.unsettled(a, false, func(rec Record, _ int, _ *span) {
			if from := rec.Op.Cites.Author; rec.Op.Kind == feed.Ack && rec.Op.Total.Cmp(accepted[from]) > 0 {
				accepted[from] = rec.Op.Total
			}
		})
		for i, p := range pending {
			if left := p.Give.Op.Total.Sub(accepted[p.From.ID]); left.Cmp(p.Amount) < 0 {
				pending[i].Amount = left
			}
		}
		return slices.DeleteFunc(pending, func(p Pending) bool { return p.Amount.Sign() <= 0 }), err
	})
}

func (r *Log) Dues(to, from sign.ID) (lent.Dues, error) {
	return readBrief(r, to, func(v *View, a *record) (lent.Dues, error) {
		sender, err := v.brief(from)
		if err != nil || sender.feed.count == 0 {
			return lent.Dues{From: from}, err
		}
		p, err := v.pair(a, sender.number)
		return lent.Dues{From: from, Given: p.given, Acked: p.acked, Promised: p.promised}, err
	})
}

func (r *Log) OpenDues(to sign.ID) ([]lent.Dues, error) {
	return readBrief(r, to, func(v *View, a *record) (list []lent.Dues, err error) {
		err = v.pairs(a, func(p pair) error {
			if p.promised == 0 && p.given.Cmp(p.acked) <= 0 {
				return nil
			}
			first, err := v.at(p.from)
			if err == nil {
				list = append(list, lent.Dues{From: first.Author, Given: p.given, Acked: p.acked, Promised: p.promised})
			}
			return err
		})
		return list, err
	})
}
