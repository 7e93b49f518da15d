package main

import (
	"math/big"
)

const (
	kindCreate = iota + 1
	kindBurn
	kindGive
	kindAck
	kindCredit
	kindName
	kindMend
	kindVouch
	kindSeal
	kindAmend
	kindMember
	kindBill
)

// Places in a body.
const atLedger, atAuthor, atSeq, atParents, atTime, atOp = 0, 1, 2, 3, 4, 5

const firstTime = 1767225600000 // 2026-01-01

type link struct {
	Author bin    `json:"author"`
	Seq    uint64 `json:"seq"`
	ID     bin    `json:"id"`
}

func (l *link) tree() any {
	if l == nil {
		return nil
	}
	return array{l.Author, l.Seq, l.ID}
}

type op struct {
	kind            int
	to              bin
	amount, total   *big.Int
	memo, ref, name string
	cites           *link

	// Only on a witnessed ledger:
	answers *link
	runs    []span
	seals   []*link
	term    *term
	record  *record
}

type entry struct {
	ledger  bin
	author  *account
	seq     uint64
	parents []bin
	time    int64
	op      op
}

// units reads an int, or digits for what an int cannot hold.
func units(v any) *big.Int {
	if digits, ok := v.(string); ok {
		n, _ := new(big.Int).SetString(digits, 10)
		return n
	}
	return big.NewInt(int64(v.(int)))
}

const (
	twoTo128   = "340282366920938463463374607431768211456"
	maxCounter = "340282366920938463463374607431768211455"
)

func create(amount, total any) op {
	return op{kind: kindCreate, amount: units(amount), total: units(total)}
}

func burn(amount, total any) op {
	return op{kind: kindBurn, amount: units(amount), total: units(total)}
}

func give(to *account, amount, total any) op {
	return op{kind: kindGive, to: to.Key, amount: units(amount), total: units(total)}
}

func ack(gift entry, amount, total any) op {
	return op{kind: kindAck, cites: gift.link(), amount: units(amount), total: units(total)}
}

func credit(to *account, limit any) op { return op{kind: kindCredit, to: to.Key, amount: units(limit)} }
func name(label string) op             { return op{kind: kindName, name: label} }
func mend() op                         { return op{kind: kindMend} }

func (o op) noted(memo, ref string) op { o.memo, o.ref = memo, ref; return o }
func (o op) citing(l *link) op         { o.cites = l; return o }

func (o op) tree() array {
	if o.witnessed() {
		return o.witnessedTree()
	}
	cites := o.cites.tree()
	return map[int]array{
		kindCreate: {o.kind, o.amount, o.total, o.memo, o.ref},
		kindBurn:   {o.kind, o.amount, o.total, o.memo, o.ref, cites},
		kindGive:   {o.kind, o.to, o.amount, o.total, o.memo, o.ref, cites},
		kindAck:    {o.kind, cites, o.amount, o.total},
		kindCredit: {o.kind, o.to, o.amount},
		kindName:   {o.kind, o.name},
		kindMend:   {o.kind},
	}[o.kind]
}

// first starts a feed.
func (c *charter) first(author *account, o op) entry {
	return entry{c.id(), author, 1, []bin{}, firstTime, o}
}

// then returns the entry that follows e and any other parents.
func (e entry) then(o op, others ...entry) entry {
	next := entry{e.ledger, e.author, e.seq + 1, []bin{e.id()}, e.time + 1000, o}
	for _, other := range others {
		next.seq, next.parents = max(next.seq, other.seq+1), sorted(append(next.parents, other.id()))
	}
	return next
}

func (e entry) at(time int64) entry       { e.time = time; return e }
func (e entry) numbered(seq uint64) entry { e.seq = seq; return e }

func (e entry) body() array {
	return array{e.ledger, e.author.Key, e.seq, arrayOf(e.parents), e.time, e.op.tree()}
}

func (e entry) id() bin        { return hash(encode(e.body())) }
func (e entry) link() *link    { return &link{e.author.Key, e.seq, e.id()} }
func (e entry) signature() bin { return e.author.sign(entryMessage(e.id())) }
func (e entry) tree() array    { return array{e.body(), e.signature()} }
func (e entry) bytes() bin     { return encode(e.tree()) }

// signed makes an entry of any body, so that a defect in it is the only one.
func (a *account) signed(body any) array {
	return array{body, a.sign(entryMessage(hash(encode(body))))}
}

func bytesOf(entries []entry) []bin {
	all := []bin{}
	for _, e := range entries {
		all = append(all, e.bytes())
	}
	return all
}
