package main

import "slices"

func bundleVectors() any {
	type valid struct {
		Name    string  `json:"name"`
		Partial bool    `json:"partial"`
		Entries []bin   `json:"entries"`
		Report  *report `json:"report,omitempty"`
		Bytes   bin     `json:"bytes"`
	}
	var out struct {
		Valid   []valid  `json:"valid"`
		Invalid refusals `json:"invalid"`
	}
	accept := func(why string, file bin, holds, folded []entry, r report) {
		r.Digest = hash(bin(stateOf(river, folded...)))
		v := valid{Name: why, Report: &r, Bytes: file}
		for _, e := range holds {
			v.Entries = append(v.Entries, e.id())
		}
		out.Valid = append(out.Valid, v)
	}

	paid := []entry{ten, six, bobTakes}
	p, head := packAll(paid...), river.frame()
	settled := func(findings ...finding) report {
		return expect(amounts{alice: 400, bob: 600}, supply{created: 1000, held: 1000}, findings...)
	}
	accept("one run across three frames", sealed(head, frame(frameEntries, p[0]), frame(frameEntries, p[1]), frame(frameEntries, p[2])), paid, paid, settled())
	repeated := slices.Concat(paid, []entry{six})
	accept("an entry twice", bundleOf(river, repeated...), repeated, paid, settled())

	unsigned := slices.Clone(p[2])
	unsigned[len(unsigned)-2] ^= 1
	accept("a bad signature", sealed(head, frame(frameEntries, p[0], p[1], unsigned)), paid, paid[:2],
		expect(amounts{alice: 400}, supply{created: 1000, held: 400, inFlight: 600}, refused("invalid_entry", bobTakes)))
	early := []entry{ten, bobTakes, bobTakes.then(name("Bob")), six}
	accept("an ack before its give", bundleOf(river, early...), early, paid[:2],
		expect(amounts{alice: 400}, supply{created: 1000, held: 400, inFlight: 600}, refused("missing_entry", bobTakes)))
	out.Valid = append(out.Valid, valid{
		Name: "partial", Partial: true, Entries: []bin{six.id(), bobTakes.id()},
		Bytes: sealed(frame(frameCharter, bin{1, 1}, river.bytes()), frame(frameEntries, packAll(six, bobTakes)...)),
	})

	refuse := func(class, why string, file bin) { out.Invalid.add(class, why, raw(file)) }
	entries := frame(frameEntries, p...)
	good := sealed(head, entries)
	altered := slices.Clone(good)
	altered[len(altered)-40] ^= 1
	refuse("version", "version 2", sealed(frame(frameCharter, bin{2, 0}, river.bytes()), entries))
	refuse("version", "a charter of version 2", sealed(frame(frameCharter, bin{1, 0}, encode(river.tree().with(2, 0)))))
	refuse("encoding", "a byte after the charter", sealed(frame(frameCharter, bin{1, 0}, river.bytes(), bin{0})))
	refuse("bundle", "no magic", good[8:])
	refuse("bundle", "cut off", good[:len(good)-1])
	refuse("bundle", "no end frame", good[:len(good)-36])
	refuse("bundle", "a byte after the end", slices.Concat(good, bin{0}))
	refuse("bundle", "a bit changed", altered)
	refuse("bundle", "an unknown flag", sealed(frame(frameCharter, bin{1, 2}, river.bytes()), entries))
	refuse("bundle", "no charter frame", sealed(entries))
	refuse("bundle", "two charter frames", sealed(head, head, entries))
	refuse("bundle", "an unknown kind of frame", sealed(head, frame(11), entries))
	refuse("bundle", "an empty frame of entries", sealed(head, frame(frameEntries), entries))
	refuse("bundle", "a frame that claims 65,537 bytes", sealed(head, bin{frameEntries, 1, 0, 1}))
	refuse("bundle", "an entry split between frames", sealed(head, frame(frameEntries, p[0][:50]), frame(frameEntries, p[0][50:])))

	// p[1] is: flags, account 1, a time of two bytes, the receiver, ...
	second := func(why string, parts ...bin) {
		refuse("bundle", why, sealed(head, frame(frameEntries, p[0], slices.Concat(parts...))))
	}
	flags, time, rest := p[1][0], p[1][2:4], p[1][4:]
	beforeSig, sig := rest[:len(rest)-64], rest[len(rest)-64:]
	second("kind 0", bin{flags &^ 7, 1}, time, rest)
	second("an account number that the run has not reached", bin{flags, 2}, time, rest)
	second("a named account spelled out again", bin{flags, 0}, alice.Key, time, rest)
	second("a number that is not the shortest", bin{flags, 0x81, 0}, time, rest)
	second("a parent spelled out that follows would imply", bin{flags &^ flagFollows, 1, 2, 1}, ten.id(), time, rest)
	second("follows, for an author with no entry in the run", bin{flags, 0}, carol.Key, time, rest)
	second("the memo flag with an empty memo", bin{flags | flagMemo, 1}, time, beforeSig, bin{0}, sig)
	second("cites last without cites", bin{flags | flagCitesLast, 1}, time, rest)
	second("an amount with a leading zero", bin{flags, 1}, time, rest[:33], bin{3, 0}, rest[34:])
	second("a memo that is not UTF-8", bin{flags | flagMemo, 1}, time, beforeSig, bin{1, 0xff}, sig)

	third := func(why string, parts ...bin) {
		refuse("bundle", why, sealed(head, frame(frameEntries, p[0], p[1], slices.Concat(parts...))))
	}
	flags, fields, sig := p[2][0], p[2][1:len(p[2])-64], p[2][len(p[2])-64:]
	third("a link spelled out that cites last would imply", bin{flags &^ flagCitesLast}, fields, number(six.seq), six.id(), sig)
	third("a memo on an ack", bin{flags | flagMemo}, fields[:len(fields)-1], counted(bin("x")), fields[len(fields)-1:], sig)
	refuse("bundle", "257 entries in one frame", sealed(head, frame(frameEntries, packAll(slices.Repeat([]entry{ten}, 257)...)...)))
	return out
}
