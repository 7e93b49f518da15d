package feed

import (
	"cmp"
	"fmt"
	"unicode/utf16"

	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A Membership is what a member entry says of an account.
type Membership struct {
	Name   string
	Limit  ledger.Amount // how far below zero its balance may go
	Closed bool
	// Succeeds is the account that this one replaces, if any. It moves no tokens.
	Succeeds sign.ID
	// Term is the number of the cited term, and Revision that of the account's
	// previous record plus one.
	Term, Revision uint64
}

// A Listing is a membership and the id of the entry that states it. Each account's
// final one of the highest rank is on the roll.
type Listing struct {
	Membership
	Entry ID
}

// Outranks reports whether l counts before other: by term, then by revision, and
// then by the lower id. Every listing outranks the zero one.
func (l Listing) Outranks(other Listing) bool {
	return cmp.Or(cmp.Compare(l.Term, other.Term), cmp.Compare(l.Revision, other.Revision), other.Entry.Compare(l.Entry)) > 0
}

// Listing returns what a member entry would put on the roll.
func (e *Entry) Listing() Listing { return Listing{*e.Op.Membership, e.ID} }

func (m *Membership) validate(account sign.ID) error {
	switch {
	case m.Limit.Sign() < 0:
		return refuse(ErrAmount, "a credit limit cannot be negative")
	case !m.Limit.Fits():
		return refuse(ErrOverflow, "the limit would reach 2^128 smallest units")
	case m.Succeeds == account && account != sign.ID{}:
		return refuse(ErrEncoding, "an account cannot succeed itself")
	}
	return validateText("name", m.Name, MaxNameBytes)
}

// appendJSON writes the listing's canonical form, in which the name is plain ASCII.
func (l Listing) appendJSON(b []byte, decimals int) []byte {
	if l.Revision == 0 {
		return append(b, "null"...)
	}
	b = append(b, `{"name":"`...)
	for _, unit := range utf16.Encode([]rune(l.Name)) {
		if unit < ' ' || unit > '~' || unit == '"' || unit == '\\' {
			b = fmt.Appendf(b, `\u%04x`, unit)
		} else {
			b = append(b, byte(unit))
		}
	}
	succeeds := "null"
	if l.Succeeds != (sign.ID{}) {
		succeeds = `"` + l.Succeeds.String() + `"`
	}
	return fmt.Appendf(b, `","limit":"%s","closed":%t,"succeeds":%s,"term":%d,"revision":%d,"entry":"%s"}`,
		l.Limit.Decimal(decimals), l.Closed, succeeds, l.Term, l.Revision, l.Entry)
}

type listingForm struct {
	Listing
	Limit string
}

func (f *listingForm) read(account sign.ID, decimals int) (l Listing, err error) {
	l = f.Listing
	if l.Limit, err = ledger.ParseAmount(f.Limit, decimals); err != nil {
		return l, err
	}
	return l, l.validate(account)
}
