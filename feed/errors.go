package feed

import "fmt"

// A Class is the kind of defect for which something was refused.
// Test for one with errors.Is.
type Class string

// The classes. Their values are the names that the test vectors use.
const (
	ErrEncoding   Class = "encoding"  // not the one valid encoding, or past a limit
	ErrVersion    Class = "version"   // made by a newer Tally
	ErrLedger     Class = "ledger"    // belongs to another ledger
	ErrSignature  Class = "signature" // not signed by its author, or altered since
	ErrParents    Class = "parents"   // too many or too few, or they cannot go together
	ErrAmount     Class = "amount"    // not above zero
	ErrNotCreator Class = "creator"   // a create, credit, amend or member by someone else
	ErrNotWitness Class = "witness"   // a vouch or seal by someone else
	ErrSequence   Class = "sequence"  // not the highest parent's plus one
	ErrOverflow   Class = "overflow"  // a counter would reach 2^128
	ErrTotal      Class = "total"     // not the counter before plus the amount
	ErrCitation   Class = "citation"  // cites something that it may not
	ErrFunds      Class = "funds"     // spends more than balance and credit cover
	ErrNoFork     Class = "no_fork"   // a proof whose entries are no fork

	// ErrMissing is no verdict: the entry builds on one that is not known, and
	// may prove valid once that one is.
	ErrMissing Class = "missing"
)

func (c Class) Error() string { return string(c) }

// An Error says why a charter, entry, proof or state was refused.
type Error struct {
	Class  Class
	Reason string
	// Entry is the entry that was refused, if it could be read.
	Entry Link
	// Needs is the unknown entry behind an ErrMissing. Its Seq is 0 for a parent
	// of a mend, which only the parent itself tells.
	Needs Link
}

func (e *Error) Error() string {
	if e.Entry == (Link{}) {
		return e.Reason
	}
	return fmt.Sprintf("%s: %s", e.Entry, e.Reason)
}

// Unwrap returns the class.
func (e *Error) Unwrap() error { return e.Class }

func refuse(class Class, format string, args ...any) *Error {
	return &Error{Class: class, Reason: fmt.Sprintf(format, args...)}
}

func (e *Entry) refuse(class Class, format string, args ...any) *Error {
	err := refuse(class, format, args...)
	err.Entry = e.Link()
	return err
}

func (e *Entry) needs(l Link) *Error {
	err := e.refuse(ErrMissing, "it needs %s, which is not here", l)
	err.Needs = l
	return err
}
