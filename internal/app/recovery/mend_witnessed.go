package recovery

import (
	"context"
	"errors"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/replica"
)

// errRehearsed undoes the update in which a dry run has tried the mend.
var errRehearsed = errors.New("only a dry run")

// mendWitnessed joins as few branches as a quorum needs, and says which payments
// that makes, and how much must come in first.
func (res *Mended) mendWitnessed(ctx context.Context, a *app.App, n *app.Names, req MendRequest, heads []feed.Link) error {
	own, err := a.PromisedBy(res.Account.ID)
	if err != nil {
		return err
	}
	needless := func() (err error) {
		chosen := builtOn(own, heads)
		res.LeftOut = slices.ContainsFunc(own, func(p replica.Promise) bool { return usable(p) && p.Backed && !chosen[p.ID] })
		res.Fork = nil
		res.Payments, res.Lapsed, err = a.Unsettled(res.Account.ID, own)
		return err
	}
	if res.Fork == nil {
		return needless()
	}
	join := (*replica.Tx).Mend
	if req.All {
		join = (*replica.Tx).MendAll
	}
	s, err := a.Signer(ctx, req.As)
	if err != nil {
		return err
	}
	var mend replica.Receipt
	var before, after replica.Account
	err = a.Write(ctx, func(tx *replica.Tx) (err error) {
		if before, err = tx.Account(s.ID); err != nil {
			return err
		}
		if mend, err = join(tx, s.Key); err != nil {
			return err
		}
		if after, err = tx.Account(s.ID); err == nil && req.DryRun {
			return errRehearsed
		}
		return err
	})
	if errors.Is(err, replica.ErrNotForked) { // approvals have settled it
		return needless()
	} else if err != nil && !errors.Is(err, errRehearsed) {
		return err
	}
	if short := after.Balance.Add(after.Ahead).Add(after.Credit).Neg(); short.Sign() > 0 {
		res.Debt = a.Decimal(short)
	}
	merged := builtOn(own, before.Heads)
	var joined, left []replica.Promise
	for _, p := range own {
		switch {
		case !app.Spends(p.Op.Kind):
		case merged[p.ID] || req.All && usable(p):
			joined = append(joined, p)
		case p.Standing != replica.Lapsed:
			left = append(left, p)
		}
	}
	if res.Payments, err = n.Promises(joined); err != nil {
		return err
	}
	if res.Lapsed, err = n.Promises(left); err != nil || req.DryRun {
		res.Final = false
		return err
	}
	res.Mended, res.Entries = true, []books.EntryRef{books.EntryRef(mend.Link())}
	res.Outcome, err = a.Settle(ctx, mend.Record)
	return err
}

// usable reports whether a mend could take a promise in.
func usable(p replica.Promise) bool {
	return p.Standing != replica.Lapsed && p.Refusal.Duty != replica.DutyOffice
}

// builtOn returns the heads, and their ancestors among the promises.
func builtOn(own []replica.Promise, heads []feed.Link) map[feed.ID]bool {
	wanted := map[feed.ID]bool{}
	for _, head := range heads {
		wanted[head.ID] = true
	}
	for _, p := range slices.Backward(own) {
		for _, parent := range p.Parents {
			wanted[parent] = wanted[parent] || wanted[p.ID]
		}
	}
	return wanted
}
