package reference

import (
	"cmp"
	"maps"
	"math/big"
	"slices"
)

// The kinds of entry that only a witnessed ledger has.
const (
	Vouch  = "vouch"
	Seal   = "seal"
	Amend  = "amend"
	Member = "member"
	Bill   = "bill"
)

// A Term is named by the amendment that proposes it. The charter's has the zero ID.
type Term struct {
	ID                  ID
	Creators, Witnesses []ID
	Quorum              int
}

// Dishonest returns how many of the term's witnesses may lie.
func (t *Term) Dishonest() int { return 2*t.Quorum - len(t.Witnesses) - 1 }

// A Run is an entry and a number of entries, itself included, along single parents.
type Run struct {
	ID     ID
	Length int
}

// A Record is what a member entry says beside its limit, which is the entry's Amount.
type Record struct {
	Closed         bool
	Term, Revision uint64
}

// Outranks reports whether one member entry counts before another, or before none.
func (e *Entry) Outranks(other *Entry) bool {
	return other == nil || cmp.Or(cmp.Compare(e.Record.Term, other.Record.Term), cmp.Compare(e.Record.Revision, other.Record.Revision), compare(other.ID, e.ID)) > 0
}

// Admit keeps an entry of a witnessed ledger, after its parents, and takes its validity on trust.
func (b *Book) Admit(e *Entry) {
	e.number, e.past = len(b.Valid), new(big.Int)
	e.past.SetBit(e.past, e.number, 1)
	for _, id := range e.Parents {
		e.past.Or(e.past, b.Valid[id].past)
	}
	b.Valid[e.ID] = e
}

// Follows reports whether an admitted entry is another or one of its descendants.
func (e *Entry) Follows(other *Entry) bool { return e.past.Bit(other.number) == 1 }

// Conflicts reports whether two admitted entries have one author, and neither follows the other.
func (e *Entry) Conflicts(other *Entry) bool {
	return e.Author == other.Author && !e.Follows(other) && !other.Follows(e)
}

// A Finality is what a replica of a witnessed ledger should make of the entries that it holds.
type Finality struct {
	State // of the final entries
	Terms []*Term
	// Rivals are the certified amendments that did not take effect.
	Rivals       []*Entry
	Holds, Final map[ID]bool
	Feeds        map[ID][]*Entry // the owners' entries, by author
	Certified    map[ID][]*Entry // by author
	Roll         map[ID]*Entry
	// OnCertify, if set, is shown each certified entry before it is folded in.
	OnCertify func(*Entry)

	book    *Book
	ballots []*ballot
	ballot  map[[2]ID]*ballot // by term and entry
	words   []*Entry          // the witnesses' entries
	// relied holds the first seal that a witness of a later term cited, of each earlier witness.
	relied map[office]map[office]*Entry
}

// An office is a witness in a term.
type office struct{ witness, term ID }

// A ballot holds one term's approvals of one entry, by witness.
type ballot struct {
	term    ID
	entry   *Entry
	vouches map[ID][]*Entry
	won     bool
}

// NewFinality returns the view of no entries.
func NewFinality(book *Book, first *Term) *Finality {
	return &Finality{
		State: State{}, Terms: []*Term{first}, Holds: map[ID]bool{}, Final: map[ID]bool{},
		Feeds: map[ID][]*Entry{}, Certified: map[ID][]*Entry{}, Roll: map[ID]*Entry{},
		book: book, ballot: map[[2]ID]*ballot{}, relied: map[office]map[office]*Entry{},
	}
}

// Current returns the newest term in effect.
func (f *Finality) Current() *Term { return f.Terms[len(f.Terms)-1] }

// Number returns the number of a term in effect, or −1.
func (f *Finality) Number(term ID) int {
	return slices.IndexFunc(f.Terms, func(t *Term) bool { return t.ID == term })
}

func (f *Finality) byWitness(e *Entry) bool {
	return e.Kind == Vouch || e.Kind == Seal || e.Kind == Mend && f.byWitness(f.book.Valid[e.Parents[0]])
}

// Add takes an admitted entry that is new here, after all that it needs.
func (f *Finality) Add(e *Entry) {
	if f.Holds[e.ID] = true; !f.byWitness(e) {
		f.Feeds[e.Author] = append(f.Feeds[e.Author], e)
		return
	}
	f.Final[e.ID], f.words = true, append(f.words, e)
	by := office{e.Author, e.Cites.ID}
	for _, id := range e.Seals {
		seal := f.book.Valid[id]
		sealed := office{seal.Author, seal.Cites.ID}
		if f.relied[sealed] == nil {
			f.relied[sealed] = map[office]*Entry{}
		}
		f.relied[sealed][by] = cmp.Or(f.relied[sealed][by], seal)
	}
	for _, run := range e.Runs {
		for _, approved := range f.expand(run) {
			b := f.ballot[[2]ID{by.term, approved.ID}]
			if b == nil {
				b = &ballot{term: by.term, entry: approved, vouches: map[ID][]*Entry{}}
				f.ballot[[2]ID{by.term, approved.ID}], f.ballots = b, append(f.ballots, b)
			}
			b.vouches[e.Author] = append(b.vouches[e.Author], e)
			f.count(b)
		}
	}
}

// expand returns the entries that a run approves, oldest first.
func (f *Finality) expand(run Run) (approved []*Entry) {
	e := f.book.Valid[run.ID]
	for n := range run.Length {
		if !f.byWitness(e) && (n == 0 || e.Kind != Amend) {
			approved = append(approved, e)
		}
		if len(e.Parents) != 1 {
			break
		}
		e = f.book.Valid[e.Parents[0]]
	}
	slices.Reverse(approved)
	return approved
}

// Cited returns the seals of a witness in a term on which a later term relies.
func (f *Finality) Cited(witness, term ID) (seals []*Entry) {
	for _, later := range f.Terms[f.Number(term)+1:] {
		citers := map[*Entry]int{}
		for by, seal := range f.relied[office{witness, term}] {
			if by.term == later.ID {
				if citers[seal]++; citers[seal] == later.Dishonest()+1 {
					seals = append(seals, seal)
				}
			}
		}
	}
	return seals
}

func (f *Finality) late(vouch *Entry) bool {
	return slices.ContainsFunc(f.Cited(vouch.Author, vouch.Cites.ID), func(seal *Entry) bool { return !seal.Follows(vouch) })
}

func (f *Finality) quorate(b *ballot) bool {
	number := f.Number(b.term)
	if number < 0 || len(b.vouches) < f.Terms[number].Quorum {
		return false
	}
	timely := 0
	for _, vouches := range b.vouches {
		if slices.ContainsFunc(vouches, func(v *Entry) bool { return !f.late(v) }) {
			timely++
		}
	}
	return timely+min(len(b.vouches)-timely, f.Terms[number].Dishonest()) >= f.Terms[number].Quorum
}

func (f *Finality) count(b *ballot) {
	if b.won || !f.quorate(b) {
		return
	}
	e := b.entry
	if b.won = true; f.OnCertify != nil {
		f.OnCertify(e)
	}
	f.Certified[e.Author] = append(f.Certified[e.Author], e)
	for _, past := range f.Feeds[e.Author] {
		if e.Follows(past) && !f.Final[past.ID] {
			f.Final[past.ID] = true
			if f.State.Add(past); past.Kind == Member && past.Outranks(f.Roll[past.To]) {
				f.Roll[past.To] = past
			}
		}
	}
	switch {
	case e.Kind != Amend || e.Cites.ID != b.term:
	case b.term != f.Current().ID:
		f.Rivals = append(f.Rivals, e)
	default:
		f.Terms = append(f.Terms, e.Term)
		for _, early := range f.ballots {
			f.count(early)
		}
	}
}

// Stands reports whether every certificate would count if all its approvals came only now.
func (f *Finality) Stands() bool {
	return !slices.ContainsFunc(f.ballots, func(b *ballot) bool { return b.won && !f.quorate(b) })
}

// Lapsed reports whether an entry is not final, and conflicts with a certified one.
func (f *Finality) Lapsed(e *Entry) bool {
	return !f.Final[e.ID] && slices.ContainsFunc(f.Certified[e.Author], e.Conflicts)
}

// Abandoned reports whether an entry and all its descendants have lapsed.
func (f *Finality) Abandoned(e *Entry) bool {
	return f.Lapsed(e) && !slices.ContainsFunc(f.Feeds[e.Author], func(d *Entry) bool { return d.Follows(e) && !f.Lapsed(d) })
}

// ApprovedInOffice reports whether any witness approved an entry, or a descendant,
// in a term in which its author was a creator.
func (f *Finality) ApprovedInOffice(e *Entry) bool {
	return slices.ContainsFunc(f.ballots, func(b *ballot) bool {
		number := f.Number(b.term)
		return number >= 0 && b.entry.Follows(e) && slices.Contains(f.Terms[number].Creators, e.Author)
	})
}

// Approved reports whether a witness approved an entry in the current term.
func (f *Finality) Approved(witness, entry ID) bool {
	b := f.ballot[[2]ID{f.Current().ID, entry}]
	return b != nil && b.vouches[witness] != nil
}

// AtFault reports whether the entries prove that a witness broke a duty.
func (f *Finality) AtFault(witness ID) bool {
	for _, v := range f.words {
		sealed := func(s *Entry) bool { return s.Kind == Seal && s.Cites == v.Cites && v.Follows(s) }
		if v.Author == witness && len(v.Runs) > 0 && (f.Number(v.Cites.ID) >= 0 && f.late(v) || slices.ContainsFunc(f.words, sealed)) {
			return true
		}
	}
	byPlace := func(a, b *Entry) int { return cmp.Or(cmp.Compare(a.Seq, b.Seq), compare(a.ID, b.ID)) }
	own := slices.DeleteFunc(slices.Clone(f.ballots), func(b *ballot) bool { return b.vouches[witness] == nil || f.Number(b.term) < 0 })
	slices.SortFunc(own, func(a, b *ballot) int {
		return cmp.Or(byPlace(slices.MinFunc(a.vouches[witness], byPlace), slices.MinFunc(b.vouches[witness], byPlace)), byPlace(a.entry, b.entry))
	})
	amends := func(b *ballot) bool { return b.entry.Kind == Amend && b.entry.Cites.ID == b.term }
	for i, first := range own {
		atOdds := func(b *ballot) bool {
			return b.term == first.term && (b.entry.Conflicts(first.entry) || amends(b) && amends(first))
		}
		if slices.ContainsFunc(own[i+1:], atOdds) && !f.released(witness, first) {
			return true
		}
	}
	return false
}

// released reports whether a certificate that needs no approval by the witness in that term conflicts with an entry.
func (f *Finality) released(witness ID, from *ballot) bool {
	return slices.ContainsFunc(f.ballots, func(b *ballot) bool {
		number, others := f.Number(b.term), maps.Clone(b.vouches)
		if b.term == from.term {
			delete(others, witness)
		}
		return number >= 0 && number <= f.Number(from.term) && len(others) >= f.Terms[number].Quorum && b.entry.Conflicts(from.entry)
	})
}
