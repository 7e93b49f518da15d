package main

import (
	"math/big"
	"slices"
)

// The past that every rejection is tried against. At its end alice holds 400,
// bob holds 600 and has credits of 300 and 500, carol has an open fork, and
// dave has mended a fork that left him at -50.
var (
	created  = river.first(alice, create(1100, 1100))
	toBob    = created.then(give(bob, 600, 600))
	toDave   = toBob.then(give(dave, 100, 100))
	credit3  = toDave.then(credit(bob, 300))
	credit5  = credit3.then(credit(bob, 500))
	bobNamed = river.first(bob, name("Bob"))
	bobPaid  = bobNamed.then(ack(toBob, 600, 600))

	carolLeft  = river.first(carol, name("left"))
	carolRight = river.first(carol, name("right"))
	carolChild = carolLeft.then(name("child"))
	carolHead  = carolChild.then(name("grandchild"))

	davePaid   = river.first(dave, ack(toDave, 100, 100))
	daveBurns  = davePaid.then(burn(50, 50))
	daveGives  = davePaid.then(give(bob, 100, 100))
	daveInDebt = daveBurns.then(mend(), daveGives)

	past = []entry{
		created, toBob, toDave, credit3, credit5, bobNamed, bobPaid,
		carolLeft, carolRight, carolChild, carolHead, davePaid, daveBurns, daveGives, daveInDebt,
	}
)

// Valid next entries, from which most rejections differ in one place.
var (
	goodCreate = credit5.then(create(100, 1200))
	goodGive   = credit5.then(give(bob, 400, 1000).noted("memo", "ref"))
	goodBurn   = bobPaid.then(burn(1100, 1100).citing(credit5.link()))
	goodAck    = bobPaid.then(ack(daveGives, 100, 100))
	goodCredit = credit5.then(credit(carol, 100))
	goodName   = bobPaid.then(name("Robert"))
	goodMend   = carolHead.then(mend(), carolRight)
)

type refusals []refusal

func (r *refusals) add(class, why string, v any) {
	if e, ok := v.(entry); ok {
		v = e.tree()
	}
	*r = append(*r, refusal{why, class, encode(v)})
}

// edit adds e with v at a place in its body, and signs the result.
func (r *refusals) edit(class, why string, e entry, v any, path ...int) {
	r.add(class, why, e.author.signed(e.body().with(v, path...)))
}

func rejectionVectors() any {
	var r refusals
	r.badFraming()
	r.badBodies()
	r.badOperations()
	r.badSignatures()
	r.badLinks()
	r.badCounters()
	r.badCitations()
	return struct {
		Charter    bin      `json:"charter"`
		Past       []bin    `json:"past"`
		Controls   []bin    `json:"controls"`
		Rejections refusals `json:"rejections"`
	}{river.bytes(), bytesOf(past), bytesOf([]entry{goodCreate, goodGive, goodBurn, goodAck, goodCredit, goodName, goodMend}), r}
}

func (r *refusals) badFraming() {
	const class = "encoding"
	whole, body := goodGive.bytes(), goodGive.body()
	r.add(class, "empty", raw{})
	r.add(class, "cut off in the body", raw(whole[:80]))
	r.add(class, "cut off in the signature", raw(whole[:len(whole)-1]))
	r.add(class, "a byte after the end", raw(append(whole, 0)))
	r.add(class, "no signature", array{body})
	r.add(class, "a third item", append(goodGive.tree(), nil))
	r.add(class, "a map in place of the array", headed("81", goodGive.tree(), 1))
	r.add(class, "an array header that is not the shortest", headed("dc0002", goodGive.tree(), 1))
	r.add(class, "five bytes that claim four billion items", raw(unhex("ddffffffff")))
	r.add(class, "a signature of 63 bytes", array{body, goodGive.signature()[:63]})
	r.add(class, "a signature of 65 bytes", array{body, append(goodGive.signature(), 0)})
	r.add(class, "a body wrapped in a bin", array{encode(body), goodGive.signature()})
	r.add(class, "a body of five items", alice.signed(body[:5]))
	r.add(class, "a body of seven items", alice.signed(append(body, 0)))
}

func (r *refusals) badBodies() {
	const class = "encoding"
	e, parents := goodGive, goodMend.parents
	r.edit(class, "a ledger id of 31 bytes", e, e.ledger[:31], atLedger)
	r.edit(class, "a ledger id as str", e, string(e.ledger), atLedger)
	r.edit(class, "an author of 33 bytes", e, slices.Concat(alice.Key, bin{0}), atAuthor)
	r.edit(class, "an author with a two-byte length", e, headed("c50020", alice.Key, 2), atAuthor)
	r.edit(class, "a sequence number that is not the shortest", e, raw{0xcc, 6}, atSeq)
	r.edit(class, "a sequence number as a signed integer", e, raw{0xd0, 6}, atSeq)
	r.edit(class, "a sequence number as a float", e, raw(unhex("ca40c00000")), atSeq)
	r.edit(class, "a sequence number of -1", e, -1, atSeq)
	r.edit(class, "nil for no parents", river.first(bob, name("Bob")), nil, atParents)
	r.edit(class, "a parent outside a list", e, e.parents[0], atParents)
	r.edit(class, "a parent of 31 bytes", e, array{e.parents[0][:31]}, atParents)
	r.edit(class, "parents in descending order", goodMend, array{parents[1], parents[0]}, atParents)
	r.edit(class, "a parent twice", goodMend, array{parents[0], parents[1], parents[1]}, atParents)
	r.edit(class, "257 parents", goodMend, arrayOf(madeUpIDs(257)), atParents)
	r.edit(class, "nil for a time", e, nil, atTime)
	r.edit(class, "a time of 2^63", e, uint64(1<<63), atTime)
	r.edit(class, "a positive time as a signed integer", e, headed("d3", e.time, 1), atTime)
	r.edit(class, "a time of -1 that is not the shortest", e, raw{0xd0, 0xff}, atTime)
	r.edit(class, "a time as a timestamp extension", e, raw(unhex("d6ff6955b900")), atTime)
}

func (r *refusals) badOperations() {
	const class = "encoding"
	const to, amount, memo, ref, cites = 1, 2, 4, 5, 6
	e := goodGive
	r.edit(class, "an empty operation", e, array{}, atOp)
	r.edit(class, "operation 0", goodName, 0, atOp, 0)
	r.edit(class, "operation 8", goodName, 8, atOp, 0)
	r.edit(class, "operation 262, which is 6 in one byte", goodName, 262, atOp, 0)
	r.edit(class, "an operation named in text", goodName, "name", atOp, 0)
	r.edit(class, "a give without its last field", e, e.op.tree()[:6], atOp)
	r.edit(class, "a create with a citation field", goodCreate, append(goodCreate.op.tree(), nil), atOp)
	r.edit(class, "a mend with a field", goodMend, array{kindMend, ""}, atOp)
	r.edit(class, "a receiver of 31 bytes", e, bob.Key[:31], atOp, to)
	r.edit(class, "an amount as an integer", e, 400, atOp, amount)
	r.edit(class, "an amount as str", e, "\x01\x90", atOp, amount)
	r.edit(class, "an amount with a leading zero", e, bin{0, 0x01, 0x90}, atOp, amount)
	r.edit(class, "an amount padded to 17 bytes", e, bin(big.NewInt(400).FillBytes(make(bin, 17))), atOp, amount)
	r.edit(class, "nil for a memo", e, nil, atOp, memo)
	r.edit(class, "a memo as bin", e, bin("memo"), atOp, memo)
	r.edit(class, "a memo whose header is not the shortest", e, headed("d904", "memo", 1), atOp, memo)
	r.edit(class, "a memo of 513 bytes", e, text(513), atOp, memo)
	r.edit(class, "a memo that claims four billion bytes", e, headed("dbffffffff", "memo", 1), atOp, memo)
	r.edit(class, "a memo that is not UTF-8", e, "\xff", atOp, memo)
	r.edit(class, "a memo with an overlong character", e, "\xc0\xaf", atOp, memo)
	r.edit(class, "a ref with a surrogate", e, "\xed\xa0\x80", atOp, ref)
	r.edit(class, "a ref of 129 bytes", e, text(129), atOp, ref)
	r.edit(class, "a name of 128 characters and 129 bytes", goodName, text(127)+"é", atOp, 1)
	r.edit(class, "a name cut off inside a character", goodName, "Bj\xc3", atOp, 1)
	r.edit(class, "an empty list for no citation", e, array{}, atOp, cites)
	r.edit(class, "a link of zeros for no citation", e, array{make(bin, 32), 0, make(bin, 32)}, atOp, cites)
	r.edit(class, "an ack that cites nil", goodAck, nil, atOp, 1)
	r.edit(class, "a link with sequence number 0", goodAck, 0, atOp, 1, 1)
	r.edit(class, "a link without its id", goodAck, array{dave.Key, 2}, atOp, 1)
}

func (r *refusals) badSignatures() {
	const class = "signature"
	e, body := goodGive, goodGive.body()
	flipped := func(i int) bin {
		sig := e.signature()
		sig[i] ^= 1
		return sig
	}
	r.add(class, "a bit of R changed", array{body, flipped(0)})
	r.add(class, "a bit of S changed", array{body, flipped(32)})
	r.add(class, "a signature of zeros", array{body, make(bin, 64)})
	r.add(class, "signed by someone else", bob.signed(body))
	r.add(class, "the memo changed after signing", array{body.with("meme", atOp, 4), e.signature()})
	r.add(class, "the time changed after signing", array{body.with(e.time+1, atTime), e.signature()})
	r.add(class, "signed without the context", array{body, alice.sign(e.id())})
	r.add(class, "signed without the zero byte", array{body, alice.sign(append(bin("tally entry v1"), e.id()...))})
	r.add(class, "signed under another context", array{body, alice.sign(append(bin("tally entry v2\x00"), e.id()...))})
	r.add(class, "the body signed in place of its id", array{body, alice.sign(entryMessage(encode(body)))})
}

func (r *refusals) badLinks() {
	r.edit("ledger", "an entry of another ledger", goodGive, hours.id(), atLedger)
	r.add("ledger", "a first entry of another ledger", hours.first(carol, name("Carol")))

	r.add("parents", "a mend with no parent", river.first(carol, mend()))
	r.add("parents", "a mend with one parent", carolHead.then(mend()))
	r.add("parents", "a name with two parents", carolHead.then(name("both"), carolRight))
	r.add("parents", "a mend of an entry and its parent", carolHead.then(mend(), carolChild))
	r.add("parents", "a mend of two heads and a distant ancestor", carolHead.then(mend(), carolRight, carolLeft))
	r.add("parents", "a mend of a mend and one of its parents", daveInDebt.then(mend(), daveGives))
	r.add("parents", "a mend of a feed that never forked", credit5.then(mend(), created))

	r.add("sequence", "a first entry numbered 0", bobNamed.numbered(0))
	r.add("sequence", "a first entry numbered 2", bobNamed.numbered(2))
	r.add("sequence", "the parent's number again", goodGive.numbered(5))
	r.add("sequence", "a number skipped", goodGive.numbered(7))
	r.add("sequence", "the right number plus 2^32", goodGive.numbered(6+1<<32))
	r.add("sequence", "the highest number there is", goodGive.numbered(1<<64-1))
	r.add("sequence", "a mend numbered after its lower parent", goodMend.numbered(2))

	r.add("missing", "an unknown parent", goodName.then(name("Rob")))
	r.add("missing", "another author's entry as parent", entry{river.id(), bob, 2, []bin{created.id()}, firstTime, name("Rob")})
	r.add("missing", "a mend with another author's entry", carolHead.then(mend(), bobPaid))
}

func (r *refusals) badCounters() {
	r.add("amount", "a create of 0", credit5.then(create(0, 1100)))
	r.add("amount", "a burn of 0", credit5.then(burn(0, 0)))
	r.add("amount", "a give of 0", credit5.then(give(bob, 0, 600)))
	r.add("amount", "an ack of 0", bobPaid.then(ack(toBob, 0, 600)))
	r.add("amount", "a credit of 0", credit5.then(credit(bob, 0)))

	r.add("creator", "a create by someone else", bobPaid.then(create(100, 100)))
	r.add("creator", "a credit by someone else", bobPaid.then(credit(carol, 100)))
	r.add("creator", "a credit to oneself by someone else", bobPaid.then(credit(bob, 100)))

	rest := new(big.Int).Sub(units(twoTo128), big.NewInt(1100)).String()
	r.add("overflow", "a total of 2^128", credit5.then(create(rest, twoTo128)))
	r.add("overflow", "a total that wraps round to 0", credit5.then(create(rest, 0)))
	r.add("overflow", "a credit of 2^128", credit5.then(credit(bob, twoTo128)))

	r.add("total", "a total one too high", credit5.then(create(100, 1201)))
	r.add("total", "a total one too low", credit5.then(give(bob, 100, 699)))
	r.add("total", "a total that ignores the counter before", credit5.then(give(bob, 100, 100)))
	r.add("total", "a total of another receiver's counter", credit5.then(give(carol, 100, 700)))
	r.add("total", "a total that counts an entry that is no ancestor", created.then(give(bob, 100, 700)))
	r.add("total", "the same give acknowledged twice", bobPaid.then(ack(toBob, 600, 600)))

	r.add("funds", "a give of one more than the balance", credit5.then(give(bob, 401, 1001)))
	r.add("funds", "a burn of one more than the balance", credit5.then(burn(401, 401)))
	r.add("funds", "a give to oneself of more than the balance", credit5.then(give(alice, 401, 401)))
	r.add("funds", "a give as the first entry", river.first(carol, give(bob, 1, 1)))
	r.add("funds", "a give of tokens not yet acknowledged", bobPaid.then(give(carol, 700, 700)))
	r.add("funds", "a give of tokens acknowledged on another branch", bobNamed.then(give(carol, 1, 1)))
	r.add("funds", "a give on a credit that it does not cite", bobPaid.then(give(carol, 601, 601)))
	r.add("funds", "a burn of one more than the credit covers", bobPaid.then(burn(1101, 1101).citing(credit5.link())))
	r.add("funds", "a give within the higher credit that cites the lower", bobPaid.then(give(carol, 901, 901).citing(credit3.link())))
	r.add("funds", "a give of both credits added up", bobPaid.then(give(carol, 1400, 1400).citing(credit5.link())))
	r.add("funds", "a give while in debt after a mend", daveInDebt.then(give(carol, 1, 1)))
}

func (r *refusals) badCitations() {
	r.add("citation", "an ack of more than was given", bobPaid.then(ack(daveGives, 101, 101)))
	r.add("citation", "an ack of less than was given", bobPaid.then(ack(daveGives, 99, 99)))
	r.add("citation", "an ack of a give to someone else", carolHead.then(ack(toBob, 600, 600)))
	r.add("citation", "an ack of a create", carolHead.then(ack(created, 1100, 1100)))
	r.add("citation", "an ack of a credit", bobNamed.then(ack(credit5, 500, 500)))
	r.add("citation", "an ack of an ack", bobPaid.then(ack(davePaid, 100, 100)))
	r.add("citation", "a give on someone else's credit", carolHead.then(give(bob, 1, 1).citing(credit5.link())))
	r.add("citation", "a covered burn that cites a give", bobPaid.then(burn(1, 1).citing(toBob.link())))

	r.add("missing", "an ack of an unknown give", bobPaid.then(ack(goodGive, 400, 1000)))
	r.add("missing", "a give on an unknown credit", carolHead.then(give(bob, 1, 1).citing(goodCredit.link())))
	r.edit("missing", "a link with the wrong sequence number", goodAck, 3, atOp, 1, 1)
	r.edit("missing", "a link with the wrong author", goodAck, carol.Key, atOp, 1, 0)
	r.edit("missing", "a link with the wrong id", goodAck, hash(nil), atOp, 1, 2)
}
