package news

import (
	"cmp"
	"maps"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A bulletin is an answer being put together.
type bulletin struct {
	Answer
	prover
	Question
	since, until cursor
	standing     func(replica.Record) replica.Standing
	// known is the length of the log that standing surely knows.
	known uint64
	kept  map[uint64]replica.Record // by position
	open  map[sign.ID]uint64
	// ownFinal are the account's own final entries that have yet to be proven.
	ownFinal []replica.Record
	// promising means that a payment is told of for the first time, and is not final.
	promising bool
	// moved means that an entry which concerns the account is new, or may have been revived.
	moved bool
	// watched are the accounts whose next entries or approvals may be news.
	watched []sign.ID
}

func (d *Desk) read(q Question, since cursor) (b *bulletin, err error) {
	b = &bulletin{
		prover:   prover{d.replica, &d.index, map[feed.Link]feed.Term{}, map[feed.ID]bool{}, map[uint64]replica.Record{}},
		Question: q, since: since, until: since, known: d.replica.Len(),
		kept: map[uint64]replica.Record{}, open: map[sign.ID]uint64{}, watched: []sign.ID{q.Account},
	}
	// In this order, the index holds every vouch behind a standing, and terms every term behind one.
	if b.standing, err = d.replica.Standings(); err != nil {
		return nil, err
	}
	terms, err := d.replica.Terms()
	if err != nil {
		return nil, err
	}
	if _, err := d.index.catchUp(d.replica); err != nil {
		return nil, err
	}
	for _, step := range []func() error{
		func() error { return b.tellTerms(terms.InEffect) }, b.tellEntries, b.tellState, func() error { return b.tellNames(d.names) }, b.finish,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// hasNews leaves out what is only told again: a final entry that follows a promise which is stuck in a fork.
func (b *bulletin) hasNews() bool {
	tells := len(b.Entries)+len(b.Proof)+len(b.Lapsed) > 0
	return len(b.Sent) > 0 || tells && (b.moved || !slices.Equal(b.until.open, b.since.open)) ||
		b.until.terms != b.since.terms || b.until.state != b.since.state || b.until.names != b.since.names
}

func (b *bulletin) tellTerms(terms []replica.Term) error {
	for number, term := range terms {
		if b.terms[term.Amendment] = term.Term; uint64(number) <= b.since.terms {
			continue
		}
		amendment, found, err := b.replica.Find(term.Amendment)
		if found {
			b.kept[amendment.Pos], b.until.terms = amendment, uint64(number)
			_, err = b.prove(amendment)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// reopened returns, by author, the position from which entries before the cursor need another look.
func (b *bulletin) reopened(mends []mend) (map[sign.ID]uint64, error) {
	open := map[sign.ID]uint64{}
	for _, pos := range b.since.open {
		rec, err := b.replica.At(pos)
		if err != nil {
			return nil, err
		}
		open[rec.Author] = pos
	}
	first, _ := slices.BinarySearchFunc(mends, b.since.next, func(m mend, pos uint64) int { return cmp.Compare(m.pos, pos) })
	for _, m := range mends[first:] {
		open[m.author], b.moved = 0, true // a mend may revive what had lapsed
	}
	return open, nil
}

func (b *bulletin) tellEntries() error {
	members, mends := b.index.shared()
	reopened, err := b.reopened(mends)
	if err != nil {
		return err
	}
	own, err := b.replica.Feed(b.Account)
	if err != nil {
		return err
	}
	incoming, err := b.replica.Incoming(b.Account)
	if err != nil {
		return err
	}
	first := slices.Min(append(slices.Collect(maps.Values(reopened)), b.since.next))
	positions := slices.Concat(from(own, first), from(incoming, first), from(members, first))
	slices.Sort(positions)
	b.until.next = b.known
	for _, pos := range slices.Compact(positions) {
		isNew := pos >= b.since.next
		if pos >= b.known {
			break
		} else if isNew && b.full(pos) {
			b.until.next, b.More = pos, true
			break
		}
		rec, err := b.replica.At(pos)
		if err != nil {
			return err
		}
		switch start, open := reopened[rec.Author]; {
		case !isNew && (!open || pos < start):
		case b.full(pos):
			b.leaveOpen(rec)
			b.More = true
		default:
			b.moved = b.moved || isNew
			if err := b.tell(rec, isNew); err != nil {
				return err
			}
		}
	}
	// The newest first, since its proof covers its ancestors: the phone holds those.
	for _, rec := range slices.Backward(b.ownFinal) {
		if !b.proven[rec.ID] {
			if err := b.proveOrLeaveOpen(rec); err != nil {
				return err
			}
		}
		for _, parent := range rec.Parents {
			b.proven[parent] = b.proven[parent] || b.proven[rec.ID]
		}
	}
	return nil
}

// full reports that the entry at pos must wait for the next answer. There is always room for one
// that a proof has brought in already, or each of a long run would bring the rest again.
func (b *bulletin) full(pos uint64) bool {
	_, in := b.needed[pos]
	return !in && max(len(b.kept), len(b.needed))+len(b.Lapsed) >= pageEntries
}

// tell adds one entry that is by the account, to it, or a record of the roll.
func (b *bulletin) tell(rec replica.Record, isNew bool) error {
	own, standing := rec.Author == b.Account, b.standing(rec)
	shown := own || rec.Op.Kind == feed.Give // bills and records mean nothing until they are final
	if own && isNew && !slices.Contains(b.Sent, rec.ID) {
		b.kept[rec.Pos] = rec
	}
	switch {
	case standing == replica.Promised:
		b.leaveOpen(rec)
		if shown && isNew {
			b.promising = true
		}
		if shown && isNew && !own {
			b.kept[rec.Pos] = rec
		}
	case standing == replica.Lapsed:
		if shown && !own && !isNew {
			b.Lapsed = append(b.Lapsed, rec.ID)
		}
	case !b.replica.Charter().Witnessed():
		if !own {
			b.kept[rec.Pos] = rec
		}
	case own:
		b.ownFinal = append(b.ownFinal, rec)
	case rec.Op.Kind == feed.Bill: // it moves nothing, and its proof would show other people's bills
		b.kept[rec.Pos] = rec
	default:
		if rec.Op.Kind == feed.Member {
			if listed, err := b.replica.Account(rec.Op.To); err != nil || listed.Listing.Entry != rec.ID {
				return err
			}
		}
		b.kept[rec.Pos] = rec
		return b.proveOrLeaveOpen(rec)
	}
	return nil
}

func (b *bulletin) proveOrLeaveOpen(rec replica.Record) error {
	proven, err := b.prove(rec)
	if !proven {
		b.leaveOpen(rec)
	}
	return err
}

func (b *bulletin) leaveOpen(rec replica.Record) {
	if first, open := b.open[rec.Author]; open && rec.Pos < first || !open && len(b.open) < maxOpenAuthors {
		b.open[rec.Author] = rec.Pos
	}
}

func (b *bulletin) tellState() error {
	account, err := b.replica.Account(b.Account)
	if err != nil {
		return err
	}
	for _, head := range account.Heads {
		if account.EverForked {
			b.Heads = append(b.Heads, head.ID)
		}
	}
	if _, promised := b.open[b.Account]; promised {
		promises, err := b.replica.PromisedBy(b.Account)
		if err != nil {
			return err
		}
		b.Holdup = holdup(promises, account.Heads)
	}
	pending, err := b.replica.Pending(b.Account)
	for _, p := range pending {
		if p.From.Unsafe() {
			b.Unsafe = append(b.Unsafe, p.From.ID)
		}
	}
	return err
}

// holdup is nil unless the feed's one head is refused, since that would make all before it final.
func holdup(promises []replica.Promise, heads []feed.Link) *Holdup {
	head := slices.IndexFunc(promises, func(p replica.Promise) bool { return len(heads) == 1 && p.ID == heads[0].ID })
	if head < 0 || promises[head].Refusal.Duty == "" {
		return nil
	}
	refusal, first := promises[head].Refusal, promises[head]
	for _, p := range slices.Backward(promises[:head]) {
		if slices.Equal(first.Parents, []feed.ID{p.ID}) && p.Refusal.Duty != "" {
			first = p
		}
	}
	return &Holdup{first.ID, refusal.Duty, refusal.Short.Decimal(0)}
}

func (b *bulletin) tellNames(list func() ([]Name, error)) error {
	names, err := list()
	if err != nil {
		return err
	}
	if b.until.names, err = digest(names); b.until.names != b.since.names {
		b.Names = append([]Name{}, names...)
	}
	return err
}

func (b *bulletin) finish() (err error) {
	for _, pos := range slices.Sorted(maps.Keys(b.kept)) {
		b.Entries = append(b.Entries, b.kept[pos].Encode())
	}
	for _, pos := range slices.Sorted(maps.Keys(b.needed)) {
		rec := b.needed[pos]
		_, kept := b.kept[pos]
		if held := rec.Author == b.Account && pos < b.until.next; !kept && !held {
			b.Proof = append(b.Proof, rec.Encode())
		}
	}
	b.watched = slices.Concat(b.watched, b.Unsafe, slices.Collect(maps.Keys(b.open)))
	b.until.open = slices.Sorted(maps.Values(b.open))
	if b.until.state, err = digest(b.State); err == nil {
		b.until.check, err = checkAt(b.replica, b.until.next)
	}
	b.Answer.Cursor = b.until.String()
	return err
}
