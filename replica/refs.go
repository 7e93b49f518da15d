package replica

// A refIndex finds positions by the tag of their ref. Tags collide, so an item
// goes in the first free slot from its tag on, and a reader compares the refs.
type refIndex map[uint32]uint64

func (x refIndex) add(it item) {
	if it.tag == 0 {
		return
	}
	for slot := it.tag; ; slot++ {
		if _, taken := x[slot]; !taken {
			x[slot] = it.pos
			return
		}
	}
}

// findRef returns the first entry of a's with the ref.
func (b *batch) findRef(a *record, ref string) (Record, bool, error) {
	if ref == "" {
		return Record{}, false, nil
	}
	index, tag := a.refs, refTag(ref)
	if index == nil {
		items, err := b.items(feedKeys, a, 0)
		if err != nil {
			return Record{}, false, err
		}
		// A single payment is not worth indexing a long feed for.
		index = refIndex{}
		for _, it := range items {
			if a.searched || it.tag == tag {
				index.add(it)
			}
		}
		if a.searched {
			a.refs = index
		}
		a.searched = true
	}
	for slot := tag; ; slot++ {
		pos, taken := index[slot]
		if !taken {
			return Record{}, false, nil
		}
		if rec, err := b.at(pos); err != nil || rec.Op.Ref == ref {
			return rec, err == nil, err
		}
	}
}
