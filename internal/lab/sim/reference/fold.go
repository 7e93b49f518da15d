package reference

import "slices"

// A Fold is what a replica should make of the entries that it holds.
type Fold struct {
	State
	Holds map[ID]bool
	// Heads are each feed's entries without a child, in order.
	Heads map[ID][]ID
	// EverForked marks the authors of two entries that share a parent, or are both first.
	EverForked map[ID]bool

	followed map[[2]ID]bool // by author and parent, which is zero for a first entry
}

// NewFold returns the fold of no entries.
func NewFold() *Fold {
	return &Fold{State{}, map[ID]bool{}, map[ID][]ID{}, map[ID]bool{}, map[[2]ID]bool{}}
}

// Ready reports whether the fold holds all that e builds on.
func (f *Fold) Ready(e *Entry) bool {
	return !slices.ContainsFunc(e.Needs(), func(id ID) bool { return !f.Holds[id] })
}

// Add takes a valid entry that is new, and for which the fold is ready.
func (f *Fold) Add(e *Entry) {
	f.State.Add(e)
	f.Holds[e.ID] = true
	heads := slices.DeleteFunc(f.Heads[e.Author], func(id ID) bool { return slices.Contains(e.Parents, id) })
	f.Heads[e.Author] = append(heads, e.ID)
	slices.SortFunc(f.Heads[e.Author], compare)

	parents := e.Parents
	if len(parents) == 0 {
		parents = []ID{{}}
	}
	for _, parent := range parents {
		if f.followed[[2]ID{e.Author, parent}] {
			f.EverForked[e.Author] = true
		}
		f.followed[[2]ID{e.Author, parent}] = true
	}
}

// Forked reports whether the author's feed has an open fork.
func (f *Fold) Forked(author ID) bool { return len(f.Heads[author]) > 1 }

// A Finding is a fault that an audit should report.
type Finding struct {
	Kind    string
	Account ID
}

// Findings returns the debts beyond credit, and the forks that are not both mended and covered.
func (f *Fold) Findings() map[Finding]bool {
	findings := map[Finding]bool{}
	for author := range f.Heads {
		overspent := f.Room(author).Sign() < 0
		if overspent {
			findings[Finding{"overspent", author}] = true
		}
		if f.Forked(author) || (overspent && f.EverForked[author]) {
			findings[Finding{"fork", author}] = true
		}
	}
	return findings
}
