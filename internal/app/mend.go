package app

import (
	"context"
	"errors"

	"example.com/tally/feed"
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

func entryRefs(links []feed.Link) []EntryRef {
	refs := make([]EntryRef, len(links))
	for i, l := range links {
		refs[i] = EntryRef(l)
	}
	return refs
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
	Head     EntryRef `json:"head,omitzero"`
	Steps    []Step   `json:"steps"`
	Received string   `json:"received"`
	Spent    string   `json:"spent"`
	Balance  string   `json:"balance"`
}

// A Step is one entry of a branch.
type Step struct {
	Entry EntryRef `json:"entry,omitzero"`
	Movement
}

// A Movement is an operation in brief.
type Movement struct {
	Kind string `json:"kind"`
	// Other receives a give or a credit, or is the sender behind an ack.
	Other  *Party `json:"other,omitempty"`
	Amount string `json:"amount,omitempty"`
}

// Describe puts m in words: "give 6.00 RVR to bob".
func (m Movement) Describe(u Unit) string {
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

// A describer puts the core's findings into the terms of results. It needs no directory.
type describer struct {
	decimals int
	party    func(sign.ID) Party
}

func (d describer) decimal(amount ledger.Amount) string { return amount.Decimal(d.decimals) }

func (d describer) movement(kind feed.Kind, other sign.ID, amount ledger.Amount) Movement {
	m := Movement{Kind: kind.String()}
	if other != (sign.ID{}) {
		m.Other = new(d.party(other))
	}
	if !amount.IsZero() {
		m.Amount = d.decimal(amount)
	}
	return m
}

func (d describer) fork(f *feed.Fork) *Fork {
	if f == nil {
		return nil
	}
	res := &Fork{
		Base: optionalRef(f.Base), Mend: optionalRef(f.Mend), Branches: []Branch{}, Absorbed: []Movement{},
		MeetBalance: d.decimal(f.MeetBalance), Received: d.decimal(f.Received), Spent: d.decimal(f.Spent), Balance: d.decimal(f.Balance),
	}
	for _, b := range f.Branches {
		branch := Branch{Head: EntryRef(b.Head), Steps: []Step{}, Received: d.decimal(b.Received), Spent: d.decimal(b.Spent), Balance: d.decimal(b.Balance)}
		for _, s := range b.Steps {
			branch.Steps = append(branch.Steps, Step{EntryRef(s.Link), d.movement(s.Kind, s.Other, s.Amount)})
		}
		res.Branches = append(res.Branches, branch)
	}
	for _, lost := range f.Absorbed {
		res.Absorbed = append(res.Absorbed, d.movement(lost.Kind, lost.To, lost.Amount))
	}
	return res
}

// MendRequest heals the forked feed of a local account.
type MendRequest struct {
	As string `json:"as"`
	// DryRun describes the fork and writes nothing.
	DryRun bool `json:"dry_run"`
}

// Mended describes a fork, and what was done about it.
type Mended struct {
	Account Party `json:"account"`
	// Fork is as it stood before the mend; absent if the feed was not forked.
	Fork   *Fork `json:"fork,omitempty"`
	Mended bool  `json:"mended"`
	// Entries are the mends written: one, unless there were very many heads.
	Entries []EntryRef `json:"entries"`
	Balance string     `json:"balance"`
	// Debt must be received before the account can spend again.
	Debt string `json:"debt"`
	// Warnings concern the other local accounts.
	Warnings []Warning `json:"warnings"`
	Unit
}

// Mend joins the branches of a local account's open fork. Having none is no error.
func (a *App) Mend(ctx context.Context, req MendRequest) (Mended, error) {
	local, err := a.account(req.As)
	if err != nil {
		return Mended{}, err
	}
	n, err := a.names()
	if err != nil {
		return Mended{}, err
	}
	forks, err := a.replica.Forks(local.ID)
	if err != nil {
		return Mended{}, err
	}
	res := Mended{Account: localParty(local), Entries: []EntryRef{}, Debt: "0", Warnings: []Warning{}, Unit: a.Unit()}
	if len(forks) > 0 && forks[len(forks)-1].Open() {
		res.Fork = describer{a.charter.Decimals, n.party}.fork(&forks[len(forks)-1])
	}
	if res.Fork != nil && !req.DryRun {
		if res.Entries, err = a.writeMends(ctx, req.As); err != nil {
			return Mended{}, err
		}
		res.Mended = true
	}
	account, err := a.replica.Account(local.ID)
	if err != nil {
		return Mended{}, err
	}
	res.Balance = a.decimal(account.Balance)
	if account.Overdrawn() {
		res.Debt = a.decimal(debtOf(account))
	}
	warnings, err := a.ForkWarnings()
	for _, w := range warnings {
		if *w.Account != local.ID {
			res.Warnings = append(res.Warnings, w)
		}
	}
	return res, err
}

func debtOf(account replica.Account) ledger.Amount { return account.Balance.Add(account.Credit).Neg() }

// writeMends mends until one head is left: an entry names at most feed.MaxParents.
func (a *App) writeMends(ctx context.Context, as string) ([]EntryRef, error) {
	s, err := a.signer(ctx, as)
	if err != nil {
		return nil, err
	}
	written := []EntryRef{}
	for {
		var receipt replica.Receipt
		err := a.write(ctx, func(tx *replica.Tx) (err error) {
			receipt, err = tx.Mend(s.key)
			return err
		})
		if errors.Is(err, replica.ErrNotForked) {
			return written, nil
		} else if err != nil {
			return nil, err
		}
		written = append(written, EntryRef(receipt.Link()))
	}
}
