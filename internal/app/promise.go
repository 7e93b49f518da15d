package app

import (
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/display"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A Reason says why an entry is not final. Reasons never change; messages may.
type Reason string

// The reasons. docs/reference/cli.md says what each means.
const (
	ReasonWitnesses  Reason = "witnesses"
	ReasonHandover   Reason = "handover"
	ReasonMend       Reason = "mend"
	ReasonFunds      Reason = "funds"
	ReasonClosed     Reason = "closed"
	ReasonIncome     Reason = "income"
	ReasonOffice     Reason = "office"
	ReasonSuccession Reason = "succession"
	ReasonLapsed     Reason = "lapsed"
)

// Refusals maps each of a witness's duties to the reason that it gives.
var Refusals = map[replica.Duty]Reason{
	replica.DutyOrder: ReasonMend, replica.DutyFunds: ReasonFunds, replica.DutyClosed: ReasonClosed,
	replica.DutyIncome: ReasonIncome, replica.DutyOffice: ReasonOffice, replica.DutySuccession: ReasonSuccession,
}

// A Holdup is what keeps an entry from being final, as far as this replica knows.
type Holdup struct {
	Reason Reason `json:"reason"`
	// Approvals counts the witnesses that have approved it, of the Quorum needed.
	Approvals int `json:"approvals"`
	Quorum    int `json:"quorum"`
	// Short is how much must come in first, if the reason is funds.
	Short   string `json:"short,omitempty"`
	Message string `json:"message"`
}

// Refused reports whether it takes more than time and a connection.
func (h Holdup) Refused() bool { return h.Reason != ReasonWitnesses && h.Reason != ReasonHandover }

// A Promise is an entry that is not final.
type Promise struct {
	Entry  feed.ID   `json:"entry"`
	Kind   string    `json:"kind"`
	Time   time.Time `json:"time"`
	From   Party     `json:"from"`
	To     *Party    `json:"to,omitempty"`
	Amount string    `json:"amount"`
	Memo   string    `json:"memo"`
	Holdup Holdup    `json:"holdup"`
}

// Describe names the entry in a sentence, as in "the payment of 3.00 RVR to bob".
func (p Promise) Describe(u Unit) string {
	switch p.Kind {
	case feed.Give.String():
		return "the payment of " + u.Format(p.Amount) + " to " + p.To.Label()
	case feed.Create.String(), feed.Burn.String(), feed.Ack.String():
		return "the " + p.Kind + " of " + u.Format(p.Amount)
	}
	return "the " + p.Kind + " entry " + p.Entry.Short()
}

// Spends reports whether an entry takes tokens out of its author's account.
func Spends(kind feed.Kind) bool { return kind == feed.Give || kind == feed.Burn }

// PromisedBy is [replica.Replica.PromisedBy], with the refusals as their owner meets them.
func (a *App) PromisedBy(id sign.ID) ([]replica.Promise, error) {
	list, err := a.replica.PromisedBy(id)
	return followHeads(list), err
}

// Promised is the same for [replica.Replica.Promised].
func (a *App) Promised() ([]replica.Promise, error) {
	list, err := a.replica.Promised()
	return followHeads(list), err
}

// PromisedWhere is [replica.Replica.Promised] for the authors that keep accepts, one
// after another. What the others have promised costs it nothing.
func (a *App) PromisedWhere(keep func(author sign.ID) bool) (list []replica.Promise, _ error) {
	ids, err := Lent.Promising(a.replica)
	for _, id := range slices.DeleteFunc(ids, func(id sign.ID) bool { return !keep(id) }) {
		own, err := a.replica.PromisedBy(id)
		if err != nil {
			return nil, err
		}
		list = append(list, slices.DeleteFunc(own, func(p replica.Promise) bool { return p.Standing == replica.Lapsed })...)
	}
	return list, err
}

// followHeads gives promises the refusal of their feed's newest one, where that
// decides: they become final with it, and behind a mend only with it.
func followHeads(list []replica.Promise) []replica.Promise {
	heads, mended := map[sign.ID]replica.Refusal{}, map[sign.ID]bool{}
	for i := range slices.Backward(list) {
		p := &list[i]
		if p.Standing == replica.Lapsed {
			continue
		}
		head, seen := heads[p.Author]
		if !seen {
			heads[p.Author] = p.Refusal
		} else if mended[p.Author] || p.Refusal.Duty == replica.DutyFunds && head.Duty == "" {
			p.Refusal = head
		} else if p.Refusal.Duty == replica.DutyFunds && head.Duty == replica.DutyFunds {
			p.Refusal.Short = head.Short
		}
		mended[p.Author] = mended[p.Author] || p.Op.Kind == feed.Mend
	}
	return list
}

// OutcomeOf tells how an entry stands now.
func (a *App) OutcomeOf(rec replica.Record) (Outcome, error) {
	if standing, err := a.replica.Standing(rec); err != nil || standing == replica.Final {
		return Outcome{Final: err == nil}, err
	}
	own, err := a.PromisedBy(rec.Author)
	if err != nil {
		return Outcome{}, err
	}
	i := slices.IndexFunc(own, func(p replica.Promise) bool { return p.Pos == rec.Pos })
	if i < 0 { // it has become final meanwhile
		return Outcome{Final: true}, nil
	}
	n, err := a.Names()
	if err != nil {
		return Outcome{}, err
	}
	described, err := n.Promises(own[i : i+1])
	if err != nil {
		return Outcome{}, err
	}
	return Outcome{Holdup: &described[0].Holdup}, nil
}

// Promises describes entries that are not final.
func (n *Names) Promises(list []replica.Promise) ([]Promise, error) {
	terms, err := n.app.Terms()
	if err != nil {
		return nil, err
	}
	described := make([]Promise, len(list))
	for i, p := range list {
		from := n.Party(p.Author)
		described[i] = Promise{
			Entry: p.ID, Kind: p.Op.Kind.String(), Time: EntryTime(p.Time), From: from,
			Amount: n.app.Decimal(p.Op.Amount), Memo: p.Op.Memo, Holdup: n.app.holdup(p, from, terms),
		}
		if p.Op.To != (sign.ID{}) {
			described[i].To = new(n.Party(p.Op.To))
		}
	}
	return described, nil
}

func (a *App) holdup(p replica.Promise, from Party, terms replica.Terms) Holdup {
	h := Holdup{Reason: Refusals[p.Refusal.Duty], Approvals: len(p.Approvers), Quorum: terms.Current().Quorum}
	switch {
	case p.Standing == replica.Lapsed:
		h.Reason = ReasonLapsed
	case h.Reason == ReasonFunds:
		h.Short = a.Decimal(p.Refusal.Short)
	case h.Reason == "" && sealsOwed(terms) > 0:
		h.Reason = ReasonHandover
	case h.Reason == "":
		h.Reason = ReasonWitnesses
	}
	name := from.Label()
	switch h.Reason {
	case ReasonWitnesses:
		if h.Message = "it waits for the witness"; len(terms.Current().Witnesses) > 1 {
			h.Message = display.Sprintf("it waits for the witnesses, with %d of the %d approvals that it needs", h.Approvals, h.Quorum)
		}
	case ReasonHandover:
		h.Message = "it waits for " + display.Count(sealsOwed(terms), "former witness", "former witnesses") + " to hand over to the new ones"
	case ReasonMend:
		h.Message = display.Sprintf("two copies of %s have both written, and the witnesses are split until its owner mends it", name)
	case ReasonFunds:
		h.Message = display.Sprintf("the witnesses refuse it until %s has received and accepted %s more", name, a.Format(p.Refusal.Short))
	case ReasonClosed:
		h.Message = display.Sprintf("the witnesses refuse it, because the account of %s is closed", name)
	case ReasonIncome:
		h.Message = display.Sprintf("it builds on a payment to %s that is not final", name)
	case ReasonOffice:
		h.Message = display.Sprintf("the witnesses refuse it, because %s no longer has the right to write it, or an entry before it", name)
	case ReasonSuccession:
		h.Message = "the witnesses refuse it, because another amendment came first"
	case ReasonLapsed:
		h.Message = display.Sprintf("it has lapsed, because another entry of %s became final in its place", name)
	}
	return h
}

// Unsettled picks from an account's promises what its owner should see: the payments
// and refused entries that are outgoing, and the payments that have lapsed.
func (a *App) Unsettled(id sign.ID, own []replica.Promise) (outgoing, lapsed []Promise, err error) {
	if len(own) == 0 {
		return []Promise{}, []Promise{}, nil
	}
	n, err := a.Names()
	if err != nil {
		return nil, nil, err
	}
	if outgoing, err = n.Promises(slices.DeleteFunc(slices.Clone(own), func(p replica.Promise) bool {
		atFault := p.Refusal.Entry == p.Link() && (p.Refusal.Duty == replica.DutyOffice || p.Refusal.Duty == replica.DutySuccession)
		return p.Standing == replica.Lapsed || !Spends(p.Op.Kind) && !atFault
	})); err != nil {
		return nil, nil, err
	}
	if own, err = a.lapsedPayments(id, own); err != nil {
		return nil, nil, err
	}
	lapsed, err = n.Promises(own)
	return outgoing, lapsed, err
}

// lapsedPayments returns those of an account's promises that are recent, were not
// made, and have not been paid again.
func (a *App) lapsedPayments(id sign.ID, own []replica.Promise) ([]replica.Promise, error) {
	since := time.Now().Add(-lapsedShownFor).UnixMilli()
	lapsed := slices.DeleteFunc(slices.Clone(own), func(p replica.Promise) bool {
		return p.Standing != replica.Lapsed || !Spends(p.Op.Kind) || p.Time < since
	})
	if len(lapsed) == 0 {
		return nil, nil
	}
	positions, err := a.replica.Feed(id)
	if err != nil {
		return nil, err
	}
	type order struct {
		kind   feed.Kind
		to     sign.ID
		amount ledger.Amount
	}
	// Each later payment stands for the oldest like it that has lapsed.
	unpaid, repaid, next := map[order][]replica.Promise{}, map[uint64]bool{}, lapsed
	first, _ := slices.BinarySearch(positions, lapsed[0].Pos)
	for _, pos := range positions[first:] {
		later, err := a.replica.At(pos)
		if err != nil {
			return nil, err
		}
		o := order{later.Op.Kind, later.Op.To, later.Op.Amount}
		if like := unpaid[o]; len(like) > 0 && later.Time > like[0].Time {
			repaid[like[0].Pos], unpaid[o] = true, like[1:]
		}
		if len(next) > 0 && next[0].Pos == pos {
			unpaid[o], next = append(unpaid[o], next[0]), next[1:]
		}
	}
	return slices.DeleteFunc(lapsed, func(p replica.Promise) bool { return repaid[p.Pos] }), nil
}

// WatchPromises notes the local accounts' promised payments before an exchange. The
// function that it returns warns of those that have since lapsed, or are refused.
func (a *App) WatchPromises() func() ([]Warning, error) {
	var before []replica.Promise
	keys, err := a.Keys()
	if keys != nil {
		before, err = a.PromisedWhere(func(id sign.ID) bool {
			_, local := keys.ByID(id)
			return local
		})
	}
	return func() (warnings []Warning, _ error) {
		if err != nil || len(before) == 0 {
			return nil, err
		}
		n, err := a.Names()
		if err != nil {
			return nil, err
		}
		var payers []sign.ID
		watched := map[uint64]bool{}
		for _, p := range before {
			if Spends(p.Op.Kind) {
				payers, watched[p.Pos] = append(payers, p.Author), true
			}
		}
		slices.SortFunc(payers, sign.ID.Compare)
		for _, id := range slices.Compact(payers) {
			own, err := a.PromisedBy(id)
			if err != nil {
				return nil, err
			}
			now, err := n.Promises(slices.DeleteFunc(own, func(p replica.Promise) bool { return !watched[p.Pos] }))
			if err != nil {
				return nil, err
			}
			warnings = append(warnings, a.PromiseWarnings(now)...)
		}
		return warnings, nil
	}
}

// PromiseWarnings tells an owner which entries have lapsed or are refused, and the
// way out. A feed that needs a mend has a warning of its own.
func (a *App) PromiseWarnings(own []Promise) (warnings []Warning) {
	for _, p := range own {
		switch what := display.Line(p.Describe(a.Unit())); {
		case p.Holdup.Reason == ReasonLapsed:
			warnings = append(warnings, Warning{CodeLapsed, &p.From.ID, what + " was not made: " + p.Holdup.Message + ". It cost nothing, and can be made again"})
		case p.Holdup.Refused() && p.Holdup.Reason != ReasonMend:
			warnings = append(warnings, Warning{CodeNotFinal, &p.From.ID, what + " is not final: " + p.Holdup.Message})
		}
	}
	return warnings
}
