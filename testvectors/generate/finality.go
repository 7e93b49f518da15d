package main

type stories []*story

// begin starts a story in which alice creates 10.00.
func (all *stories) begin(name string, c *charter, standing string) (*story, entry) {
	s := &story{name: name, charter: c, heads: map[*account]entry{}}
	*all = append(*all, s)
	return s, s.add(standing, c.first(alice, create(1000, 1000)))
}

func finalityVectors() any {
	var all stories
	all.quorums()
	all.runs()
	all.forks()
	all.overlaps()
	all.amendments()
	all.lateness()
	all.rolls()
	var out struct {
		Scenarios []finalityVector `json:"scenarios"`
	}
	for _, s := range all {
		out.Scenarios = append(out.Scenarios, s.vector())
	}
	return out
}

func (all *stories) quorums() {
	s, made := all.begin("a sole witness approves a give and its ack in one vouch", village, final)
	paid := s.add(final, made.then(give(bob, 600, 600)))
	took := s.add(final, village.first(bob, ack(paid, 600, 600)))
	s.say(vouch(paid.run(2), took.run(1)), w1)
	s.add(promised, took.then(give(carol, 100, 100)))

	s, made = all.begin("three of four are a quorum, and two are none", town, final)
	paid = s.add(promised, made.then(give(bob, 600, 600)))
	s.say(vouch(paid.run(2)), w1, w2)
	s.say(vouch(made.run(1)), w3)

	s, made = all.begin("a witness counts once, also across its own fork", town, promised)
	left := s.say(vouch(made.run(1), made.run(1)), w1, w1, w2)[0]
	right := s.add(final, left.then(vouch(made.run(2))))
	s.add(final, right.then(mend(), s.heads[w1]))

	s, made = all.begin("empty vouches, and runs that name a witness's entry, approve nothing", town, promised)
	s.say(vouch(), w1, w2, w3, w5)
	s.say(vouch(s.say(vouch(made.run(1)), w4)[0].run(2)), w1, w2, w3)

	s, made = all.begin("approvals count even if they break a duty", village, promised)
	paid = s.add(promised, made.then(give(bob, 600, 600)))
	s.say(vouch(s.add(final, village.first(bob, ack(paid, 600, 600))).run(1)), w1)
}

func (all *stories) runs() {
	s, made := all.begin("an ancestor of a certified entry is final", town, final)
	s.say(vouch(s.add(final, made.then(give(bob, 600, 600))).run(1)), w1, w2, w3)

	s, made = all.begin("runs of different lengths meet at one entry", town, final)
	first := s.add(final, made.then(burn(1, 1)))
	second := s.add(promised, first.then(burn(1, 2)))
	third := s.add(promised, second.then(burn(1, 3)))
	s.say(vouch(third.run(3)), w1)
	s.say(vouch(second.run(256)), w2)
	s.say(vouch(first.run(1)), w3)

	s, made = all.begin("approvals of descendants do not add up for their ancestor", town, promised)
	for i, w := range []*account{w1, w2, w3} {
		s.say(vouch(s.add(promised, made.then(burn(i+1, i+1))).run(1)), w)
	}

	s, made = all.begin("a run reaches 256 entries and no more", town, final)
	names := made.chain(257, "")
	s.add(promised, names[0])
	for _, e := range names[1:] {
		s.add(promised, e)
	}
	s.say(vouch(names[0].run(2)), w1, w2)
	s.say(vouch(names[256].run(256)), w3)
	s.say(vouch(names[255].run(256)), w4)
	s.standings[1] = final

	s, made = all.begin("a run does not pass a mend", town, promised)
	left, right := s.add(promised, made.then(burn(1, 1))), s.add(promised, made.then(burn(2, 2)))
	s.say(vouch(left.run(2), right.run(2)), w1, w2)
	s.say(vouch(s.add(promised, left.then(mend(), right)).run(256)), w3)

	s, made = all.begin("a run ends with a mend", town, final)
	mended := s.add(final, s.add(final, made.then(burn(1, 1))).then(mend(), s.add(final, made.then(burn(2, 2)))))
	s.say(vouch(mended.run(1)), w1, w2)
	s.say(vouch(s.add(promised, mended.then(burn(1, 3))).run(2)), w3)
}

func (all *stories) forks() {
	split := func(name, toBob, toCarol string) (s *story, left, right entry) {
		s, made := all.begin(name, town, final)
		s.say(vouch(made.run(1)), w1, w2, w3)
		return s, s.add(toBob, made.then(give(bob, 600, 600))), s.add(toCarol, made.then(give(carol, 300, 300)))
	}
	s, left, right := split("a stale backup's payment lapses, with all that follows it", final, abandoned)
	s.add(abandoned, right.then(burn(1, 1)))
	s.add(promised, town.first(carol, ack(right, 300, 300)))
	s.say(vouch(left.run(1)), w1, w2, w3)
	s.say(vouch(right.run(1)), w4)

	s, left, right = split("two against two", promised, promised)
	s.say(vouch(left.run(1)), w1, w2)
	s.say(vouch(right.run(1)), w3, w4)

	s, left, right = split("two against two, and a mend", final, final)
	s.say(vouch(left.run(1)), w1, w2)
	s.say(vouch(right.run(1)), w3, w4)
	s.say(vouch(s.add(final, left.then(mend(), right)).run(1)), w1, w3, w4)

	s, left, right = split("a lapsed entry under a promised mend is not abandoned", final, lapsed)
	s.say(vouch(left.run(1)), w1, w2, w3)
	s.add(promised, left.then(mend(), right))

	s, left, right = split("a mend revives a lapsed entry", final, final)
	s.say(vouch(left.run(1)), w1, w2, w3)
	s.say(vouch(s.add(final, left.then(mend(), right)).run(1)), w1, w2, w3)

	s, left, right = split("a mend lapses when one of its branches goes on", final, abandoned)
	s.add(abandoned, left.then(mend(), right))
	s.say(vouch(s.add(final, left.then(burn(1, 1))).run(2)), w1, w2, w3)

	s, left, right = split("two dishonest witnesses certify both branches", final, final)
	s.add(abandoned, left.then(burn(1, 1)))
	s.say(vouch(left.run(1)), w1, w2, w3)
	s.say(vouch(right.run(1)), w2, w3, w4)
}

func (all *stories) overlaps() {
	// alice gives bob 6 on one branch and 4 on another, mends, and gives him 1 more.
	merge := func(why string, sixIsLower bool, forSix, forFour int) (s *story, six, four, more entry) {
		s, made := all.begin(why, village, final)
		six = s.add(final, made.then(give(bob, 6, 6)))
		four = s.add(final, made.then(give(bob, 4, 4)).idAbove(six, sixIsLower))
		more = s.add(final, s.add(final, six.then(mend(), four)).then(give(bob, 1, 7)))
		s.say(vouch(more.run(2)), w1)
		s.owned = map[string]int{string(six.id()): forSix, string(four.id()): forFour}
		return s, six, four, more
	}
	merge("units that are not acked go to the lower id", false, 2, 4)
	merge("a give can be left with no units", true, 6, 0)

	s, _, four, more := merge("acked units go to the give that was cited", true, 2, 4)
	took := s.add(final, village.first(bob, ack(four, 4, 4)))
	s.say(vouch(s.add(final, took.then(ack(more, 3, 7))).run(2)), w1)

	s, _, four, _ = merge("a promised ack claims no units", true, 6, 0)
	s.add(promised, village.first(bob, ack(four, 4, 4)))

	s, _, _, more = merge("an ack from beyond the mend leaves units to the lower id", false, 2, 4)
	s.say(vouch(s.add(final, village.first(bob, ack(more, 7, 7))).run(1)), w1)

	s, six, four, _ := merge("of a receiver's two acks, the lower id decides", false, 6, 0)
	took = s.add(final, village.first(bob, ack(six, 6, 6)))
	again := s.add(final, village.first(bob, ack(four, 4, 4)).idAbove(took, true))
	s.say(vouch(s.add(final, took.then(mend(), again)).run(1)), w1)
}

func (all *stories) rolls() {
	s, made := all.begin("the roll takes the highest revision, and credit the highest limit", village, final)
	first := s.add(final, made.then(member(bob, record{Name: "Bob", Limit: "500"})))
	second := s.add(final, first.then(member(bob, record{Name: oddName, Limit: "150", Revision: 2, Closed: true}).answering(first)))
	again := s.add(final, second.then(member(bob, record{Name: "a later first record"})))
	heir := s.add(final, again.then(member(carol, record{Succeeds: bob.Key})))
	asked := s.add(final, heir.then(bill(dave, 100)))
	s.add(promised, asked.then(member(bob, record{Limit: "900", Revision: 3}).answering(second)))
	s.say(vouch(asked.run(6), s.add(final, village.first(bob, give(carol, 400, 400).citing(first.link()))).run(1)), w1)

	s, made = all.begin("the lower id breaks a tie on the roll", village, final)
	first = s.add(final, made.then(member(bob, record{Name: "loses"})))
	second = s.add(final, first.then(member(bob, record{Name: "wins"})).idAbove(first, false))
	s.say(vouch(s.add(final, second.then(member(bob, record{Name: "loses too"})).idAbove(second, true)).run(4)), w1)

	s, made = all.begin("a later term outranks a higher revision", village, final)
	first = s.add(final, made.then(member(bob, record{})))
	second = s.add(final, first.then(member(bob, record{Name: "loses", Revision: 2}).answering(first)))
	next := s.begins(second.then(amend(1, dave, 1, w2)), w1)
	s.say(vouch(s.add(final, village.first(dave, member(bob, record{Name: "wins", Number: 1}).of(next))).run(1)).of(next), w2)
}

const oddName = "Zoë \"Z\" \\ <&>/\n\x7f🍎"

// begins adds an amendment that the witnesses certify, and that takes effect.
func (s *story) begins(amendment entry, witnesses ...*account) entry {
	s.say(vouch(s.add(final, amendment).run(1)).citing(amendment.op.cites), witnesses...)
	s.terms = append(s.terms, amendment.id())
	return amendment
}

func (all *stories) amendments() {
	handOver := amend(1, dave, 1, w5)
	// newcomer is a create of the new term that its witness approves.
	newcomer := func(s *story, standing string, next entry) {
		s.say(vouch(s.add(standing, s.charter.first(dave, create(5, 5).of(next))).run(1)).of(next), w5)
	}
	s, made := all.begin("two amendments in a row", town, final)
	next := s.begins(made.then(handOver), w1, w2, w3)
	s.say(vouch().of(next).relyingOn(s.say(seal(), w1, w2, w3)...), w5)
	last := s.begins(town.first(dave, amend(2, carol, 1, w6).of(next)), w5)
	s.say(vouch(s.add(final, town.first(carol, create(5, 5).of(last))).run(1)).of(last).relyingOn(s.say(seal().of(next), w5)...), w6)

	s, made = all.begin("an amendment that is final as an ancestor begins nothing", town, final)
	next = s.add(final, made.then(handOver))
	s.say(vouch(s.add(final, next.then(burn(1, 1))).run(3)), w1, w2, w3)
	newcomer(s, promised, next)

	s, made = all.begin("vouches wait for an amendment that is certified after it was final", town, final)
	next = s.add(final, made.then(handOver))
	s.say(vouch(s.add(final, next.then(burn(1, 1))).run(1)), w1, w2, w3)
	newcomer(s, final, next)
	s.say(vouch(next.run(1)), w2, w3, w4)
	s.terms = idsOf(next)

	s, made = all.begin("one certificate lets two waiting terms take effect", village, final)
	next = s.add(final, made.then(handOver))
	last = s.add(final, village.first(dave, amend(2, carol, 1, w6).of(next)))
	s.say(vouch(s.add(final, next.then(burn(1, 1))).run(1)).of(last), w6)
	s.say(vouch(last.run(1)).of(next), w5)
	s.say(vouch(next.run(1)), w1)
	s.terms = []bin{next.id(), last.id()}

	s, made = all.begin("a run passes an amendment that it does not name", town, final)
	next = s.add(promised, made.then(handOver))
	s.say(vouch(next.run(2)), w1, w2)
	s.say(vouch(s.add(promised, next.then(burn(1, 1))).run(3)), w3)

	s, made = all.begin("approvals of two terms do not add up, and the earlier still certifies", town, final)
	next = s.begins(made.then(amend(1, alice, 3, w1, w2, w3, w4)), w1, w2, w3)
	one, other := s.add(promised, town.first(bob, name("Bob"))), s.add(final, town.first(carol, name("Carol")))
	s.say(vouch(one.run(1), other.run(1)), w1, w2)
	s.say(vouch(one.run(1)).of(next), w3)
	s.say(vouch(other.run(1)), w4)

	s, made = all.begin("an amendment that is certified in another term begins nothing", village, final)
	next = s.begins(made.then(handOver), w1)
	s.say(vouch(s.add(final, next.then(amend(1, carol, 1, w6))).run(1)).of(next), w5)

	s, made = all.begin("an amendment to later rules takes effect", village, final)
	s.begins(made.then(handOver.withRules(3)), w1)

	s, made = all.begin("a rival amendment is final, and begins nothing", village, final)
	next = s.begins(made.then(amend(1, carol, 1, w6)), w1)
	rival := s.add(final, next.then(handOver))
	s.say(vouch(rival.run(1)), w1)
	newcomer(s, promised, rival)
	s.rivals, s.ordered = idsOf(rival), true

	s, made = all.begin("an invited amendment wins over a rival that comes first", village, final)
	rival = s.add(final, made.then(handOver))
	s.say(vouch(rival.run(1)), w1)
	newcomer(s, promised, rival)
	s.invited, s.rivals = idsOf(s.begins(rival.then(amend(1, carol, 1, w6)), w1)), idsOf(rival)

	s, made = all.begin("an invited amendment needs its certificate", village, promised)
	next = s.add(promised, made.then(handOver))
	newcomer(s, promised, next)
	s.invited = idsOf(next)
}

func (all *stories) lateness() {
	// In each, four new witnesses take over, of whom two must cite a seal. x is bob's entry.
	retire := func(why, standing string) (s *story, next, x entry) {
		s, made := all.begin(why, town, final)
		next = s.begins(made.then(amend(1, alice, 3, w5, w6, w7, w8)), w1, w2, w3)
		return s, next, s.add(standing, town.first(bob, name("Bob")))
	}
	s, next, x := retire("one late approval counts", final)
	s.say(vouch(x.run(1)), w1, w2)
	s.say(vouch().of(next).relyingOn(s.say(seal(), w1, w2, w3)...), w5, w6)
	s.say(vouch(x.run(1)), w3)

	s, next, x = retire("two late approvals count as one", promised)
	s.say(vouch(x.run(1)), w1)
	s.say(vouch().of(next).relyingOn(s.say(seal(), w1, w2, w3)...), w5, w6)
	s.say(vouch(x.run(1)), w2, w3)
	s.ordered = true

	s, next, x = retire("approvals beside a seal are late too", promised)
	before := s.say(vouch(), w1, w2, w3)
	s.say(vouch().of(next).relyingOn(s.say(seal(), w1, w2, w3)...), w5, w6)
	for _, e := range before {
		s.add(final, e.then(vouch(x.run(1))))
	}
	s.ordered = true

	s, next, x = retire("seals that one witness alone cites, however often, make nothing late", final)
	s.say(vouch().of(next).relyingOn(s.say(seal(), w1, w2, w3)...), w5, w5)
	s.say(vouch(x.run(1)), w1, w2, w3)

	s, _, x = retire("seals that their own term cites make nothing late", final)
	s.say(vouch().relyingOn(s.say(seal(), w1, w2, w3)...), w1, w4)
	s.say(vouch(x.run(1)), w1, w2, w3)

	s, next, x = retire("only the first seal of a witness that another cites counts", final)
	firsts, seconds := s.say(seal(), w1, w2, w3), s.say(seal(), w1, w2, w3)
	s.say(vouch().of(next).relyingOn(firsts...).relyingOn(seconds...), w5)
	s.say(vouch().of(next).relyingOn(seconds...), w6)
	s.say(vouch(x.run(1)), w1, w2, w3)

	s, next, x = retire("what was final before the citations stays final", final)
	seals := s.say(seal(), w1, w2, w3)
	s.say(vouch(x.run(1)), w1, w2, w3)
	s.say(vouch().of(next).relyingOn(seals...), w5, w6)
	s.ordered = true

	s, next, x = retire("an approval turns late before the certificate is whole", promised)
	seals = s.say(seal(), w1, w2, w3)
	s.say(vouch(x.run(1)), w1, w2)
	s.say(vouch().of(next).relyingOn(seals...), w5, w6)
	s.say(vouch(x.run(1)), w4)
	s.ordered = true

	s, made := all.begin("a sole witness's retired key certifies nothing, not even a rival", village, final)
	next = s.begins(made.then(amend(1, alice, 1, w5)), w1)
	s.say(vouch().of(next).relyingOn(s.say(seal(), w1)...), w5)
	s.say(vouch(s.add(abandoned, made.then(amend(1, dave, 1, w6))).run(1), s.add(promised, next.then(burn(1, 1))).run(1)), w1)
	s.ordered = true
}
