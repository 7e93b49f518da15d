package replica

import (
	"encoding/binary"
	"hash/crc32"

	"example.com/tally/replica/internal/pack"
)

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
	for in := pack.NewReader(page); in.More(); {
		n := in.Uint()
		it = item{pos: it.pos + n>>1}
		if n&1 != 0 {
			var tag [4]byte
			in.Fill(tag[:])
			it.tag = binary.BigEndian.Uint32(tag[:])
		}
		items = append(items, it)
	}
	return items
}

func (l *list) appendTo(b []byte) []byte {
	return pack.AppendBytes(binary.AppendUvarint(binary.AppendUvarint(b, l.count), l.last), l.tail)
}

func readList(in *pack.Reader) list { return list{in.Uint(), in.Uint(), in.Bytes()} }

// A refIndex finds positions by tag. Tags collide, so an item goes in the first
// free slot from its tag on, and a reader compares the refs themselves.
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
