package entrylog

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/witness"
	"example.com/tally/sign"
)

// The first byte of each key in the store. Chunks and evidence are the only
// originals; the rest is derived from the chunks. Numbers are big-endian.
const (
	accountKeys  = 'a' // account id → record
	chunkKeys    = 'c' // position of its last entry → chunk
	evidenceKeys = 'e' // author, entry id → a signed but invalid entry
	feedKeys     = 'f' // account id, page number → positions of its entries
	headKeys     = 'h' // account id, entry id → sequence number, for each head of a forked feed
	incomingKeys = 'i' // account id, page number → positions of what is addressed to it
	rollKeys     = 'm' // account id → its listing on the roll, which its record holds too
	lengthKeys   = 'n' // → the number of entries
	openKeys     = 'o' // account id, and a number from the second piece on → the open part of its feed
	termKeys     = 't' // → the board of terms, as JSON
	pairKeys     = 'p' // receiver id, sender number → a pair that its record had no room for
)

func keyOf(kind byte, id sign.ID) []byte {
	return append(append(make([]byte, 0, 1+len(id)+8), kind), id[:]...)
}

func numberedKey(kind byte, id sign.ID, n uint64) []byte {
	return binary.BigEndian.AppendUint64(keyOf(kind, id), n)
}

func entryKey(kind byte, author sign.ID, id feed.ID) []byte {
	return append(keyOf(kind, author), id[:]...)
}

func chunkKey(pos uint64) []byte { return binary.BigEndian.AppendUint64([]byte{chunkKeys}, pos) }

// idIn returns the account id in a key whose checksum was right.
func idIn(key []byte) (id sign.ID) {
	copy(id[:], key[1:])
	return id
}

// A list holds ascending positions in the log. Each pageItems of them make a
// page with a key of its own; the unfinished page lives in the account's record.
//
// An item is twice the distance from the one before it in the page, as LEB128,
// plus one if a tag of four bytes follows. The tag stands for the entry's ref,
// which finds a retry without a key for each payment.
type list struct {
	count uint64
	last  uint64 // position
	tail  []byte
}

type item struct {
	pos uint64
	tag uint32 // 0 for no ref
}

func refTag(ref string) uint32 {
	if ref == "" {
		return 0
	}
	return max(1, crc32.ChecksumIEEE([]byte(ref)))
}

// push adds an item, and returns the page that it completes, if it does.
func (l *list) push(it item) (page []byte) {
	distance := it.pos
	if len(l.tail) > 0 {
		distance -= l.last
	}
	if it.tag == 0 {
		l.tail = binary.AppendUvarint(l.tail, distance<<1)
	} else {
		l.tail = binary.BigEndian.AppendUint32(binary.AppendUvarint(l.tail, distance<<1|1), it.tag)
	}
	if l.count, l.last = l.count+1, it.pos; l.count%pageItems == 0 {
		page, l.tail = l.tail, nil
	}
	return page
}

// appendItems appends the items of one page.
func appendItems(items []item, page []byte) []item {
	var it item
	for n, size := binary.Uvarint(page); size > 0; n, size = binary.Uvarint(page) {
		it, page = item{pos: it.pos + n>>1}, page[size:]
		if n&1 != 0 && len(page) >= 4 {
			it.tag, page = binary.BigEndian.Uint32(page), page[4:]
		}
		items = append(items, it)
	}
	return items
}

func (l *list) appendTo(b []byte) []byte {
	return pack.AppendBytes(binary.AppendUvarint(binary.AppendUvarint(b, l.count), l.last), l.tail)
}

func readList(in *pack.Reader) list { return list{in.Uint(), in.Uint(), in.Bytes()} }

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

// findRef returns the first entry of a's with the ref that has not lapsed.
func (b *batch) findRef(a *record, ref string) (Record, bool, error) {
	if ref == "" {
		return Record{}, false, nil
	}
	index, tag := a.refs, refTag(ref)
	if index == nil {
		// A single payment is not worth indexing a long feed for, nor is a short feed.
		whole, wanted := a.searched && a.feed.count > shortFeed, binary.BigEndian.AppendUint32(nil, tag)
		index = refIndex{}
		err := b.visitPages(feedKeys, a, 0, func(page []byte) {
			if whole || bytes.Contains(page, wanted) {
				for _, it := range appendItems(make([]item, 0, pageItems), page) {
					if whole || it.tag == tag {
						index.add(it)
					}
				}
			}
		})
		if err != nil {
			return Record{}, false, err
		}
		if a.searched = true; whole {
			a.refs = index
		}
	}
	for slot := tag; ; slot++ {
		pos, taken := index[slot]
		if !taken {
			return Record{}, false, nil
		}
		if rec, err := b.at(pos); err != nil || rec.Op.Ref == ref && !b.abandoned(a, rec) {
			return rec, err == nil, err
		}
	}
}

func (b *batch) abandoned(a *record, rec Record) bool {
	if b.tracker == nil {
		return false
	}
	p := b.tracker.Promised(rec.Link())
	return p != nil && b.tracker.Lapsed(p) && witness.Abandoned(b.tracker, a.promises)[slices.Index(a.promises.Promises(), p)]
}
