package operator

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// AmendRequest changes who holds office on a witnessed ledger.
type AmendRequest struct {
	As              string   `json:"as"`
	AddWitnesses    []string `json:"add_witnesses"`
	RemoveWitnesses []string `json:"remove_witnesses"`
	AddCreators     []string `json:"add_creators"`
	RemoveCreators  []string `json:"remove_creators"`
	// Quorum 0 keeps the present one, or picks the usual one if the number of witnesses changes.
	Quorum int `json:"quorum"`
	// Force adds witnesses that were never heard from, and rivals a promised amendment.
	Force bool `json:"force"`
}

// Amended is the term that an amendment proposes. It has begun if the amendment is final.
type Amended struct {
	Entry feed.ID `json:"entry"`
	app.Outcome
	Creators       []app.Party `json:"creators"`
	Witnesses      []sign.ID   `json:"witnesses"`
	Quorum         int         `json:"quorum"`
	MayBeDown      int         `json:"may_be_down"`
	MayBeDishonest int         `json:"may_be_dishonest"`
}

// Amend proposes the next term, from a local account that must be a creator.
func Amend(ctx context.Context, a *app.App, req AmendRequest) (Amended, error) {
	if err := needsWitnesses(a); err != nil {
		return Amended{}, err
	}
	s, err := a.Signer(ctx, req.As)
	if err != nil {
		return Amended{}, err
	}
	if err := a.CatchUp(ctx); err != nil {
		return Amended{}, err
	}
	n, err := a.Names()
	if err != nil {
		return Amended{}, err
	}
	terms, err := a.Terms()
	if err != nil {
		return Amended{}, err
	}
	now := terms.Current().Term
	if !now.IsCreator(s.ID) {
		return Amended{}, app.Errorf(app.CodeNotCreator, `cannot amend: %s is not a creator of this ledger ("tally status" lists them)`, s.Name)
	}
	next, err := req.next(a, n, now)
	if err != nil {
		return Amended{}, err
	}
	if len(terms.Proposed) > 0 && !req.Force {
		first := terms.Proposed[0].Amendment
		return Amended{}, app.Errorf(app.CodeAmendmentPending, `cannot amend: the amendment %s by %s still waits for the witnesses, and a rival could split them, `+
			`which blocks all further amendments; run "tally sync" until it is final, or add --force`, first.ID.Short(), n.Party(first.Author).Label())
	}
	var receipt replica.Receipt
	err = a.Write(ctx, func(tx *replica.Tx) (err error) {
		if receipt, err = tx.Amend(s.Key, next.Creators, next.Witnesses, next.Quorum); err == nil && receipt.Op.Term.Number != now.Number+1 {
			return app.Errorf(app.CodeAmendmentPending, `cannot amend: another amendment has just taken effect; look at "tally status" first`)
		}
		return err
	})
	if errors.Is(err, replica.ErrForked) {
		return Amended{}, a.ForkError(s.Name)
	} else if err != nil {
		return Amended{}, err
	}
	res := Amended{Entry: receipt.ID, Witnesses: receipt.Op.Term.Witnesses, Quorum: next.Quorum, MayBeDown: next.MayBeDown(), MayBeDishonest: next.MayBeDishonest()}
	for _, id := range next.Creators {
		res.Creators = append(res.Creators, n.Party(id))
	}
	if res.Outcome, err = settleAmendment(ctx, a, receipt.Record); res.Lapsed() {
		return Amended{}, app.Errorf(app.CodeLapsed, `the amendment was not made: it has lapsed, or another came first; look at "tally status"`)
	}
	return res, err
}

// settleAmendment does not call an amendment final that begins no term, as one that
// became final only through a later entry of its author does not.
func settleAmendment(ctx context.Context, a *app.App, rec replica.Record) (app.Outcome, error) {
	outcome, err := a.Settle(ctx, rec)
	if err != nil || !outcome.Final {
		return outcome, err
	}
	terms, err := a.Terms()
	is := func(t replica.Term) bool { return t.Amendment.ID == rec.ID }
	switch {
	case err != nil || slices.ContainsFunc(terms.InEffect, is):
		return outcome, err
	case slices.ContainsFunc(terms.Proposed, is):
		return app.Outcome{Holdup: &app.Holdup{Reason: app.ReasonWitnesses, Quorum: terms.Current().Quorum, Message: "it waits for the witnesses"}}, nil
	}
	return app.Outcome{Holdup: &app.Holdup{Reason: app.ReasonLapsed}}, nil
}

// next returns the term that req makes of the present one.
func (req AmendRequest) next(a *app.App, n *app.Names, now feed.Term) (next feed.Term, err error) {
	if _, err := n.Foresee(); err != nil {
		return next, err
	}
	roll, err := n.Roll()
	if err != nil {
		return next, err
	}
	account := func(who string) (sign.ID, error) {
		p, err := n.Resolve(who)
		return p.ID, err
	}
	if next.Witnesses, err = changed("witness", now.Witnesses, req.AddWitnesses, req.RemoveWitnesses, app.ParseID); err != nil {
		return next, err
	}
	if next.Creators, err = changed("creator", now.Creators, req.AddCreators, req.RemoveCreators, account); err != nil {
		return next, err
	}
	count := len(next.Witnesses)
	if next.Quorum = cmp.Or(req.Quorum, now.Quorum); req.Quorum == 0 && count != len(now.Witnesses) {
		next.Quorum = feed.DefaultQuorum(count)
	}
	switch {
	case count > feed.MaxWitnesses || len(next.Creators) > feed.MaxCreators:
		return next, app.Errorf(app.CodeInvalid, "cannot amend: a ledger has at most %d witnesses and %d creators", feed.MaxWitnesses, feed.MaxCreators)
	case next.Quorum <= count/2 || next.Quorum > count:
		return next, app.Errorf(app.CodeInvalid, "cannot amend: the quorum must be more than half of the witnesses, so from %d to %d, not %d", count/2+1, count, next.Quorum)
	case next.Quorum == now.Quorum && slices.Equal(next.Witnesses, now.Witnesses) && slices.Equal(next.Creators, now.Creators):
		return next, app.Errorf(app.CodeInvalid, "cannot amend: that changes nothing; add or remove a witness or a creator, or name another quorum")
	}
	for _, id := range next.Creators {
		if err := a.CheckPayee(n.Party(id)); err != nil {
			return next, err
		}
		// Its key may be lost or stolen, and the office could not be taken back from it.
		if l := roll.Listings[id]; l.Closed && !now.IsCreator(id) {
			return next, app.Errorf(app.CodeClosed, `cannot amend: the account %s (%s) is closed, and cannot become a creator; `+
				`name its successor ("tally member list"), or run "tally member reopen" first`, id.Short(), l.Name)
		}
	}
	for _, id := range next.Witnesses {
		if slices.Contains(now.Witnesses, id) {
			continue
		}
		if err := checkWitness(a, n.Party(id), next.IsCreator(id), req.Force); err != nil {
			return next, err
		}
	}
	return next, nil
}

// changed returns the sorted holders of an office after additions and removals.
func changed(office string, now []sign.ID, add, remove []string, read func(string) (sign.ID, error)) ([]sign.ID, error) {
	next := slices.Clone(now)
	for i, who := range slices.Concat(add, remove) {
		id, err := read(who)
		switch adding, holds := i < len(add), slices.Contains(now, id); {
		case err != nil:
			return nil, err
		case adding && holds:
			return nil, app.Errorf(app.CodeInvalid, "cannot amend: %s is a %s already", who, office)
		case adding:
			next = append(next, id)
		case !holds:
			return nil, app.Errorf(app.CodeInvalid, `cannot amend: %s is not a %s ("tally status" lists them)`, who, office)
		default:
			next = slices.DeleteFunc(next, func(other sign.ID) bool { return other == id })
		}
	}
	if len(next) == 0 {
		return nil, app.Errorf(app.CodeInvalid, "cannot amend: that would leave no %s; add the next one in the same command", office)
	}
	slices.SortFunc(next, sign.ID.Compare)
	return slices.Compact(next), nil
}

// checkWitness refuses an account's key, which can never witness, and unless forced
// a key that may be in nobody's hands.
func checkWitness(a *app.App, p app.Party, creator, force bool) error {
	account, err := a.Replica().Account(p.ID)
	if err != nil {
		return err
	}
	witness, err := a.IsWitnessKey(p.ID)
	switch {
	case err != nil:
		return err
	case creator || !witness && (p.Local || account.Entries > 0 || account.Listing.Revision > 0):
		return app.Errorf(app.CodeInvalid, `cannot amend: %s is an account, and a witness needs a key of its own; "tally witness id" in its directory prints that`, p.Label())
	case account.Entries == 0 && !force:
		return app.Errorf(app.CodeUnheardWitness, `cannot amend: this directory has never heard from the witness %s, and witnesses that do not answer can stop the ledger for good; `+
			`run "tally witness id" and "tally sync" there, then "tally sync" here, or add --force`, p.ID)
	}
	return nil
}
