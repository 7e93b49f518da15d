package main

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"
)

// stateOf writes the canonical state of the entries' join, whether they are valid or not.
func stateOf(c *charter, entries ...entry) string { return stateWith(c, nil, entries...) }

// stateWith also lists the creators whom amendments appointed.
func stateWith(c *charter, appointed []bin, entries ...entry) string {
	type counter struct {
		kind  int
		other string
	}
	accounts := map[string]map[counter]*big.Int{}
	for _, key := range appointed {
		accounts[string(key)] = map[counter]*big.Int{}
	}
	for _, e := range entries {
		owner, at, value := string(e.author.Key), counter{e.op.kind, string(e.op.to)}, e.op.total
		switch e.op.kind {
		case kindName, kindMend, kindVouch, kindSeal, kindAmend, kindBill:
			continue
		case kindAck:
			at.other = string(e.op.cites.Author)
		case kindMember:
			owner, at, value = at.other, counter{kind: kindCredit}, units(e.op.record.Limit)
		case kindCredit:
			owner, at.other, value = at.other, "", e.op.amount
		}
		if accounts[owner] == nil {
			accounts[owner] = map[counter]*big.Int{}
		}
		if old := accounts[owner][at]; old == nil || old.Cmp(value) < 0 {
			accounts[owner][at] = value
		}
	}

	id := func(key string) string { return idText(bin(key), hash(bin(key))[:4]) }
	var lines []string
	for _, owner := range slices.Sorted(maps.Keys(accounts)) {
		total := func(kind int, other string) string { return c.tokens(accounts[owner][counter{kind, other}]) }
		pairs := func(kind int) string {
			var others []string
			for at := range accounts[owner] {
				if at.kind == kind {
					others = append(others, at.other)
				}
			}
			slices.Sort(others)
			for i, other := range others {
				others[i] = fmt.Sprintf("%q:%q", id(other), total(kind, other))
			}
			return strings.Join(others, ",")
		}
		more := ""
		if c.Quorum > 0 {
			more = fmt.Sprintf(`,"appointed":%t,"member":%s`, holds(appointed, bin(owner)), c.listing(bin(owner), entries))
		}
		lines = append(lines, fmt.Sprintf("\n"+`{"id":%q,"credit":%q,"created":%q,"burned":%q,"given":{%s},"acked":{%s}%s}`,
			id(owner), total(kindCredit, ""), total(kindCreate, ""), total(kindBurn, ""), pairs(kindGive), pairs(kindAck), more))
	}
	return fmt.Sprintf(`{"version":%d,"charter":"%x","accounts":[%s`+"\n]}\n", c.tree()[0], []byte(c.bytes()), strings.Join(lines, ","))
}

func (c *charter) tokens(units *big.Int) string {
	if units == nil {
		return "0"
	}
	scale := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(c.Decimals)), nil)
	return strings.TrimSuffix(strings.TrimRight(new(big.Rat).SetFrac(units, scale).FloatString(c.Decimals+1), "0"), ".")
}

func stateVectors() any {
	type joined struct {
		Name   string   `json:"name"`
		States []string `json:"states"`
		Report report   `json:"report"`
	}
	type invalid struct {
		Name   string   `json:"name"`
		Error  string   `json:"error"`
		States []string `json:"states"`
	}
	var out struct {
		Joins   []joined  `json:"joins"`
		Invalid []invalid `json:"invalid"`
	}
	join := func(why string, r report, replicas ...[]entry) {
		v := joined{Name: why, Report: r}
		v.Report.Digest = hash(bin(stateOf(river, slices.Concat(replicas...)...)))
		for _, entries := range replicas {
			v.States = append(v.States, stateOf(river, entries...))
		}
		out.Joins = append(out.Joins, v)
	}
	paid := []entry{ten, six, bobTakes}
	settled := expect(amounts{alice: 400, bob: 600}, supply{created: 1000, held: 1000})
	join("a state and an earlier one", settled, paid, []entry{ten})
	join("two states that are closed only together", settled, []entry{bobTakes}, []entry{ten, six})
	join("other white space", settled, paid)
	out.Joins[2].States[0] = strings.NewReplacer("\n", "\r\n\t", ":", " : ").Replace(out.Joins[2].States[0])

	concurrent := finding{Kind: "fork", Account: alice.ID, Paid: spentTwice.Paid, Fork: &fork{Branches: 2, MeetBalance: 1000, Spent: 1100, Balance: -100}}
	inDebt, sums := amounts{alice: -100, bob: 600, carol: 500}, supply{created: 1000, held: 1100, overspent: 100}
	join("concurrent states", expect(inDebt, sums, concurrent, concurrent.overspent(100)), paid, []entry{ten, five, carolTook})
	join("a debt whose branches are joined already", expect(inDebt, sums, finding{Kind: "overspent", Account: alice.ID, Amount: "100"}),
		[]entry{ten, six, five, bobTakes, carolTook}, paid)
	join("an ack without its give", expect(amounts{alice: 1000, bob: 600}, supply{created: 1000, held: 1600},
		finding{Kind: "not_closed", Account: bob.ID, Amount: "600"}, finding{Kind: "unsafe", Amount: "600"}), []entry{ten, bobTakes})
	join("not closed, and yet within the inequality", expect(amounts{alice: 400, carol: 500}, supply{created: 1000, held: 900, inFlight: 600},
		finding{Kind: "not_closed", Account: carol.ID, Amount: "500"}), []entry{ten, six, carolTook})
	join("tokens that no creator made", expect(amounts{bob: 50}, supply{held: 50},
		finding{Kind: "unauthorized_create", Account: bob.ID, Amount: "50"}, finding{Kind: "unsafe", Amount: "50"}),
		[]entry{river.first(bob, create(50, 50))})

	good := stateOf(river, paid...)
	lines := strings.Split(good, "\n")
	first, second := strings.TrimSuffix(lines[1], ","), lines[2]
	edit := func(class, why, old, new string) {
		out.Invalid = append(out.Invalid, invalid{why, class, []string{strings.Replace(good, old, new, 1)}})
	}
	edit("version", "version 2", `"version":1`, `"version":2`)
	edit("version", "a charter of version 2", `"charter":"9601`, `"charter":"9602`)
	edit("encoding", "version 0", `"version":1`, `"version":0`)
	edit("encoding", "cut off", "]}\n", "")
	edit("encoding", "text after the end", "]}\n", "]}\n{}")
	edit("encoding", "an unknown field", `"accounts"`, `"note":"","accounts"`)
	edit("encoding", "a field twice", `"created":"10"`, `"created":"99","created":"10"`)
	edit("encoding", "a field left out", `"burned":"0",`, "")
	edit("encoding", "fields in another order", `"created":"10","burned":"0"`, `"burned":"0","created":"10"`)
	edit("encoding", "accounts in descending order", first+",\n"+second, second+",\n"+first)
	edit("encoding", "an account twice", first, first+","+first)
	edit("encoding", "an account with nothing to show", `"acked":{"`+alice.ID+`":"6"}`, `"acked":{}`)
	edit("encoding", "a counter at zero", `"given":{}`, `"given":{"`+alice.ID+`":"0"}`)
	edit("encoding", "a trailing zero", `"10"`, `"10.0"`)
	edit("encoding", "a JSON number", `"10"`, `10`)
	edit("encoding", "an escape", `"10"`, `"\u00310"`)
	edit("encoding", "a negative counter", `"10"`, `"-10"`)
	edit("encoding", "too many decimal places", `"10"`, `"10.001"`)
	edit("encoding", "a counter of 2^128", `"10"`, `"`+river.tokens(units(twoTo128))+`"`)
	edit("encoding", "an id in upper case", bob.ID, strings.ToUpper(bob.ID))
	edit("encoding", "an id with a bad checksum", bob.ID, idText(bob.Key, bin("typo")))
	out.Invalid = append(out.Invalid, invalid{"states of two ledgers", "ledger", []string{good, stateOf(hours)}})
	return out
}
