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
