package entrylog

import (
	"encoding/binary"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/store"
	"example.com/tally/sign"
)

// A record is the folded state of one account, and the root of its indexes. Its
// size is bounded, so a payment costs the same however long the account's past.
type record struct {
	id     sign.ID
	number uint64 // the position of its first entry: a short name for use in pairs
	heads  []head // in no order
	// single is the sequence number from which the feed is one chain: 1 if it never
	// forked, that of the last mend if it did, and 0 if it is forked or empty.
	single uint64

	balance, created, burned ledger.Amount
	credit                   ledger.Amount
	creditAt                 uint64 // the position of the grant, or of its listing

	name    string
	nameSeq uint64

	feed, incoming list
	pairs          []pair // of its first inlinePairs senders

	// On a witnessed ledger the counters above are the final ones, and credit is the highest ever.
	owner   bool // its feed has an entry that is not a witness's
	open    *openPart
	listing *feed.Listing

	// For the writer only.
	promises           *finality.Feed
	plan               []*finality.Promise // what its owner builds on; nil until needed
	reopened, relisted bool                // open or listing must be saved again
	size               int                 // when last encoded
	used               uint32              // in which commit
	dirty              bool
	refs               refIndex
	searched           bool // for a ref, without refs
	// A fork can have any number of heads, so they have keys of their own, and are
	// not in the record, which is rewritten at every change.
	headAt   map[feed.ID]int    // where each is in heads; nil while they are few
	newHeads map[feed.ID]uint64 // the keys to write: a sequence number, or 0 to remove one
}

type head struct {
	seq uint64
	id  feed.ID
}

// A pair holds the two counters between a sender and a receiver. It is kept with
// the receiver, who can then list what is pending.
type pair struct {
	from         uint64 // the sender's number
	given, acked ledger.Amount
	giveAt       uint64 // the position of the give that reached the total
	promised     uint64 // how many of the sender's gives to the receiver are not final

	// give names that entry if this process folded it, which saves the ack a read.
	give head
}

func (a *record) forked() bool { return len(a.heads) > 1 }

func (a *record) topSeq() (seq uint64) {
	for _, h := range a.heads {
		seq = max(seq, h.seq)
	}
	return seq
}

func (a *record) findHead(id feed.ID) (int, bool) {
	if a.headAt == nil && len(a.heads) > fewHeads {
		a.headAt = make(map[feed.ID]int, len(a.heads))
		for i, h := range a.heads {
			a.headAt[h.id] = i
		}
	}
	if a.headAt != nil {
		i, ok := a.headAt[id]
		return i, ok
	}
	i := slices.IndexFunc(a.heads, func(h head) bool { return h.id == id })
	return i, i >= 0
}

// followedBy reports whether every entry of the feed is an ancestor of e.
func (a *record) followedBy(e *feed.Entry) bool {
	return len(a.heads) == len(e.Parents) && !slices.ContainsFunc(e.Parents, func(id feed.ID) bool {
		_, isHead := a.findHead(id)
		return !isHead
	})
}

// sinceLastFork reports whether an entry with seq, if there is one, is the only one.
func (a *record) sinceLastFork(seq uint64) bool {
	return a.single != 0 && (seq >= a.single || seq == 0)
}

// chained returns where in the feed's list the only entry with seq is, if it
// lies in the stretch since the last fork.
func (a *record) chained(seq uint64) (index uint64, ok bool) {
	if a.single == 0 || seq < a.single || seq > a.heads[0].seq {
		return 0, false
	}
	return a.feed.count - 1 - (a.heads[0].seq - seq), true
}

// advance makes e, which is at position pos, a head of the feed.
func (a *record) advance(e *feed.Entry, pos uint64) {
	if len(a.heads) == 0 {
		a.number = pos
	}
	wasForked := a.forked()
	for _, parent := range e.Parents {
		if i, ok := a.findHead(parent); ok {
			last := len(a.heads) - 1
			if a.heads[i] = a.heads[last]; a.headAt != nil {
				a.headAt[a.heads[i].id] = i
				delete(a.headAt, parent)
			}
			if a.heads = a.heads[:last]; wasForked {
				a.noteHead(head{id: parent})
			}
		}
	}
	if a.headAt != nil {
		a.headAt[e.ID] = len(a.heads)
	}
	if a.heads = append(a.heads, head{e.Seq, e.ID}); a.forked() {
		a.single = 0
		a.noteHead(a.heads[0]) // which had no key, if the fork is new
		a.noteHead(head{e.Seq, e.ID})
	} else if a.single == 0 {
		a.single = e.Seq
	}
}

func (a *record) noteHead(h head) {
	if a.newHeads == nil {
		a.newHeads = map[feed.ID]uint64{}
	}
	a.newHeads[h.id] = h.seq
}

// supersedes prefers the latest name, and breaks a tie between branches by the text.
func supersedes(e *feed.Entry, name string, nameSeq uint64) bool {
	return e.Seq > nameSeq || (e.Seq == nameSeq && e.Op.Name > name)
}

// The flags that start a record on a witnessed ledger.
const (
	ownerFlag = 1 << iota
	openFlag
	listedFlag
)

func (a *record) encode(witnessed bool) []byte {
	return a.appendTo(make([]byte, 0, a.size+128), witnessed)
}

// appendTo needs an empty b.
func (a *record) appendTo(b []byte, witnessed bool) []byte {
	if witnessed {
		b = append(b, flag(a.owner, ownerFlag)|flag(a.open != nil, openFlag)|flag(a.listing != nil, listedFlag))
	}
	if a.listing != nil {
		b = appendListing(b, a.listing)
	}
	for _, n := range [...]uint64{a.number, a.single, a.creditAt, a.nameSeq} {
		b = binary.AppendUvarint(b, n)
	}
	if a.single != 0 {
		b = append(binary.AppendUvarint(b, a.heads[0].seq), a.heads[0].id[:]...)
	}
	for _, amount := range [...]ledger.Amount{a.balance, a.created, a.burned, a.credit} {
		b = pack.AppendAmount(b, amount)
	}
	b = a.incoming.appendTo(a.feed.appendTo(pack.AppendBytes(b, a.name)))
	for i := range a.pairs {
		b = a.pairs[i].appendTo(b, witnessed)
	}
	a.size = len(b)
	return b
}

func (v *View) decodeRecord(id sign.ID, value []byte) (*record, error) {
	a, err := v.decodeBrief(id, value)
	if err != nil {
		return nil, err
	}
	return a, v.readHeads(a)
}

// decodeBrief leaves out the heads of a forked feed, of which there can be any number.
func (v *View) decodeBrief(id sign.ID, value []byte) (*record, error) {
	in := pack.NewReader(value)
	a, witnessed := &record{id: id, size: len(value)}, v.witnessed()
	if witnessed {
		flags := in.Byte()
		if a.owner = flags&ownerFlag != 0; flags&listedFlag != 0 {
			a.listing = readListing(in)
		}
		if flags&openFlag != 0 {
			value, err := v.snapshot.Get(keyOf(openKeys, id))
			if err == nil {
				a.open, err = v.readOpen(id, value)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	a.number, a.single, a.creditAt, a.nameSeq = in.Uint(), in.Uint(), in.Uint(), in.Uint()
	if a.single != 0 {
		a.heads = []head{{seq: in.Uint()}}
		in.Fill(a.heads[0].id[:])
	}
	a.balance, a.created, a.burned, a.credit = in.Amount(), in.Amount(), in.Amount(), in.Amount()
	a.name = string(in.Bytes())
	a.feed, a.incoming = readList(in), readList(in)
	var room [inlinePairs]pair
	pairs := room[:0]
	for in.More() {
		pairs = append(pairs, readPair(in, witnessed))
	}
	if a.pairs = append(a.pairs, pairs...); in.Err() != nil {
		return nil, store.Damaged("the record of %s is unreadable", id.Short())
	}
	return a, nil
}

// readHeads completes a brief record.
func (v *View) readHeads(a *record) error {
	if a.single != 0 || a.feed.count == 0 {
		return nil
	}
	prefix := keyOf(headKeys, a.id)
	err := v.snapshot.Scan(prefix, nil, func(key, value []byte) error {
		h := head{seq: pack.NewReader(value).Uint()}
		copy(h.id[:], key[len(prefix):])
		a.heads = append(a.heads, h)
		return nil
	})
	if err == nil && !a.forked() {
		err = store.Damaged("the heads of %s are missing", a.id.Short())
	}
	return err
}

// appendHeadWrites brings the keys of a forked feed's heads up to date.
func (a *record) appendHeadWrites(writes []store.Write) []store.Write {
	for id, seq := range a.newHeads {
		w := store.Write{Key: entryKey(headKeys, a.id, id)}
		if seq != 0 {
			w.Value = binary.AppendUvarint(nil, seq)
		}
		writes = append(writes, w)
	}
	a.newHeads = nil
	return writes
}

func (p *pair) appendTo(b []byte, witnessed bool) []byte {
	if witnessed {
		b = binary.AppendUvarint(b, p.promised)
	}
	b = binary.AppendUvarint(binary.AppendUvarint(b, p.from), p.giveAt)
	return pack.AppendAmount(pack.AppendAmount(b, p.given), p.given.Sub(p.acked))
}

func readPair(in *pack.Reader, witnessed bool) (p pair) {
	if witnessed {
		p.promised = in.Uint()
	}
	p.from, p.giveAt, p.given = in.Uint(), in.Uint(), in.Amount()
	p.acked = p.given.Sub(in.Amount())
	return p
}

func (v *View) decodePair(value []byte) (pair, error) {
	in := pack.NewReader(value)
	p := readPair(in, v.witnessed())
	if in.End() != nil {
		return p, store.Damaged("a pair of counters is unreadable")
	}
	return p, nil
}
