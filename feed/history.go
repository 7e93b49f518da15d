package feed

import (
	"slices"

	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A History is the graph of one feed's valid entries. It knows the account's
// state after each of them, which is what checking an entry takes once a feed
// has forked. It is not safe for concurrent use.
type History struct {
	author   sign.ID
	accounts *directory
	nodes    []node // each after its parents
	// witnessed selects the rules for mends.
	witnessed bool
	// graph is built on first need. While it is nil the feed is a chain, with
	// the entry of sequence number n at nodes[n-1].
	graph *graph
}

// A node is an entry cut down to 64 bytes, for an audit holds millions.
type node struct {
	id      ID
	value   [maxAmountBytes]byte // a counter's total, or a credit's limit
	other   uint32               // the counterparty's number in the directory
	parent  int32                // or none, also for a mend
	seq     uint32
	kind    Kind
	witness bool // a vouch, a seal, or a mend of such
}

const none = -1

func (n *node) amount() ledger.Amount { return ledger.AmountFromBytes(n.value[:]) }

type graph struct {
	index     map[ID]int32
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

// A directory numbers account ids.
type directory struct {
	ids     []sign.ID
	numbers map[sign.ID]uint32
}

func newDirectory() *directory { return &directory{numbers: map[sign.ID]uint32{}} }

func (d *directory) number(id sign.ID) uint32 {
	n, ok := d.numbers[id]
	if !ok {
		n = uint32(len(d.ids))
		d.ids, d.numbers[id] = append(d.ids, id), n
	}
	return n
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
func (h *History) Len() int { return len(h.nodes) }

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
	if at >= uint64(len(h.nodes)) || h.link(int32(at)) != l {
		return none
	}
	return int32(at)
}

func (h *History) link(i int32) Link { return Link{h.author, uint64(h.nodes[i].seq), h.nodes[i].id} }

// Heads returns the entries that nothing follows, in the order of their ids.
// More than one is an open fork.
func (h *History) Heads() []Link {
	if h.graph == nil && len(h.nodes) > 0 {
		return []Link{h.link(int32(len(h.nodes) - 1))}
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
	if len(h.nodes) == 0 {
		return len(e.Parents) == 0
	}
	return h.graph == nil && len(e.Parents) == 1 && e.Parents[0] == h.nodes[len(h.nodes)-1].id
}

// Add records e, which must be new and have passed [Rules.Check]. It fails if a
// parent of e is missing.
func (h *History) Add(e *Entry) error {
	n := node{id: e.ID, kind: e.Op.Kind, witness: e.Op.Kind.byWitness(), parent: int32(len(h.nodes) - 1), seq: uint32(len(h.nodes) + 1)}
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
		n.parent, n.seq = none, h.highest(parents)+1
		at := int32(len(h.nodes))
		if len(parents) == 1 {
			n.parent = parents[0]
		} else if len(parents) > 1 {
			h.graph.mended[at], n.witness = parents, h.nodes[parents[0]].witness
		}
		for _, parent := range parents {
			delete(h.graph.heads, parent)
		}
		h.graph.index[e.ID], h.graph.heads[at] = at, true
	}
	// Most feeds are short, and append would leave a third of their room unused.
	if size := len(h.nodes); size == cap(h.nodes) && size < 256 {
		h.nodes = append(make([]node, 0, size+size/4+2), h.nodes...)
	}
	h.nodes = append(h.nodes, n)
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
	before := Before{Seq: uint64(h.highest(parents)), Witness: len(parents) > 0 && h.nodes[parents[0]].witness}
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
			index: make(map[ID]int32, len(h.nodes)), heads: map[int32]bool{}, mended: map[int32][]int32{},
			numbers: map[counterKey]uint32{}, join: newCombiner(+1, 0),
		}
		for i := range h.nodes {
			h.graph.index[h.nodes[i].id] = int32(i)
		}
		if len(h.nodes) > 0 {
			h.graph.heads[int32(len(h.nodes)-1)] = true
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
	if parent := h.nodes[i].parent; parent != none {
		return []int32{parent}
	}
	return h.graph.mended[i]
}

func (h *History) highest(nodes []int32) (seq uint32) {
	for _, i := range nodes {
		seq = max(seq, h.nodes[i].seq)
	}
	return seq
}
