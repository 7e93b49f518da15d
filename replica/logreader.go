package replica

import "example.com/tally/feed"

// A logReader reads ascending positions. It holds no view between reads, so a
// slow peer pins nothing in the store.
type logReader struct {
	replica *Replica
	chunks  []*chunk
	// streak counts the consecutive positions up to next. A seek costs as much as
	// unpacking a chunk, so a long streak is read ahead.
	streak, next uint64
}

func (l *logReader) at(pos uint64) (*feed.Entry, error) {
	if pos != l.next {
		l.streak = 0
	}
	l.streak, l.next = l.streak+1, pos+1
	for len(l.chunks) > 0 && !l.chunks[0].holds(pos) {
		l.chunks = l.chunks[1:]
	}
	if len(l.chunks) == 0 {
		var err error
		if l.chunks, err = read(l.replica, func(v *view) ([]*chunk, error) { return l.fetch(v, pos) }); err != nil {
			return nil, err
		}
	}
	return l.chunks[0].entries[pos-l.chunks[0].first], nil
}

func (l *logReader) fetch(v *view, pos uint64) (chunks []*chunk, err error) {
	if l.streak == 1 {
		c, err := v.chunkAt(pos) // a new payment, which every live sync is about to read
		return []*chunk{c}, err
	}
	length, err := v.length() // the replica may be longer by now
	if err != nil {
		return nil, err
	}
	err = v.chunksFrom(pos, min(pos+min(l.streak, readAheadEntries), length), func(c *chunk) error {
		chunks = append(chunks, c)
		return nil
	})
	return chunks, err
}
