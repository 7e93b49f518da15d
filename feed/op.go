package feed

import (
	"fmt"
	"unicode/utf8"

	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A Kind is one of the operations.
type Kind uint8

// The operations, by their number in the encoding.
const (
	Create Kind = iota + 1 // a creator makes tokens
	Burn                   // the author destroys tokens
	Give                   // the author sends tokens
	Ack                    // the author accepts tokens
	Credit                 // a creator lets an account go below zero
	Name                   // the author declares a label
	Mend                   // the author joins the branches of a fork
)

var kinds = [...]struct {
	name   string
	fields int // in the encoding, with the kind itself
}{
	Create: {"create", 5}, Burn: {"burn", 6}, Give: {"give", 7}, Ack: {"ack", 4},
	Credit: {"credit", 3}, Name: {"name", 2}, Mend: {"mend", 1},
}

func (k Kind) known() bool { return k >= Create && k <= Mend }

// String returns the operation's name in lower case.
func (k Kind) String() string {
	if !k.known() {
		return fmt.Sprintf("operation %d", uint8(k))
	}
	return kinds[k].name
}

// An Op is what an entry does. Fields that its kind does not use are zero.
type Op struct {
	Kind Kind
	// To receives a give or a credit.
	To sign.ID
	// Amount is what a create, burn, give or ack adds to its counter, and the
	// limit of a credit.
	Amount ledger.Amount
	// Total is the counter afterwards.
	Total ledger.Amount
	// Cites is the give that an ack accepts, or the credit, if any, that a burn
	// or give draws on.
	Cites Link
	// Memo and Ref are optional on a create, burn or give. Ref is the caller's retry key.
	Memo, Ref string
	// Name is the label that a name declares.
	Name string
}

// Counter returns the author's counter that op raises, if it raises one.
func (op *Op) Counter() (c ledger.Counter[sign.ID], ok bool) {
	switch op.Kind {
	case Create:
		c.Side = ledger.Created
	case Burn:
		c.Side = ledger.Burned
	case Give:
		c.Side, c.Other = ledger.Given, op.To
	case Ack:
		c.Side, c.Other = ledger.Acked, op.Cites.Author
	default:
		return c, false
	}
	return c, true
}

// validate refuses an op that would not come back the same from its encoding.
func (op *Op) validate() error {
	var unused Op
	switch op.Kind {
	case Create:
		unused = Op{To: op.To, Cites: op.Cites, Name: op.Name}
	case Burn:
		unused = Op{To: op.To, Name: op.Name}
	case Give:
		unused = Op{Name: op.Name}
	case Ack:
		unused = Op{To: op.To, Memo: op.Memo, Ref: op.Ref, Name: op.Name}
	case Credit:
		unused = Op{Total: op.Total, Cites: op.Cites, Memo: op.Memo, Ref: op.Ref, Name: op.Name}
	case Name:
		unused = *op
		unused.Kind, unused.Name = 0, ""
	case Mend:
		unused = *op
		unused.Kind = 0
	default:
		return refuse(ErrEncoding, "unknown %s", op.Kind)
	}
	switch {
	case unused != Op{}:
		return refuse(ErrEncoding, "a field is set that a %s does not have", op.Kind)
	case op.Amount.Sign() < 0 || op.Total.Sign() < 0:
		return refuse(ErrAmount, "the amount must be more than zero")
	case !op.Amount.Fits() || !op.Total.Fits():
		return refuse(ErrOverflow, "the counter would reach 2^128 smallest units")
	case op.Cites.Seq == 0 && (op.Kind == Ack || op.Cites != Link{}):
		return refuse(ErrEncoding, "a cited entry's sequence number is 1 or more")
	}
	if err := validateText("memo", op.Memo, MaxMemoBytes); err != nil {
		return err
	}
	if err := validateText("ref", op.Ref, MaxRefBytes); err != nil {
		return err
	}
	return validateText("name", op.Name, MaxNameBytes)
}

func validateText(field, s string, most int) error {
	if len(s) > most {
		return refuse(ErrEncoding, "the %s has %d bytes, and the limit is %d", field, len(s), most)
	}
	if !utf8.ValidString(s) {
		return refuse(ErrEncoding, "the %s is not valid UTF-8", field)
	}
	return nil
}

func (w *writer) op(op *Op) {
	if !op.Kind.known() {
		w.array(1)
		w.uint(uint64(op.Kind))
		return
	}
	w.array(kinds[op.Kind].fields)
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
		if op.Kind != Create {
			w.link(op.Cites)
		}
	case Ack:
		w.link(op.Cites)
		w.amount(op.Amount)
		w.amount(op.Total)
	case Credit:
		w.bin(op.To[:])
		w.amount(op.Amount)
	case Name:
		w.text(op.Name)
	}
}

func (w *writer) link(l Link) {
	if l == (Link{}) {
		w.null()
		return
	}
	w.array(3)
	w.bin(l.Author[:])
	w.uint(l.Seq)
	w.bin(l.ID[:])
}

func (r *reader) op() (op Op) {
	fields := r.array("operation", 1, kinds[Give].fields)
	kind := r.uint("kind of operation")
	if kind < uint64(Create) || kind > uint64(Mend) {
		r.fail(ErrEncoding, "unknown operation %d", kind)
		return op
	}
	op.Kind = Kind(kind)
	if want := kinds[op.Kind].fields; fields != want {
		r.fail(ErrEncoding, "the %s has %d items, not %d", op.Kind, fields, want)
	}
	switch op.Kind {
	case Create, Burn, Give:
		if op.Kind == Give {
			r.fixed("receiver", op.To[:])
		}
		op.Amount, op.Total = r.amount("amount"), r.amount("total")
		op.Memo, op.Ref = r.text("memo", MaxMemoBytes), r.text("ref", MaxRefBytes)
		if op.Kind != Create && !r.null("cited credit") {
			op.Cites = r.link()
		}
	case Ack:
		op.Cites = r.link()
		op.Amount, op.Total = r.amount("amount"), r.amount("total")
	case Credit:
		r.fixed("receiver", op.To[:])
		op.Amount = r.amount("limit")
	case Name:
		op.Name = r.text("name", MaxNameBytes)
	}
	return op
}

func (r *reader) link() (l Link) {
	r.array("citation", 3, 3)
	r.fixed("cited author", l.Author[:])
	l.Seq = r.uint("cited sequence number")
	r.fixed("cited id", l.ID[:])
	return l
}
