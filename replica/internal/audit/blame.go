package audit

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/sign"
)

// maxSeals is how many seals of one witness in one term its vouches are held
// against. An honest witness writes one.
const maxSeals = 16

// A breach is a kind of fault, as a finding words it.
type breach string

const (
	afterSeal     breach = "it approved entries after its own seal"
	late          breach = "it wrote a late approval, which is not behind the seal that the next term relies on"
	twoAmendments breach = "it approved two amendments, and no certificate held here released it from the first"
	twoBranches   breach = "it approved two conflicting entries, and no certificate held here released it from the first"
)

type charge struct {
	office
	breach breach
}

// charges keeps the least evidence for each, so that replicas show the same.
type charges map[charge][]feed.Link

func (c charges) add(v *vouch, b breach, evidence ...feed.Link) {
	key := charge{office{v.Author, v.term}, b}
	if old := c[key]; old == nil || slices.CompareFunc(evidence, old, compareLinks) < 0 {
		c[key] = evidence
	}
}

func (c charges) addPair(b breach, first, second approval) {
	c.add(first.vouch, b, slices.Compact([]feed.Link{first.vouch.Link, second.vouch.Link, first.entry.Link, second.entry.Link})...)
}

// blame reports the duties that a witness's own feed shows it to have broken.
func (h *hearing) blame(certificates map[sign.ID][]subject) {
	found := charges{}
	h.blameSealed(found)

	type docket struct {
		office
		author sign.ID
	}
	dockets := map[docket][]approval{}
	for _, list := range h.approvals {
		for _, a := range list {
			d := docket{office{a.vouch.Author, a.vouch.term}, a.entry.Author}
			dockets[d] = append(dockets[d], a)
		}
	}
	amendments, binding := map[office][]approval{}, map[approval]bool{}
	for d, list := range dockets {
		slices.SortFunc(list, func(a, b approval) int { return compareLinks(a.entry.Link, b.entry.Link) })
		released, sure := h.releases(list[0].vouch, certificates[d.author])
		for _, a := range list {
			if term, amends := h.amendments[a.entry.ID]; amends && term == d.term {
				amendments[d.office], binding[a] = append(amendments[d.office], a), sure && !released(a.entry)
			}
		}
		for range 2 {
			h.sweep(list, func(a approval) bool { return !released(a.entry) }, func(first, second approval) {
				// No release excuses a witness that had forgotten the first.
				if sure || h.conflict(first.vouch.Place, second.vouch.Place) {
					found.addPair(twoBranches, first, second)
				}
			})
			slices.Reverse(list)
		}
	}
	for _, list := range amendments {
		slices.SortFunc(list, inTime)
		if i := slices.IndexFunc(list, func(a approval) bool { return binding[a] }); i >= 0 && i+1 < len(list) {
			found.addPair(twoAmendments, list[i], list[i+1])
		}
	}

	for c, evidence := range found {
		term := "a term that has no effect here"
		if number := h.Tracker.Board.Number(c.term); number >= 0 {
			term = fmt.Sprintf("term %d", number)
		}
		h.report.add(Finding{Kind: FindingWitnessFault, Account: c.witness, Entries: evidence}, "in %s %s", term, c.breach)
	}
}

func (h *hearing) blameSealed(found charges) {
	for o, seals := range h.seals {
		slices.SortFunc(seals, func(a, b finality.Place) int { return compareLinks(a.Link, b.Link) })
		h.seals[o] = seals[:min(len(seals), maxSeals)]
	}
	t := h.Tracker
	for _, v := range h.vouches {
		seals := h.seals[office{v.Author, v.term}]
		if i := slices.IndexFunc(seals, func(s finality.Place) bool { return t.Descends(v.Author, v.Index, s.Index) }); i >= 0 {
			found.add(v, afterSeal, v.Link, seals[i].Link)
		} else if v.number >= 0 && t.Late(finality.Approval{Term: v.number, Seat: slices.Index(t.Board.Terms[v.number].Witnesses, v.Author), Vouch: v.Index}) {
			found.add(v, late, v.Link)
		}
	}
}

// releases returns a test of whether an entry conflicts with one that was certified
// without v's witness, or in an earlier term. If such a certificate conflicts with
// another, an honest witness may have been released from anything: then the test
// passes nothing, and sure is false.
func (h *hearing) releases(v *vouch, certified []subject) (released func(finality.Place) bool, sure bool) {
	var chain []finality.Place
	for _, s := range certified {
		others := len(h.approvals[s])
		if slices.ContainsFunc(h.approvals[s], func(a approval) bool { return a.vouch.Author == v.Author }) {
			others--
		}
		if s.number < v.number || s.number == v.number && others >= h.Tracker.Board.Terms[s.number].Quorum {
			chain = append(chain, s.Place)
		}
	}
	chain = slices.Compact(chain)
	// What conflicts with a part of a chain conflicts with its neighbour there.
	released = func(p finality.Place) bool {
		at, _ := slices.BinarySearchFunc(chain, p, func(a, b finality.Place) int { return compareLinks(a.Link, b.Link) })
		return slices.ContainsFunc(chain[max(0, at-1):min(len(chain), at+1)], func(q finality.Place) bool { return h.conflict(p, q) })
	}
	if slices.ContainsFunc(certified, func(s subject) bool { return s.number <= v.number && released(s.Place) }) {
		return func(finality.Place) bool { return false }, false
	}
	return released, true
}

// inTime orders one witness's approvals as it gave them.
func inTime(a, b approval) int {
	return cmp.Or(compareLinks(a.vouch.Link, b.vouch.Link), compareLinks(a.entry.Link, b.entry.Link))
}

// sweep holds each approval against the nearest one before it in the list that was
// given earlier and binds. Until a witness's first fault those form a chain, so a
// sweep in each direction finds that fault.
func (h *hearing) sweep(list []approval, binds func(approval) bool, fault func(first, second approval)) {
	var bound []approval // ascending in time
	for _, a := range list {
		earlier := sort.Search(len(bound), func(i int) bool { return inTime(bound[i], a) > 0 })
		if earlier > 0 && h.conflict(bound[earlier-1].entry, a.entry) {
			fault(bound[earlier-1], a)
		}
		if binds(a) {
			bound = append(bound[:earlier], a)
		}
	}
}
