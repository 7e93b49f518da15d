package witness

import "example.com/tally/feed"

// A heeding is the promised member entries about one account that bind a seat. It
// keeps their effect, since each of the account's payments asks for it.
type heeding struct {
	entries           map[*promise]bool
	known             bool // strictest is right for listed
	listed, strictest feed.Listing
}

// set adds or removes an entry, and reports whether that is a change.
func (h *heeding) set(p *promise, heeded bool) bool {
	if h.entries[p] == heeded {
		return false
	}
	if heeded {
		h.entries[p] = true
		h.tighten(p)
	} else {
		delete(h.entries, p)
		h.known = false
	}
	return true
}

// over returns the roll's listing, made as strict as any of the entries that outranks it.
func (h *heeding) over(listed feed.Listing) feed.Listing {
	if !h.known || listed.Entry != h.listed.Entry {
		h.known, h.listed, h.strictest = true, listed, listed
		for p := range h.entries {
			if h.tighten(p); p.Final() {
				delete(h.entries, p)
			}
		}
	}
	return h.strictest
}

func (h *heeding) tighten(p *promise) {
	if l := p.Listing(); l.Outranks(h.listed) {
		if h.strictest.Closed = h.strictest.Closed || l.Closed; l.Limit.Cmp(h.strictest.Limit) < 0 {
			h.strictest.Limit = l.Limit
		}
	}
}
