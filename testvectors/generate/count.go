package main

import (
	"bytes"
	"cmp"
	"slices"
)

// A count decides what is final, by the words of docs/reference/witnessed.md and
// with no regard for speed. It takes the entries to be valid. Ids are strings here.
type count struct {
	invited   []bin
	held      map[string]entry
	terms     []string         // in effect: "" and then amendments
	offices   map[string]*term // of those terms
	rivals    []bin
	waiting   []entry
	citations []citation
	approvals map[ballot]map[string]entry // each witness's first vouch
	certified map[string]bool
	final     map[string]bool
}

type ballot struct{ entry, term string }

type citation struct{ vouch, seal entry }

func newCount(c *charter, invited []bin) *count {
	return &count{
		invited: invited, held: map[string]entry{}, terms: []string{""},
		offices:   map[string]*term{"": {Witnesses: c.Witnesses, Quorum: c.Quorum}},
		approvals: map[ballot]map[string]entry{}, certified: map[string]bool{}, final: map[string]bool{},
	}
}

func (t *term) mayLie() int { return 2*t.Quorum - len(t.Witnesses) - 1 }

func termOf(e entry) string {
	if e.op.cites == nil {
		return ""
	}
	return string(e.op.cites.ID)
}

// past returns an entry and its ancestors.
func (c *count) past(id string) map[string]bool {
	past := map[string]bool{}
	for todo := []bin{bin(id)}; len(todo) > 0; todo = todo[1:] {
		if next := string(todo[0]); !past[next] {
			past[next], todo = true, append(todo, c.held[next].parents...)
		}
	}
	return past
}

func (c *count) byWitness(e entry) bool {
	return e.op.kind == kindVouch || e.op.kind == kindSeal || e.op.kind == kindMend && c.byWitness(c.held[string(e.parents[0])])
}

func (c *count) take(e entry) {
	if c.held[string(e.id())] = e; c.byWitness(e) {
		c.final[string(e.id())] = true
	}
	if e.op.kind != kindVouch {
		return
	}
	now := c.offices[termOf(e)]
	if now == nil {
		c.waiting = append(c.waiting, e)
		return
	}
	for _, l := range e.op.seals {
		s := c.held[string(l.ID)]
		repeated := slices.ContainsFunc(c.citations, func(old citation) bool { return sameSeat(old.vouch, e) && sameSeat(old.seal, s) })
		if then := c.offices[termOf(s)]; then != nil && then.Number < now.Number && !repeated {
			c.citations = append(c.citations, citation{e, s})
		}
	}
	for _, run := range e.op.runs {
		x := c.held[string(run.ID)]
		for step := 0; step < run.Length && !c.byWitness(x); step++ {
			if step == 0 || x.op.kind != kindAmend {
				c.approve(x, e)
			}
			if len(x.parents) != 1 {
				break
			}
			x = c.held[string(x.parents[0])]
		}
	}
}

func sameSeat(a, b entry) bool { return a.author == b.author && termOf(a) == termOf(b) }

func (c *count) late(vouch entry) bool {
	return slices.ContainsFunc(c.citations, func(one citation) bool {
		citers := 0
		for _, other := range c.citations {
			citers += bit(termOf(other.vouch) == termOf(one.vouch) && bytes.Equal(other.seal.id(), one.seal.id()))
		}
		return sameSeat(one.seal, vouch) && citers > c.offices[termOf(one.vouch)].mayLie() && !c.past(string(one.seal.id()))[string(vouch.id())]
	})
}

func (c *count) approve(x, vouch entry) {
	id, in := string(x.id()), termOf(vouch)
	b, office := ballot{id, in}, c.offices[in]
	if c.approvals[b] == nil {
		c.approvals[b] = map[string]entry{}
	}
	if _, again := c.approvals[b][vouch.author.ID]; again {
		return
	}
	c.approvals[b][vouch.author.ID] = vouch
	late := 0
	for _, v := range c.approvals[b] {
		late += bit(c.late(v))
	}
	if len(c.approvals[b])-late+min(late, office.mayLie()) < office.Quorum {
		return
	}
	c.certified[id] = true
	for ancestor := range c.past(id) {
		c.final[ancestor] = true
	}
	if x.op.kind != kindAmend || termOf(x) != in || c.offices[id] != nil || holds(c.rivals, x.id()) {
		return
	}
	if n := office.Number; n < len(c.terms)-1 || n < len(c.invited) && string(c.invited[n]) != id {
		c.rivals = append(c.rivals, x.id())
		return
	}
	waiting := c.waiting
	c.terms, c.offices[id], c.waiting = append(c.terms, id), x.op.term, nil
	for _, e := range waiting {
		c.take(e)
	}
}

func (c *count) lapsed(id string) bool {
	for other := range c.certified {
		if !c.final[id] && c.held[other].author == c.held[id].author && !c.past(id)[other] && !c.past(other)[id] {
			return true
		}
	}
	return false
}

const final, promised, lapsed, abandoned = "final", "promised", "lapsed", "abandoned"

func (c *count) standing(id string) string {
	if c.final[id] {
		return final
	}
	if !c.lapsed(id) {
		return promised
	}
	for other := range c.held {
		if c.past(other)[id] && !c.lapsed(other) {
			return lapsed
		}
	}
	return abandoned
}

// unitsOf asks, of each unit that a give covers, whether it belongs to that give.
func (c *count) unitsOf(give entry, settled []entry) (owned int) {
	settled = slices.SortedFunc(slices.Values(settled), func(a, b entry) int { return cmp.Or(cmp.Compare(a.seq, b.seq), bytes.Compare(a.id(), b.id())) })
	onCounter := func(e entry) bool {
		return e.op.kind == kindGive && e.author == give.author && bytes.Equal(e.op.to, give.op.to)
	}
	for unit := give.op.total.Int64(); give.covers(unit); unit-- {
		keep := func(entry) bool { return true }
		if i := slices.IndexFunc(settled, func(e entry) bool {
			return e.op.kind == kindAck && onCounter(c.held[string(e.op.cites.ID)]) && e.covers(unit)
		}); i >= 0 {
			end := c.held[string(settled[i].op.cites.ID)]
			line, atMend := []bin{end.id()}, int64(0)
			for len(end.parents) == 1 {
				line, end = append(line, end.parents[0]), c.held[string(end.parents[0])]
			}
			for id := range c.past(string(end.id())) {
				if e := c.held[id]; onCounter(e) {
					atMend = max(atMend, e.op.total.Int64())
				}
			}
			keep = func(e entry) bool { return holds(line, e.id()) || e.seq < end.seq && e.op.total.Int64() <= atMend }
		}
		owner := settled[slices.IndexFunc(settled, func(e entry) bool { return onCounter(e) && e.covers(unit) && keep(e) })]
		owned += bit(bytes.Equal(owner.id(), give.id()))
	}
	return owned
}

func (e entry) covers(unit int64) bool {
	return unit <= e.op.total.Int64() && unit > e.op.total.Int64()-e.op.amount.Int64()
}
