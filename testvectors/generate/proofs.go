package main

import (
	"bytes"
	"slices"
)

// proofOf lists the entries in the order of their ids.
func proofOf(c *charter, a, b entry) array {
	if bytes.Compare(a.id(), b.id()) > 0 {
		a, b = b, a
	}
	return array{1, c.bytes(), a.bytes(), b.bytes()}
}

func proofFile(v any) raw { return raw(slices.Concat(bin("TALLYFRK"), encode(v))) }

func proofVectors() any {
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
	accept := func(why string, a, b entry) {
		out.Valid = append(out.Valid, valid{why, a.author.ID, sorted([]bin{a.id(), b.id()}), bin(proofFile(proofOf(river, a, b)))})
	}
	accept("the same parent", daveBurns, daveGives)
	accept("two first entries", carolLeft, carolRight)
	accept("only the time differs", goodName, goodName.at(0))
	accept("a mend, and another child of one of its parents", goodMend, carolRight.then(name("on")))

	refuse := func(class, why string, v any) { out.Invalid.add(class, why, proofFile(v)) }
	good := proofOf(river, daveBurns, daveGives)
	whole, forged := encode(good), slices.Clone(good[3].(bin))
	forged[len(forged)-2] ^= 1
	foreign := hours.first(carol, name("right"))

	out.Invalid.add("encoding", "no magic", good)
	refuse("encoding", "cut off", raw(whole[:len(whole)-1]))
	refuse("encoding", "a byte after the end", raw(append(whole, 0)))
	refuse("encoding", "a fifth item", append(good, 0))
	refuse("encoding", "the higher id first", array{1, good[1], good[3], good[2]})
	refuse("encoding", "an entry outside a bin", good.with(raw(good[2].(bin)), 2))
	refuse("encoding", "nil for a version", good.with(nil, 0))
	refuse("version", "version 2", good.with(2, 0))
	refuse("version", "a charter of version 2", good.with(encode(river.tree().with(2, 0)), 1))
	refuse("ledger", "another charter", good.with(hours.bytes(), 1))
	refuse("ledger", "first entries of two ledgers", proofOf(river, carolLeft, foreign))
	refuse("signature", "a forged entry", good.with(forged, 3))
	refuse("no_fork", "the same entry twice", proofOf(river, daveBurns, daveBurns))
	refuse("no_fork", "first entries of two authors", proofOf(river, created, bobNamed))
	refuse("no_fork", "a first entry and its child", proofOf(river, created, toBob))
	refuse("no_fork", "two branches that share no parent", proofOf(river, carolChild, carolRight))
	return out
}
