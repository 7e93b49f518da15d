package replica

import (
	"bytes"
	"cmp"
	"slices"
	"sort"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// A headTable lists every feed's heads, by author and then by id. It is read
// from the store at the first sync, and kept in step from then on.
type headTable struct {
	loaded  bool
	sorted  []feed.Link // shared with running syncs, so replaced and never changed
	changed map[sign.ID][]head
}

func (t *headTable) update(records []*record) {
	if t.loaded {
		for _, a := range records {
			t.changed[a.id] = slices.Clone(a.heads)
		}
	}
}

func (t *headTable) current(v *view) ([]feed.Link, error) {
	if !t.loaded {
		var heads []feed.Link
		err := v.records(func(a *record) error {
			heads = a.appendHeads(heads)
			return nil
		})
		if err != nil {
			return nil, err
		}
		*t = headTable{true, heads, map[sign.ID][]head{}}
	}
	if len(t.changed) > 0 {
		var fresh []feed.Link
		for id, heads := range t.changed {
			fresh = (&record{id: id, heads: heads}).appendHeads(fresh)
		}
		slices.SortFunc(fresh, compareHeads)
		merged := make([]feed.Link, 0, len(t.sorted)+len(fresh))
		for _, old := range t.sorted {
			for len(fresh) > 0 && fresh[0].Author.Compare(old.Author) <= 0 {
				merged, fresh = append(merged, fresh[0]), fresh[1:]
			}
			if _, replaced := t.changed[old.Author]; !replaced {
				merged = append(merged, old)
			}
		}
		t.sorted, t.changed = append(merged, fresh...), map[sign.ID][]head{}
	}
	return t.sorted, nil
}

func compareHeads(a, b feed.Link) int { return cmp.Or(a.Author.Compare(b.Author), a.ID.Compare(b.ID)) }

// frontier returns a view, its length and its heads, all as of one commit.
func (r *Replica) frontier() (v *view, length uint64, heads []feed.Link, err error) {
	r.committing.Lock()
	defer r.committing.Unlock()
	if v, err = r.view(); err != nil {
		return nil, 0, nil, err
	}
	if heads, err = r.heads.current(v); err != nil {
		v.Release()
		return nil, 0, nil, err
	}
	return v, r.Len(), heads, nil
}

// headsUnder returns the heads whose author starts with prefix.
func headsUnder(heads []feed.Link, prefix []byte) []feed.Link {
	from := func(least int) int {
		return sort.Search(len(heads), func(i int) bool { return bytes.Compare(heads[i].Author[:len(prefix)], prefix) >= least })
	}
	return heads[from(0):from(1)]
}

// authorsOf returns each author among sorted heads once.
func authorsOf(heads []feed.Link) (authors []sign.ID) {
	for i, h := range heads {
		if i == 0 || h.Author != heads[i-1].Author {
			authors = append(authors, h.Author)
		}
	}
	return authors
}
