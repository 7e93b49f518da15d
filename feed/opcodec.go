package feed

import (
	"math"

	"example.com/tally/sign"
)

// opItems counts the items in each operation's encoding, with the kind itself.
// A create that cites a term, and a give that answers an entry, have one more.
var opItems = [...]int{
	Create: 5, Burn: 6, Give: 7, Ack: 4, Credit: 3, Name: 2, Mend: 1,
	Vouch: 4, Seal: 2, Amend: 7, Member: 10, Bill: 6,
}

func (w *writer) op(op *Op) {
	items, longer := 1, (op.Kind == Create || op.Kind == Give) && op.NeedsWitnesses()
	if op.Kind.known() {
		items = opItems[op.Kind]
	}
	if longer {
		items++
	}
	w.array(items)
	w.uint(uint64(op.Kind))
	switch op.Kind {
	case Create, Burn, Give:
		if op.Kind == Give {
			w.bin(op.To[:])
		}
		w.amount(op.Amount)
		w.amount(op.Total)
		w.text(op.Memo)
		w.text(op.Ref)
		if op.Kind != Create || longer {
			w.link(&op.Cites)
		}
		if op.Kind == Give && longer {
			w.link(op.For)
		}
	case Ack:
		w.link(&op.Cites)
		w.amount(op.Amount)
		w.amount(op.Total)
	case Credit:
		w.bin(op.To[:])
		w.amount(op.Amount)
	case Name:
		w.text(op.Name)
	case Vouch:
		w.link(&op.Cites)
		w.approvals(orZero(op.Approvals))
	case Seal:
		w.link(&op.Cites)
	case Amend:
		t := orZero(op.Term)
		w.link(&op.Cites)
		w.uint(t.Number)
		w.uint(t.Rules)
		w.keys(t.Creators)
		w.keys(t.Witnesses)
		w.int(int64(t.Quorum))
	case Member:
		w.member(op, orZero(op.Membership))
	case Bill:
		w.bin(op.To[:])
		w.amount(op.Amount)
		w.text(op.Memo)
		w.text(op.Ref)
		w.link(op.For)
	}
}

// orZero lets a malformed op be written, for its reader to refuse.
func orZero[T any](detail *T) *T {
	if detail == nil {
		return new(T)
	}
	return detail
}

func (w *writer) approvals(a *Approvals) {
	w.array(len(a.Runs))
	for i := range a.Runs {
		w.array(4)
		w.linkItems(&a.Runs[i].Link)
		w.int(int64(a.Runs[i].Length))
	}
	w.array(len(a.Seals))
	for i := range a.Seals {
		w.link(&a.Seals[i])
	}
}

func (w *writer) member(op *Op, m *Membership) {
	w.link(&op.Cites)
	w.uint(m.Term)
	w.bin(op.To[:])
	w.link(op.For)
	w.uint(m.Revision)
	w.text(m.Name)
	w.amount(m.Limit)
	w.flag(m.Closed)
	if m.Succeeds == (sign.ID{}) {
		w.null()
	} else {
		w.bin(m.Succeeds[:])
	}
}

func (w *writer) link(l *Link) {
	if l == nil || *l == (Link{}) {
		w.null()
		return
	}
	w.array(3)
	w.linkItems(l)
}

func (w *writer) linkItems(l *Link) {
	w.bin(l.Author[:])
	w.uint(l.Seq)
	w.bin(l.ID[:])
}

func (w *writer) keys(ids []sign.ID) {
	w.array(len(ids))
	for i := range ids {
		w.bin(ids[i][:])
	}
}

func (w *writer) flag(set bool) {
	if set {
		w.uint(1)
	} else {
		w.uint(0)
	}
}

func (r *reader) op() (op Op) {
	items := r.array("operation", 1, opItems[Member])
	kind := r.uint("kind of operation")
	if kind < uint64(Create) || kind > uint64(Bill) {
		r.fail(ErrEncoding, "unknown operation %d", kind)
		return op
	}
	op.Kind = Kind(kind)
	longer := (op.Kind == Create || op.Kind == Give) && items == opItems[op.Kind]+1
	if want := opItems[op.Kind]; items != want && !longer {
		r.fail(ErrEncoding, "the %s has %d items, not %d", op.Kind, items, want)
	}
	switch op.Kind {
	case Create, Burn, Give:
		if op.Kind == Give {
			r.fixed("receiver", op.To[:])
		}
		op.Amount, op.Total = r.amount("amount"), r.amount("total")
		op.Memo, op.Ref = r.text("memo", MaxMemoBytes), r.text("ref", MaxRefBytes)
		if op.Kind != Create || longer {
			op.Cites = *orZero(r.optionalLink())
		}
		if op.Kind == Give && longer {
			op.For = r.optionalLink()
		}
	case Ack:
		op.Cites = r.link(3)
		op.Amount, op.Total = r.amount("amount"), r.amount("total")
	case Credit:
		r.fixed("receiver", op.To[:])
		op.Amount = r.amount("limit")
	case Name:
		op.Name = r.text("name", MaxNameBytes)
	case Vouch:
		op.Cites, op.Approvals = *orZero(r.optionalLink()), r.approvals()
	case Seal:
		op.Cites = *orZero(r.optionalLink())
	case Amend:
		op.Cites = *orZero(r.optionalLink())
		op.Term = &Term{
			r.uint("number of the term"), r.uint("version of the rules"),
			r.keys("creators", MaxCreators), r.keys("witnesses", MaxWitnesses), r.small("quorum"),
		}
	case Member:
		r.member(&op)
	case Bill:
		r.fixed("payer", op.To[:])
		op.Amount, op.Memo, op.Ref = r.amount("amount"), r.text("memo", MaxMemoBytes), r.text("ref", MaxRefBytes)
		op.For = r.optionalLink()
	}
	return op
}

func (r *reader) approvals() *Approvals {
	a := new(Approvals)
	for range r.array("list of runs", 0, MaxVouched) {
		a.Runs = append(a.Runs, Run{r.link(4), r.small("length of a run")})
	}
	for range r.array("list of seals", 0, MaxVouched) {
		a.Seals = append(a.Seals, r.link(3))
	}
	return a
}

func (r *reader) member(op *Op) {
	m := new(Membership)
	op.Membership, op.Cites, m.Term = m, *orZero(r.optionalLink()), r.uint("number of the term")
	r.fixed("account", op.To[:])
	op.For, m.Revision = r.optionalLink(), r.uint("revision")
	m.Name, m.Limit, m.Closed = r.text("name", MaxNameBytes), r.amount("limit"), r.uint("closed flag") == 1
	if !r.null("succeeded account") {
		r.fixed("succeeded account", m.Succeeds[:])
	}
}

func (r *reader) optionalLink() *Link {
	if r.null("citation") {
		return nil
	}
	return new(r.link(3))
}

// link reads the start of an array of that many items.
func (r *reader) link(items int) (l Link) {
	r.array("citation", items, items)
	r.fixed("cited author", l.Author[:])
	l.Seq = r.uint("cited sequence number")
	r.fixed("cited id", l.ID[:])
	return l
}

func (r *reader) keys(role string, most int) []sign.ID {
	ids := make([]sign.ID, r.array("list of "+role, 1, most))
	for i := range ids {
		r.fixed("key in the list of "+role, ids[i][:])
	}
	return ids
}

func (r *reader) small(field string) int { return int(min(r.uint(field), math.MaxInt32)) }
