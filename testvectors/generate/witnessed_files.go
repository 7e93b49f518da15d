package main

import (
	"fmt"
	"slices"
	"strings"
)

type namedTree struct {
	name string
	tree array
}

// badOffices spoils a charter or an amendment with four witnesses, whose fields are at these places.
func badOffices(good array, creators, witnesses, quorum int) []namedTree {
	four := good[witnesses].(array)
	return []namedTree{
		{"no creators", good.with(array{}, creators)},
		{"257 creators", good.with(arrayOf(madeUpIDs(257)), creators)},
		{"a creator twice", good.with(array{alice.Key, alice.Key}, creators)},
		{"a creator who is a witness", good.with(array{w2.Key}, creators)},
		{"no witnesses", good.with(array{}, witnesses).with(0, quorum)},
		{"33 witnesses", good.with(arrayOf(madeUpIDs(33)), witnesses).with(33, quorum)},
		{"a witness twice", good.with(four[0], witnesses, 1)},
		{"witnesses out of order", good.with(array{four[1], four[0], four[2], four[3]}, witnesses)},
		{"a witness of 31 bytes", good.with(four[0].(bin)[:31], witnesses, 0)},
		{"a quorum of 0", good.with(0, quorum)},
		{"a quorum of 2 of 4", good.with(2, quorum)},
		{"a quorum of 1 of 3", good.with(four[:3], witnesses).with(1, quorum)},
		{"a quorum of 5 of 4", good.with(5, quorum)},
		{"a quorum of 2^32 + 3", good.with(uint64(1<<32+3), quorum)},
	}
}

func witnessedCharterVectors() any {
	timeBank := hours.witnessedBy(2, keysOf(w1, w2, w3))
	timeBank.Hours = true
	out := newCharterFile(town, village, timeBank, town.witnessedBy(4, town.Witnesses),
		newCharter(text(128), text(16), 18, madeUpIDs(288)[32:]...).witnessedBy(17, madeUpIDs(288)[:32]))
	const decimals, creators, witnesses, quorum, inHours = 3, 4, 6, 7, 8
	good, r := town.tree(), &out.Invalid
	r.add("version", "version 3", good.with(3, 0))
	r.add("version", "version 1 with nine items", good.with(1, 0))
	r.add("version", "eight items", good[:8])
	r.add("version", "ten items", append(town.tree(), 0))
	for _, v := range badOffices(good, creators, witnesses, quorum) {
		r.add("encoding", v.name, v.tree)
	}
	r.add("encoding", "hours is 2", timeBank.tree().with(2, inHours))
	r.add("encoding", "hours as a boolean", timeBank.tree().with(raw{0xc3}, inHours))
	r.add("encoding", "hours with a decimal", timeBank.tree().with(1, decimals))
	r.add("encoding", "a byte after the end", raw(append(town.bytes(), 0)))
	return out
}

func witnessedStateVectors() any {
	type vector struct {
		Name   string   `json:"name"`
		Error  string   `json:"error,omitempty"`
		States []string `json:"states"`
		Join   string   `json:"join,omitempty"`
	}
	var out struct {
		Joins   []vector `json:"joins"`
		Invalid []vector `json:"invalid"`
	}
	join := func(why string, a, b []entry) {
		out.Joins = append(out.Joins, vector{
			Name: why, States: []string{stateWith(town, keysOf(dave), a...), stateOf(town, b...)},
			Join: stateWith(town, keysOf(dave), slices.Concat(a, b)...),
		})
	}
	join("counters and an appointment", []entry{townMade}, []entry{townMade, townPaid, bobTook})
	join("a higher revision with a lower limit", []entry{bobListed}, []entry{bobClosed, carolListed})
	join("a later term", []entry{bobClosed}, []entry{town.first(dave, member(bob, record{Number: 1}).of(nextTerm))})
	join("the lower id", []entry{bobListed}, []entry{townMade.then(member(bob, record{Name: "Robert"}))})
	join("the longest name and the highest limit", nil, []entry{townMade.then(member(bob, record{Name: text(128), Limit: maxCounter}))})

	good := stateWith(town, keysOf(dave), townMade, bobListed, carolListed)
	edit := func(class, why, old, new string) {
		out.Invalid = append(out.Invalid, vector{Name: why, Error: class, States: []string{strings.Replace(good, old, new, 1)}})
	}
	edit("version", "version 3", `"version":2`, `"version":3`)
	edit("version", "a charter of version 3", `"charter":"9902`, `"charter":"9903`)
	edit("encoding", "version 1", `"version":2`, `"version":1`)
	edit("encoding", "no appointed", `"appointed":false,`, "")
	edit("encoding", "no member", `,"member":null`, "")
	edit("encoding", "an account with nothing to show", `"appointed":true`, `"appointed":false`)
	edit("encoding", "credit below the record's limit", `"credit":"3"`, `"credit":"2.99"`)
	edit("encoding", "a negative limit", `"limit":"3"`, `"limit":"-3"`)
	edit("encoding", "revision 0", `"revision":1`, `"revision":0`)
	edit("encoding", "a revision as text", `"revision":1`, `"revision":"1"`)
	edit("encoding", "a term with a fraction", `"term":0`, `"term":0.0`)
	edit("encoding", "closed as a number", `"closed":false`, `"closed":0`)
	edit("encoding", "an account that succeeds itself", `"succeeds":"`+dave.ID, `"succeeds":"`+carol.ID)
	edit("encoding", "an entry id in upper case", fmt.Sprintf("%x", []byte(bobListed.id())), fmt.Sprintf("%X", []byte(bobListed.id())))
	edit("encoding", "a name of 129 bytes", `"Bob"`, `"`+text(129)+`"`)
	edit("encoding", "a needless escape", `"Bob"`, `"\u0042ob"`)
	edit("encoding", "a short escape", `\u0022`, `\"`)
	edit("encoding", "an escape in upper case", `\u00eb`, `\u00EB`)
	edit("encoding", "a character that is not escaped", `\u00eb`, "ë")
	edit("encoding", "half a surrogate pair", `\udf4e`, "")
	out.Invalid = append(out.Invalid, vector{Name: "an open ledger's state with a member", Error: "encoding",
		States: []string{strings.Replace(stateOf(river, ten), `"acked":{}`, `"acked":{},"appointed":false,"member":null`, 1)}})
	return out
}

func witnessedProofVectors() any {
	type valid struct {
		Name    string `json:"name"`
		Account string `json:"account"`
		Entries []bin  `json:"entries"`
		Bytes   bin    `json:"bytes"`
	}
	var out struct {
		Valid   []valid  `json:"valid"`
		Invalid refusals `json:"invalid"`
	}
	file := func(version int, c *charter, a, b entry) bin {
		if string(a.id()) > string(b.id()) {
			a, b = b, a
		}
		return append(bin("TALLYFRK"), encode(array{version, c.bytes(), a.bytes(), b.bytes()})...)
	}
	out.Valid = []valid{
		{"a witness's fork", w1.ID, idsOf(w1Vouched, w1Forked), file(1, town, w1Vouched, w1Forked)},
		{"an owner's fork", alice.ID, idsOf(newBill, withdrawal), file(1, town, newBill, withdrawal)},
	}
	out.Invalid.add("version", "a proof of version 2", raw(file(2, town, w1Vouched, w1Forked)))
	out.Invalid.add("encoding", "a vouch on an open ledger", raw(file(1, river, ten, river.first(alice, vouch()))))
	return out
}

func witnessedBundleVectors() any {
	type valid struct {
		Name    string `json:"name"`
		Entries []bin  `json:"entries"`
		Refused []bin  `json:"refused,omitempty"`
		Bytes   bin    `json:"bytes"`
	}
	var out struct {
		Valid   []valid  `json:"valid"`
		Invalid refusals `json:"invalid"`
	}
	accept := func(why string, entries []entry, refused ...entry) {
		v := valid{Name: why, Refused: idsOf(refused...), Bytes: bundleOf(town, entries...)}
		for _, e := range entries {
			v.Entries = append(v.Entries, e.id())
		}
		out.Valid = append(out.Valid, v)
	}
	accept("every form, and each at its limits", unnamed(slices.Concat(townStory, townControls)))
	granted := townMade.then(credit(bob, 1))
	orphan := granted.then(name("Alice"))
	accept("a credit unpacks and is refused alone, and its child is missing", []entry{townMade, granted, orphan, townPaid}, granted, orphan)
	zero := town.first(alice, name("zero")).numbered(0)
	accept("seq 0 erases the last entry", []entry{townMade, zero, townPaid}, zero)
	accept("nothing follows seq 0", []entry{zero, zero.then(name("one"))}, zero, zero.then(name("one")))

	// After these two, alice is account 1 and bob is account 2.
	start := packAll(townMade, townPaid)
	refuse := func(why string, parts ...bin) {
		out.Invalid.add("bundle", why, raw(sealed(town.frame(), frame(frameEntries, slices.Concat(start, parts)...))))
	}
	// A first vouch by w1, at the time of the entry before.
	packedVouch := func(why string, flags byte, fields ...bin) {
		refuse(why, bin{flags, 0}, w1.Key, bin{1, 0, 0}, slices.Concat(fields...), w1Vouched.signature())
	}
	control := w1Vouched.at(townPaid.time)
	out.Valid = append(out.Valid, valid{Name: "the vouch from which the invalid ones differ", Entries: []bin{townMade.id(), townPaid.id(), control.id()},
		Bytes: sealed(town.frame(), frame(frameEntries, start[0], start[1], bin{flagMemo, 0}, w1.Key, bin{1, 0, 0, 1, 1, 5, 0}, control.signature()))})
	packedVouch("a run of length 0", flagMemo, bin{1, 1, 1, 0})
	packedVouch("a run of length 257", flagMemo, bin{1, 1}, number(2*257+1), bin{0})
	packedVouch("a seal of length 1", flagMemo, bin{0, 1, 1, 3})
	packedVouch("49 runs", flagMemo, bin{49}, slices.Repeat(bin{1, 5}, 49), bin{0})
	packedVouch("48 runs and a seal", flagMemo, bin{48}, slices.Repeat(bin{1, 5}, 48), bin{1, 1, 1})
	packedVouch("a last entry spelled out in a run", flagMemo, bin{1, 1, 4, 2}, townPaid.id(), bin{0})
	packedVouch("the last entry of an account that has none", flagMemo, bin{1, 2, 5, 0})
	packedVouch("a run of an account number that is not reached", flagMemo, bin{1, 4, 5, 0})
	packedVouch("a vouch with a ref", flagMemo|flagRef, counted(bin("x")), bin{1, 1, 5, 0})
	packedVouch("a vouch with cites last and without cites", flagMemo|flagCitesLast, bin{1, 1, 5, 0})
	packedVouch("a vouch without the flag 16", 0, bin{1, 1, 5, 0})
	refuse("a vouch that goes whole", whole(w1Vouched.bytes()))
	refuse("a form of version 1 that goes whole", whole(bobTook.bytes()))
	refuse("a whole entry with follows", bin{flagFollows}, counted(bobListed.bytes()))
	refuse("a whole entry of another ledger", whole(village.first(w1, seal()).bytes()))
	refuse("a whole entry with a byte after it", whole(append(bobListed.bytes(), 0)))
	refuse("a whole entry that is cut off", whole(bobListed.bytes())[:100])
	refuse("an author spelled out that a whole entry named", whole(town.first(w1, seal()).bytes()), packAll(w1Forked)[0])
	refuse("a number for an account that a whole entry only mentions",
		whole(townPaid.then(bill(carol, 1)).bytes()), bin{kindName, 3, 1, 0, 0, 0}, carolRoot.signature())
	refuse("follows, after seq 0", packAll(townMade, townPaid, zero)[2], bin{kindName | flagFollows, 1, 0, 0}, zero.signature())

	file := func(class, why string, b bin) { out.Invalid.add(class, why, raw(b)) }
	file("bundle", "a vouch on an open ledger", bundleOf(river, river.first(w1, vouch())))
	file("bundle", "a whole entry on an open ledger", bundleOf(river, river.first(alice, bill(bob, 1))))
	file("version", "a bundle of version 2", sealed(frame(frameCharter, bin{2, 0}, town.bytes())))
	head := append(bin("TALLYBUN"), town.frame()...)
	file("bundle", "a checksum that covers the end frame's kind byte", slices.Concat(head, frame(frameEnd, hash(head, bin{frameEnd}))))
	return out
}
