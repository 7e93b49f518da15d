package main

import "fmt"

// A report is what an audit must arrive at. Amounts are in smallest units.
type report struct {
	Digest    bin               `json:"digest"`
	Balances  map[string]string `json:"balances"`
	Created   string            `json:"created"`
	Burned    string            `json:"burned"`
	Held      string            `json:"held"`
	InFlight  string            `json:"in_flight"`
	Overspent string            `json:"overspent"`
	Findings  []finding         `json:"findings"`
	History   []finding         `json:"history"`
}

type finding struct {
	Kind    string            `json:"kind"`
	Account string            `json:"account,omitempty"`
	Entries []bin             `json:"entries,omitempty"`
	Amount  string            `json:"amount,omitempty"`
	Paid    map[string]string `json:"paid,omitempty"`
	Fork    *fork             `json:"fork,omitempty"`
}

type fork struct {
	Base        bin        `json:"base,omitempty"`
	Mend        bin        `json:"mend,omitempty"`
	Branches    int        `json:"branches"`
	MeetBalance int        `json:"meet_balance,string"`
	Spent       int        `json:"spent,string"`
	Received    int        `json:"received,string"`
	Balance     int        `json:"balance,string"`
	Absorbed    []absorbed `json:"absorbed,omitempty"`
}

type absorbed struct {
	Kind   string `json:"kind"`
	To     string `json:"to,omitempty"`
	Amount int    `json:"amount,string"`
}

// amounts holds an int, or a string of digits, for each account.
type amounts map[*account]any

func (a amounts) byID() map[string]string {
	out := map[string]string{}
	for who, amount := range a {
		out[who.ID] = fmt.Sprint(amount)
	}
	return out
}

// supply is the terms of the audit's identity. Those left out are 0.
type supply struct{ created, burned, held, inFlight, overspent any }

func expect(balances amounts, s supply, findings ...finding) report {
	digits := func(v any) string {
		if v == nil {
			return "0"
		}
		return fmt.Sprint(v)
	}
	return report{
		Balances: balances.byID(), Created: digits(s.created), Burned: digits(s.burned), Held: digits(s.held),
		InFlight: digits(s.inFlight), Overspent: digits(s.overspent),
		Findings: append([]finding{}, findings...), History: []finding{},
	}
}

func (r report) after(history ...finding) report { r.History = history; return r }

func idsOf(entries ...entry) (ids []bin) {
	for _, e := range entries {
		ids = append(ids, e.id())
	}
	return sorted(ids)
}

// forked takes the entries that follow the fork's base.
func forked(f fork, paid amounts, siblings ...entry) finding {
	return finding{Kind: "fork", Account: siblings[0].author.ID, Entries: idsOf(siblings...)[:2], Paid: paid.byID(), Fork: &f}
}

// mendedBy returns the finding of the same fork, once a mend has closed it.
func (f finding) mendedBy(mend entry) finding {
	closed := *f.Fork
	closed.Mend, f.Fork = mend.id(), &closed
	return f
}

// overspent returns the finding of a debt that the fork f caused.
func (f finding) overspent(excess int, spending ...entry) finding {
	f.Kind, f.Amount, f.Entries = "overspent", fmt.Sprint(excess), idsOf(spending...)
	return f
}

func refused(kind string, e entry) finding {
	return finding{Kind: kind, Account: e.author.ID, Entries: idsOf(e)}
}
