package feed

import (
	"fmt"
	"unicode/utf8"

	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A Kind is one of the operations.
type Kind uint8

// The operations, by their number in the encoding. Credit exists only on open
// ledgers, and those from Vouch on only on witnessed ones.
const (
	Create Kind = iota + 1 // a creator makes tokens
	Burn                   // the author destroys tokens
	Give                   // the author sends tokens
	Ack                    // the author accepts tokens
	Credit                 // a creator lets an account go below zero
	Name                   // the author declares a label
	Mend                   // the author joins the branches of a fork
	Vouch                  // a witness approves entries
	Seal                   // a witness approves nothing more in a term
	Amend                  // a creator proposes the next term
	Member                 // a creator states an account's name, limit and standing
	Bill                   // the author asks an account to pay
)

var kindNames = [...]string{
	Create: "create", Burn: "burn", Give: "give", Ack: "ack", Credit: "credit", Name: "name", Mend: "mend",
	Vouch: "vouch", Seal: "seal", Amend: "amend", Member: "member", Bill: "bill",
}

func (k Kind) known() bool { return k >= Create && k <= Bill }

func (k Kind) byWitness() bool { return k == Vouch || k == Seal }

// String returns the operation's name in lower case.
func (k Kind) String() string {
	if !k.known() {
		return fmt.Sprintf("operation %d", uint8(k))
	}
	return kindNames[k]
}

// An Op is what an entry does. Fields that its kind does not use are zero.
type Op struct {
	Kind Kind
	// To is the account that a give, credit, member or bill is for.
	To sign.ID
	// Amount is what a create, burn, give or ack adds to its counter, the limit of
	// a credit, and what a bill asks for.
	Amount ledger.Amount
	// Total is the counter afterwards.
	Total ledger.Amount
	// Cites is the give that an ack accepts, or the credit or member entry, if any,
	// that a burn or give draws on. In a create, vouch, seal, amend or member it is
	// the amendment that gives the author its office, or none for the charter.
	Cites Link
	// Memo and Ref are optional on a create, burn, give or bill. Ref is the caller's retry key.
	Memo, Ref string
	// Name is the label that a name declares.
	Name string

	// For is the earlier entry that this one answers, if any: the bill that a give
	// pays or the give that it refunds, the bill that a bill withdraws, or the
	// previous record of a member.
	For *Link

	Approvals  *Approvals  // of a vouch
	Term       *Term       // of an amend
	Membership *Membership // of a member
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

// NeedsWitnesses reports whether op has a form that open ledgers lack.
func (op *Op) NeedsWitnesses() bool {
	return op.Kind > Mend || op.For != nil || (op.Kind == Create && op.Cites.Seq != 0)
}

// validate refuses an op that would not come back the same from its encoding.
func (op *Op) validate() error {
	used := Op{Kind: op.Kind}
	var detail error
	switch op.Kind {
	case Give:
		used.To, used.For = op.To, op.For
		fallthrough
	case Create, Burn:
		used.Memo, used.Ref = op.Memo, op.Ref
		fallthrough
	case Ack:
		used.Amount, used.Total, used.Cites = op.Amount, op.Total, op.Cites
	case Credit:
		used.To, used.Amount = op.To, op.Amount
	case Name:
		used.Name = op.Name
	case Mend:
	case Vouch:
		used.Cites, used.Approvals = op.Cites, op.Approvals
		detail = required(op.Kind, op.Approvals, (*Approvals).validate)
	case Seal:
		used.Cites = op.Cites
	case Amend:
		used.Cites, used.Term = op.Cites, op.Term
		detail = required(op.Kind, op.Term, (*Term).validate)
	case Member:
		used.To, used.Cites, used.For, used.Membership = op.To, op.Cites, op.For, op.Membership
		detail = required(op.Kind, op.Membership, func(m *Membership) error { return m.validate(op.To) })
	case Bill:
		used.To, used.Amount, used.Memo, used.Ref, used.For = op.To, op.Amount, op.Memo, op.Ref, op.For
	default:
		return refuse(ErrEncoding, "unknown %s", op.Kind)
	}
	switch {
	case used != *op:
		return refuse(ErrEncoding, "a field is set that a %s does not have", op.Kind)
	case detail != nil:
		return detail
	case op.Amount.Sign() < 0 || op.Total.Sign() < 0:
		return refuse(ErrAmount, "the amount must be more than zero")
	case !op.Amount.Fits() || !op.Total.Fits():
		return refuse(ErrOverflow, "the counter would reach 2^128 smallest units")
	case op.Cites.Seq == 0 && (op.Kind == Ack || op.Cites != Link{}), op.For != nil && op.For.Seq == 0:
		return errCitedSeq()
	}
	if err := validateText("memo", op.Memo, MaxMemoBytes); err != nil {
		return err
	}
	if err := validateText("ref", op.Ref, MaxRefBytes); err != nil {
		return err
	}
	return validateText("name", op.Name, MaxNameBytes)
}

func required[T any](kind Kind, detail *T, validate func(*T) error) error {
	if detail == nil {
		return refuse(ErrEncoding, "the %s lacks its details", kind)
	}
	return validate(detail)
}

func errCitedSeq() error { return refuse(ErrEncoding, "a cited entry's sequence number is 1 or more") }

func validateText(field, s string, most int) error {
	if len(s) > most {
		return refuse(ErrEncoding, "the %s has %d bytes, and the limit is %d", field, len(s), most)
	}
	if !utf8.ValidString(s) {
		return refuse(ErrEncoding, "the %s is not valid UTF-8", field)
	}
	return nil
}
