package feed

import (
	"cmp"
	"slices"

	"example.com/tally/internal/lent"
	"example.com/tally/ledger"
)

// descends needs the standing of the later node.
func (h *History) descends(later, earlier int32) bool {
	if later <= earlier {
		return later == earlier
	}
	a, b := &h.graph.standings[later], &h.graph.standings[earlier]
	return a.line == b.line || a.reached.get(b.line).Cmp(ledger.NewAmount(int64(earlier))) > 0
}

// ancestors marks the nodes and their ancestors, counting from the index first.
// Ancestors come earlier, so one sweep backwards finds them all.
func (h *History) ancestors(nodes []int32, first int32) []bool {
	last := slices.Max(nodes)
	reached := make([]bool, max(0, last+1-first))
	mark := func(nodes ...int32) {
		for _, i := range nodes {
			if i >= first {
				reached[i-first] = true
			}
		}
	}
	mark(nodes...)
	for i := last; i > first; i-- {
		if reached[i-first] && h.node(i).kind == Mend {
			mark(h.graph.mended[i]...)
		} else if reached[i-first] {
			mark(h.graph.parent[i])
		}
	}
	return reached
}

// related reports whether one of the nodes is an ancestor of another.
func (h *History) related(nodes []int32) bool {
	// A head is no one's ancestor, which settles an ordinary mend at once.
	inner := slices.DeleteFunc(slices.Clone(nodes), func(i int32) bool { return h.graph.heads[i] })
	if len(nodes) < 2 || len(inner) == 0 {
		return false
	}
	first := slices.Min(inner)
	if int(slices.Max(nodes)-first) > len(nodes)*len(inner) && !slices.ContainsFunc(nodes, func(i int32) bool { return h.graph.standings[i].lost }) {
		return len(h.outermost(nodes)) < len(nodes)
	}
	var parents []int32
	for _, i := range nodes {
		parents = append(parents, h.parentsOf(i)...)
	}
	reached := h.ancestors(append(parents, none), first)
	return slices.ContainsFunc(inner, func(i int32) bool { return int(i-first) < len(reached) && reached[i-first] })
}

// mainOf returns the node with the highest sequence number, and then the lowest id.
func (h *History) mainOf(nodes []int32) int32 {
	return slices.MaxFunc(nodes, func(a, b int32) int {
		return cmp.Or(cmp.Compare(h.graph.seq[a], h.graph.seq[b]), h.node(b).id.Compare(h.node(a).id))
	})
}

// beside returns, in ascending order, the nodes and their ancestors that are no
// ancestors of main. It gives up once it has more than most.
func (h *History) beside(main int32, nodes []int32, most int) (found []int32) {
	seen := map[int32]bool{}
	for todo := slices.Clone(nodes); len(todo) > 0 && len(found) <= most; todo = todo[1:] {
		if i := todo[0]; !seen[i] && !h.descends(main, i) {
			seen[i], found, todo = true, append(found, i), append(todo, h.parentsOf(i)...)
		}
	}
	slices.Sort(found)
	return found
}

// outermost returns the nodes that are no ancestor of another among them.
func (h *History) outermost(nodes []int32) []int32 {
	return slices.DeleteFunc(slices.Clone(nodes), func(i int32) bool {
		return slices.ContainsFunc(nodes, func(j int32) bool { return i != j && h.descends(j, i) })
	})
}

// checkMend applies a witnessed ledger's rules for the parents of a mend. They bound
// what it costs to join them.
func (h *History) checkMend(e *Entry, parents []int32) error {
	switch {
	case slices.ContainsFunc(parents, func(i int32) bool { return h.node(i).witness != h.node(parents[0]).witness }):
		return e.refuse(ErrParents, "it joins a witness's entries with an owner's")
	case len(h.beside(h.mainOf(parents), parents, MaxMended)) > MaxMended || len(parents) > MaxMended+1:
		return e.refuse(ErrParents, "it takes in more than %d entries beside its main parent's", MaxMended)
	}
	return nil
}

func init() { lent.Lineage, lent.Signatures, lent.States = lineage{}, signatures{}, states{} }

// lineage is what counting approvals asks of a history.
type lineage struct{}

// Prepare does now the work that the first question would otherwise wait for.
func (lineage) Prepare(h *History) { h.catchUp() }

// ForRules is [History.Before], without the Balance if e raises no counter. The
// rules need none then, and that of a mend can be costly.
func (lineage) ForRules(h *History, e *Entry) (Before, error) {
	_, raises := e.Op.Counter()
	return h.before(e, raises)
}

// Find is [Past.Cited] for the entries folded so far, with the entry's Index.
func (lineage) Find(f *Fold, l Link) (op Op, index int) {
	op, _, _ = foldPast{f}.Cited(l)
	return op, int(f.History(l.Author).locate(l))
}

// Index returns how many entries were added before the one that l names, or −1.
func (lineage) Index(h *History, l Link) int { return int(h.locate(l)) }

// ByWitness reports whether l names a vouch, a seal, or a mend of such entries.
func (lineage) ByWitness(h *History, l Link) bool {
	at := h.locate(l)
	return at != none && h.node(at).witness
}

// Descends reports, by their indexes, whether an entry is another or one of its
// descendants. It is for a history from [Rules.NewHistory] on a witnessed ledger.
func (lineage) Descends(h *History, later, earlier int) bool {
	h.catchUp()
	return h.descends(int32(later), int32(earlier))
}

// Funds returns the balance, and all that was spent, in the join of the entries
// with these indexes and their ancestors.
func (lineage) Funds(h *History, indexes ...int) (balance, spent ledger.Amount) {
	h.catchUp()
	var nodes []int32
	for _, i := range indexes {
		nodes = append(nodes, int32(i))
	}
	s := h.joined(nodes...)
	return s.balance(), s.spent.sum()
}

// NextMend returns, in the order of their ids, the parents of the next mend on the
// way to joining some entries of a witnessed feed. If one of them descends from
// all the others, it returns that one alone.
func (lineage) NextMend(h *History, tips []Link) (parents []Link) {
	h.catchUp()
	var nodes []int32
	for _, l := range tips {
		if i := h.locate(l); i != none {
			nodes = append(nodes, i)
		}
	}
	if len(nodes) == 0 {
		return nil
	}
	main := h.mainOf(nodes)
	side := h.beside(main, nodes, len(h.places))
	for _, i := range append(h.outermost(side[:min(len(side), MaxMended)]), main) {
		parents = append(parents, h.link(i))
	}
	slices.SortFunc(parents, func(a, b Link) int { return a.ID.Compare(b.ID) })
	return parents
}
