package main

import "slices"

type scenario struct {
	name    string
	charter *charter
	entries []entry // each after those it needs
	invalid []entry // properly signed, and sent last
	report
}

func (s scenario) all() []entry { return slices.Concat(s.entries, s.invalid) }

func scenarios() []scenario {
	all := slices.Concat(plainScenarios(), doubleSpendScenarios(), forkScenarios(), mendScenarios())
	for i, s := range all {
		all[i].Digest = hash(bin(stateOf(s.charter, s.entries...)))
	}
	return all
}

func scenarioVectors() any {
	type vector struct {
		Name    string `json:"name"`
		Charter bin    `json:"charter"`
		Entries []bin  `json:"entries"`
		Valid   int    `json:"valid"`
		State   string `json:"state"`
		Report  report `json:"report"`
		Bundle  bin    `json:"bundle"`
	}
	var out struct {
		Scenarios []vector `json:"scenarios"`
	}
	for _, s := range scenarios() {
		out.Scenarios = append(out.Scenarios, vector{
			s.name, s.charter.bytes(), bytesOf(s.all()), len(s.entries),
			stateOf(s.charter, s.entries...), s.report, bundleOf(s.charter, s.all()...),
		})
	}
	return out
}

// The story that most scenarios start from: alice holds 10.00, and gives 6.00 to
// bob on one device and 5.00 to carol on another.
var (
	ten       = river.first(alice, create(1000, 1000))
	six       = ten.then(give(bob, 600, 600))
	five      = ten.then(give(carol, 500, 500))
	bobTakes  = river.first(bob, ack(six, 600, 600))
	carolTook = river.first(carol, ack(five, 500, 500))

	spentTwice = forked(fork{Base: ten.id(), Branches: 2, MeetBalance: 1000, Spent: 1100, Balance: -100}, amounts{bob: 600, carol: 500}, six, five)
)

func plainScenarios() []scenario {
	passedOn := bobTakes.then(give(carol, 250, 250).noted("lunch", "r1"))

	large := fine.first(alice, create("1000000000000000000000", "1000000000000000000000"))
	dust := large.then(give(bob, 1, 1))

	granted := hours.first(dave, credit(bob, 8))
	lower := hours.first(alice, credit(bob, 5))
	drawn := hours.first(bob, give(carol, 8, 8).citing(granted.link()))

	var every []entry
	for _, e := range everyOperation() {
		every = append(every, e.entry)
	}
	left, right, mended := every[12], every[13], every[15]
	tooMuch := bobTakes.then(give(carol, 601, 601))

	return []scenario{
		{"no entries", river, nil, nil, expect(nil, supply{})},
		{"text may start with U+FEFF", river, []entry{ten, ten.then(name("\ufeffAlice"))}, nil,
			expect(amounts{alice: 1000}, supply{created: 1000, held: 1000})},
		{"names are no part of the state", river, []entry{bobNamed}, nil, expect(nil, supply{})},
		{"payments, one of them in flight", river, []entry{ten, six, bobTakes, passedOn, six.then(burn(100, 100))}, nil,
			expect(amounts{alice: 300, bob: 350}, supply{created: 1000, burned: 100, held: 650, inFlight: 250})},
		{"18 decimals", fine, []entry{large, dust, fine.first(bob, ack(dust, 1, 1))}, nil,
			expect(amounts{alice: "999999999999999999999", bob: 1}, supply{created: "1000000000000000000000", held: "1000000000000000000000"})},
		{"sums pass 2^128", hours, []entry{hours.first(alice, create(maxCounter, maxCounter)), hours.first(dave, create(1, 1))}, nil,
			expect(amounts{alice: maxCounter, dave: 1}, supply{created: twoTo128, held: twoTo128})},
		{"mutual credit, with nothing created", hours,
			[]entry{granted, lower, drawn, hours.first(carol, ack(drawn, 8, 8)), lower.then(credit(dave, 2))}, nil,
			expect(amounts{bob: -8, carol: 8, dave: 0}, supply{held: 8, overspent: 8})},
		{"an invalid entry is not folded", river, []entry{ten, six, bobTakes}, []entry{tooMuch},
			expect(amounts{alice: 400, bob: 600}, supply{created: 1000, held: 1000}, refused("invalid_entry", tooMuch))},
		{"the history of entries.json", river, every, nil, expect(
			amounts{alice: "340282366920938463463374607431768210755", bob: -500, carol: 899},
			supply{created: maxCounter, burned: 300, held: "340282366920938463463374607431768211654", inFlight: 1, overspent: 500},
		).after(forked(fork{Base: left.parents[0], Branches: 2, MeetBalance: 300, Balance: 300}, nil, left, right).mendedBy(mended))},
	}
}

func doubleSpendScenarios() []scenario {
	story := []entry{ten, six, five, bobTakes, carolTook}
	inDebt, sums := amounts{alice: -100, bob: 600, carol: 500}, supply{created: 1000, held: 1100, overspent: 100}

	mended := six.then(mend(), five)
	closed := spentTwice.mendedBy(mended)
	help := bobTakes.then(give(alice, 400, 400))
	helped := mended.then(ack(help, 400, 400))
	paysAgain := helped.then(give(carol, 100, 600))

	named, renamed := mended.then(name("Alice")), mended.then(name("Alicia"))
	harmless := forked(fork{Base: mended.id(), Branches: 2, MeetBalance: -100, Balance: -100}, nil, named, renamed)
	mendedAgain := named.then(mend(), renamed)

	burns, paysDave := helped.then(burn(300, 300)), helped.then(give(dave, 200, 200))
	second := forked(fork{Base: helped.id(), Branches: 2, MeetBalance: 300, Spent: 500, Balance: -200}, amounts{dave: 200}, burns, paysDave)

	granted := river.first(alice, credit(bob, 500))
	toCarol := river.first(bob, give(carol, 400, 400).citing(granted.link()))
	burned := river.first(bob, burn(300, 300).citing(granted.link()))
	onCredit := forked(fork{Branches: 2, Spent: 700, Balance: -700}, amounts{carol: 400}, toCarol, burned)

	return []scenario{
		{"a double spend", river, story, nil, expect(inDebt, sums, spentTwice, spentTwice.overspent(100, six, five))},
		{"a double spend, mended and not covered", river, slices.Concat(story, []entry{mended}), nil,
			expect(inDebt, sums, closed, closed.overspent(100, six, five))},
		{"a double spend, mended and covered", river, slices.Concat(story, []entry{mended, help, helped, paysAgain}), nil,
			expect(amounts{alice: 200, bob: 200, carol: 500}, supply{created: 1000, held: 900, inFlight: 100}).after(closed)},
		{"a double spend, covered by a later credit", river, slices.Concat(story, []entry{mended, mended.then(credit(alice, 100))}), nil,
			expect(inDebt, sums).after(closed)},
		{"a double spend, then a harmless fork", river, slices.Concat(story, []entry{mended, named, renamed, mendedAgain}), nil,
			expect(inDebt, sums, closed, closed.overspent(100, six, five)).after(harmless.mendedBy(mendedAgain))},
		{"a covered double spend, then another", river, slices.Concat(story, []entry{mended, help, helped, burns, paysDave}), nil,
			expect(amounts{alice: -200, bob: 200, carol: 500}, supply{created: 1000, burned: 300, held: 700, inFlight: 200, overspent: 200},
				second, second.overspent(200, burns, paysDave)).after(closed)},
		{"a credit spent twice, in first entries", river, []entry{granted, toCarol, burned}, nil,
			expect(amounts{bob: -700}, supply{burned: 300, inFlight: 400, overspent: 700}, onCredit, onCredit.overspent(200, toCarol, burned))},
	}
}

func forkScenarios() []scenario {
	all := ten.then(give(bob, 1000, 1000))
	seven := ten.then(give(bob, 700, 700))
	bobSeven := river.first(bob, ack(seven, 700, 700))
	overlap := fork{Base: ten.id(), Branches: 2, MeetBalance: 300, Spent: 300, Absorbed: []absorbed{{"give", bob.ID, 700}}}

	again := river.first(alice, create(400, 400))
	twoFirsts := fork{Branches: 2, MeetBalance: 400, Received: 600, Balance: 1000, Absorbed: []absorbed{{"create", "", 400}}}

	bobTakesAgain := bobTakes.at(0)

	burnt := ten.then(burn(200, 200))
	threeWays := forked(fork{Base: ten.id(), Branches: 3, MeetBalance: 1000, Spent: 1300, Balance: -300}, amounts{bob: 600, carol: 500}, six, five, burnt)

	toDave, moreToBob := six.then(give(dave, 300, 300)), six.then(give(bob, 400, 1000))
	nested := forked(fork{Base: ten.id(), Branches: 3, MeetBalance: 1000, Spent: 1800, Balance: -800}, amounts{bob: 1000, carol: 500, dave: 300}, six, five)

	return []scenario{
		{"two branches raise one counter", river, []entry{ten, all, seven, bobSeven, bobSeven.then(ack(all, 300, 1000))}, nil,
			expect(amounts{alice: 0, bob: 1000}, supply{created: 1000, held: 1000}, forked(overlap, amounts{bob: 1000}, all, seven))},
		{"two first entries", river, []entry{ten, again}, nil,
			expect(amounts{alice: 1000}, supply{created: 1000, held: 1000}, forked(twoFirsts, nil, ten, again))},
		{"two branches acknowledge one give", river, []entry{ten, six, bobTakes, bobTakesAgain}, nil,
			expect(amounts{alice: 400, bob: 600}, supply{created: 1000, held: 1000},
				forked(fork{Branches: 2, MeetBalance: 600, Balance: 600}, nil, bobTakes, bobTakesAgain))},
		{"three ways", river, []entry{ten, six, five, burnt}, nil,
			expect(amounts{alice: -300}, supply{created: 1000, burned: 200, inFlight: 1100, overspent: 300},
				threeWays, threeWays.overspent(300, six, five, burnt))},
		{"a fork upon a fork", river, []entry{ten, six, five, toDave, moreToBob}, nil,
			expect(amounts{alice: -800}, supply{created: 1000, inFlight: 1800, overspent: 800},
				nested, nested.overspent(800, six, five, toDave, moreToBob))},
	}
}

func mendScenarios() []scenario {
	one, two := ten.then(give(bob, 100, 100)), ten.then(give(carol, 200, 200))
	split := forked(fork{Base: ten.id(), Branches: 2, MeetBalance: 1000, Spent: 300, Balance: 700}, amounts{bob: 100, carol: 200}, one, two)
	left, sums := amounts{alice: 700}, supply{created: 1000, held: 700, inFlight: 300}

	mended := one.then(mend(), two)
	rival := mended.at(0)
	last := mended.then(mend(), rival)

	spends := rival.then(give(dave, 50, 50))
	racing := fork{Base: ten.id(), Branches: 3, MeetBalance: 1000, Spent: 350, Balance: 650}

	late := ten.then(burn(50, 50))

	return []scenario{
		{"two mends race", river, []entry{ten, one, two, mended, rival}, nil, expect(left, sums, split)},
		{"two mends race, and a third mends them", river, []entry{ten, one, two, mended, rival, last}, nil,
			expect(left, sums).after(split.mendedBy(last))},
		{"two mends race, and both feeds go on", river, []entry{ten, one, two, mended, rival, mended.then(name("Alice")), spends}, nil,
			expect(amounts{alice: 650}, supply{created: 1000, held: 650, inFlight: 350}, forked(racing, amounts{bob: 100, carol: 200, dave: 50}, one, two))},
		{"a late branch opens a mended fork again", river, []entry{ten, one, two, mended, late}, nil,
			expect(amounts{alice: 650}, supply{created: 1000, burned: 50, held: 650, inFlight: 300}, forked(racing, amounts{bob: 100, carol: 200}, one, two, late))},
	}
}
