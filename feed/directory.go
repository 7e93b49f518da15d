package feed

import (
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A node is an entry cut down to 56 bytes, for an audit holds millions.
type node struct {
	id      ID
	value   [maxAmountBytes]byte // a counter's total, or a credit's limit
	other   uint32               // the counterparty's number in the directory
	kind    Kind
	witness bool // a vouch, a seal, or a mend of such
}

const none = -1

func (n *node) amount() ledger.Amount { return ledger.AmountFromBytes(n.value[:]) }

const pageNodes = 4096

// A directory numbers the account ids and the nodes of one history, or of all in
// a fold. Growing a list of nodes for each feed would waste a third of the memory.
type directory struct {
	ids     []sign.ID
	numbers map[sign.ID]uint32
	pages   [][]node
}

func newDirectory() *directory {
	return &directory{numbers: map[sign.ID]uint32{}, pages: [][]node{nil}}
}

func (d *directory) number(id sign.ID) uint32 {
	n, ok := d.numbers[id]
	if !ok {
		n = uint32(len(d.ids))
		d.ids, d.numbers[id] = append(d.ids, id), n
	}
	return n
}

func (d *directory) keep(n node) (place uint32) {
	last := len(d.pages) - 1
	if len(d.pages[last]) == pageNodes {
		d.pages, last = append(d.pages, make([]node, 0, pageNodes)), last+1
	}
	d.pages[last] = append(d.pages[last], n)
	return uint32(last*pageNodes + len(d.pages[last]) - 1)
}

func (d *directory) node(place uint32) *node { return &d.pages[place/pageNodes][place%pageNodes] }
