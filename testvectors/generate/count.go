package main

import (
	"bytes"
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

// A story is entries in an order of arrival, each with the standing that it must have
// at the end. The count has to agree, so each checks the other.
type story struct {
	name          string
	charter       *charter
	invited       []bin
	entries       []entry
	standings     []string
	heads         map[*account]entry // of the witnesses
	terms, rivals []bin
	ordered       bool // the fault bound is broken in a way that makes the order matter
}

func (s *story) add(standing string, e entry) entry {
	s.entries, s.standings = append(s.entries, e), append(s.standings, standing)
	return e
}

// say has each witness write o, and returns their entries.
func (s *story) say(o op, witnesses ...*account) (said []entry) {
	for _, w := range witnesses {
		e := s.charter.first(w, o)
		if head, ok := s.heads[w]; ok {
			e = head.then(o)
		}
		s.heads[w], said = s.add(final, e), append(said, e)
	}
	return said
}

type finalityVector struct {
	Name     string        `json:"name"`
	Charter  bin           `json:"charter"`
	Invited  []bin         `json:"invited,omitempty"`
	AnyOrder bool          `json:"any_order"`
	Entries  []arrivalStep `json:"entries"`
	Terms    []bin         `json:"terms,omitempty"`
	Rivals   []bin         `json:"rivals,omitempty"`
	State    string        `json:"state"`
	Digest   bin           `json:"digest"`
	Bundle   bin           `json:"bundle"`
}

type arrivalStep struct {
	Bytes      bin    `json:"bytes"`
	Standing   string `json:"standing"`
	FinalAfter int    `json:"final_after,omitempty"`
}

func (s *story) vector() finalityVector {
	v := finalityVector{
		Name: s.name, Charter: s.charter.bytes(), Invited: s.invited, AnyOrder: !s.ordered,
		Terms: s.terms, Rivals: s.rivals, Bundle: bundleOf(s.charter, s.entries...),
	}
	c := newCount(s.charter, s.invited)
	var ids []string
	for n, e := range s.entries {
		c.take(e)
		ids, v.Entries = append(ids, string(e.id())), append(v.Entries, arrivalStep{Bytes: e.bytes(), Standing: s.standings[n]})
		for i, id := range ids {
			if c.final[id] && v.Entries[i].FinalAfter == 0 {
				v.Entries[i].FinalAfter = n + 1
			}
		}
	}
	var settled []entry
	var terms, appointed []bin
	agreed := len(c.held) == len(ids)
	for i, id := range ids {
		if agreed = agreed && c.standing(id) == s.standings[i]; c.final[id] {
			settled = append(settled, s.entries[i])
		}
	}
	for _, id := range c.terms[1:] {
		terms, appointed = append(terms, bin(id)), append(appointed, c.offices[id].Creators...)
	}
	if !agreed || !bytes.Equal(render([][]bin{terms, c.rivals}), render([][]bin{s.terms, s.rivals})) {
		panic("the count does not arrive at what is written out for: " + s.name)
	}
	v.State = stateWith(s.charter, appointed, settled...)
	v.Digest = hash(bin(v.State))
	return v
}
