package main

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

type charter struct {
	Name     string `json:"name"`
	Symbol   string `json:"symbol"`
	Decimals int    `json:"decimals"`
	Creators []bin  `json:"creators"`
	Nonce    bin    `json:"nonce"`

	Witnesses []bin `json:"witnesses,omitempty"`
	Quorum    int   `json:"quorum,omitempty"`
	Hours     bool  `json:"hours,omitempty"`
}

// Most vectors are of the ledger river.
var (
	river = newCharter("River", "RVR", 2, alice.Key)
	hours = newCharter("Zeitbank Süd", "⏱", 0, alice.Key, dave.Key)
	fine  = newCharter("Fine", "FINE", 18, alice.Key)
)

func newCharter(name, symbol string, decimals int, creators ...bin) *charter {
	return &charter{Name: name, Symbol: symbol, Decimals: decimals, Creators: sorted(creators), Nonce: hash(bin(name))[:16]}
}

func sorted(ids []bin) []bin {
	ids = append([]bin{}, ids...)
	slices.SortFunc(ids, func(a, b bin) int { return bytes.Compare(a, b) })
	return ids
}

func arrayOf(ids []bin) array {
	a := array{}
	for _, id := range ids {
		a = append(a, id)
	}
	return a
}

func madeUpIDs(n int) (ids []bin) {
	for i := range n {
		ids = append(ids, hash(fmt.Append(nil, i)))
	}
	return sorted(ids)
}

func text(n int) string { return strings.Repeat("x", n) }

func (c *charter) tree() array {
	open := array{1, c.Name, c.Symbol, c.Decimals, arrayOf(c.Creators), c.Nonce}
	if c.Quorum == 0 {
		return open
	}
	return append(open.with(2, 0), arrayOf(c.Witnesses), c.Quorum, bit(c.Hours))
}
func (c *charter) bytes() bin { return encode(c.tree()) }
func (c *charter) id() bin    { return hash(c.bytes()) }

type validCharter struct {
	*charter
	Bytes  bin `json:"bytes"`
	Ledger bin `json:"ledger"`
}

type charterFile struct {
	Valid   []validCharter `json:"valid"`
	Invalid refusals       `json:"invalid"`
}

func newCharterFile(valid ...*charter) (out charterFile) {
	for _, c := range valid {
		out.Valid = append(out.Valid, validCharter{c, c.bytes(), c.id()})
	}
	return out
}

func charterVectors() any {
	out := newCharterFile(river, hours, fine, newCharter(text(128), text(16), 18, madeUpIDs(256)...))

	const version, name, symbol, decimals, creators, nonce = 0, 1, 2, 3, 4, 5
	good, whole := river.tree(), river.bytes()
	refuse := func(class, why string, v any) { out.Invalid = append(out.Invalid, refusal{why, class, encode(v)}) }
	refuse("version", "version 2", good.with(2, version))
	refuse("version", "version 0", good.with(0, version))
	refuse("version", "version 2 with other fields", array{2, "anything"})
	refuse("version", "a seventh field", append(river.tree(), 3))
	refuse("encoding", "empty", raw{})
	refuse("encoding", "five fields", good[:5])
	refuse("encoding", "cut off", raw(whole[:len(whole)-1]))
	refuse("encoding", "a byte after the end", raw(append(whole, 0)))
	refuse("encoding", "an array header that is not the shortest", headed("dc0006", good, 1))
	refuse("encoding", "version 1 in two bytes", good.with(raw{0xcc, 1}, version))
	refuse("encoding", "nil for a version", good.with(nil, version))
	refuse("encoding", "an empty name", good.with("", name))
	refuse("encoding", "a name of 129 bytes", good.with(text(129), name))
	refuse("encoding", "a name that is not UTF-8", good.with("\xff", name))
	refuse("encoding", "a name as bin", good.with(bin("River"), name))
	refuse("encoding", "an empty symbol", good.with("", symbol))
	refuse("encoding", "a symbol of 17 bytes", good.with(text(17), symbol))
	refuse("encoding", "a symbol that is not UTF-8", good.with("\xe2\x82", symbol))
	refuse("encoding", "19 decimals", good.with(19, decimals))
	refuse("encoding", "-1 decimals", good.with(-1, decimals))
	refuse("encoding", "no creators", good.with(array{}, creators))
	refuse("encoding", "257 creators", good.with(arrayOf(madeUpIDs(257)), creators))
	refuse("encoding", "a claim of four billion creators", good.with(headed("ddffffffff", good[creators], 1), creators))
	refuse("encoding", "a creator twice", good.with(array{alice.Key, alice.Key}, creators))
	refuse("encoding", "creators in descending order", good.with(array{hours.Creators[1], hours.Creators[0]}, creators))
	refuse("encoding", "a creator of 31 bytes", good.with(array{alice.Key[:31]}, creators))
	refuse("encoding", "a nonce of 15 bytes", good.with(river.Nonce[:15], nonce))
	return out
}
