package feed

import (
	"slices"

	"example.com/tally/ledger"
)

// Before is the join of an entry's ancestors, as far as the rules need it.
type Before struct {
	Seq     uint64 // the highest parent's, or 0
	Balance ledger.Amount
	Total   ledger.Amount // of the counter that the entry raises
	// Witness is true if the ancestors are a witness's: vouches, seals and mends.
	Witness bool
}

// A Past holds the valid entries that an entry may build on.
type Past interface {
	// Before joins the ancestors of e. It fails as [History.Before] does.
	Before(e *Entry) (Before, error)
	// Cited returns the Kind, To, Amount, Total, Term and Membership of the entry
	// that l names. For a give or a bill the Amount may be left out.
	Cited(l Link) (op Op, found bool, err error)
}

// Rules decides which entries of one ledger are valid.
type Rules struct {
	charter Charter
	ledger  ID
	first   Term
}

// NewRules returns the rules of the ledger that c founds.
func NewRules(c Charter) *Rules { return &Rules{c, c.ID(), c.Term()} }

// Check applies every rule but the signature's to a well-formed entry. It
// returns nil, an [*Error], or an error of past's own.
func (r *Rules) Check(e *Entry, past Past) error {
	if err := r.checkAlone(e); err != nil {
		return err
	}
	before, err := past.Before(e)
	if err != nil {
		return err
	}
	if len(e.Parents) == 1 && before.Witness != e.Op.Kind.byWitness() {
		return e.refuse(ErrParents, "a witness's feed holds only vouches, seals and mends, and an owner's holds no vouch or seal")
	}
	if e.Seq != before.Seq+1 {
		return e.refuse(ErrSequence, "its sequence number should be %d", before.Seq+1)
	}
	counter, raises := e.Op.Counter()
	if !raises {
		return r.checkWitnessed(e, past)
	}
	switch total := before.Total.Add(e.Op.Amount); {
	case !total.Fits():
		return e.refuse(ErrOverflow, "the counter would reach 2^128 smallest units")
	case total != e.Op.Total:
		return e.refuse(ErrTotal, "its total is %s, but the counter before and the amount make %s",
			r.charter.Format(e.Op.Total), r.charter.Format(total))
	}
	credit, err := checkCitation(e, past)
	if err == nil {
		err = r.checkWitnessed(e, past)
	}
	if err != nil {
		return err
	}
	if spendable := before.Balance.Add(credit); counter.Side.Spends() && spendable.Cmp(e.Op.Amount) < 0 {
		return e.refuse(ErrFunds, "it spends %s, with a balance of %s and a credit of %s",
			r.charter.Format(e.Op.Amount), r.charter.Format(before.Balance), r.charter.Format(credit))
	}
	return nil
}

// checkAlone applies the rules that need no other entry.
func (r *Rules) checkAlone(e *Entry) error {
	kind, witnessed := e.Op.Kind, r.first.Quorum > 0
	switch {
	case !witnessed && e.Op.NeedsWitnesses():
		return e.refuse(ErrEncoding, "only a witnessed ledger has such a %s", kind)
	case e.Ledger != r.ledger:
		return e.refuse(ErrLedger, "it belongs to ledger %s, not %s", e.Ledger.Short(), r.ledger.Short())
	case witnessed && kind == Credit:
		return e.refuse(ErrEncoding, "on a witnessed ledger, a member entry takes the place of a credit")
	case kind == Mend && len(e.Parents) < 2:
		return e.refuse(ErrParents, "a mend has two parents or more")
	case kind != Mend && len(e.Parents) > 1:
		return e.refuse(ErrParents, "only a mend has more than one parent")
	case (kind <= Credit || kind == Bill && e.Op.For == nil) && e.Op.Amount.Sign() <= 0:
		return e.refuse(ErrAmount, "the amount must be more than zero")
	case kind == Bill && e.Op.For != nil && !e.Op.Amount.IsZero():
		return e.refuse(ErrAmount, "a bill that withdraws another asks for nothing")
	case kind == Create && e.Op.Cites.Seq == 0 && !r.charter.IsCreator(e.Author):
		return e.refuse(ErrNotCreator, "only a creator may create tokens")
	case kind == Credit && !r.charter.IsCreator(e.Author):
		return e.refuse(ErrNotCreator, "only a creator may grant credit")
	}
	return nil
}

// checkCitation returns the limit of the credit or member entry that e cites, if it cites one.
func checkCitation(e *Entry, past Past) (limit ledger.Amount, err error) {
	link := e.Op.Cites
	if link == (Link{}) || e.Op.Kind == Create {
		return limit, nil
	}
	cited, err := e.cited(link, past)
	switch {
	case err != nil:
		return limit, err
	case e.Op.Kind != Ack:
		if (cited.Kind != Credit && cited.Kind != Member) || cited.To != e.Author {
			return limit, e.refuse(ErrCitation, "%s is not a credit to its author", link)
		}
		if cited.Kind == Member {
			return cited.Membership.Limit, nil
		}
		return cited.Amount, nil
	case cited.Kind != Give || cited.To != e.Author:
		return limit, e.refuse(ErrCitation, "%s is not a give to its author", link)
	case cited.Total != e.Op.Total:
		return limit, e.refuse(ErrCitation, "its total differs from that of %s", link)
	}
	return limit, nil
}

func (e *Entry) cited(l Link, past Past) (Op, error) {
	op, found, err := past.Cited(l)
	if err == nil && !found {
		return op, e.needs(l)
	}
	return op, err
}

// checkWitnessed applies the rules for what only a witnessed ledger's entries cite.
func (r *Rules) checkWitnessed(e *Entry, past Past) error {
	op := &e.Op
	if !op.NeedsWitnesses() {
		return nil
	}
	if op.Kind != Give && op.Kind != Bill {
		if err := r.checkOffice(e, past); err != nil {
			return err
		}
	}
	if op.Kind == Vouch {
		return checkApprovals(e, past)
	}
	var earlier Op
	if op.For != nil {
		var err error
		if earlier, err = e.cited(*op.For, past); err != nil {
			return err
		}
	}
	switch {
	case op.Kind == Give && earlier.Kind != Bill && earlier.Kind != Give:
		return e.refuse(ErrCitation, "%s is neither a bill to pay nor a give to refund", op.For)
	case op.Kind == Bill && op.For != nil && (earlier.Kind != Bill || earlier.To != op.To || op.For.Author != e.Author):
		return e.refuse(ErrCitation, "%s is not its author's bill to the same account", op.For)
	case op.Kind == Member && op.For != nil && (earlier.Kind != Member || earlier.To != op.To):
		return e.refuse(ErrCitation, "%s is not a record of the same account", op.For)
	case op.Kind == Member && op.Membership.Revision != orZero(earlier.Membership).Revision+1:
		return e.refuse(ErrCitation, "its revision is not the previous record's plus one")
	}
	return nil
}

// checkOffice checks that the term which e cites lets its author write it.
func (r *Rules) checkOffice(e *Entry, past Past) error {
	op, term := &e.Op, &r.first
	if op.Cites != (Link{}) {
		cited, err := e.cited(op.Cites, past)
		if err != nil {
			return err
		}
		if term = cited.Term; cited.Kind != Amend {
			return e.refuse(ErrCitation, "%s is not an amendment", op.Cites)
		}
	}
	switch {
	case term.Rules != RulesVersion:
		return e.refuse(ErrVersion, "its term has rules of version %d, and this program knows version %d; upgrade Tally", term.Rules, RulesVersion)
	case op.Kind == Vouch && len(op.Approvals.Runs)+len(op.Approvals.Seals) == 0:
	case op.Kind.byWitness():
		if !slices.Contains(term.Witnesses, e.Author) {
			return e.refuse(ErrNotWitness, "only a witness of its term may write a %s", op.Kind)
		}
	case !term.IsCreator(e.Author):
		return e.refuse(ErrNotCreator, "only a creator of its term may write this %s entry", op.Kind)
	case op.Kind == Amend && op.Term.Number != term.Number+1, op.Kind == Member && op.Membership.Term != term.Number:
		return e.refuse(ErrCitation, "its term's number does not fit the term that it cites, which is number %d", term.Number)
	}
	return nil
}

func checkApprovals(e *Entry, past Past) error {
	for _, run := range e.Op.Approvals.Runs {
		if _, err := e.cited(run.Link, past); err != nil {
			return err
		}
	}
	for _, l := range e.Op.Approvals.Seals {
		cited, err := e.cited(l, past)
		if err != nil {
			return err
		}
		if cited.Kind != Seal {
			return e.refuse(ErrCitation, "%s is not a seal", l)
		}
	}
	return nil
}
