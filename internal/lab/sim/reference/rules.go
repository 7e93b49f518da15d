// Package reference is the ledger written a second time, as plainly as possible,
// for the simulator to compare with. It imports only the standard library, and
// leaves encodings and signatures to its caller.
package reference

import (
	"errors"
	"math/big"
	"slices"
)

// An ID names an account, an entry or a ledger.
type ID = [32]byte

// A Link names an entry.
type Link struct {
	Author ID
	Seq    uint64
	ID     ID
}

// The kinds of entry.
const (
	Create = "create"
	Burn   = "burn"
	Give   = "give"
	Ack    = "ack"
	Credit = "credit"
	Name   = "name"
	Mend   = "mend"
)

// An Entry is what the rules need to know of one that is properly signed.
type Entry struct {
	Link
	Ledger        ID
	Parents       []ID
	Kind          string
	To            ID
	Amount, Total *big.Int
	Cites         Link

	// On a witnessed ledger:
	Answers []ID // the entry that it pays, withdraws or revises, if any
	Runs    []Run
	Seals   []ID
	Term    *Term
	Record  Record

	number int
	past   *big.Int // by number: its ancestors and itself
}

// Needs returns the entries that e builds on.
func (e *Entry) Needs() []ID {
	needs := slices.Concat(e.Parents, e.Answers, e.Seals)
	for _, run := range e.Runs {
		needs = append(needs, run.ID)
	}
	if e.Cites != (Link{}) {
		needs = append(needs, e.Cites.ID)
	}
	return needs
}

// Counter returns the counter that e raises, if it is a counter operation.
func (e *Entry) Counter() (Counter, bool) {
	switch e.Kind {
	case Create, Burn, Give:
		return Counter{e.Author, e.Kind, e.To}, true
	case Ack:
		return Counter{e.Author, Ack, e.Cites.Author}, true
	}
	return Counter{}, false
}

// ErrUnfounded refuses an entry that builds on something other than a valid entry.
var ErrUnfounded = errors.New("it builds on no valid entry")

// Fits reports whether a counter can hold n.
func Fits(n *big.Int) bool { return n.BitLen() <= 128 }

// A Book holds every valid entry of a ledger, wherever it was written.
type Book struct {
	Ledger   ID
	Creators []ID
	Valid    map[ID]*Entry
}

// Add keeps e if it is valid, and otherwise says why it is not.
func (b *Book) Add(e *Entry) error {
	err := b.check(e)
	if err == nil {
		b.Valid[e.ID] = e
	}
	return err
}

func (b *Book) check(e *Entry) error {
	if e.Ledger != b.Ledger {
		return errors.New("it is of another ledger")
	}
	if err := b.checkParents(e); err != nil {
		return err
	}
	if (e.Kind == Create || e.Kind == Credit) && !slices.Contains(b.Creators, e.Author) {
		return errors.New("its author is no creator")
	}
	counter, counts := e.Counter()
	if !counts {
		return nil
	}
	before := b.Join(e.Parents)
	if e.Amount.Sign() <= 0 || !Fits(e.Total) || new(big.Int).Add(before.Total(counter), e.Amount).Cmp(e.Total) != 0 {
		return errors.New("its amount or total is wrong")
	}
	cited := b.Valid[e.Cites.ID]
	if e.Cites != (Link{}) && (cited == nil || cited.Link != e.Cites) {
		return ErrUnfounded
	}
	switch e.Kind {
	case Ack:
		if cited == nil || cited.Kind != Give || cited.To != e.Author || cited.Total.Cmp(e.Total) != 0 {
			return errors.New("it cites no give of that total to its author")
		}
	case Burn, Give:
		floor := new(big.Int)
		if cited != nil {
			if cited.Kind != Credit || cited.To != e.Author {
				return errors.New("it cites no credit to its author")
			}
			floor.Neg(cited.Amount)
		}
		if new(big.Int).Sub(before.Balance(e.Author), e.Amount).Cmp(floor) < 0 {
			return errors.New("it spends too much")
		}
	}
	return nil
}

func (b *Book) checkParents(e *Entry) error {
	if (e.Kind == Mend) != (len(e.Parents) > 1) {
		return errors.New("it has the wrong number of parents")
	}
	var highest uint64
	var grandparents []ID
	for _, id := range e.Parents {
		parent := b.Valid[id]
		if parent == nil || parent.Author != e.Author {
			return ErrUnfounded
		}
		highest, grandparents = max(highest, parent.Seq), append(grandparents, parent.Parents...)
	}
	if e.Seq != highest+1 {
		return errors.New("its sequence number is wrong")
	}
	older := b.ancestry(grandparents)
	if slices.ContainsFunc(e.Parents, func(id ID) bool { return older[id] }) {
		return errors.New("one parent is an ancestor of another")
	}
	return nil
}

// ancestry returns the entries with these ids, and all their ancestors.
func (b *Book) ancestry(ids []ID) map[ID]bool {
	seen := map[ID]bool{}
	for todo := slices.Clone(ids); len(todo) > 0; todo = todo[1:] {
		if e := b.Valid[todo[0]]; e != nil && !seen[e.ID] {
			seen[e.ID], todo = true, append(todo, e.Parents...)
		}
	}
	return seen
}

// Join returns the state that an entry with these parents starts from.
func (b *Book) Join(parents []ID) State {
	s := State{}
	for id := range b.ancestry(parents) {
		s.Add(b.Valid[id])
	}
	return s
}
