package reference

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"
)

// A Counter is one grow-only number of an account. Its Kind is that of the
// entries that raise it, and Other is the counterparty of a give or an ack.
type Counter struct {
	Owner ID
	Kind  string
	Other ID
}

// A State holds the counters above zero, among them each account's highest credit.
type State map[Counter]*big.Int

// Total returns the value of a counter, which the caller must not change.
func (s State) Total(c Counter) *big.Int {
	if n := s[c]; n != nil {
		return n
	}
	return new(big.Int)
}

// Add joins a valid entry into s.
func (s State) Add(e *Entry) {
	c, counts := e.Counter()
	n := e.Total
	if e.Kind == Credit || e.Kind == Member {
		c, n, counts = Counter{Owner: e.To, Kind: Credit}, e.Amount, true
	}
	if counts && n.Cmp(s.Total(c)) > 0 {
		s[c] = n
	}
}

// Covers reports whether no counter of s is below that of old.
func (s State) Covers(old State) bool {
	for c, n := range old {
		if s.Total(c).Cmp(n) < 0 {
			return false
		}
	}
	return true
}

// Balance returns created + acknowledged − burned − given.
func (s State) Balance(owner ID) *big.Int {
	sum := new(big.Int)
	for c, n := range s {
		switch {
		case c.Owner != owner:
		case c.Kind == Create || c.Kind == Ack:
			sum.Add(sum, n)
		case c.Kind == Burn || c.Kind == Give:
			sum.Sub(sum, n)
		}
	}
	return sum
}

// Room returns how far an account is above its floor.
func (s State) Room(owner ID) *big.Int {
	return new(big.Int).Add(s.Balance(owner), s.Total(Counter{Owner: owner, Kind: Credit}))
}

// Pending returns what from has given to an account, less what that has acknowledged.
func (s State) Pending(to, from ID) *big.Int {
	return new(big.Int).Sub(s.Total(Counter{from, Give, to}), s.Total(Counter{to, Ack, from}))
}

// Owners returns the accounts that have a counter, in order.
func (s State) Owners() []ID {
	owners := map[ID]bool{}
	for c := range s {
		owners[c.Owner] = true
	}
	return slices.SortedFunc(maps.Keys(owners), compare)
}

func compare(a, b ID) int { return bytes.Compare(a[:], b[:]) }

// Closed reports whether all that was acknowledged is shown to have been given.
func (s State) Closed() bool {
	for c := range s {
		if c.Kind == Ack && s.Pending(c.Owner, c.Other).Sign() < 0 {
			return false
		}
	}
	return true
}

// A Supply holds the sums of an audit.
type Supply struct{ Created, Burned, Held, InFlight, Overspent *big.Int }

// Supply adds up the state.
func (s State) Supply() Supply {
	sum := Supply{new(big.Int), new(big.Int), new(big.Int), new(big.Int), new(big.Int)}
	for c, n := range s {
		switch c.Kind {
		case Create:
			sum.Created.Add(sum.Created, n)
		case Burn:
			sum.Burned.Add(sum.Burned, n)
		case Give:
			sum.InFlight.Add(sum.InFlight, s.Pending(c.Other, c.Owner))
		}
	}
	for _, owner := range s.Owners() {
		if balance := s.Balance(owner); balance.Sign() < 0 {
			sum.Overspent.Sub(sum.Overspent, balance)
		} else {
			sum.Held.Add(sum.Held, balance)
		}
	}
	return sum
}

// Safe is the paper's inequality: held ≤ created − burned + overspent.
func (s Supply) Safe() bool {
	bound := new(big.Int).Sub(s.Created, s.Burned)
	return s.Held.Cmp(bound.Add(bound, s.Overspent)) <= 0
}

// Digest hashes the canonical form of the state, given the encoded charter, its
// decimals, and how an account's id is spelled.
func (s State) Digest(charter []byte, decimals int, spell func(ID) string) ID {
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(decimals)), nil)
	tokens := func(c Counter) string {
		text := new(big.Rat).SetFrac(s.Total(c), unit).FloatString(decimals + 1)
		return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	list := func(owner ID, kind string) string {
		var others []ID
		for c := range s {
			if c.Owner == owner && c.Kind == kind {
				others = append(others, c.Other)
			}
		}
		slices.SortFunc(others, compare)
		var items []string
		for _, other := range others {
			items = append(items, fmt.Sprintf("%q:%q", spell(other), tokens(Counter{owner, kind, other})))
		}
		return strings.Join(items, ",")
	}
	var lines []string
	for _, id := range s.Owners() {
		lines = append(lines, "\n"+fmt.Sprintf(`{"id":%q,"credit":%q,"created":%q,"burned":%q,"given":{%s},"acked":{%s}}`, spell(id),
			tokens(Counter{Owner: id, Kind: Credit}), tokens(Counter{Owner: id, Kind: Create}), tokens(Counter{Owner: id, Kind: Burn}),
			list(id, Give), list(id, Ack)))
	}
	return sha256.Sum256(fmt.Appendf(nil, `{"version":1,"charter":"%x","accounts":[%s`+"\n]}\n", charter, strings.Join(lines, ",")))
}
