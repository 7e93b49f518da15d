package flood

import (
	"encoding/binary"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	. "example.com/tally/internal/lab/apptest"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A world signs entries on any parent, as a program other than this one might.
// Of its four witnesses, the first is the victim's directory.
type world struct {
	t       *testing.T
	charter feed.Charter
	victim  sign.ID
	entries []*feed.Entry
	heads   map[sign.ID]*feed.Entry
	// grant lets mallory spend on credit.
	grant *feed.Entry
}

func key(n int) sign.Key {
	var seed [32]byte
	binary.BigEndian.PutUint64(seed[:], uint64(n)+1)
	return sign.NewKey(seed)
}

var (
	bank, mallory = key(0), key(1)
	witnesses     = []sign.Key{key(2), key(3), key(4), key(5)}
	one, plenty   = ledger.NewAmount(1), ledger.NewAmount(1e9)
)

func throwaway(i int) sign.Key { return key(100 + i) }

func (w *world) after(k sign.Key, op feed.Op, parents ...*feed.Entry) *feed.Entry {
	body := feed.Body{Ledger: w.charter.ID(), Seq: 1, Time: began.UnixMilli() + int64(len(w.entries)), Op: op}
	for _, parent := range parents {
		if parent != nil {
			body.Seq, body.Parents = max(body.Seq, parent.Seq+1), append(body.Parents, parent.ID)
		}
	}
	slices.SortFunc(body.Parents, feed.ID.Compare)
	e := Must(feed.Sign(k, body))(w.t)
	w.entries, w.heads[k.ID()] = append(w.entries, e), e
	return e
}

func (w *world) next(k sign.Key, op feed.Op) *feed.Entry { return w.after(k, op, w.heads[k.ID()]) }

func vouch(length int, entries ...*feed.Entry) feed.Op {
	approvals := new(feed.Approvals)
	for _, e := range entries {
		approvals.Runs = append(approvals.Runs, feed.Run{Link: e.Link(), Length: length})
	}
	return feed.Op{Kind: feed.Vouch, Approvals: approvals}
}

func (w *world) certify(entries ...*feed.Entry) {
	for some := range slices.Chunk(entries, feed.MaxVouched) {
		for _, k := range witnesses[1:] {
			if w.charter.Witnessed() {
				w.next(k, vouch(1, some...))
			}
		}
	}
}

// list writes an account's next record, or on an open ledger grants it credit.
func (w *world) list(id sign.ID, previous *feed.Entry, m feed.Membership) *feed.Entry {
	if !w.charter.Witnessed() {
		return w.next(bank, feed.Op{Kind: feed.Credit, To: id, Amount: m.Limit})
	}
	op := feed.Op{Kind: feed.Member, To: id, Membership: &m}
	if m.Revision = 1; previous != nil {
		op.For, m.Revision = new(previous.Link()), previous.Op.Membership.Revision+1
	}
	return w.next(bank, op)
}

// give is mallory's, to the victim.
func (w *world) give(amount, total int) feed.Op {
	return feed.Op{Kind: feed.Give, To: w.victim, Amount: ledger.NewAmount(int64(amount)), Total: ledger.NewAmount(int64(total)), Cites: w.grant.Link()}
}

// gives writes a chain of n, each as change leaves it.
func (w *world) gives(n int, change ...func(*feed.Op)) (last *feed.Entry) {
	for i := range n {
		op := w.give(1, i+1)
		for _, f := range change {
			f(&op)
		}
		last = w.next(mallory, op)
	}
	return last
}

func (w *world) bill(k sign.Key) *feed.Entry {
	return w.next(k, feed.Op{Kind: feed.Bill, To: w.victim, Amount: one})
}

func (w *world) revise(n int) (last *feed.Entry) {
	for last = w.grant; n > 0; n-- {
		last = w.list(mallory.ID(), last, feed.Membership{Name: "mallory", Limit: plenty})
	}
	return last
}

var naming = feed.Op{Kind: feed.Name, Name: "mallory"}

// A shape writes about n entries.
type shape func(w *world, n int)

// sharedShapes are valid on both kinds of ledger.
var sharedShapes = map[string]shape{
	"many gives": func(w *world, n int) { w.certify(w.gives(n)) },
	"a fan of gives": func(w *world, n int) {
		root := w.heads[mallory.ID()]
		for i := range n {
			w.after(mallory, w.give(i+1, i+1), root)
		}
	},
	"first entries": func(w *world, n int) {
		w.certify(w.gives(1))
		for range n {
			w.after(mallory, feed.Op{Kind: feed.Name, Name: "other"})
		}
	},
	"forks and mends": func(w *world, n int) {
		for i := range n / 3 {
			root := w.heads[mallory.ID()]
			w.after(mallory, feed.Op{Kind: feed.Mend}, w.after(mallory, w.give(1, i+1), root), w.after(mallory, w.give(1, i+1), root))
		}
		w.certify(w.heads[mallory.ID()])
	},
	"dust from forked senders": func(w *world, n int) {
		var gives []*feed.Entry
		for i := range n / 4 {
			gives = append(gives, w.next(mallory, feed.Op{Kind: feed.Give, To: throwaway(i).ID(), Amount: one, Total: one, Cites: w.grant.Link()}))
		}
		w.certify(w.heads[mallory.ID()])
		for i, give := range gives {
			w.next(throwaway(i), feed.Op{Kind: feed.Ack, Cites: give.Link(), Amount: one, Total: one})
			gives[i] = w.next(throwaway(i), feed.Op{Kind: feed.Give, To: w.victim, Amount: one, Total: one})
		}
		w.certify(gives...)
		for i := range gives {
			w.after(throwaway(i), naming)
		}
	},
}

var witnessedShapes = map[string]shape{
	"bills": func(w *world, n int) {
		for range n {
			w.bill(mallory)
		}
		w.certify(w.heads[mallory.ID()])
	},
	"withdrawn bills": func(w *world, n int) {
		for range n / 2 {
			w.next(mallory, feed.Op{Kind: feed.Bill, To: w.victim, For: new(w.bill(mallory).Link())})
		}
		w.certify(w.heads[mallory.ID()])
	},
	"refused bills from strangers": func(w *world, n int) {
		for i := range n {
			w.bill(throwaway(i))
		}
	},
	"a chain never approved": func(w *world, n int) { w.gives(n) },
	"final gives, then refused ones": func(w *world, n int) {
		w.certify(w.gives(n/2), w.list(mallory.ID(), w.grant, feed.Membership{Name: "mallory"}))
		for i := range n / 2 {
			w.next(mallory, w.give(1, n/2+i+1))
		}
	},
	"lapsed gives": func(w *world, n int) {
		root := w.heads[mallory.ID()]
		w.gives(n)
		w.certify(w.after(mallory, naming, root))
		w.next(mallory, w.give(2, 2))
	},
	"a closed account's refunds": func(w *world, n int) {
		first := w.gives(1)
		w.certify(first, w.list(mallory.ID(), w.grant, feed.Membership{Name: "mallory", Closed: true}))
		for i := range n {
			op := w.give(1, i+2)
			op.For = new(first.Link())
			w.next(mallory, op)
		}
	},
	"false carries on a forked feed": func(w *world, n int) {
		w.certify(w.gives(n, func(op *feed.Op) { op.Ref = app.CarryRef + op.Total.String() }))
		w.after(mallory, feed.Op{Kind: feed.Name, Name: "other"})
	},
	"empty vouches": func(w *world, n int) {
		for range n {
			w.next(witnesses[3], vouch(1))
		}
	},
	"repeated vouches": func(w *world, n int) {
		last := w.gives(n / 2)
		for range n / 2 {
			w.next(witnesses[3], vouch(min(n/2, 8), last, last))
		}
	},
	"a witness with many heads": func(w *world, n int) {
		for range n {
			w.after(witnesses[3], vouch(1))
		}
	},
	"a witness that approves every branch": func(w *world, n int) {
		root := w.heads[mallory.ID()]
		for i := range n / 2 {
			w.next(witnesses[3], vouch(1, w.after(mallory, w.give(i+1, i+1), root)))
		}
	},
	"revisions of one record":          func(w *world, n int) { w.certify(w.revise(n)) },
	"promised revisions of one record": func(w *world, n int) { w.revise(n / 2); w.gives(n / 2) },
}
