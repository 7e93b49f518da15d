package feed

import "example.com/tally/ledger"

// counters is an immutable set of numbered counters. A change shares all but
// one path with the set it came from, so a forked feed can keep its state at
// every entry. Nil is the set of zeros.
//
// Each node holds counter 0 of its subtree; counter n is counter (n−1)/4 of
// child (n−1)%4.
type counters struct {
	children [4]*counters
	all      ledger.Amount // the sum of this subtree
}

func (c *counters) sum() ledger.Amount {
	if c == nil {
		return ledger.Amount{}
	}
	return c.all
}

func (c *counters) get(n uint32) ledger.Amount {
	for ; c != nil && n > 0; n = (n - 1) / 4 {
		c = c.children[(n-1)%4]
	}
	if c == nil {
		return ledger.Amount{}
	}
	own := c.all
	for _, child := range c.children {
		own = own.Sub(child.sum())
	}
	return own
}

// add returns c with counter n raised by amount.
func (c *counters) add(n uint32, amount ledger.Amount) *counters {
	raised := new(counters)
	if c != nil {
		*raised = *c
	}
	raised.all = raised.all.Add(amount)
	if n > 0 {
		child := &raised.children[(n-1)%4]
		*child = (*child).add((n-1)/4, amount)
	}
	return raised
}

// raise returns c with counter n at total or above.
func (c *counters) raise(n uint32, total ledger.Amount) *counters {
	if growth := total.Sub(c.get(n)); growth.Sign() > 0 {
		return c.add(n, growth)
	}
	return c
}

// countersOf returns the set that holds totals[0], totals[1] and so on.
func countersOf(totals []ledger.Amount) *counters {
	var build func(first, stride int) *counters
	build = func(first, stride int) *counters {
		if first >= len(totals) {
			return nil
		}
		c := counters{all: totals[first]}
		for i := range c.children {
			c.children[i] = build(first+(i+1)*stride, 4*stride)
			c.all = c.all.Add(c.children[i].sum())
		}
		if c.all.IsZero() {
			return nil
		}
		return new(c)
	}
	return build(0, 1)
}

// A combiner joins or meets sets. It remembers its results, or a cheat could
// fill memory by mending the same two long branches again and again.
type combiner struct {
	keep int // +1 keeps the larger of each counter, −1 the smaller
	done map[[2]*counters]*counters
	// steps is how many more nodes it may make. Below zero, its results are of no use.
	steps int
}

func newCombiner(keep, steps int) *combiner {
	return &combiner{keep, map[[2]*counters]*counters{}, steps}
}

func (m *combiner) combine(a, b *counters) *counters {
	switch {
	case a == b:
		return a
	case (a == nil || b == nil) && m.keep < 0:
		return nil
	case a == nil:
		return b
	case b == nil:
		return a
	}
	if c := m.done[[2]*counters{a, b}]; c != nil {
		return c
	}
	if m.steps--; m.steps < 0 {
		return nil
	}
	c := &counters{all: a.get(0)}
	if other := b.get(0); other.Cmp(c.all) == m.keep {
		c.all = other
	}
	for i := range c.children {
		c.children[i] = m.combine(a.children[i], b.children[i])
		c.all = c.all.Add(c.children[i].sum())
	}
	// The result bounds both sets, so it equals one that has the same sum.
	switch c.all {
	case a.all:
		c = a
	case b.all:
		c = b
	}
	if len(m.done) >= maxRemembered {
		clear(m.done)
	}
	if m.steps >= 0 {
		m.done[[2]*counters{a, b}] = c
	}
	return c
}
