package feed

import (
	"cmp"
	"slices"

	"example.com/tally/ledger"
)

// A lineage tells which entries of a witnessed feed are a node's ancestors. The
// feed is cut into lines, each a run of parent and child. Since a mend adds at
// most MaxMended entries to its main parent's ancestors, so does its cost.
type lineage struct {
	line uint32
	// reached holds, for every other line, one more than the index of the node's
	// last ancestor on it.
	reached *counters
}

func (h *History) descends(later, earlier int32) bool {
	if later <= earlier {
		return later == earlier
	}
	a, b := h.graph.lineages[later], h.graph.lineages[earlier]
	return a.line == b.line || a.reached.get(b.line).Cmp(ledger.NewAmount(int64(earlier))) > 0
}

// mainOf returns the node with the highest sequence number, and then the lowest id.
func (h *History) mainOf(nodes []int32) int32 {
	return slices.MaxFunc(nodes, func(a, b int32) int {
		return cmp.Or(cmp.Compare(h.nodes[a].seq, h.nodes[b].seq), h.nodes[b].id.Compare(h.nodes[a].id))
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

// checkMend applies a witnessed ledger's rules for the parents of a mend.
func (h *History) checkMend(e *Entry, parents []int32) error {
	switch {
	case slices.ContainsFunc(parents, func(i int32) bool { return h.nodes[i].witness != h.nodes[parents[0]].witness }):
		return e.refuse(ErrParents, "it joins a witness's entries with an owner's")
	case len(h.beside(h.mainOf(parents), parents, MaxMended)) > MaxMended || len(parents) > MaxMended+1:
		return e.refuse(ErrParents, "it takes in more than %d entries beside its main parent's", MaxMended)
	case len(h.outermost(parents)) < len(parents):
		return e.refuse(ErrParents, "one of its parents is an ancestor of another")
	}
	return nil
}

// merged returns the join of a valid entry's parents on a witnessed ledger.
func (h *History) merged(parents []int32) (s standing, main int32, side []int32) {
	if len(parents) == 0 {
		return s, none, nil
	}
	main = h.mainOf(parents)
	if s = h.graph.standings[main]; len(parents) > 1 {
		side = h.beside(main, parents, MaxMended)
	}
	for _, i := range side {
		s = h.raised(s, i)
	}
	return s, main, side
}

// trace appends the lineage of the next node.
func (h *History) trace(main int32, side []int32) {
	g, at := h.graph, int32(len(h.graph.lineages))
	var l lineage
	if main != none {
		l = g.lineages[main]
	}
	if main == none || g.lineEnds[l.line] != main {
		l.line, g.lineEnds = uint32(len(g.lineEnds)), append(g.lineEnds, at)
		if main != none {
			side = append(side, main)
		}
	}
	for _, i := range side {
		l.reached = l.reached.raise(g.lineages[i].line, ledger.NewAmount(int64(i)+1))
	}
	g.lineEnds[l.line], g.lineages = at, append(g.lineages, l)
}

// Index returns how many entries were added before the one that l names, or −1.
func (h *History) Index(l Link) int { return int(h.locate(l)) }

// ByWitness reports whether l names a vouch, a seal, or a mend of such entries.
func (h *History) ByWitness(l Link) bool {
	at := h.locate(l)
	return at != none && h.nodes[at].witness
}

// Descends reports, by their indexes, whether an entry is another or one of its
// descendants. It is for a history from [Rules.NewHistory] on a witnessed ledger.
func (h *History) Descends(later, earlier int) bool {
	h.catchUp()
	return h.descends(int32(later), int32(earlier))
}

// Funds returns the balance, and all that was spent, in the join of the entries
// with these indexes and their ancestors.
func (h *History) Funds(indexes ...int) (balance, spent ledger.Amount) {
	h.catchUp()
	var s standing
	for _, i := range indexes {
		s = h.graph.join.standings(s, h.graph.standings[i])
	}
	return s.balance(), s.spent.sum()
}

// NextMend returns, in the order of their ids, the parents of the next mend on the
// way to joining some entries of a witnessed feed. If one of them descends from
// all the others, it returns that one alone.
func (h *History) NextMend(tips []Link) (parents []Link) {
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
	side := h.beside(main, nodes, len(h.nodes))
	for _, i := range append(h.outermost(side[:min(len(side), MaxMended)]), main) {
		parents = append(parents, h.link(i))
	}
	slices.SortFunc(parents, func(a, b Link) int { return a.ID.Compare(b.ID) })
	return parents
}
