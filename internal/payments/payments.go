// Package payments tells what each entry moved, and which gives an ack accepted.
//
// The ledger knows only counters. An entry covers the units above Total − Amount, up
// to Total, and the branches of a fork can cover the same ones. Each unit belongs to
// one entry: to the give that the receiver acked, else to the lowest by sequence
// number and id. So the answers depend on the entries held, not on their order, and
// payer and payee agree. An entry's units always end at its Total, and one ack
// accepts all of a give's.
//
// A feed that never forked is read only where it is asked about. One that has is
// read once, whole.
package payments

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A Share is an entry and the Units of its counter that belong to it. They are
// fewer than its amount if another branch of a fork absorbed the rest.
type Share struct {
	replica.Record
	Units ledger.Amount
}

// A Reader answers for one moment of a replica, and keeps what it has read. It
// serves one use case, on one goroutine.
type Reader struct {
	ctx      context.Context
	replica  *replica.Replica
	end      uint64
	standing func(replica.Record) replica.Standing
	promised bool // promised entries count too

	accounts map[sign.ID]*account
	between  map[[2]sign.ID][]uint64
	held     map[uint64]*feed.Entry // of the feeds that were read whole
}

// An account is what has been read of one. Each part is nil until needed.
type account struct {
	everForked    bool
	own, incoming []uint64 // positions
	whole         *wholeFeed
}

// Read returns a Reader to which only final entries count.
func Read(ctx context.Context, r *replica.Replica) (*Reader, error) {
	standing, err := r.Standings()
	return &Reader{
		ctx: ctx, replica: r, end: r.Len(), standing: standing,
		accounts: map[sign.ID]*account{}, between: map[[2]sign.ID][]uint64{}, held: map[uint64]*feed.Entry{},
	}, err
}

// ReadPromised returns a Reader that takes promised entries as made, as a wallet
// must before it pays the same thing again.
func ReadPromised(ctx context.Context, r *replica.Replica) (*Reader, error) {
	reader, err := Read(ctx, r)
	reader.promised = true
	return reader, err
}

// End returns the length of the log at the Reader's moment.
func (r *Reader) End() uint64 { return r.end }

// Standing returns that of an entry at the Reader's moment.
func (r *Reader) Standing(rec replica.Record) replica.Standing { return r.standing(rec) }

// Counts reports whether an entry has any effect.
func (r *Reader) Counts(rec replica.Record) bool {
	standing := r.standing(rec)
	return rec.Pos < r.end && (standing == replica.Final || r.promised && standing == replica.Promised)
}

// Units returns how much a create, burn, give or ack moved. It is 0 for any other
// entry, and for one that does not count.
func (r *Reader) Units(rec replica.Record) (units ledger.Amount, err error) {
	counter, raises := rec.Op.Counter()
	if !raises || !r.Counts(rec) {
		return units, nil
	}
	if a, err := r.account(rec.Author); err != nil || !a.everForked {
		return rec.Op.Amount, err
	}
	shares, err := r.shares(rec.Author, counter)
	if i, found := search(shares, rec.Op.Total); found && shares[i].ID == rec.ID {
		units = shares[i].Units
	}
	return units, err
}

// Accepted returns the gives that an ack accepted, oldest first. They add up to its Units.
func (r *Reader) Accepted(ack replica.Record) ([]Share, error) {
	units, err := r.Units(ack)
	if err != nil || units.IsZero() {
		return nil, err
	}
	give, found, err := r.Find(ack.Op.Cites)
	if err != nil {
		return nil, err
	} else if !found {
		return nil, fmt.Errorf("%w: it lacks %s, which an ack cites", replica.ErrDamaged, ack.Op.Cites)
	}
	return r.upTo(give, units)
}

// Waiting returns the gives that make up p, oldest first. They add up to its Amount.
func (r *Reader) Waiting(p replica.Pending) ([]Share, error) { return r.upTo(p.Give, p.Amount) }

// OneByOne splits what waits from each sender into its gives, in the order of the log.
func (r *Reader) OneByOne(pending []replica.Pending) (list []replica.Pending, _ error) {
	for _, p := range pending {
		shares, err := r.Waiting(p)
		if err != nil {
			return nil, err
		}
		for _, share := range shares {
			list = append(list, replica.Pending{From: p.From, Amount: share.Units, Give: share.Record})
		}
	}
	slices.SortFunc(list, func(x, y replica.Pending) int { return cmp.Compare(x.Give.Pos, y.Give.Pos) })
	return list, nil
}

// Between returns the gives from one account to another that own any units, oldest first.
func (r *Reader) Between(from, to sign.ID) (shares []Share, err error) {
	if a, err := r.account(from); err != nil {
		return nil, err
	} else if a.everForked {
		shares, err = r.shares(from, ledger.Counter[sign.ID]{Side: ledger.Given, Other: to})
		return slices.Clone(shares), err
	}
	positions, err := r.addressed(from, to)
	if err != nil {
		return nil, err
	}
	for _, pos := range positions {
		rec, err := r.At(pos)
		if err != nil {
			return nil, err
		} else if rec.Op.Kind == feed.Give && r.Counts(rec) {
			shares = append(shares, Share{rec, rec.Op.Amount})
		}
	}
	return shares, nil
}

// AckOf returns the ack that accepted a give, if one has. It reads the receiver's feed.
func (r *Reader) AckOf(give replica.Record) (ack replica.Record, found bool, err error) {
	if units, err := r.Units(give); err != nil || units.IsZero() || give.Op.Kind != feed.Give {
		return ack, false, err
	}
	acks, err := r.shares(give.Op.To, ledger.Counter[sign.ID]{Side: ledger.Acked, Other: give.Author})
	if i, _ := search(acks, give.Op.Total); i < len(acks) {
		return acks[i].Record, true, nil
	}
	return ack, false, err
}

// upTo returns the owners of the last so many units up to a give's total.
func (r *Reader) upTo(last replica.Record, units ledger.Amount) (shares []Share, err error) {
	take := func(give replica.Record, owned ledger.Amount) (more bool) {
		if owned.Cmp(units) > 0 {
			owned = units
		}
		shares, units = append(shares, Share{give, owned}), units.Sub(owned)
		return units.Sign() > 0
	}
	a, err := r.account(last.Author)
	switch {
	case err != nil:
		return nil, err
	case a.everForked:
		err = r.backOverBranches(last, take)
	case take(last, last.Op.Amount):
		err = r.backFrom(last, take)
	}
	slices.Reverse(shares)
	return shares, err
}

// backFrom offers the gives before last on its counter, newest first.
func (r *Reader) backFrom(last replica.Record, take func(replica.Record, ledger.Amount) bool) error {
	positions, err := r.addressed(last.Author, last.Op.To)
	before, _ := slices.BinarySearch(positions, last.Pos)
	for _, pos := range slices.Backward(positions[:before]) {
		if rec, err := r.At(pos); err != nil || rec.Op.Kind == feed.Give && !take(rec, rec.Op.Amount) {
			return err
		}
	}
	return err
}

// backOverBranches offers the owners of the units up to last's total, newest first.
func (r *Reader) backOverBranches(last replica.Record, take func(replica.Record, ledger.Amount) bool) error {
	counter, _ := last.Op.Counter()
	shares, err := r.shares(last.Author, counter)
	total := last.Op.Total
	i, _ := search(shares, total)
	if err == nil && i == len(shares) {
		// The approvals of an ack can arrive before those of its give.
		var covered ledger.Amount
		if i--; i >= 0 {
			covered = shares[i].Op.Total
		}
		if !take(last, total.Sub(covered)) {
			return nil
		}
		total = covered
	}
	for ; err == nil && i >= 0; i-- {
		start := shares[i].Op.Total.Sub(shares[i].Units)
		if !take(shares[i].Record, total.Sub(start)) {
			break
		}
		total = start
	}
	return err
}

// search finds the share that holds a unit, and whether it ends there.
func search(shares []Share, unit ledger.Amount) (int, bool) {
	return slices.BinarySearchFunc(shares, unit, func(s Share, unit ledger.Amount) int { return s.Op.Total.Cmp(unit) })
}
