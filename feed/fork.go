package feed

import (
	"cmp"
	"slices"

	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A Fork is a stretch of a feed that has branches, from where the feed split to
// the mend that made it single again. Forks upon a fork, and mends that raced,
// belong to the same stretch.
type Fork struct {
	Base     Link    // the last entry before the split; zero if the first entries differ
	Mend     Link    // zero while the fork is open
	Proof    [2]Link // two entries that both follow Base
	Branches []Branch

	// The terms of equation 1: Balance = MeetBalance + Received − Spent.
	// MeetBalance is the balance of the branches' meet, Balance that of their
	// join; Spent and Received are what the join adds to the meet.
	MeetBalance, Spent, Received, Balance ledger.Amount

	Absorbed []Absorbed
}

// Open reports whether the fork still awaits its mend.
func (f *Fork) Open() bool { return f.Mend == Link{} }

// A Branch is one run of entries in a fork.
type Branch struct {
	Head Link
	// Steps are its entries, oldest first. One that several branches share is
	// listed under the first of them.
	Steps []Step
	// Spent and Received are what the branch adds to the meet.
	Spent, Received, Balance ledger.Amount
}

// A Step is one entry of a branch.
type Step struct {
	Link   Link
	Kind   Kind
	Other  sign.ID // the receiver of a give or credit, the sender behind an ack
	Amount ledger.Amount
}

// Absorbed is an amount that never took effect, because two branches raised the
// same counter and the join kept only the larger total.
type Absorbed struct {
	Kind   Kind // Create, Burn or Give
	To     sign.ID
	Amount ledger.Amount
}

// Forks returns the feed's forks, oldest first. Only the last can be open. The
// result does not depend on the order in which the entries were added.
func (h *History) Forks() []Fork {
	if h.graph == nil || (len(h.graph.heads) < 2 && len(h.graph.mended) == 0) {
		return nil
	}
	h.catchUp()
	order := make([]int32, len(h.places))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(h.graph.seq[a], h.graph.seq[b]), h.node(a).id.Compare(h.node(b).id))
	})

	// The feed is single at a node if every other is its ancestor or descendant:
	// nothing else has its sequence number, and no branch passes it by.
	reach := make([]uint32, len(h.places)) // the highest sequence number among a node's children
	for _, i := range order {
		for _, parent := range h.parentsOf(i) {
			reach[parent] = h.graph.seq[i]
		}
	}
	for head := range h.graph.heads {
		reach[head] = ^uint32(0)
	}
	var forks []Fork
	start, furthest := 0, uint32(0)
	for at, i := range order {
		seq := h.graph.seq[i]
		if furthest <= seq && (at+1 == len(order) || h.graph.seq[order[at+1]] > seq) {
			if start < at {
				fork := h.fork(order[start:at])
				fork.Mend = h.link(i)
				forks = append(forks, fork)
			}
			start = at + 1
		}
		furthest = max(furthest, reach[i])
	}
	if start < len(order) {
		forks = append(forks, h.fork(order[start:]))
	}
	return forks
}

// fork describes a stretch, whose nodes are sorted by sequence number and id.
func (h *History) fork(stretch []int32) Fork {
	f := Fork{Proof: [2]Link{h.link(stretch[0]), h.link(stretch[1])}}
	var base standing
	unlisted, followed, idle := map[int32]bool{}, map[int32]bool{}, map[int32]bool{}
	for _, i := range stretch {
		n, parent := h.node(i), h.graph.parent[i]
		unlisted[i], followed[parent] = true, true
		// A mend that lost a race, and moved nothing since, explains nothing.
		idle[i] = n.kind == Mend || n.kind > Ack && idle[parent]
	}
	// The first node may be a first entry; it is never a mend.
	if parent := h.graph.parent[stretch[0]]; parent != none {
		f.Base, base = h.link(parent), h.joined(parent)
	}

	var tips []int32
	amounts := map[int32]ledger.Amount{}
	for _, tip := range stretch {
		if followed[tip] || idle[tip] {
			continue
		}
		var steps []Step
		for i := tip; unlisted[i]; i = h.graph.parent[i] {
			delete(unlisted, i)
			steps = append(steps, h.step(i))
			amounts[i] = steps[len(steps)-1].Amount
		}
		slices.Reverse(steps)
		tips, f.Branches = append(tips, tip), append(f.Branches, Branch{Head: h.link(tip), Steps: steps})
	}

	join, meet, meets := base, h.joined(tips[0]), unlimited(-1)
	for _, i := range stretch {
		join = h.raised(join, i)
	}
	for i, tip := range tips {
		s := h.joined(tip)
		meet = meets.standings(meet, s)
		f.Branches[i].Spent, f.Branches[i].Received, f.Branches[i].Balance = s.spent.sum(), s.received.sum(), s.balance()
	}
	f.MeetBalance = meet.balance()
	f.Spent, f.Received, f.Balance = join.spent.sum().Sub(meet.spent.sum()), join.received.sum().Sub(meet.received.sum()), join.balance()
	for i := range f.Branches {
		b := &f.Branches[i]
		b.Spent, b.Received = b.Spent.Sub(meet.spent.sum()), b.Received.Sub(meet.received.sum())
	}
	f.Absorbed = h.absorbed(stretch, amounts, base, join)
	return f
}

func (h *History) step(i int32) Step {
	n := h.node(i)
	s := Step{h.link(i), n.kind, h.accounts.ids[n.other], n.amount()}
	if parent := h.graph.parent[i]; n.kind <= Ack && parent != none {
		s.Amount = s.Amount.Sub(h.total(h.joined(parent), counterKey{n.kind, n.other}))
	}
	return s
}

// absorbed compares what the entries meant to add with what the join gained.
// Acks are left out: two of them accept the same tokens, so nothing is lost.
func (h *History) absorbed(stretch []int32, amounts map[int32]ledger.Amount, base, join standing) []Absorbed {
	var keys []counterKey
	meant := map[counterKey]ledger.Amount{}
	for _, i := range stretch {
		if n := h.node(i); n.kind < Ack {
			key := counterKey{n.kind, n.other}
			if meant[key].IsZero() {
				keys = append(keys, key)
			}
			meant[key] = meant[key].Add(amounts[i])
		}
	}
	var absorbed []Absorbed
	for _, key := range keys {
		gained := h.total(join, key).Sub(h.total(base, key))
		if lost := meant[key].Sub(gained); lost.Sign() > 0 {
			absorbed = append(absorbed, Absorbed{key.kind, h.accounts.ids[key.other], lost})
		}
	}
	return absorbed
}
