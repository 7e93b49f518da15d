package main

import "bytes"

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
	owned         map[string]int // the units of the gives that have fewer than their amount
	ordered       bool           // the fault bound is broken in a way that makes the order matter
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
	Units      int    `json:"units,string,omitempty"`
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
	for i, e := range s.entries {
		if e.op.kind == kindGive && c.final[ids[i]] {
			want, fewer := s.owned[ids[i]]
			if !fewer {
				want = int(e.op.amount.Int64())
			}
			v.Entries[i].Units, agreed = want, agreed && c.unitsOf(e, settled) == want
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
