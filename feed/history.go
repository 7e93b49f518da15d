package feed

import (
	"slices"

	"example.com/tally/sign"
)

// A History is the graph of one feed's valid entries. It knows the account's
// state after each of them, which is what checking an entry takes once a feed
// has forked. It is not safe for concurrent use.
type History struct {
	author   sign.ID
	accounts *directory
	places   []uint32 // of its nodes in the directory, each after its parents
	// witnessed selects the rules for mends.
	witnessed bool
	// graph is built on first need. While it is nil the feed is a chain, with
	// the entry of sequence number n as node n−1.
	graph *graph
}

type graph struct {
	index     map[ID]int32
	parent    []int32 // of each node; none also for a mend
	seq       []uint32
	heads     map[int32]bool
	mended    map[int32][]int32 // the parents of each mend
	numbers   map[counterKey]uint32
	standings []standing // after each node; may lag behind the nodes
	counter   []uint32   // the number of the one that each node raises, likewise
	join      *combiner
	lineEnds  []int32 // the last node of each line
}

type counterKey struct {
	kind  Kind
	other uint32
}

// NewHistory returns the history of an open ledger's feed with no entries.
func NewHistory(author sign.ID) *History {
	return &History{author: author, accounts: newDirectory()}
}

// NewHistory returns the history of a feed with no entries, on either kind of ledger.
func (r *Rules) NewHistory(author sign.ID) *History {
	return &History{author: author, accounts: newDirectory(), witnessed: r.charter.Witnessed()}
}

// Len returns the number of entries.
func (h *History) Len() int { return len(h.places) }

// Has reports whether the history holds the entry that l names.
func (h *History) Has(l Link) bool { return h.locate(l) != none }

func (h *History) locate(l Link) int32 {
	at := l.Seq - 1
	if h.graph != nil {
		i, ok := h.graph.index[l.ID]
		if !ok {
			return none
		}
		at = uint64(i)
	}
	if at >= uint64(len(h.places)) || h.link(int32(at)) != l {
		return none
	}
	return int32(at)
}

func (h *History) node(i int32) *node { return h.accounts.node(h.places[i]) }

func (h *History) link(i int32) Link {
	if h.graph == nil {
		return Link{h.author, uint64(i) + 1, h.node(i).id}
	}
	return Link{h.author, uint64(h.graph.seq[i]), h.node(i).id}
}

// Heads returns the entries that nothing follows, in the order of their ids.
// More than one is an open fork.
func (h *History) Heads() []Link {
	if h.graph == nil && len(h.places) > 0 {
		return []Link{h.link(int32(len(h.places) - 1))}
	}
	var heads []Link
	for i := range h.indexed().heads {
		heads = append(heads, h.link(i))
	}
	slices.SortFunc(heads, func(a, b Link) int { return a.ID.Compare(b.ID) })
	return heads
}

// extends reports whether the feed is a chain and e would keep it one.
func (h *History) extends(e *Entry) bool {
	if len(h.places) == 0 {
		return len(e.Parents) == 0
	}
	return h.graph == nil && len(e.Parents) == 1 && e.Parents[0] == h.node(int32(len(h.places)-1)).id
}

// Add records e, which must be new and have passed [Rules.Check]. It fails if a
// parent of e is missing.
func (h *History) Add(e *Entry) error {
	n := node{id: e.ID, kind: e.Op.Kind, witness: e.Op.Kind.byWitness()}
	value, other := e.Op.Amount, e.Op.To
	if counter, ok := e.Op.Counter(); ok {
		value, other = e.Op.Total, counter.Other
	}
	if !value.Fits() {
		return e.refuse(ErrOverflow, "the counter would reach 2^128 smallest units")
	}
	var scratch [32]byte
	digits := value.AppendBytes(scratch[:0])
	copy(n.value[len(n.value)-len(digits):], digits)
	n.other = h.accounts.number(other)

	if h.graph != nil || !h.extends(e) {
		parents, err := h.parents(e)
		if err != nil {
			return err
		}
		g, at, parent := h.graph, int32(len(h.places)), int32(none)
		if len(parents) == 1 {
			parent = parents[0]
		} else if len(parents) > 1 {
			g.mended[at], n.witness = parents, h.node(parents[0]).witness
		}
		g.parent, g.seq = append(g.parent, parent), append(g.seq, h.highest(parents)+1)
		for _, parent := range parents {
			delete(g.heads, parent)
		}
		g.index[e.ID], g.heads[at] = at, true
	}
	h.places = append(h.places, h.accounts.keep(n))
	return nil
}

// Before joins the ancestors of e. It fails with [ErrMissing] if a parent is
// not in this feed, and with [ErrParents] if one parent descends from another.
func (h *History) Before(e *Entry) (Before, error) { return h.before(e, true) }

func (h *History) before(e *Entry, sums bool) (Before, error) {
	parents, err := h.parents(e)
	if err != nil {
		return Before{}, err
	}
	if h.catchUp(); h.witnessed && len(parents) > 1 {
		if err := h.checkMend(e, parents); err != nil {
			return Before{}, err
		}
	}
	if h.related(parents) {
		return Before{}, e.refuse(ErrParents, "one of its parents is an ancestor of another")
	}
	before := Before{Seq: uint64(h.highest(parents)), Witness: len(parents) > 0 && h.node(parents[0]).witness}
	if !sums {
		return before, nil
	}
	s := h.joined(parents...)
	before.Balance = s.balance()
	if counter, ok := e.Op.Counter(); ok {
		if other, seen := h.accounts.numbers[counter.Other]; seen {
			before.Total = h.total(s, counterKey{e.Op.Kind, other})
		}
	}
	return before, nil
}

func (h *History) indexed() *graph {
	if h.graph == nil {
		h.graph = &graph{
			index: make(map[ID]int32, len(h.places)), heads: map[int32]bool{}, mended: map[int32][]int32{},
			numbers: map[counterKey]uint32{}, join: newCombiner(+1, 0),
		}
		for i := range int32(len(h.places)) {
			h.graph.index[h.node(i).id] = i
			h.graph.parent, h.graph.seq = append(h.graph.parent, i-1), append(h.graph.seq, uint32(i+1))
		}
		if len(h.places) > 0 {
			h.graph.heads[int32(len(h.places)-1)] = true
		}
	}
	return h.graph
}

func (h *History) parents(e *Entry) ([]int32, error) {
	index, parents := h.indexed().index, make([]int32, len(e.Parents))
	for i, id := range e.Parents {
		at, ok := index[id]
		if !ok {
			missing := Link{Author: e.Author, ID: id}
			if len(e.Parents) == 1 && e.Seq > 0 {
				missing.Seq = e.Seq - 1
			}
			return nil, e.needs(missing)
		}
		parents[i] = at
	}
	return parents, nil
}

func (h *History) parentsOf(i int32) []int32 {
	if parent := h.graph.parent[i]; parent != none {
		return []int32{parent}
	}
	return h.graph.mended[i]
}

func (h *History) highest(nodes []int32) (seq uint32) {
	for _, i := range nodes {
		seq = max(seq, h.graph.seq[i])
	}
	return seq
}
