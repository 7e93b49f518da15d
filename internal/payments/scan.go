package payments

import (
	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A Move is one change of one account's balance.
type Move struct {
	// Record is the create, burn, give or ack, and its author the account.
	replica.Record
	// Payment is the give that an ack accepts, and else the Record again. Its time is
	// the move's, so that a payment has one date for payer and payee.
	Payment replica.Record
	Units   ledger.Amount
}

// Change returns the Units, negative if they leave the account.
func (m Move) Change() ledger.Amount {
	if m.Op.Kind == feed.Give || m.Op.Kind == feed.Burn {
		return m.Units.Neg()
	}
	return m.Units
}

// Moves returns an entry's moves: one for each give that an ack accepted, and one for
// a create, burn or give, even if that was absorbed. An entry that does not count has none.
func (r *Reader) Moves(rec replica.Record) (moves []Move, err error) {
	if _, raises := rec.Op.Counter(); !raises || !r.Counts(rec) {
		return nil, nil
	} else if rec.Op.Kind != feed.Ack {
		units, err := r.Units(rec)
		return []Move{{rec, rec, units}}, err
	}
	gives, err := r.Accepted(rec)
	for _, give := range gives {
		moves = append(moves, Move{rec, give.Record, give.Units})
	}
	return moves, err
}

// A Scanner is [Reader.Moves] for one who reads the whole log in order. It keeps each
// give until its ack, where the Reader would go back for it.
type Scanner struct {
	reader  *Reader
	waiting map[[2]sign.ID][]replica.Record
	moves   []Move
}

// Scanner returns one that stands before the first entry.
func (r *Reader) Scanner() *Scanner {
	return &Scanner{reader: r, waiting: map[[2]sign.ID][]replica.Record{}}
}

// Moves returns those of the next entry. They are valid until the next call.
func (s *Scanner) Moves(rec replica.Record) ([]Move, error) {
	pair := [2]sign.ID{rec.Author, rec.Op.To}
	switch rec.Op.Kind {
	case feed.Give:
	case feed.Ack:
		pair = [2]sign.ID{rec.Op.Cites.Author, rec.Author}
	default:
		return s.reader.Moves(rec)
	}
	for _, id := range pair {
		if a, err := s.reader.account(id); err != nil {
			return nil, err
		} else if a.everForked {
			return s.reader.Moves(rec)
		}
	}
	gives := s.waiting[pair]
	if s.moves = s.moves[:0]; rec.Op.Kind == feed.Give {
		gives, s.moves = append(gives, rec), append(s.moves, Move{rec, rec, rec.Op.Amount})
	}
	for ; rec.Op.Kind == feed.Ack && len(gives) > 0 && gives[0].Op.Total.Cmp(rec.Op.Total) <= 0; gives = gives[1:] {
		s.moves = append(s.moves, Move{rec, gives[0], gives[0].Op.Amount})
	}
	if s.waiting[pair] = gives; len(gives) == 0 {
		delete(s.waiting, pair)
	}
	if !s.reader.Counts(rec) {
		return nil, nil
	}
	return s.moves, nil
}
