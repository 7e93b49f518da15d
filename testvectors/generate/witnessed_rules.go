package main

import (
	"math"
	"slices"
)

// The past of town that every rejection is tried against. None of it is final, which
// must make no difference.
var (
	townMade    = town.first(alice, create(1000, 1000))
	townPaid    = townMade.then(give(bob, 600, 600))
	bobListed   = townPaid.then(member(bob, record{Name: "Bob", Limit: "300"}))
	bobClosed   = bobListed.then(member(bob, record{Name: "Bob", Limit: "100", Revision: 2, Closed: true}).answering(bobListed))
	carolListed = bobClosed.then(member(carol, record{Name: oddName, Succeeds: dave.Key}))
	bobBilled   = carolListed.then(bill(bob, 50).noted("dues", "2026"))
	nextTerm    = bobBilled.then(amend(1, dave, 2, w1, w5))
	laterRules  = nextTerm.then(amend(1, dave, 2, w1, w5).withRules(3))
	bobTook     = town.first(bob, ack(townPaid, 600, 600))
	bobAsked    = bobTook.then(bill(bob, 1))
	w1Vouched   = town.first(w1, vouch(townPaid.run(2)))
	w1Forked    = town.first(w1, vouch())
	w1Mended    = w1Vouched.then(mend(), w1Forked)
	w1Sealed    = w1Mended.then(seal())
	w1AsOwner   = town.first(w1, name("a first entry of the other sort"))

	// carol's feed has a trunk of 18, a branch of 17 and 18 twigs, all from one root.
	carolRoot     = town.first(carol, name("root"))
	trunk, branch = carolRoot.chain(18, "trunk"), carolRoot.chain(17, "branch")
	twigs         = func() (all []entry) {
		for i := range 18 {
			all = append(all, carolRoot.then(name(text(i))))
		}
		return all
	}()
	// These three have one sequence number, and only bushy can be the main parent of a mend.
	bushy      = trunk[1].then(mend(), twigs[:16]...)
	aboveBushy = branch[1].then(name("tie")).idAbove(bushy, true)
	belowBushy = branch[1].then(name("tie")).idAbove(bushy, false)

	townStory = []namedEntry{
		{"short create", townMade}, {"short give", townPaid}, {"a first record", bobListed}, {"a record that closes", bobClosed},
		{"a record that succeeds an account", carolListed}, {"bill", bobBilled}, {"amend", nextTerm}, {"amend to later rules", laterRules},
		{"ack of a promised give", bobTook}, {"bill to oneself", bobAsked}, {"vouch", w1Vouched}, {"empty vouch, which forks the feed", w1Forked},
		{"a witness's mend", w1Mended}, {"seal", w1Sealed},
	}

	longCreate = town.first(dave, create(5, 5).of(nextTerm))
	longGive   = bobAsked.then(give(alice, 900, 900).citing(bobListed.link()).answering(bobBilled))
	nextVouch  = town.first(w5, vouch(bobTook.run(1)).of(nextTerm).relyingOn(w1Sealed))
	nextSeal   = town.first(w5, seal().of(nextTerm))
	nextAmend  = town.first(dave, amend(2, dave, 3, w1, w2, w3, w4).of(nextTerm))
	nextRecord = town.first(dave, member(bob, record{Number: 1, Revision: 3}).of(nextTerm).answering(bobClosed))
	newBill    = laterRules.then(bill(carol, 1))
	withdrawal = laterRules.then(bill(bob, 0).answering(bobBilled))

	townControls = []namedEntry{
		{"long create", longCreate},
		{"give that pays a bill, down to an outdated limit", longGive},
		{"vouch of a later term, with a seal", nextVouch},
		{"seal of a later term", nextSeal},
		{"amend of a later term", nextAmend},
		{"member of a later term", nextRecord},
		{"bill of 1", newBill},
		{"bill that withdraws", withdrawal},
		{"bill that withdraws a withdrawal", withdrawal.then(bill(bob, 0).answering(withdrawal))},
		{"refund", bobAsked.then(give(alice, 600, 600).answering(townPaid))},
		{"give for a bill of other parties", laterRules.then(give(carol, 1, 1).answering(bobAsked))},
		{"burn down to a closed record's limit", bobAsked.then(burn(700, 700).citing(bobClosed.link()))},
		{"short create after an amendment", laterRules.then(create(1, 1001))},
		{"empty vouch by a stranger", town.first(w8, vouch())},
		{"empty vouch of a later term by a stranger", town.first(w8, vouch().of(nextTerm))},
		{"runs of 1 and 256, one of a witness's entry", w1Sealed.then(vouch(w1Sealed.run(1), townMade.run(256)))},
		{"48 runs", w1Sealed.then(vouch(slices.Repeat([]span{townMade.run(1)}, 48)...))},
		{"48 seals", w1Sealed.then(vouch().relyingOn(slices.Repeat([]entry{w1Sealed}, 48)...))},
		{"47 runs and a seal", w1Sealed.then(vouch(slices.Repeat([]span{townMade.run(1)}, 47)...).relyingOn(w1Sealed))},
		{"the largest amendment", laterRules.then(op{kind: kindAmend, term: &term{1, 2, madeUpIDs(288)[32:], madeUpIDs(288)[:32], 17}})},
		{"amend that names an account as a witness", laterRules.then(amend(1, dave, 1, bob))},
		{"the largest record", laterRules.then(member(dave, record{Name: text(128), Limit: maxCounter}))},
		{"the largest bill", laterRules.then(bill(bob, maxCounter).noted(text(512), text(128)))},
	}
)

func witnessedEntryVectors() any {
	history := slices.Concat(townStory, townControls)
	return entryFile(town, []*account{w1, w2, w3, w4, w5, w6, w7, w8}, history)
}

func unnamed(named []namedEntry) (entries []entry) {
	for _, e := range named {
		entries = append(entries, e.entry)
	}
	return entries
}

func witnessedRejectionVectors() any {
	past := slices.Concat(unnamed(townStory), []entry{w1AsOwner, carolRoot}, trunk, branch, twigs, []entry{bushy, aboveBushy, belowBushy, withdrawal})
	controls := append(unnamed(townControls),
		trunk[17].then(mend(), branch[15]), twigs[0].then(mend(), twigs[1:17]...), bushy.then(mend(), aboveBushy), bushy.then(mend(), branch[1]))
	var r, order, open refusals
	r.badWitnessedForms()
	r.badWitnessedParents()
	r.badOffices()
	r.badAnswers()
	order.twoDefects()
	for _, e := range []entry{longCreate, longGive, w1Forked, w1Sealed, nextTerm, bobListed, bobBilled} {
		open.add("encoding", "a witnessed ledger's "+kindNames[e.op.kind], river.first(alice, e.op))
	}
	return struct {
		Charter     bin      `json:"charter"`
		Past        []bin    `json:"past"`
		Controls    []bin    `json:"controls"`
		Rejections  refusals `json:"rejections"`
		Order       refusals `json:"order"`
		OpenCharter bin      `json:"open_charter"`
		Open        refusals `json:"open"`
	}{town.bytes(), bytesOf(past), bytesOf(controls), r, order, river.bytes(), open}
}

func (r *refusals) badWitnessedForms() {
	bad := func(why string, e entry, v any, path ...int) {
		r.edit("encoding", why, e, v, append([]int{atOp}, path...)...)
	}
	for _, e := range []entry{longCreate, longGive, nextVouch, nextSeal, nextAmend, nextRecord, newBill} {
		tree, kind := e.op.tree(), kindNames[e.op.kind]
		bad("an item too many: "+kind, e, append(e.op.tree(), nil))
		if e.op.kind > kindMend {
			bad("an item too few: "+kind, e, tree[:len(tree)-1])
		} else {
			bad("nil for the added link: "+kind, e, nil, len(tree)-1)
		}
	}
	bad("operation 13", nextSeal, 13, 0)
	bad("a burn that answers an entry", longGive, append(burn(1, 1).tree(), bobBilled.link().tree()))
	r.add("encoding", "a credit", laterRules.then(credit(bob, 1)))
	bad("a term with seq 0", nextSeal, 0, 1, 1)
	bad("a term as a bare id", nextSeal, nextTerm.id(), 1)
	bad("for with seq 0", longGive, 0, 7, 1)

	run, sealed := nextVouch.op.tree()[2].(array), nextVouch.op.tree()[3].(array)
	bad("nil for the runs", nextVouch, nil, 2)
	bad("nil for the seals", nextVouch, nil, 3)
	bad("a run of 0", nextVouch, 0, 2, 0, 3)
	bad("a run of 257", nextVouch, 257, 2, 0, 3)
	bad("a run of -1", nextVouch, -1, 2, 0, 3)
	bad("a run of 2^32 + 1", nextVouch, uint64(1<<32+1), 2, 0, 3)
	bad("a run with seq 0", nextVouch, 0, 2, 0, 1)
	bad("a run without a length", nextVouch, sealed, 2)
	bad("a seal with a length", nextVouch, run, 3)
	bad("a seal with seq 0", nextVouch, 0, 3, 0, 1)
	bad("nil for a seal", nextVouch, nil, 3, 0)
	bad("49 runs", w1Vouched, slices.Repeat(array{w1Vouched.op.tree()[2].(array)[0]}, 49), 2)
	bad("48 runs and a seal", nextVouch, slices.Repeat(run, 48), 2)
	bad("a run and 48 seals", nextVouch, slices.Repeat(sealed, 48), 3)

	bad("rules of version 1", nextAmend, 1, 3)
	for _, v := range badOffices(nextAmend.op.tree(), 4, 5, 6) {
		bad("amend with "+v.name, nextAmend, v.tree)
	}

	bad("a record's account of 31 bytes", nextRecord, bob.Key[:31], 3)
	bad("a previous record with seq 0", nextRecord, 0, 4, 1)
	bad("a record's name of 129 bytes", nextRecord, text(129), 6)
	bad("a record's name that is not UTF-8", nextRecord, "\xff", 6)
	bad("a limit with a leading zero", nextRecord, bin{0}, 7)
	r.edit("overflow", "a limit of 2^128", nextRecord, units(twoTo128), atOp, 7)
	bad("closed is 2", nextRecord, 2, 8)
	bad("closed as a boolean", nextRecord, raw{0xc3}, 8)
	bad("an account that succeeds itself", nextRecord, bob.Key, 9)
	bad("an account that succeeds 32 zero bytes", nextRecord, make(bin, 32), 9)

	r.edit("overflow", "a bill of 2^128", newBill, units(twoTo128), atOp, 2)
	bad("a bill's memo of 513 bytes", newBill, text(513), 3)
	bad("a bill's ref of 129 bytes", newBill, text(129), 4)
	r.add("amount", "a bill of 0", laterRules.then(bill(carol, 0)))
	r.add("amount", "a withdrawal with an amount", laterRules.then(bill(bob, 1).answering(bobBilled)))
	r.add("amount", "a long create of 0", town.first(dave, create(0, 0).of(nextTerm)))
	r.add("total", "a long create with a wrong total", town.first(dave, create(5, 6).of(nextTerm)))
	r.add("signature", "a vouch that another witness signed", w1.signed(nextVouch.body()))
	r.edit("ledger", "a vouch of another ledger", nextVouch, village.id(), atLedger)
	r.add("sequence", "a vouch that skips a number", w1Sealed.then(vouch()).numbered(5))
}

func (r *refusals) badWitnessedParents() {
	const class = "parents"
	r.add(class, "a vouch after an owner's entry", w1AsOwner.then(vouch()))
	r.add(class, "a seal after an owner's entry", w1AsOwner.then(seal()))
	r.add(class, "a name after a vouch", w1Vouched.then(name("W")))
	r.add(class, "a name after a witness's mend", w1Mended.then(name("W")))
	r.add(class, "a vouch after an owner's mend", bushy.then(vouch()))
	r.add(class, "a mend of both sorts", w1Sealed.then(mend(), w1AsOwner))
	r.add(class, "a vouch with two parents", w1Vouched.then(vouch(), w1Forked))
	r.add(class, "a mend of an entry and its ancestor", trunk[3].then(mend(), trunk[0]))
	r.add(class, "a mend of two related entries beside the main parent", trunk[17].then(mend(), branch[0], branch[2]))
	r.add(class, "a mend that takes in a branch of 17", trunk[17].then(mend(), branch[16]))
	r.add(class, "a mend that takes in 16 and 1", trunk[17].then(mend(), branch[15], twigs[0]))
	r.add(class, "a mend of 18 parents", twigs[0].then(mend(), twigs[1:]...))
	r.add(class, "a mend whose main parent, by its lower id, has the smaller past", bushy.then(mend(), belowBushy))
	r.add(class, "a mend whose main parent, by its higher seq, has the smaller past", bushy.then(mend(), branch[3]))
}

func (r *refusals) badOffices() {
	unknown := &link{alice.Key, nextTerm.seq, hash(bin("unknown"))}
	for _, e := range []entry{longCreate, nextVouch, nextSeal, nextAmend, nextRecord} {
		kind, class, former := kindNames[e.op.kind], "creator", alice
		if e.author == w5 {
			class, former = "witness", w2
		}
		r.add("missing", "an unknown term: "+kind, town.first(e.author, e.op.citing(unknown)))
		r.add("citation", "a term that is no amendment: "+kind, town.first(e.author, e.op.of(bobListed)))
		r.add("version", "a term with later rules: "+kind, town.first(e.author, e.op.of(laterRules)))
		r.add(class, "office in the charter alone: "+kind, town.first(former, e.op))
	}
	r.add("version", "an empty vouch of a term with later rules", town.first(w8, vouch().of(laterRules)))
	r.add("creator", "a short create by a later creator", town.first(dave, create(5, 5)))
	r.add("creator", "an amend of the charter's term by a later creator", town.first(dave, amend(1, dave, 1, w1)))
	r.add("creator", "a member entry by a witness", town.first(w2, member(bob, record{})))
	r.add("witness", "a vouch of the charter's term by a later witness", town.first(w5, vouch(bobTook.run(1))))
	r.add("witness", "a stranger's vouch with only a seal", town.first(w8, vouch().relyingOn(w1Sealed)))
	r.add("witness", "a seal by a creator", town.first(alice, seal()))
	r.edit("citation", "an amend that repeats its term's number", nextAmend, 1, atOp, 2)
	r.edit("citation", "an amend that skips a number", nextAmend, 3, atOp, 2)
	r.edit("citation", "an amend with the number 2^64 - 1", nextAmend, uint64(math.MaxUint64), atOp, 2)
	r.edit("citation", "a record with an earlier term's number", nextRecord, 0, atOp, 2)
	r.edit("citation", "a record with a later term's number", nextRecord, 2, atOp, 2)
	r.edit("missing", "a run of an unknown entry", nextVouch, unknown.ID, atOp, 2, 0, 2)
	r.edit("missing", "a run with the wrong seq", nextVouch, 2, atOp, 2, 0, 1)
	r.edit("missing", "a run with the wrong author", nextVouch, alice.Key, atOp, 2, 0, 0)
	r.edit("missing", "an unknown seal", nextVouch, unknown.tree(), atOp, 3, 0)
	r.edit("citation", "a seal that is a vouch", nextVouch, w1Vouched.link().tree(), atOp, 3, 0)
}

func (r *refusals) badAnswers() {
	answer := func(class, why string, e, earlier entry) {
		e.op = e.op.answering(earlier)
		r.add(class, why, e)
	}
	unknown := townMade.then(name("unknown"))
	answer("missing", "a give for an unknown entry", longGive, unknown)
	answer("citation", "a give for a create", longGive, townMade)
	answer("citation", "a give for an ack", longGive, bobTook)
	answer("missing", "a withdrawal of an unknown entry", withdrawal, unknown)
	answer("citation", "a withdrawal of a give", withdrawal, townPaid)
	answer("citation", "a withdrawal of another author's bill", withdrawal, bobAsked)
	answer("citation", "a withdrawal of a bill to another account", laterRules.then(bill(carol, 0)), bobBilled)
	answer("missing", "an unknown previous record", nextRecord, unknown)
	answer("citation", "a previous record that is a bill", bobBilled.then(member(bob, record{})), bobBilled)
	answer("citation", "a previous record of another account", laterRules.then(member(bob, record{Revision: 2})), carolListed)
	r.edit("citation", "a revision that stays", nextRecord, 2, atOp, 5)
	r.edit("citation", "a revision that skips", nextRecord, 4, atOp, 5)
	r.edit("citation", "a first revision of 0", bobListed, 0, atOp, 5)
	r.edit("citation", "a first revision of 2", bobListed, 2, atOp, 5)
	r.add("citation", "a give on another account's record", bobAsked.then(give(alice, 1, 1).citing(carolListed.link())))
	r.add("citation", "a burn on a bill", bobAsked.then(burn(1, 1).citing(bobBilled.link())))
	r.add("citation", "an ack of a bill", bobAsked.then(ack(bobBilled, 50, 650)))
	r.add("funds", "a give of one more than the limit allows", bobAsked.then(give(alice, 901, 901).citing(bobListed.link()).answering(bobBilled)))
	r.add("funds", "a burn beyond the cited limit, within an earlier one", bobAsked.then(burn(701, 701).citing(bobClosed.link())))
	r.add("funds", "a give on credit that cites no record", bobAsked.then(give(alice, 601, 601)))
	r.add("funds", "a give beyond a promised balance", laterRules.then(give(bob, 401, 1001)))
}

// twoDefects pins the order of the rules.
func (r *refusals) twoDefects() {
	unknown := townMade.then(name("unknown"))
	r.add("ledger", "a credit of another ledger", village.first(alice, credit(bob, 1)))
	r.add("encoding", "a credit of 0", laterRules.then(credit(bob, 0)))
	r.add("creator", "a stranger's short create with a wrong seq", town.first(dave, create(5, 5)).numbered(2))
	r.add("sequence", "a stranger's member entry with a wrong seq", town.first(dave, member(bob, record{})).numbered(2))
	r.add("total", "a stranger's long create with a wrong total", town.first(w8, create(5, 6).of(nextTerm)))
	r.add("parents", "a name after a vouch, with a wrong seq", w1Vouched.then(name("W")).numbered(9))
	r.add("version", "a stranger's seal of a term with later rules", town.first(w8, seal().of(laterRules)))
	r.add("witness", "a stranger's run of an unknown entry", town.first(w8, vouch(unknown.run(1))))
	r.add("missing", "an unknown run, and a seal that is none", town.first(w2, vouch(unknown.run(1)).relyingOn(townMade)))
	r.add("citation", "a seal that is none, and then an unknown one", town.first(w2, vouch().relyingOn(townMade, unknown)))
	r.add("creator", "a stranger's amend with a wrong number", town.first(dave, amend(5, dave, 1, w1)))
	r.add("citation", "a wrong number and an unknown previous record", laterRules.then(member(bob, record{Number: 1}).answering(unknown)))
	r.add("citation", "another account's record and an unknown bill", bobAsked.then(give(alice, 1, 1).citing(carolListed.link()).answering(unknown)))
	r.add("missing", "an unknown bill and too little to pay it", bobAsked.then(give(alice, 601, 601).answering(unknown)))
}
