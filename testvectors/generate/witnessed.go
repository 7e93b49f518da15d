package main

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
)

var (
	w1, w2, w3, w4 = newAccount("w1"), newAccount("w2"), newAccount("w3"), newAccount("w4")
	w5, w6, w7, w8 = newAccount("w5"), newAccount("w6"), newAccount("w7"), newAccount("w8")

	// In town, 3 of 4 witnesses make a quorum, and one may be dishonest. Village has one witness.
	town    = newCharter("Town", "TWN", 2, alice.Key).witnessedBy(3, keysOf(w1, w2, w3, w4))
	village = newCharter("Village", "VLG", 2, alice.Key).witnessedBy(1, keysOf(w1))
)

func (c charter) witnessedBy(quorum int, witnesses []bin) *charter {
	c.Quorum, c.Witnesses = quorum, witnesses
	return &c
}

func keysOf(accounts ...*account) (keys []bin) {
	for _, a := range accounts {
		keys = append(keys, a.Key)
	}
	return sorted(keys)
}

func holds(list []bin, b bin) bool {
	return slices.ContainsFunc(list, func(item bin) bool { return bytes.Equal(item, b) })
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

// A span is a vouch's run.
type span struct {
	*link
	Length int `json:"length"`
}

type term struct {
	Number    int   `json:"number"`
	Rules     int   `json:"rules"`
	Creators  []bin `json:"creators"`
	Witnesses []bin `json:"witnesses"`
	Quorum    int   `json:"quorum"`
}

type record struct {
	Number   int    `json:"number"`
	Revision int    `json:"revision"`
	Name     string `json:"name"`
	Limit    string `json:"limit"`
	Closed   bool   `json:"closed"`
	Succeeds bin    `json:"succeeds,omitempty"`
}

func (e entry) run(length int) span { return span{e.link(), length} }

// These operations are of the charter's term, unless [op.of] names an amendment.

func vouch(runs ...span) op { return op{kind: kindVouch, runs: runs} }
func seal() op              { return op{kind: kindSeal} }

func amend(number int, creator *account, quorum int, witnesses ...*account) op {
	return op{kind: kindAmend, term: &term{number, 2, keysOf(creator), keysOf(witnesses...), quorum}}
}

func member(who *account, r record) op {
	r.Revision, r.Limit = max(r.Revision, 1), cmp.Or(r.Limit, "0")
	return op{kind: kindMember, to: who.Key, record: &r}
}

func bill(to *account, amount any) op { return op{kind: kindBill, to: to.Key, amount: units(amount)} }

func (o op) of(amendment entry) op      { return o.citing(amendment.link()) }
func (o op) answering(earlier entry) op { o.answers = earlier.link(); return o }

func (o op) relyingOn(seals ...entry) op {
	for _, s := range seals {
		o.seals = append(slices.Clip(o.seals), s.link())
	}
	return o
}

func (o op) withRules(version int) op {
	t := *o.term
	t.Rules, o.term = version, &t
	return o
}

// witnessed reports whether o has a form that open ledgers lack.
func (o op) witnessed() bool {
	return o.kind > kindMend || o.answers != nil || o.kind == kindCreate && o.cites != nil
}

func (o op) witnessedTree() array {
	cites, answers := o.cites.tree(), o.answers.tree()
	switch o.kind {
	case kindCreate:
		return array{o.kind, o.amount, o.total, o.memo, o.ref, cites}
	case kindGive:
		return array{o.kind, o.to, o.amount, o.total, o.memo, o.ref, cites, answers}
	case kindVouch:
		runs, seals := array{}, array{}
		for _, s := range o.runs {
			runs = append(runs, array{s.Author, s.Seq, s.ID, s.Length})
		}
		for _, l := range o.seals {
			seals = append(seals, l.tree())
		}
		return array{o.kind, cites, runs, seals}
	case kindSeal:
		return array{o.kind, cites}
	case kindAmend:
		t := o.term
		return array{o.kind, cites, t.Number, t.Rules, arrayOf(t.Creators), arrayOf(t.Witnesses), t.Quorum}
	case kindMember:
		r := o.record
		var succeeds any
		if r.Succeeds != nil {
			succeeds = r.Succeeds
		}
		return array{o.kind, cites, r.Number, o.to, answers, r.Revision, r.Name, units(r.Limit), bit(r.Closed), succeeds}
	}
	return array{o.kind, o.to, o.amount, o.memo, o.ref, answers}
}

// listing writes the highest-ranked record of an account as a state does.
func (c *charter) listing(key bin, entries []entry) string {
	records := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return e.op.kind != kindMember || !bytes.Equal(e.op.to, key) })
	if len(records) == 0 {
		return "null"
	}
	top := slices.MaxFunc(records, func(a, b entry) int {
		return cmp.Or(a.op.record.Number-b.op.record.Number, a.op.record.Revision-b.op.record.Revision, bytes.Compare(b.id(), a.id()))
	})
	r, succeeds := top.op.record, "null"
	if r.Succeeds != nil {
		succeeds = `"` + idText(r.Succeeds, hash(r.Succeeds)[:4]) + `"`
	}
	var name strings.Builder
	for _, unit := range utf16.Encode([]rune(r.Name)) {
		form := `\u%04x`
		if unit >= 0x20 && unit <= 0x7e && !strings.ContainsRune(`"\`, rune(unit)) {
			form = "%c"
		}
		fmt.Fprintf(&name, form, unit)
	}
	return fmt.Sprintf(`{"name":"%s","limit":%q,"closed":%t,"succeeds":%s,"term":%d,"revision":%d,"entry":"%x"}`,
		name.String(), c.tokens(units(r.Limit)), r.Closed, succeeds, r.Number, r.Revision, []byte(top.id()))
}

// chain returns n names, each the child of the one before.
func (e entry) chain(n int, label string) (entries []entry) {
	for range n {
		e = e.then(name(label))
		entries = append(entries, e)
	}
	return entries
}

// idAbove returns e at the first time that puts its id above, or below, another's.
func (e entry) idAbove(other entry, above bool) entry {
	for bytes.Compare(e.id(), other.id()) > 0 != above {
		e.time++
	}
	return e
}
