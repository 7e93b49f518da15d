package audit

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/bundle"
	"example.com/tally/replica/internal/frame"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/sign"
)

// maxProofBytes is above the largest fork proof.
const maxProofBytes = 64 << 10

// Files audits a bundle, a fork proof, or the join of states.
func Files(ctx context.Context, files ...io.ReadSeeker) (*Report, error) {
	var states []*feed.State
	for i, file := range files {
		start := make([]byte, len(bundle.Magic))
		if _, err := file.Seek(0, io.SeekStart); err != nil {
			return nil, err
		}
		n, err := io.ReadFull(file, start)
		if err != nil && !frame.IsCutOff(err) {
			return nil, err
		}
		whole := io.MultiReader(bytes.NewReader(start[:n]), file)
		switch magic := string(start); {
		case (magic == bundle.Magic || magic == feed.ProofMagic) && len(files) > 1:
			return nil, errors.New("a bundle or a fork proof is audited alone; only states can be joined")
		case magic == bundle.Magic:
			return auditBundle(ctx, file)
		case magic == feed.ProofMagic:
			return auditProof(whole)
		case !bytes.Contains(start, []byte("{")):
			return nil, pack.Refusal(feed.ErrEncoding, "file %d is not a bundle, a fork proof or a state", i+1)
		}
		// A Windows shell adds a byte-order mark when it saves a command's output.
		s, err := feed.DecodeState(transform.NewReader(whole, unicode.BOMOverride(transform.Nop)))
		if err != nil {
			return nil, fmt.Errorf("file %d: %w", i+1, err)
		}
		states = append(states, s)
	}
	if len(states) == 0 {
		return nil, errors.New("no file to audit")
	}
	return auditStates(states)
}

func auditBundle(ctx context.Context, file io.ReadSeeker) (*Report, error) {
	b, err := bundle.Open(file)
	if err != nil {
		return nil, err
	}
	if b.Partial {
		return nil, errors.New("this bundle was made for a token, and holds only part of the ledger; audit a whole one")
	}
	a := newAuditor(b.Charter, nil)
	if err := a.foldAll(ctx, b.Source); err != nil {
		return nil, err
	}
	if err := a.hear(b.Source); err != nil {
		return nil, err
	}
	a.judge()
	if err := a.prove(b.Source); err != nil {
		return nil, err
	}
	return a.conclude(), nil
}

func auditProof(file io.Reader) (*Report, error) {
	encoded, err := io.ReadAll(io.LimitReader(file, maxProofBytes))
	if err != nil {
		return nil, err
	}
	p, err := feed.DecodeProof(encoded)
	if err != nil {
		return nil, err
	}
	r := &Report{Charter: p.Charter, Entries: 2, Signed: true}
	unknown := "it has mended since"
	if p.Charter.Witnessed() {
		unknown = "either became final"
	}
	r.add(Finding{Kind: FindingFork, Account: p.A.Author, Entries: []feed.Link{p.A.Link(), p.B.Link()}, Proof: p},
		"it signed two different entries at the same place in its feed; a proof cannot show whether %s", unknown)
	return r, nil
}

func auditStates(states []*feed.State) (*Report, error) {
	join := feed.NewState(states[0].Charter)
	for _, s := range states {
		if err := join.Add(s); err != nil {
			return nil, err
		}
	}
	r, forks := new(Report), map[sign.ID]*feed.Fork{}
	for joined := range join.Ledger.Accounts() {
		id := joined.ID()
		if latest := latestStates(states, id); len(latest) > 1 {
			forks[id] = forkOfStates(latest, joined)
			r.add(forkFinding(FindingFork, id, forks[id]), "the files hold %d concurrent states of it", len(latest))
		}
	}
	r.judge(join, func(id sign.ID) *feed.Fork { return forks[id] })
	return r.sorted(), nil
}

type accountState = ledger.Account[sign.ID]

// latestStates returns the states of one account that no other is beyond.
func latestStates(states []*feed.State, id sign.ID) (latest []*accountState) {
	for _, s := range states {
		a := s.Ledger.Account(id)
		if !slices.ContainsFunc(latest, a.LessEq) {
			latest = append(slices.DeleteFunc(latest, func(old *accountState) bool { return old.LessEq(a) }), a)
		}
	}
	return latest
}

// forkOfStates gives equation 1 for concurrent states, with a step for each
// counter in which a state is beyond their meet.
func forkOfStates(states []*accountState, join *accountState) *feed.Fork {
	meet := states[0]
	for _, a := range states {
		meet, _ = meet.Meet(a) // all are of one account
	}
	beyondMeet := func(a *accountState) feed.Branch {
		d, _ := a.Divergence(meet)
		return feed.Branch{Spent: d.Burned.Add(d.Given), Received: d.Created.Add(d.Acked), Balance: a.Balance()}
	}
	all := beyondMeet(join)
	f := &feed.Fork{MeetBalance: meet.Balance(), Spent: all.Spent, Received: all.Received, Balance: all.Balance}
	kinds := [...]feed.Kind{ledger.Created: feed.Create, ledger.Burned: feed.Burn, ledger.Given: feed.Give, ledger.Acked: feed.Ack}
	listed := meet.Clone() // what several states share is listed under the first
	for _, a := range states {
		b := beyondMeet(a)
		for c, total := range a.Counters() {
			if amount := total.Sub(listed.Total(c)); amount.Sign() > 0 {
				b.Steps = append(b.Steps, feed.Step{Kind: kinds[c.Side], Other: c.Other, Amount: amount})
			}
		}
		slices.SortFunc(b.Steps, func(x, y feed.Step) int { return cmp.Or(cmp.Compare(x.Kind, y.Kind), x.Other.Compare(y.Other)) })
		listed, _ = listed.Join(a)
		f.Branches = append(f.Branches, b)
	}
	return f
}
