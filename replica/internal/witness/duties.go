// Package witness owns a witness's duties: which promised entries it may approve,
// and what it has to write. It also tells an owner which branch the witnesses can
// approve. It does no I/O and reads no clock: the caller signs what it asks for, and
// has that on the disk before anyone sees it.
package witness

import (
	"slices"
	"sort"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/sign"
)

// A Duty is a reason to refuse an entry.
type Duty string

// The duties. Closed is a part of the duty of funds.
const (
	Order      Duty = "order"      // it conflicts with an entry that is certified, or binds the witness
	Funds      Duty = "funds"      // it spends beyond the account's limit
	Closed     Duty = "closed"     // it spends from a closed account
	Income     Duty = "income"     // it builds on an ack of a give that is not final
	Office     Duty = "office"     // it builds on an entry that its author may not write now
	Succession Duty = "succession" // it is an amendment that cannot begin the next term
)

// A Refusal says why an entry is not approved. The zero Refusal is none.
type Refusal struct {
	Duty  Duty
	Entry feed.Link     // the one at fault: the entry itself or an ancestor
	Short ledger.Amount // for Funds, how much must come in first
}

// A Roll returns an account's final listing, or the zero one.
type Roll func(sign.ID) feed.Listing

// noSeat judges as a witness would that has approved nothing yet.
const noSeat = -1

// maxRivals bounds the conflicting entries that can bind a witness in one feed
// before it stops looking for an entry that joins them all.
const maxRivals = 256

// A judge applies the duties for one seat of the current term.
type judge struct {
	*finality.Tracker
	roll   Roll
	term   *finality.Term
	number int
	seat   int
	// heeded holds the promised member entries that bind the seat, by their account.
	heeded map[sign.ID]*heeding
	// watch asks for a feed to be judged again when an account's feed has news.
	// Wake does so for an account's own feed now.
	watch func(sender sign.ID, f *finality.Feed)
	wake  func(sign.ID)
}

type promise = finality.Promise

// A docket is one feed's promises, each with what the duties need to know of it.
type docket struct {
	feed    *finality.Feed
	matters []matter
	before  []*promise // the outermost of those judged so far that bind the seat
}

type matter struct {
	*promise
	docket *docket
	binds  bool // approved by the seat or inherited, and not lapsed
	held   bool // it binds, or a descendant does
	excuse excuse
	after  []*promise // the innermost of the later ones that bind
	flaw   Refusal    // of income or office, in it or in an ancestor that is not final
}

// An excuse is what speaks for an entry whose author may not write it now. Each
// part holds for the entry's ancestors too.
type excuse uint8

const (
	fit    excuse = 1 << iota // it was fit for office where it is inherited from, or has passed an honest witness
	billed                    // it is an inherited bill, which any one witness can bring about
	inTime                    // it was written before its author's term was sealed
)

func (d *docket) matter(p *promise) *matter {
	return &d.matters[sort.Search(len(d.matters), func(i int) bool { return d.matters[i].Index >= p.Index })]
}

// follows visits the parents of m that are not final.
func (m *matter) follows(visit func(*matter)) {
	for _, parent := range m.Follows {
		if !parent.Final() {
			visit(m.docket.matter(parent))
		}
	}
}

func (j *judge) approved(approvals []finality.Approval) bool {
	return j.seat != noSeat && finality.Approvers(approvals, j.number).Has(j.seat)
}

// open works out what binds the seat in a feed, from its newest promise back.
func (j *judge) open(f *finality.Feed) *docket {
	d := &docket{feed: f, matters: make([]matter, len(f.Promises()))}
	for i, p := range f.Promises() {
		d.matters[i] = matter{promise: p, docket: d}
	}
	var after []*promise
	for i := range slices.Backward(d.matters) {
		m := &d.matters[i]
		inherited, excused := j.Inherited(m.promise)
		m.binds = (inherited || j.approved(m.Approvals)) && !j.Lapsed(m.promise)
		m.held = m.held || m.binds
		// A further seal may release an entry that some have approved as inherited. If
		// one of them must be honest, the rest follow, or its account would lock.
		passed := finality.Approvers(m.Approvals, j.number).Len() > j.term.MayBeDishonest() && !j.Lapsed(m.promise)
		if passed || m.binds && excused {
			m.excuse |= fit
		}
		if m.binds && inherited && m.Op.Kind == feed.Bill {
			m.excuse |= billed
		}
		if j.InTime(m.promise) {
			m.excuse |= inTime
		}
		m.follows(func(parent *matter) { parent.held, parent.excuse = parent.held || m.held, parent.excuse|m.excuse })
		if m.after = after; m.binds {
			after = edge(after, m.promise, func(q *promise) bool { return j.Descends(f.Author, q.Index, m.Index) })
		}
		j.heed(m)
	}
	return d
}

// edge returns a new list of p and those in the old one that p does not stand for.
func edge(old []*promise, p *promise, covered func(*promise) bool) []*promise {
	if len(old) > maxRivals {
		return old
	}
	return append(slices.DeleteFunc(slices.Clone(old), covered), p)
}

// heed keeps the list of the member entries that bind in step with m. One that is out
// of office is left out: it would never be final, and would close its account for good.
func (j *judge) heed(m *matter) {
	if m.Op.Kind != feed.Member {
		return
	}
	h, heeded := j.heeded[m.Op.To], m.held && j.inOffice(m)
	if h == nil && heeded {
		h = &heeding{entries: map[*promise]bool{}}
		j.heeded[m.Op.To] = h
	}
	if h != nil && h.set(m.promise, heeded) {
		j.wake(m.Op.To)
	}
}

// bind notes that m binds the seat. A docket's matters are bound in order.
func (j *judge) bind(m *matter) {
	m.docket.before = edge(m.docket.before, m.promise, func(q *promise) bool { return j.Descends(m.Author, m.Index, q.Index) })
	for todo := []*matter{m}; len(todo) > 0; todo = todo[1:] {
		if next := todo[0]; !next.held {
			next.held = true
			j.heed(next)
			next.follows(func(parent *matter) { todo = append(todo, parent) })
		}
	}
}

// judge applies the duties to a promise. A docket's matters are judged in order.
func (j *judge) judge(m *matter) Refusal {
	m.follows(func(parent *matter) {
		if m.flaw.Duty == "" {
			m.flaw = parent.flaw
		}
	})
	switch {
	case m.flaw.Duty != "":
	case m.Op.Kind == feed.Ack && j.Promised(m.Op.Cites) != nil:
		m.flaw = Refusal{Duty: Income, Entry: m.Link()}
		j.watch(m.Op.Cites.Author, m.docket.feed)
	case !j.inOffice(m):
		m.flaw = Refusal{Duty: Office, Entry: m.Link()}
	}

	refusal := Refusal{Entry: m.Link()}
	if j.Lapsed(m.promise) {
		refusal.Duty = Order
	} else if m.flaw.Duty != "" {
		return m.flaw
	} else if refusal.Duty, refusal.Short = j.funds(m.promise); refusal.Duty != "" {
		return refusal
	} else if m.Op.Kind == feed.Amend && !j.succeeds(m.Link()) {
		refusal.Duty = Succession
	} else if j.inOrder(m) {
		return Refusal{}
	} else {
		refusal.Duty = Order
	}
	return refusal
}

func (j *judge) inOrder(m *matter) bool {
	before := m.docket.before
	return len(before) <= maxRivals && len(m.after) <= maxRivals &&
		!slices.ContainsFunc(before, func(q *promise) bool { return !j.Descends(m.Author, m.Index, q.Index) }) &&
		!slices.ContainsFunc(m.after, func(q *promise) bool { return !j.Descends(m.Author, q.Index, m.Index) })
}

func (j *judge) funds(p *promise) (Duty, ledger.Amount) {
	if !j.Spends(p) {
		return "", ledger.Amount{}
	}
	listing := j.strictest(p.Author)
	if listing.Closed {
		return Closed, ledger.Amount{}
	}
	if short := p.Balance().Add(listing.Limit).Neg(); short.Sign() > 0 {
		return Funds, short
	}
	return "", ledger.Amount{}
}

// strictest returns the roll's listing, made as strict as any higher-ranked one that binds.
func (j *judge) strictest(id sign.ID) feed.Listing {
	if h := j.heeded[id]; h != nil {
		return h.over(j.roll(id))
	}
	return j.roll(id)
}

func (j *judge) inOffice(m *matter) bool {
	switch m.Op.Kind {
	case feed.Create, feed.Member:
		// No honest witness ever approved one that cites a term with no effect, so that is never excused.
		// Nor is one that came too late, or a single witness whom retired keys had fooled would lead the rest.
		return (m.excuse&(fit|inTime) == fit|inTime || j.term.IsCreator(m.Author)) && j.Board.Number(m.Op.Cites) >= 0
	case feed.Bill:
		listing := j.strictest(m.Author)
		return m.excuse&(fit|billed) != 0 || j.term.IsCreator(m.Author) || listing.Revision > 0 && !listing.Closed
	}
	return true
}

// succeeds applies the duty of succession to an amendment. Only a creator of the
// term that it cites can have written it.
func (j *judge) succeeds(l feed.Link) (ok bool) {
	for _, p := range j.Board.Proposals {
		if p.Link == l {
			ok = p.Cites == j.term.Amendment && p.Term.Rules == feed.RulesVersion && !p.Void && (j.seat == noSeat || !p.Barred.Has(j.seat))
		} else if !p.Void && j.approved(p.Approvals) {
			return false
		}
	}
	return ok
}

// Review returns, for each of a feed's promises, why a witness that has approved
// nothing would refuse it.
func Review(t *finality.Tracker, roll Roll, f *finality.Feed) []Refusal {
	refusals, d := review(t, roll, f)
	// No mend helps against an entry that binds and is itself refused for office, so that is the reason to give.
	if at := slices.IndexFunc(d.matters, func(m matter) bool { return m.binds && m.flaw.Duty == Office }); at >= 0 {
		for i := range refusals {
			if refusals[i].Duty == Order && !t.Lapsed(d.matters[i].promise) {
				refusals[i] = d.matters[at].flaw
			}
		}
	}
	return refusals
}

func review(t *finality.Tracker, roll Roll, f *finality.Feed) ([]Refusal, *docket) {
	j := &judge{Tracker: t, roll: roll, seat: noSeat, heeded: map[sign.ID]*heeding{}, watch: func(sign.ID, *finality.Feed) {}, wake: func(sign.ID) {}}
	j.term, j.number = t.Board.Current()
	d := j.open(f)
	refusals := make([]Refusal, len(d.matters))
	for i := range d.matters {
		if refusals[i] = j.judge(&d.matters[i]); d.matters[i].binds {
			j.bind(&d.matters[i])
		}
	}
	return refusals, d
}
