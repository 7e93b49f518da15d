package feed

import (
	"slices"

	"example.com/tally/sign"
)

// RulesVersion is the version of the rules that this program applies to a
// witnessed ledger.
const RulesVersion = 2

// A Term says who holds office on a witnessed ledger. The charter is the first
// term, and an amendment proposes the next.
type Term struct {
	Number uint64 // 0 for the charter's, else the cited term's plus one
	// Rules is the version of the rules that hold in the term. Nothing can build
	// on a term whose rules this program does not know.
	Rules               uint64
	Creators, Witnesses []sign.ID // in ascending order
	Quorum              int
}

// DefaultQuorum returns the quorum of n witnesses that bears the most dishonest
// ones while as many are down.
func DefaultQuorum(n int) int { return (n+(n-1)/3)/2 + 1 }

// MayBeDown returns how many witnesses can be away while entries still become final.
func (t Term) MayBeDown() int { return len(t.Witnesses) - t.Quorum }

// MayBeDishonest returns how many witnesses can lie while no two conflicting
// entries are certified.
func (t Term) MayBeDishonest() int { return 2*t.Quorum - len(t.Witnesses) - 1 }

// IsCreator reports whether id is one of the term's creators.
func (t Term) IsCreator(id sign.ID) bool { return slices.Contains(t.Creators, id) }

func (t Term) validate() error {
	n := len(t.Witnesses)
	switch {
	case t.Rules < RulesVersion:
		return refuse(ErrEncoding, "a term's rules have version %d or later", RulesVersion)
	case n == 0 || n > MaxWitnesses:
		return refuse(ErrEncoding, "a witnessed ledger has 1 to %d witnesses, not %d", MaxWitnesses, n)
	case !ascending(t.Witnesses, sign.ID.Compare):
		return refuse(ErrEncoding, "witnesses are listed once each, in ascending order")
	case t.Quorum <= n/2 || t.Quorum > n:
		return refuse(ErrEncoding, "with %d witnesses the quorum is from %d to %d, not %d", n, n/2+1, n, t.Quorum)
	case slices.ContainsFunc(t.Witnesses, t.IsCreator):
		return refuse(ErrEncoding, "a witness's key holds no tokens, so it cannot be a creator")
	}
	return validateCreators(t.Creators)
}

func validateCreators(creators []sign.ID) error {
	switch {
	case len(creators) == 0 || len(creators) > MaxCreators:
		return refuse(ErrEncoding, "a ledger has 1 to %d creators, not %d", MaxCreators, len(creators))
	case !ascending(creators, sign.ID.Compare):
		return refuse(ErrEncoding, "creators are listed once each, in ascending order")
	}
	return nil
}

// Approvals are what a vouch says. With none, it says only that its key is in
// use, and anyone may write it.
type Approvals struct {
	Runs []Run
	// Seals are those of earlier terms that the witness relies on from here on.
	Seals []Link
}

// A Run approves an entry and its ancestors along single parents, Length entries
// in all. It ends early at a mend or a first entry. An amendment is approved
// only by a run that names it.
type Run struct {
	Link
	Length int
}

func (a *Approvals) validate() error {
	if n := len(a.Runs) + len(a.Seals); n > MaxVouched {
		return refuse(ErrEncoding, "a vouch names at most %d runs and seals, not %d", MaxVouched, n)
	}
	for _, run := range a.Runs {
		if run.Length < 1 || run.Length > MaxRun {
			return refuse(ErrEncoding, "a run has 1 to %d entries, not %d", MaxRun, run.Length)
		}
		if run.Seq == 0 {
			return errCitedSeq()
		}
	}
	if slices.ContainsFunc(a.Seals, func(l Link) bool { return l.Seq == 0 }) {
		return errCitedSeq()
	}
	return nil
}
