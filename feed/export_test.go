package feed

// DecodeStateUpTo lets a test reach the limit without a gigabyte of input.
var DecodeStateUpTo = decodeState

var Lineage lineage

var JoinStepsPerEntry = &joinStepsPerEntry

// Kept counts the tree nodes that the history holds on to.
func (h *History) Kept() int {
	h.catchUp()
	seen := map[*counters]bool{nil: true}
	var visit func(*counters)
	visit = func(c *counters) {
		if !seen[c] {
			seen[c] = true
			for _, child := range c.children {
				visit(child)
			}
		}
	}
	for _, s := range h.graph.standings {
		visit(s.spent)
		visit(s.received)
		visit(s.reached)
	}
	return len(seen)
}
