package feed

import (
	"example.com/tally/ledger"
)

// Before is the join of an entry's ancestors, as far as the rules need it.
type Before struct {
	Seq     uint64 // the highest parent's, or 0
	Balance ledger.Amount
	Total   ledger.Amount // of the counter that the entry raises
}

// A Past holds the valid entries that an entry may build on.
type Past interface {
	// Before joins the ancestors of e. It fails as [History.Before] does.
	Before(e *Entry) (Before, error)
	// Cited returns the Kind, To, Amount and Total of the entry that l names.
	// For a give the Amount may be left out.
	Cited(l Link) (op Op, found bool, err error)
}

// Rules decides which entries of one ledger are valid.
type Rules struct {
	charter Charter
	ledger  ID
}

// NewRules returns the rules of the ledger that c founds.
func NewRules(c Charter) *Rules { return &Rules{c, c.ID()} }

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
	if e.Seq != before.Seq+1 {
		return e.refuse(ErrSequence, "its sequence number should be %d", before.Seq+1)
	}
	counter, raises := e.Op.Counter()
	if !raises {
		return nil
	}
	switch total := before.Total.Add(e.Op.Amount); {
	case !total.Fits():
		return e.refuse(ErrOverflow, "the counter would reach 2^128 smallest units")
	case total != e.Op.Total:
		return e.refuse(ErrTotal, "its total is %s, but the counter before and the amount make %s",
			r.charter.Format(e.Op.Total), r.charter.Format(total))
	}
	credit, err := checkCitation(e, past)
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
	kind := e.Op.Kind
	switch {
	case e.Ledger != r.ledger:
		return e.refuse(ErrLedger, "it belongs to ledger %s, not %s", e.Ledger.Short(), r.ledger.Short())
	case kind == Mend && len(e.Parents) < 2:
		return e.refuse(ErrParents, "a mend has two parents or more")
	case kind != Mend && len(e.Parents) > 1:
		return e.refuse(ErrParents, "only a mend has more than one parent")
	case kind != Name && kind != Mend && e.Op.Amount.Sign() <= 0:
		return e.refuse(ErrAmount, "the amount must be more than zero")
	case kind == Create && !r.charter.IsCreator(e.Author):
		return e.refuse(ErrNotCreator, "only a creator may create tokens")
	case kind == Credit && !r.charter.IsCreator(e.Author):
		return e.refuse(ErrNotCreator, "only a creator may grant credit")
	}
	return nil
}

// checkCitation returns the limit of the credit that e cites, if it cites one.
func checkCitation(e *Entry, past Past) (limit ledger.Amount, err error) {
	link := e.Op.Cites
	if link == (Link{}) {
		return limit, nil
	}
	cited, found, err := past.Cited(link)
	switch {
	case err != nil:
		return limit, err
	case !found:
		return limit, e.needs(link)
	case e.Op.Kind != Ack:
		if cited.Kind != Credit || cited.To != e.Author {
			return limit, e.refuse(ErrCitation, "%s is not a credit to its author", link)
		}
		return cited.Amount, nil
	case cited.Kind != Give || cited.To != e.Author:
		return limit, e.refuse(ErrCitation, "%s is not a give to its author", link)
	case cited.Total != e.Op.Total:
		return limit, e.refuse(ErrCitation, "its total differs from that of %s", link)
	}
	return limit, nil
}
