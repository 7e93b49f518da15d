package main

import (
	"fmt"
	"math"
	"math/big"
)

type opFields struct {
	Kind   string `json:"kind"`
	To     bin    `json:"to,omitempty"`
	Amount string `json:"amount,omitempty"`
	Total  string `json:"total,omitempty"`
	Memo   string `json:"memo,omitempty"`
	Ref    string `json:"ref,omitempty"`
	Cites  *link  `json:"cites,omitempty"`
	Name   string `json:"name,omitempty"`

	For    *link   `json:"for,omitempty"`
	Runs   []span  `json:"runs,omitempty"`
	Seals  []*link `json:"seals,omitempty"`
	Term   *term   `json:"term,omitempty"`
	Record *record `json:"record,omitempty"`
}

var kindNames = [...]string{"", "create", "burn", "give", "ack", "credit", "name", "mend", "vouch", "seal", "amend", "member", "bill"}

func (o op) fields() opFields {
	digits := func(n *big.Int) string {
		if n == nil {
			return ""
		}
		return n.String()
	}
	return opFields{
		kindNames[o.kind], o.to, digits(o.amount), digits(o.total), o.memo, o.ref, o.cites, o.name,
		o.answers, o.runs, o.seals, o.term, o.record,
	}
}

type namedEntry struct {
	name string
	entry
}

// everyOperation is a valid history of river, with each field at its limits.
func everyOperation() []namedEntry {
	var all []namedEntry
	add := func(name string, e entry) entry {
		all = append(all, namedEntry{name, e})
		return e
	}
	a := add("create", river.first(alice, create(1000, 1000)))
	paid := add("give with a memo and a ref", a.then(give(bob, 600, 600).noted("Äpfel 🍎", "order-1")))
	b := add("ack", river.first(bob, ack(paid, 600, 600)))
	a = add("burn", paid.then(burn(100, 100)))
	granted := add("credit", a.then(credit(bob, 500)))
	b = add("give that cites a credit it does not need", b.then(give(carol, 1, 1).citing(granted.link())))
	b = add("give on credit", b.then(give(carol, 899, 900).citing(granted.link())))
	add("burn down to the credit limit", b.then(burn(200, 200).citing(granted.link())))
	c := add("ack of two gives at once", river.first(carol, ack(b, 900, 900)))
	c = add("give of the whole balance to oneself", c.then(give(carol, 900, 900)))
	c = add("ack from oneself", c.then(ack(c, 900, 900)))
	add("give to 32 bytes that are no key", c.then(give(&account{Key: make(bin, 32)}, 1, 1)))
	left := add("name", granted.then(name("Alice")))
	right := add("empty name, which forks the feed", granted.then(name("")))
	right = add("name of 128 bytes", right.then(name(text(128))))
	a = add("mend", left.then(mend(), right))
	a = add("memo of 512 bytes and ref of 128", a.then(create(1, 1001).noted(text(512), text(128))))
	a = add("memo of 31 bytes and ref of 32", a.then(create(1, 1002).noted(text(31), text(32))))
	a = add("control characters in a memo", a.then(create(1, 1003).noted("\x00\x1b[2J\n", "")))
	room := new(big.Int).Sub(units(maxCounter), big.NewInt(1003))
	add("create up to 2^128 - 1", a.then(create(room.String(), maxCounter)))

	d := add("time 0", river.first(dave, name("Dave")).at(0))
	for _, time := range []int64{127, 128, 256, 65536, 1 << 32, math.MaxInt64, math.MinInt64, -1, -32, -33, -129, -32769, -1<<31 - 1} {
		d = add(fmt.Sprint("time ", time), d.then(name("Dave")).at(time))
	}
	return all
}

func entryVectors() any { return entryFile(river, nil, everyOperation()) }

func entryFile(c *charter, keys []*account, history []namedEntry) any {
	type vector struct {
		Name      string   `json:"name"`
		Author    bin      `json:"author"`
		Seq       uint64   `json:"seq"`
		Parents   []bin    `json:"parents"`
		Time      int64    `json:"time,string"`
		Op        opFields `json:"op"`
		Body      bin      `json:"body"`
		ID        bin      `json:"id"`
		Signature bin      `json:"signature"`
		Bytes     bin      `json:"bytes"`
	}
	var vectors []vector
	for _, e := range history {
		vectors = append(vectors, vector{
			e.name, e.author.Key, e.seq, e.parents, e.time, e.op.fields(), encode(e.body()), e.id(), e.signature(), e.bytes(),
		})
	}
	return struct {
		Charter bin        `json:"charter"`
		Keys    []*account `json:"keys,omitempty"`
		Entries []vector   `json:"entries"`
	}{c.bytes(), keys, vectors}
}
