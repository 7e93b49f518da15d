package protocol

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"sort"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/frame"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/sign"
)

// Hashes are salted anew for each sync, so short ones cannot be made to collide.
const (
	rangeHashBytes = 16
	hintBytes      = 4 // of an author's id
)

// A reconciler works out which entries the peer lacks. Both sides run the same
// rounds at the same time; docs/reference/protocol.md describes them.
type reconciler struct {
	*session
	view    *entrylog.View
	heads   []feed.Link
	salt    entrylog.Salt
	finders map[sign.ID]*entrylog.Finder
}

func (s *session) reconcile(ctx context.Context, salt entrylog.Salt) (want entrylog.Positions, length uint64, err error) {
	v, length, heads, err := s.log.Frontier()
	if err != nil {
		return nil, 0, err
	}
	defer v.Release()
	r := &reconciler{s, v, heads, salt, map[sign.ID]*entrylog.Finder{}}

	unknown, unsure, listing, err := r.narrow(ctx)
	if err != nil {
		return nil, 0, err
	}
	if len(unknown) == len(heads) {
		return entrylog.AllPositions(length), length, nil // as for a new member: no feed need be looked at
	}
	if listing {
		if err := r.compare(ctx, unsure); err != nil {
			return nil, 0, err
		}
	}
	want = entrylog.NewPositions(length)
	for _, author := range slices.Concat(entrylog.AuthorsOf(unknown), entrylog.AuthorsOf(unsure)) {
		f, err := r.finder(author)
		if err == nil {
			err = f.Lacking(want)
		}
		if err != nil {
			return nil, 0, err
		}
		delete(r.finders, author)
	}
	return want, length, nil
}

// narrow compares ranges of authors, splitting those that differ by the next
// four bits. It returns our heads in the ranges where the peer has none, and in
// those small enough to list; listing says whether there are such ranges.
func (r *reconciler) narrow(ctx context.Context) (unknown, unsure []feed.Link, listing bool, err error) {
	for depth, open := 0, [][]feed.Link{r.heads}; len(open) > 0 && err == nil; depth++ {
		var ours []byte
		hashes := make([][rangeHashBytes]byte, len(open))
		for i, heads := range open {
			if ours = binary.AppendUvarint(ours, uint64(len(heads))); len(heads) > 0 {
				hashes[i] = r.hashRange(heads)
				ours = append(ours, hashes[i][:]...)
			}
		}
		var next [][]feed.Link
		err = r.round(ctx, ours, func(in *listReader) error {
			for i, heads := range open {
				var hash [rangeHashBytes]byte
				count := in.uint()
				if count > 0 {
					in.fill(hash[:])
				}
				switch {
				case len(heads) == 0 || hash == hashes[i]:
				case count == 0:
					unknown = append(unknown, heads...)
				case min(count, uint64(len(heads))) <= listHeads || depth == 2*hintBytes:
					unsure, listing = append(unsure, heads...), true
				default:
					next = append(next, split(heads, depth)...)
				}
			}
			return nil
		})
		open = next
	}
	return unknown, unsure, listing, err
}

// split cuts heads, whose authors share their first depth nibbles, by the next one.
func split(heads []feed.Link, depth int) (parts [][]feed.Link) {
	for nibble := range byte(16) {
		n := sort.Search(len(heads), func(i int) bool { return heads[i].Author[depth/2]>>(4-depth%2*4)&15 > nibble })
		parts, heads = append(parts, heads[:n]), heads[n:]
	}
	return parts
}

func (r *reconciler) hashRange(heads []feed.Link) [rangeHashBytes]byte {
	h := sha256.New()
	h.Write(r.salt[:])
	for i := range heads {
		h.Write(heads[i].ID[:])
	}
	return [rangeHashBytes]byte(h.Sum(nil))
}

type hint [hintBytes]byte

// compare finds out which entries of the unsure feeds the peer holds.
func (r *reconciler) compare(ctx context.Context, unsure []feed.Link) error {
	// Each side lists its heads, and says which of the other's it holds.
	var known []byte
	theyLead := map[hint]bool{} // feeds of ours in which the peer has a head that we lack
	err := r.round(ctx, r.appendLinks(nil, unsure), func(in *listReader) error {
		return r.readLinks(in, func(i int, author hint, ours, held bool) {
			if i%8 == 0 {
				known = append(known, 0)
			}
			if held {
				known[i/8] |= 1 << (i % 8)
			} else if ours {
				theyLead[author] = true
			}
		})
	})
	if err != nil {
		return err
	}
	theyKnow := make([]byte, (len(unsure)+7)/8)
	if err := r.round(ctx, known, func(in *listReader) error { in.fill(theyKnow); return nil }); err != nil {
		return err
	}

	// Where each has a head that the other lacks, the feed is forked. Probes at
	// doubling distances from its end find the common past, give or take half.
	var diverged []feed.Link
	for i, h := range unsure {
		f, err := r.finder(h.Author)
		if err != nil {
			return err
		}
		if theyKnow[i/8]&(1<<(i%8)) != 0 {
			f.Hold(h.Seq, h.ID)
		} else if theyLead[hint(h.Author[:])] {
			diverged = append(diverged, h)
		}
	}
	var probes []feed.Link
	for _, author := range entrylog.AuthorsOf(diverged) {
		if probes, err = r.finders[author].AppendProbes(probes); err != nil {
			return err
		}
	}
	return r.round(ctx, r.appendLinks(nil, probes), func(in *listReader) error {
		return r.readLinks(in, func(int, hint, bool, bool) {})
	})
}

func (r *reconciler) appendLinks(b []byte, links []feed.Link) []byte {
	b = binary.AppendUvarint(b, uint64(len(links)))
	for _, l := range links {
		tag := r.salt.Tag(l.ID)
		b = append(binary.AppendUvarint(append(b, l.Author[:hintBytes]...), l.Seq), tag[:]...)
	}
	return b
}

// readLinks notes each listed entry that we hold as held by the peer too. It
// tells visit whether we have a feed with that hint, and whether we hold the entry.
func (r *reconciler) readLinks(in *listReader, visit func(i int, author hint, ours, held bool)) error {
	count := in.uint()
	if count > maxListedHeads {
		return badPeer("it lists %d heads, and the limit is %d", count, maxListedHeads)
	}
	var author hint
	var candidates []sign.ID
	for i := 0; i < int(count) && in.err == nil; i++ {
		var tag entrylog.Tag
		previous := author
		in.fill(author[:])
		seq := in.uint()
		in.fill(tag[:])
		if i == 0 || author != previous {
			candidates = entrylog.AuthorsOf(headsUnder(r.heads, author[:]))
		}
		held := false
		for _, id := range candidates {
			f, err := r.finder(id)
			if err == nil && !held {
				held, err = f.HoldTagged(seq, tag)
			}
			if err != nil {
				return err
			}
		}
		visit(i, author, len(candidates) > 0, held)
	}
	return nil
}

func (r *reconciler) finder(author sign.ID) (f *entrylog.Finder, err error) {
	if f = r.finders[author]; f == nil {
		f, err = r.view.Finder(author, r.salt)
		r.finders[author] = f
	}
	return f, err
}

// round sends our message while read takes the peer's, which it must use up.
func (s *session) round(ctx context.Context, ours []byte, read func(*listReader) error) error {
	return s.exchange(ctx, func() error {
		for part := range slices.Chunk(ours, frame.SendBytes) {
			if err := s.send(frame.List, part); err != nil {
				return err
			}
		}
		return nil
	}, func() error {
		in := &listReader{wire: s.wire}
		if err := read(in); err != nil {
			return err
		}
		if in.err == nil && len(in.rest) > 0 {
			return badPeer("its list of heads is too long")
		}
		return in.err
	})
}

// A listReader reads one message across list frames, so that a long one is
// never held whole. After a fault it returns zeros.
type listReader struct {
	wire *wire
	rest []byte
	err  error
}

func (l *listReader) fill(dst []byte) {
	for len(dst) > 0 && l.err == nil {
		if len(l.rest) == 0 {
			if l.rest, l.err = l.wire.expect(frame.List); l.err == nil && len(l.rest) == 0 {
				l.err = badPeer("it sent an empty list")
			}
			continue
		}
		n := copy(dst, l.rest)
		dst, l.rest = dst[n:], l.rest[n:]
	}
}

func (l *listReader) uint() uint64 {
	var b [binary.MaxVarintLen64]byte
	n := 1
	for l.fill(b[:1]); b[n-1] >= 0x80 && n < len(b); n++ {
		l.fill(b[n : n+1])
	}
	in := pack.NewReader(b[:n])
	v := in.Uint()
	if l.err == nil && in.End() != nil {
		l.err = badPeer("its list of heads holds a malformed number")
	}
	return v
}

// headsUnder returns the heads whose author starts with prefix.
func headsUnder(heads []feed.Link, prefix []byte) []feed.Link {
	from := func(least int) int {
		return sort.Search(len(heads), func(i int) bool { return bytes.Compare(heads[i].Author[:len(prefix)], prefix) >= least })
	}
	return heads[from(0):from(1)]
}
