package feed

import (
	"bytes"
	"math"

	"example.com/tally/ledger"
)

// A standing is what an entry of a forked feed and its ancestors add up to.
//
// On an open ledger, mends of large overlapping branches can make the standings
// grow with the square of the entries. So joins get a budget that grows with the
// feed. Past it a standing is not kept, and is worked out from the ancestors when a
// rule needs it: in time that grows with the feed, and in memory that is given back.
type standing struct {
	spent, received *counters
	// The feed is cut into lines, each a run of parent and child. Reached holds, for
	// every line but the entry's own, one more than the index of its last ancestor there.
	reached *counters
	line    uint32
	lost    bool // it was not kept
}

func (s standing) balance() ledger.Amount { return s.received.sum().Sub(s.spent.sum()) }

func (s *standing) side(kind Kind) **counters {
	if kind == Burn || kind == Give {
		return &s.spent
	}
	return &s.received
}

func (m *combiner) standings(a, b standing) standing {
	return standing{spent: m.combine(a.spent, b.spent), received: m.combine(a.received, b.received)}
}

func unlimited(keep int) *combiner { return newCombiner(keep, math.MaxInt) }

// catchUp computes the standing after every node that has none yet.
func (h *History) catchUp() {
	g := h.indexed()
	for i := int32(len(g.standings)); int(i) < len(h.places); i++ {
		var number uint32
		if n := h.node(i); n.kind <= Ack {
			var ok bool
			key := counterKey{n.kind, n.other}
			if number, ok = g.numbers[key]; !ok {
				number = uint32(len(g.numbers))
				g.numbers[key] = number
			}
		}
		g.counter, g.join.steps = append(g.counter, number), max(0, g.join.steps)+joinStepsPerEntry

		parents := h.parentsOf(i)
		s, main := h.merged(parents)
		if main == none || g.lineEnds[s.line] != main {
			if main != none && !s.lost {
				s = h.reach(s, main)
			}
			s.line, g.lineEnds = uint32(len(g.lineEnds)), append(g.lineEnds, i)
		}
		g.lineEnds[s.line], g.standings = i, append(g.standings, h.raised(s, i))
	}
}

// merged returns the join of a valid entry's parents, on the line of its main one.
func (h *History) merged(parents []int32) (s standing, main int32) {
	if len(parents) == 0 {
		return s, none
	}
	g := h.graph
	main = h.mainOf(parents)
	switch s = g.standings[main]; {
	case len(parents) == 1:
	case h.witnessed:
		for _, i := range h.beside(main, parents, MaxMended) {
			s = h.reach(h.raised(s, i), i)
		}
	default:
		for _, i := range parents {
			other := g.standings[i]
			joined := g.join.standings(s, other)
			joined.line, joined.reached = s.line, g.join.combine(s.reached, other.reached)
			if s.lost || other.lost || g.join.steps < 0 {
				return standing{line: s.line, lost: true}, main
			}
			s = h.reach(joined, i)
		}
	}
	return s, main
}

func (h *History) reach(s standing, i int32) standing {
	s.reached = s.reached.raise(h.graph.standings[i].line, ledger.NewAmount(int64(i)+1))
	return s
}

// raised joins one node's counter into s.
func (h *History) raised(s standing, i int32) standing {
	if n := h.node(i); n.kind <= Ack && !s.lost {
		side := s.side(n.kind)
		*side = (*side).raise(h.graph.counter[i], n.amount())
	}
	return s
}

// joined returns the counters of some nodes and their ancestors.
func (h *History) joined(nodes ...int32) (s standing) {
	if len(nodes) == 1 && !h.graph.standings[nodes[0]].lost {
		return h.graph.standings[nodes[0]]
	}
	join := unlimited(+1)
	for _, i := range nodes {
		if h.graph.standings[i].lost {
			return h.swept(nodes)
		}
		s = join.standings(s, h.graph.standings[i])
	}
	return s
}

// swept is joined, by one pass over the ancestors.
func (h *History) swept(nodes []int32) standing {
	highest := make([]*node, len(h.graph.numbers))
	for i, reached := range h.ancestors(nodes, 0) {
		if n := h.node(int32(i)); reached && n.kind <= Ack {
			if best := &highest[h.graph.counter[i]]; *best == nil || bytes.Compare(n.value[:], (*best).value[:]) > 0 {
				*best = n
			}
		}
	}
	var s standing
	totals := make([]ledger.Amount, len(highest))
	for _, side := range []**counters{&s.spent, &s.received} {
		clear(totals)
		for number, n := range highest {
			if n != nil && s.side(n.kind) == side {
				totals[number] = n.amount()
			}
		}
		*side = countersOf(totals)
	}
	return s
}

func (h *History) total(s standing, key counterKey) ledger.Amount {
	number, ok := h.graph.numbers[key]
	if !ok {
		return ledger.Amount{}
	}
	return (*s.side(key.kind)).get(number)
}
