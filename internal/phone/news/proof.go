package news

import (
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A prover gathers the proofs of one answer: a quorum's vouches, and the entries
// between the one that each run names and the one that is proven.
type prover struct {
	replica *replica.Replica
	index   *index
	terms   map[feed.Link]feed.Term
	proven  map[feed.ID]bool
	needed  map[uint64]replica.Record // by position
}

// A ballot is an entry in a term.
type ballot struct {
	entry feed.ID
	term  feed.Link
}

// An approval is a vouch, and its run from the entry that it names back to the one approved.
type approval struct {
	vouch replica.Record
	run   []replica.Record
}

// prove adds the earliest certificate of rec or of a descendant, and reports whether there is one.
// An amendment that has begun a term needs its own, from the term that it is of.
func (p *prover) prove(rec replica.Record) (bool, error) {
	if p.proven[rec.ID] && !p.beginsTerm(rec) {
		return true, nil
	}
	positions, err := p.replica.Feed(rec.Author)
	if err != nil {
		return false, err
	}
	// later holds rec and what its author wrote after it, as far as the vouches have been read.
	positions, later := from(positions, rec.Pos), map[feed.ID]replica.Record{}
	ballots := map[ballot]map[sign.ID]approval{}
	for _, pos := range from(p.index.vouchesFor(rec.Author), rec.Pos) {
		vouch, err := p.replica.At(pos)
		for ; err == nil && len(positions) > 0 && positions[0] < pos; positions = positions[1:] {
			var next replica.Record
			if next, err = p.replica.At(positions[0]); err == nil {
				later[next.ID] = next
			}
		}
		if err != nil {
			return false, err
		}
		term, inEffect := p.terms[vouch.Op.Cites]
		if inEffect && p.count(rec, vouch, term.Quorum, later, ballots) {
			return true, nil
		}
	}
	return false, nil
}

func (p *prover) beginsTerm(rec replica.Record) bool {
	_, begins := p.terms[rec.Link()]
	return begins
}

// count notes the approvals of one vouch, until they complete a certificate that makes rec final.
func (p *prover) count(rec, vouch replica.Record, quorum int, later map[feed.ID]replica.Record, ballots map[ballot]map[sign.ID]approval) bool {
	for _, run := range vouch.Op.Approvals.Runs {
		var visited []replica.Record
		for at, held := later[run.ID]; held && len(visited) < run.Length; at, held = onlyParent(later, at) {
			if visited = append(visited, at); at.Op.Kind == feed.Amend && len(visited) > 1 {
				continue
			}
			b := ballot{at.ID, vouch.Op.Cites}
			if ballots[b] == nil {
				ballots[b] = map[sign.ID]approval{}
			}
			if _, counted := ballots[b][vouch.Author]; counted {
				continue
			}
			ballots[b][vouch.Author] = approval{vouch, visited}
			if len(ballots[b]) < quorum || p.beginsTerm(rec) && b != (ballot{rec.ID, rec.Op.Cites}) {
				continue
			}
			if path := descent(later, at, rec); path != nil {
				p.add(path, ballots[b])
				return true
			}
		}
	}
	return false
}

func (p *prover) add(path []replica.Record, certificate map[sign.ID]approval) {
	for _, rec := range path {
		p.proven[rec.ID], p.needed[rec.Pos] = true, rec
	}
	for _, a := range certificate {
		p.needed[a.vouch.Pos] = a.vouch
		for _, rec := range a.run {
			p.needed[rec.Pos] = rec
		}
	}
}

func onlyParent(entries map[feed.ID]replica.Record, rec replica.Record) (replica.Record, bool) {
	if len(rec.Parents) != 1 {
		return replica.Record{}, false
	}
	parent, held := entries[rec.Parents[0]]
	return parent, held
}

// descent returns a shortest line of parents from top down to bottom, or nil.
func descent(entries map[feed.ID]replica.Record, top, bottom replica.Record) (path []replica.Record) {
	child := map[feed.ID]replica.Record{top.ID: {}}
	for queue := []replica.Record{top}; len(queue) > 0; queue = queue[1:] {
		if queue[0].ID == bottom.ID {
			for at := bottom; at.Entry != nil; at = child[at.ID] {
				path = append(path, at)
			}
			return path
		}
		for _, id := range queue[0].Parents {
			parent, held := entries[id]
			if _, seen := child[id]; held && !seen {
				child[id], queue = queue[0], append(queue, parent)
			}
		}
	}
	return nil
}

// from returns those of the ascending positions that are not below first.
func from(positions []uint64, first uint64) []uint64 {
	i, _ := slices.BinarySearch(positions, first)
	return positions[i:]
}
