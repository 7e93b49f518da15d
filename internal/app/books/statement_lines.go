package books

import (
	"cmp"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

func (s *statement) describe(st step) (line StatementLine, err error) {
	a := s.app
	rec, err := s.payments.At(st.entry)
	if err != nil {
		return line, err
	}
	payment, err := s.payments.At(st.payment)
	if err != nil {
		return line, err
	}
	line = StatementLine{
		Entry: rec.ID, Time: app.EntryTime(st.time), Kind: rec.Op.Kind.String(), Counterparty: s.other(rec),
		Memo: payment.Op.Memo, Amount: a.Decimal(st.change),
	}
	owner, moved := rec.Author, magnitude(st.change)
	switch rec.Op.Kind {
	case feed.Member:
		owner, line.Kind, line.Counterparty = rec.Op.Membership.Succeeds, KindReplaced, new(s.names.Party(rec.Op.To))
	case feed.Ack:
		line.Accepted = new(app.EntryTime(rec.Time))
	case feed.Give:
		acked, err := s.ackedBy(rec.Op.To, rec.Author)
		if err != nil {
			return line, err
		}
		line.Unacknowledged = !moved.IsZero() && acked.Cmp(rec.Op.Total) < 0
		fallthrough
	default:
		if moved != rec.Op.Amount {
			line.Absorbed = a.Decimal(rec.Op.Amount.Sub(moved))
		}
	}
	if owner != s.accounts[0].ID {
		line.Account = new(s.names.Party(owner))
	}
	if payment.Op.Kind != feed.Give {
		return line, nil
	}
	line.Payment = new(payment.ID)
	answered, err := s.answered(payment)
	if err != nil {
		return line, err
	} else if answered != nil && answered.Op.Kind == feed.Give {
		line.RefundOf = new(answered.ID)
	} else if answered != nil {
		line.Bill = new(answered.ID)
	}
	line.Carried, err = s.carries(payment)
	return line, err
}

func magnitude(amount ledger.Amount) ledger.Amount {
	if amount.Sign() < 0 {
		return amount.Neg()
	}
	return amount
}

// other returns the payee of a give, or the payer behind an ack.
func (s *statement) other(rec replica.Record) *app.Party {
	if counter, _ := rec.Op.Counter(); rec.Op.Kind == feed.Give || rec.Op.Kind == feed.Ack {
		return new(s.names.Party(counter.Other))
	}
	return nil
}

// ackedBy asks once for each pair.
func (s *statement) ackedBy(to, from sign.ID) (acked ledger.Amount, err error) {
	acked, known := s.acked[[2]sign.ID{to, from}]
	if !known {
		acked, err = s.app.Replica().Acked(to, from)
		s.acked[[2]sign.ID{to, from}] = acked
	}
	return acked, err
}

// unsettled lists the account's own entries, and the gives to it, that are not final.
func (s *statement) unsettled(p period, limit int) (promised, lapsed []UnsettledLine, err error) {
	id := s.accounts[0].ID
	records, err := s.notFinal(id, limit)
	promised, lapsed = []UnsettledLine{}, []UnsettledLine{}
	for _, rec := range records {
		counter, moves := rec.Op.Counter()
		line := UnsettledLine{rec.ID, app.EntryTime(rec.Time), rec.Op.Kind.String(), s.other(rec), rec.Op.Memo, s.app.Decimal(rec.Op.Amount)}
		if rec.Author != id {
			line.Counterparty = new(s.names.Party(rec.Author))
		} else if counter.Side.Spends() {
			line.Amount = s.app.Decimal(rec.Op.Amount.Neg())
		}
		switch standing := s.payments.Standing(rec); {
		case !moves:
		case standing == replica.Promised:
			promised = append(promised, line)
		case standing == replica.Lapsed && rec.Op.Kind != feed.Ack && p.holds(rec.Time): // a lapsed ack's gives wait again
			lapsed = append(lapsed, line)
		}
	}
	return newest(promised, limit), newest(lapsed, limit), err
}

// notFinal may return final entries too. No index holds the lapsed gives to an
// account, so a page looks for them among its latest limit entries.
func (s *statement) notFinal(id sign.ID, limit int) (records []replica.Record, err error) {
	r := s.app.Replica()
	if !r.Charter().Witnessed() {
		return nil, nil
	}
	for _, list := range []func(sign.ID) ([]replica.Promise, error){r.PromisedBy, r.PromisedTo} {
		promises, err := list(id)
		if err != nil {
			return nil, err
		}
		for _, p := range promises {
			records = append(records, p.Record)
		}
	}
	incoming, err := r.Incoming(id)
	if err != nil {
		return nil, err
	}
	for _, pos := range newest(incoming, limit) {
		if rec, err := r.At(pos); err != nil {
			return nil, err
		} else if s.payments.Standing(rec) == replica.Lapsed {
			records = append(records, rec)
		}
	}
	slices.SortFunc(records, func(a, b replica.Record) int { return cmp.Compare(a.Pos, b.Pos) })
	return slices.CompactFunc(records, func(a, b replica.Record) bool { return a.Pos == b.Pos }), nil
}

// newest returns the last limit items, or all if limit is 0.
func newest[T any](items []T, limit int) []T {
	if limit > 0 && len(items) > limit {
		return items[len(items)-limit:]
	}
	return items
}
