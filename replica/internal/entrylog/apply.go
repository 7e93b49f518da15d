package entrylog

import (
	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/finality"
)

// add checks e against the rules, indexes it, and folds in what is final then. The
// caller answers for its signature, and for its being new. On an error nothing has
// changed, unless b.failed is set.
func (b *batch) add(e *feed.Entry) error {
	a, err := b.account(e.Author)
	if err != nil {
		return err
	}
	b.past.author = a
	if err := b.rules.Check(e, &b.past); err != nil {
		return err
	}
	to, p, err := b.touched(a, &e.Op)
	if err != nil {
		return err
	}
	pos, op := b.end(), &e.Op
	if b.tracker != nil {
		b.promises(a) // restored before the record moves on
	}
	if f := b.forks[a.id]; f != nil {
		if err := f.add(Record{e, pos}); err != nil {
			return err
		}
	}

	b.fresh, b.bytes = append(b.fresh, e), b.bytes+entryCost+len(op.Name)
	b.chunkBytes += packedBytes(e)
	b.touch(a)
	if a.advance(e, pos); a.single != 1 {
		b.bytes += keyCost * (len(e.Parents) + 2) // the keys of its heads
	}
	own := item{pos, refTag(op.Ref)}
	b.push(feedKeys, a, &a.feed, own)
	if a.refs != nil {
		a.refs.add(own)
	}
	if addressed(op) {
		b.touch(to)
		b.push(incomingKeys, to, &to.incoming, item{pos: pos})
	}
	if op.Kind == feed.Name && supersedes(e, a.name, a.nameSeq) {
		a.name, a.nameSeq = op.Name, e.Seq
	}
	if op.Kind == feed.Give {
		p.from = a.number
	}
	if b.tracker == nil { // with a quorum of zero, it is final at once
		b.settle(a, to, p, Record{e, pos})
		return nil
	}

	if op.Kind == feed.Give {
		p.promised++
		b.setCounters(to, p)
	}
	byWitness := op.Kind == feed.Vouch || op.Kind == feed.Seal
	if op.Kind == feed.Mend {
		h := holder{b}.History(a.id)
		byWitness = h == nil || finality.Lineage.ByWitness(h, e.Link())
	}
	a.owner = a.owner || !byWitness
	if a.reopened = a.owner; !byWitness || op.Kind != feed.Mend {
		b.tracker.Add(e, int(a.feed.count-1), pos)
	}
	return b.failed
}

// addressed reports whether op is listed among what comes in to another account.
func addressed(op *feed.Op) bool {
	return op.Kind == feed.Give || op.Kind == feed.Credit || op.Kind == feed.Member || op.Kind == feed.Bill
}

// settle folds a final entry of a's in. To and p are what touched returns for it.
func (b *batch) settle(a, to *record, p pair, rec Record) {
	b.settledAny = true
	if b.touch(a); to != nil {
		b.touch(to)
	}
	// Each counter is a join, not a sum: on a branch, a total may be no news.
	switch op := &rec.Op; op.Kind {
	case feed.Create:
		a.balance = a.balance.Add(raise(&a.created, op.Total))
	case feed.Burn:
		a.balance = a.balance.Sub(raise(&a.burned, op.Total))
	case feed.Give:
		if growth := raise(&p.given, op.Total); !growth.IsZero() {
			a.balance = a.balance.Sub(growth)
			p.giveAt, p.give = rec.Pos, head{rec.Seq, rec.ID}
			b.setCounters(to, p)
		}
	case feed.Ack:
		a.balance = a.balance.Add(raise(&p.acked, op.Total))
		b.setCounters(to, p)
	case feed.Credit:
		if !raise(&to.credit, op.Amount).IsZero() {
			to.creditAt = rec.Pos
		}
	case feed.Member:
		l := rec.Listing()
		if raise(&to.credit, l.Limit); to.listing == nil || l.Outranks(*to.listing) {
			to.listing, to.relisted, to.creditAt = &l, true, rec.Pos
			b.bytes += 2 * (keyCost + len(l.Name))
		}
	}
}

// raise joins total into a counter, and returns by how much it grew.
func raise(counter *ledger.Amount, total ledger.Amount) ledger.Amount {
	growth := total.Sub(*counter)
	if growth.Sign() <= 0 {
		return ledger.Amount{}
	}
	*counter = total
	return growth
}

// touched returns the receiver and the pair that an op of author's concerns.
func (b *batch) touched(author *record, op *feed.Op) (to *record, p pair, err error) {
	from := author
	switch {
	case addressed(op):
		to, err = b.account(op.To)
	case op.Kind == feed.Ack:
		to = author
		from, err = b.account(op.Cites.Author)
	}
	if to != nil && err == nil {
		p, err = b.counters(to, from)
	}
	return to, p, err
}

// total returns the folded value of the counter that op raises.
func (b *batch) total(a *record, op *feed.Op) (ledger.Amount, error) {
	_, p, err := b.touched(a, op)
	switch op.Kind {
	case feed.Create:
		return a.created, err
	case feed.Burn:
		return a.burned, err
	case feed.Give:
		return p.given, err
	case feed.Ack:
		return p.acked, err
	}
	return ledger.Amount{}, err
}

// past is the batch as the feed.Past of one author's entry.
type past struct {
	*batch
	author *record
	trial  feed.Entry // one that a Tx is working out, kept here for its memory
}

func (b *past) Before(e *feed.Entry) (feed.Before, error) {
	a := b.author
	if a.followedBy(e) && (b.tracker == nil || !a.forked() && (!a.owner || b.tracker.Linear(b.promises(a)))) {
		total, err := b.total(a, &e.Op)
		before := feed.Before{Seq: a.topSeq(), Balance: a.balance, Total: total, Witness: b.tracker != nil && !a.owner}
		if a.owner && len(a.promises.Promises()) > 0 {
			before.Balance = a.promises.Promises()[len(a.promises.Promises())-1].Balance()
			if latest := b.tracker.Latest(a.promises, &e.Op); latest != nil {
				before.Total = latest.Op.Total
			}
		}
		return before, err
	}
	f, err := b.forkedFeed(a)
	if err != nil {
		return feed.Before{}, err
	}
	b.slow = true
	return finality.Lineage.ForRules(f.History, e)
}

func (b *past) Cited(l feed.Link) (feed.Op, bool, error) {
	if b.tracker != nil {
		if p := b.tracker.Promised(l); p != nil {
			return p.Op, true, nil
		}
		if number := b.tracker.Board.Number(l); number > 0 {
			return feed.Op{Kind: feed.Amend, Term: &b.tracker.Board.Terms[number].Term}, true, nil
		}
	}
	a, err := b.account(l.Author)
	if err != nil {
		return feed.Op{}, false, err
	}
	if p, err := b.counters(b.author, a); err != nil || p.give == (head{l.Seq, l.ID}) {
		return feed.Op{Kind: feed.Give, To: b.author.id, Total: p.given}, err == nil, err
	}
	rec, found, err := b.find(a, l, b.forkedFeed)
	if !found {
		return feed.Op{}, false, err
	}
	return rec.Op, true, nil
}

// has reports whether e is folded in already.
func (b *batch) has(e *feed.Entry) (bool, error) {
	a, err := b.account(e.Author)
	if err != nil || a.followedBy(e) {
		return false, err
	}
	if _, isHead := a.findHead(e.ID); isHead || b.recent.holds(e) {
		return true, nil
	}
	_, found, err := b.find(a, e.Link(), b.forkedFeed)
	return found, err
}

// find looks for l in a's feed, and calls load only if it may lie in a fork.
func (v *View) find(a *record, l feed.Link, load func(*record) (*forkedFeed, error)) (Record, bool, error) {
	if a.sinceLastFork(l.Seq) {
		index, ok := a.chained(l.Seq)
		if !ok {
			return Record{}, false, nil
		}
		rec, err := v.nth(a, index)
		return rec, err == nil && rec.ID == l.ID, err
	}
	f, err := load(a)
	if err != nil || !f.Has(l) {
		return Record{}, false, err
	}
	rec, err := v.at(f.positions[l.ID])
	return rec, err == nil, err
}
