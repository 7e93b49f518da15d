package books

import (
	"context"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/payments"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// An EntryRef names an entry.
type EntryRef struct {
	Author sign.ID `json:"author"`
	Seq    uint64  `json:"seq"`
	ID     feed.ID `json:"id"`
}

func optionalRef(l feed.Link) *EntryRef {
	if l == (feed.Link{}) {
		return nil
	}
	return new(EntryRef(l))
}

// A Fork is a stretch of a feed that has branches.
type Fork struct {
	// Base is the last entry before the split; absent if the first entries differ.
	Base *EntryRef `json:"base,omitempty"`
	// Mend is absent while the fork is open.
	Mend     *EntryRef `json:"mend,omitempty"`
	Branches []Branch  `json:"branches"`
	// The paper's equation 1: Balance = MeetBalance + Received − Spent.
	MeetBalance string `json:"meet_balance"`
	Received    string `json:"received"`
	Spent       string `json:"spent"`
	Balance     string `json:"balance"`
	// Absorbed never took effect: two branches raised the same counter, and only
	// the larger total counts.
	Absorbed []Movement `json:"absorbed"`
}

// A Branch is one run of entries in a fork, and what it adds to the meet. In an
// audit of states it is one of the states, and names no entries.
type Branch struct {
	Head  EntryRef `json:"head,omitzero"`
	Steps []Step   `json:"steps"`
	// Took and Paid are the plain sums of its steps. Received and Spent leave out
	// what every branch did alike, which is in the meet.
	Took     string `json:"took"`
	Paid     string `json:"paid"`
	Received string `json:"received"`
	Spent    string `json:"spent"`
	Balance  string `json:"balance"`
}

// A Step is one entry of a branch.
type Step struct {
	Entry EntryRef `json:"entry,omitzero"`
	Movement
	// The rest needs the entry itself, which an audit of files does not keep.
	Memo     string           `json:"memo,omitempty"`
	Standing replica.Standing `json:"standing,omitempty"`
	// Absorbed is the part of it that belongs to an entry on another branch.
	Absorbed string `json:"absorbed,omitempty"`
}

// A Movement is an operation in brief.
type Movement struct {
	Kind string `json:"kind"`
	// Other receives a give or a credit, or is the sender behind an ack.
	Other  *app.Party `json:"other,omitempty"`
	Amount string     `json:"amount,omitempty"`
}

// Describe puts m in words: "give 6.00 RVR to bob".
func (m Movement) Describe(u app.Unit) string {
	text := m.Kind
	if m.Amount != "" {
		text += " " + u.Format(m.Amount)
	}
	switch {
	case m.Other == nil:
		return text
	case m.Kind == feed.Ack.String():
		return text + " from " + m.Other.Label()
	}
	return text + " to " + m.Other.Label()
}

// Describe adds the step's memo, and what became of it.
func (s Step) Describe(u app.Unit) string {
	text := s.Movement.Describe(u)
	if s.Memo != "" {
		text += `, "` + s.Memo + `"`
	}
	if s.Absorbed != "" {
		text += " (" + u.Number(s.Absorbed) + " absorbed)"
	}
	if s.Standing != "" && s.Standing != replica.Final {
		text += " (" + string(s.Standing) + ")"
	}
	return text
}

// A Describer puts the core's findings into the terms of results.
type Describer struct {
	unit     app.Unit
	party    func(sign.ID) app.Party
	payments *payments.Reader // nil without a directory
}

// NewDescriber returns one for the forks that a's replica holds now.
func NewDescriber(ctx context.Context, a *app.App) (Describer, error) {
	r, err := read(ctx, a)
	if err != nil {
		return Describer{}, err
	}
	return Describer{a.Unit(), r.names.Party, r.payments}, nil
}

// step leaves out the details that it cannot read: the fork is told all the same.
func (d Describer) step(s feed.Step) Step {
	step := Step{Entry: EntryRef(s.Link), Movement: d.movement(s.Kind, s.Other, s.Amount)}
	if d.payments == nil {
		return step
	}
	rec, found, _ := d.payments.Find(s.Link)
	if !found {
		return step
	}
	step.Memo, step.Standing = rec.Op.Memo, d.payments.Standing(rec)
	// Two acks accept the same tokens, so neither loses any.
	if units, err := d.payments.Units(rec); err == nil && s.Kind < feed.Ack && step.Standing == replica.Final && units != rec.Op.Amount {
		step.Absorbed = d.decimal(rec.Op.Amount.Sub(units))
	}
	return step
}

func (d Describer) decimal(amount ledger.Amount) string { return d.unit.Decimal(amount) }

func (d Describer) movement(kind feed.Kind, other sign.ID, amount ledger.Amount) Movement {
	m := Movement{Kind: kind.String()}
	if other != (sign.ID{}) {
		m.Other = new(d.party(other))
	}
	if !amount.IsZero() {
		m.Amount = d.decimal(amount)
	}
	return m
}

// Fork describes f, which may be nil.
func (d Describer) Fork(f *feed.Fork) *Fork {
	if f == nil {
		return nil
	}
	res := &Fork{
		Base: optionalRef(f.Base), Mend: optionalRef(f.Mend), Branches: []Branch{}, Absorbed: []Movement{},
		MeetBalance: d.decimal(f.MeetBalance), Received: d.decimal(f.Received), Spent: d.decimal(f.Spent), Balance: d.decimal(f.Balance),
	}
	for _, b := range f.Branches {
		branch := Branch{Head: EntryRef(b.Head), Steps: []Step{}, Received: d.decimal(b.Received), Spent: d.decimal(b.Spent), Balance: d.decimal(b.Balance)}
		sums := map[feed.Kind]ledger.Amount{}
		for _, s := range b.Steps {
			branch.Steps, sums[s.Kind] = append(branch.Steps, d.step(s)), sums[s.Kind].Add(s.Amount)
		}
		branch.Took, branch.Paid = d.decimal(sums[feed.Create].Add(sums[feed.Ack])), d.decimal(sums[feed.Burn].Add(sums[feed.Give]))
		res.Branches = append(res.Branches, branch)
	}
	for _, lost := range f.Absorbed {
		res.Absorbed = append(res.Absorbed, d.movement(lost.Kind, lost.To, lost.Amount))
	}
	return res
}
