package entrylog

import (
	"fmt"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/sign"
)

// Expectations holds what each account's record should say beyond its counters,
// worked out from the entries as an audit reads them.
type Expectations map[sign.ID]*expectation

type expectation struct {
	feed, incoming uint64 // running hashes of the lists
	number         uint64 // the position of its first entry
	name           string
	nameSeq        uint64
	counters       int32 // that the store holds
	wrote, stored  bool  // it has an entry; the store has a record of it
}

func mix(hash uint64, it item) uint64 { return (hash^it.pos^uint64(it.tag)<<32)*0x9e3779b97f4a7c15 + 1 }

func (x Expectations) of(id sign.ID) *expectation {
	e := x[id]
	if e == nil {
		e = new(expectation)
		x[id] = e
	}
	return e
}

// Name returns the name that the noted entries give an account.
func (x Expectations) Name(id sign.ID) string { return x.of(id).name }

func (x Expectations) Note(rec Record) {
	author := x.of(rec.Author)
	if !author.wrote {
		author.wrote, author.number = true, rec.Pos
	}
	author.feed = mix(author.feed, item{rec.Pos, refTag(rec.Op.Ref)})
	switch {
	case addressed(&rec.Op):
		to := x.of(rec.Op.To)
		to.incoming = mix(to.incoming, item{pos: rec.Pos})
	case rec.Op.Kind == feed.Name:
		if supersedes(rec.Entry, author.name, author.nameSeq) {
			author.name, author.nameSeq = rec.Op.Name, rec.Seq
		}
	}
}

// Compare says how each account's stored state differs from the fold's, where it does.
func (x Expectations) Compare(v *View, fold *finality.Fold) (map[sign.ID]string, error) {
	s := fold.State()
	first := map[sign.ID]string{}
	differs := func(id sign.ID, format string, args ...any) {
		if first[id] == "" {
			first[id] = fmt.Sprintf(format, args...)
		}
	}
	amount := func(id sign.ID, what string, stored, folded ledger.Amount) {
		if stored != folded {
			differs(id, "the store has %s as its %s, and the entries give %s", s.Charter.Format(stored), what, s.Charter.Format(folded))
		}
	}
	counter := func(owner sign.ID, side ledger.Side, other sign.ID, stored ledger.Amount) {
		if !stored.IsZero() {
			x.of(owner).counters++
			amount(owner, sideNames[side], stored, s.Ledger.Account(owner).Total(ledger.Counter[sign.ID]{Side: side, Other: other}))
		}
	}
	senders := slices.AppendSeq(make([]sign.ID, 0, len(x)), fold.Authors())
	numbers := make(map[uint64]int32, len(senders))
	for i, id := range senders {
		numbers[x.of(id).number] = int32(i)
	}
	err := v.records(func(a *record) error {
		want := x.of(a.id)
		want.stored = true
		amount(a.id, "balance", a.balance, s.Ledger.Account(a.id).Balance())
		amount(a.id, "credit", a.credit, s.Credit[a.id])
		if !slices.Equal(a.appendHeads(nil), fold.History(a.id).Heads()) || a.number != want.number || a.name != want.name {
			differs(a.id, "the store has other heads or another name for it than the entries give")
		}
		if fold.Tracker != nil && !a.agrees(s.Roll[a.id], fold.Tracker.Feed(a.id).Promises()) {
			differs(a.id, "the store has another listing or other promised entries for it than the entries give")
		}
		for kind, hash := range map[byte]uint64{feedKeys: want.feed, incomingKeys: want.incoming} {
			var stored, count uint64
			err := v.visitPages(kind, a, 0, func(page []byte) {
				for _, it := range appendItems(make([]item, 0, pageItems), page) {
					stored, count = mix(stored, it), count+1
				}
			})
			if err != nil || stored != hash || count != a.list(kind).count {
				differs(a.id, "the store's index of its entries is wrong")
			}
		}
		counter(a.id, ledger.Created, sign.ID{}, a.created)
		counter(a.id, ledger.Burned, sign.ID{}, a.burned)
		return v.pairs(a, func(p pair) error {
			if from, ok := numbers[p.from]; ok {
				counter(senders[from], ledger.Given, a.id, p.given)
				counter(a.id, ledger.Acked, senders[from], p.acked)
			} else {
				differs(a.id, "the store has it paid by an account that has written nothing")
			}
			return nil
		})
	})
	for id, want := range x {
		for range s.Ledger.Account(id).Counters() {
			want.counters--
		}
		if !want.stored || want.counters != 0 {
			differs(id, "the store lacks some of what its entries give")
		}
	}
	return first, err
}

// agrees reports whether a record has that listing, and those promises with their approvals.
func (a *record) agrees(listing feed.Listing, promises []*finality.Promise) bool {
	if a.open != nil {
		for _, s := range a.open.spans {
			for index := s.index; index < s.index+s.count; index++ {
				if len(promises) == 0 || promises[0].Index != index || !slices.Equal(promises[0].Approvals, s.approvals) {
					return false
				}
				promises = promises[1:]
			}
		}
	}
	return len(promises) == 0 && a.public(nil).Listing == listing
}

var sideNames = [...]string{
	ledger.Created: "total created", ledger.Burned: "total burned",
	ledger.Given: "total given to one receiver", ledger.Acked: "total acknowledged from one sender",
}
