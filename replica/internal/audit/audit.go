// Package audit owns the checking of a ledger from nothing, out of a stored log or
// files, and the report. Package replica documents the report's types.
package audit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/replica/internal/verify"
	"example.com/tally/sign"
)

// maxInvalidFindings is how many refused entries an audit lists one by one.
const maxInvalidFindings = 1000

// Log audits a stored log, and compares its folded state with the entries.
func Log(ctx context.Context, r *entrylog.Log) (*Report, error) {
	ctx, stop := r.UntilClosed(ctx)
	defer stop(nil)
	return entrylog.Read(r, func(v *entrylog.View) (*Report, error) {
		a := newAuditor(r.Charter(), r.Invited())
		if err := a.foldAll(ctx, verify.Reporting(ctx, r.Len(), v.Source)); err != nil {
			return nil, err
		}
		evidence, err := v.Evidence()
		if err != nil {
			return nil, err
		}
		for _, e := range evidence {
			a.retry(e)
		}
		if err := a.hear(v.Source); err != nil {
			return nil, err
		}
		var judging sync.WaitGroup
		judging.Go(a.judge)
		mismatches, err := a.expected.Compare(v, a.fold)
		judging.Wait()
		if err := errors.Join(err, a.prove(v.Source)); err != nil {
			return nil, err
		}
		for id, detail := range mismatches {
			a.report.add(Finding{Kind: FindingStateMismatch, Account: id}, "%s", detail)
		}
		return a.conclude(), nil
	})
}

// An auditor checks a run of entries, from a store or a bundle.
type auditor struct {
	fold     *finality.Fold
	expected entrylog.Expectations
	report   *Report
	refused  int
	disowned disowned
	gaps     map[sign.ID]bool // feeds already reported as lacking an entry
	branched map[sign.ID][]feed.Fork
	// On a witnessed ledger:
	offices bool                    // there is an amendment or a seal
	clashes map[feed.Link][]sign.ID // who certified two branches, by the fork's first entry
}

func newAuditor(c feed.Charter, invited []feed.ID) *auditor {
	return &auditor{
		fold: finality.NewFold(c, invited), expected: entrylog.Expectations{}, report: &Report{Signed: true, Names: map[sign.ID]string{}},
		disowned: disowned{}, gaps: map[sign.ID]bool{}, branched: map[sign.ID][]feed.Fork{}, clashes: map[feed.Link][]sign.ID{},
	}
}

// foldAll verifies and folds what src emits.
func (a *auditor) foldAll(ctx context.Context, src verify.Source) error {
	var pos uint64
	err := verify.Run(ctx, src, nil, func(p verify.Parcel, _ bool) error {
		for i, e := range p.Entries {
			if err := context.Cause(ctx); err != nil {
				return err // one entry of a forked feed can be costly
			}
			err := p.Errs[i]
			if err == nil {
				err = a.fold.Add(e)
			}
			if err == nil {
				a.expected.Note(entrylog.Record{Entry: e, Pos: pos})
				a.disowned.note(e)
				a.offices = a.offices || e.Op.Kind == feed.Amend || e.Op.Kind == feed.Seal
			} else {
				a.refuse(e, err, "")
			}
			pos++
		}
		return nil
	})
	if unlisted := a.refused - maxInvalidFindings; unlisted > 0 {
		a.report.add(Finding{Kind: FindingInvalidEntry}, "%d more entries are invalid or lack their past", unlisted)
	}
	for id := range a.fold.Authors() {
		if forks := a.fold.History(id).Forks(); len(forks) > 0 {
			a.branched[id] = forks
		}
	}
	return err
}

// conclude lets go of the fold, so that the names can have its memory.
func (a *auditor) conclude() *Report {
	a.fold = nil
	for id := range a.expected {
		if name := a.expected.Name(id); name != "" {
			a.report.Names[id] = name
		}
	}
	return a.report.sorted()
}

func (a *auditor) refuse(e *feed.Entry, err error, remark string) {
	f := Finding{Kind: FindingInvalidEntry, Account: e.Author, Entries: []feed.Link{e.Link()}}
	if errors.Is(err, feed.ErrMissing) {
		if a.gaps[e.Author] {
			return // the rest of a feed follows from its first gap
		}
		f.Kind, a.gaps[e.Author] = FindingMissingEntry, true
	}
	if a.refused++; a.refused <= maxInvalidFindings || remark != "" {
		a.report.add(f, "%v%s", err, remark)
	}
}

// retry judges an entry that was kept as evidence, instead of taking the store's word for it.
func (a *auditor) retry(e *feed.Entry) {
	if e.Verify() != nil {
		return // its author is not to blame
	}
	err := a.fold.Check(e)
	if seq, ok := a.disowned[disowning{e.Author, Disowning(e.ID)}]; ok && err != nil {
		a.report.History = append(a.report.History, Finding{Kind: FindingInvalidEntry, Account: e.Author, Entries: []feed.Link{e.Link()},
			Detail: fmt.Sprintf("%v; it never counted, and entry %d disowns it", err, seq)})
	} else if err != nil {
		a.refuse(e, err, fmt.Sprintf(`; its author signed it, and it was refused when it arrived (if by accident, the author can run "tally disown %s")`, e.ID))
	}
}

// judge reports on the folded state and on its forks.
func (a *auditor) judge() {
	s := a.fold.State()
	a.report.Entries = a.fold.Len()
	a.report.judge(s, func(id sign.ID) *feed.Fork {
		// Nothing can be spent from below the floor, so the last fork that spent is the cause.
		for _, fork := range slices.Backward(a.branched[id]) {
			if slices.ContainsFunc(fork.Branches, func(b feed.Branch) bool { return slices.ContainsFunc(b.Steps, spends) }) {
				return &fork
			}
		}
		return nil
	})
	causes := map[feed.Link]bool{}
	for _, f := range a.report.Findings {
		if f.Kind == FindingOverspent && f.Fork != nil {
			causes[f.Fork.Proof[0]] = true
		}
	}
	for id, forks := range a.branched {
		for _, fork := range forks {
			f := forkFinding(FindingFork, id, &fork)
			f.Entries, f.Witnesses = fork.Proof[:], a.clashes[fork.Proof[0]]
			split := split(&fork)
			if f.Witnesses != nil {
				split += " that the witnesses made final in conflict"
			}
			switch {
			case fork.Open():
				a.report.add(f, "%s, and is not mended", split)
			case causes[fork.Proof[0]]:
				a.report.add(f, "%s; entry %d mends it, but the debt is not covered", split, fork.Mend.Seq)
			default:
				f.Detail = fmt.Sprintf("%s; entry %d mends it", split, fork.Mend.Seq)
				a.report.History = append(a.report.History, f)
			}
		}
	}
}

func split(f *feed.Fork) string {
	return fmt.Sprintf("its feed forked at entry %d into %d branches", f.Proof[0].Seq, len(f.Branches))
}

// prove reads src again for the entries that prove each fork, which the fold does not keep.
func (a *auditor) prove(src verify.Source) error {
	if len(a.branched) == 0 {
		return nil
	}
	wanted := map[feed.ID]*feed.Entry{}
	for _, f := range slices.Concat(a.report.Findings, a.report.History) {
		if f.Kind == FindingFork {
			wanted[f.Entries[0].ID], wanted[f.Entries[1].ID] = nil, nil
		}
	}
	err := src(func(p verify.Parcel) error {
		for _, e := range p.Entries {
			if found, ok := wanted[e.ID]; ok && found == nil && e.Verify() == nil {
				wanted[e.ID] = e
			}
		}
		return nil
	})
	for _, list := range [][]Finding{a.report.Findings, a.report.History} {
		for i, f := range list {
			if f.Kind != FindingFork {
				continue
			}
			proof := &feed.Proof{Charter: a.report.Charter, A: wanted[f.Entries[0].ID], B: wanted[f.Entries[1].ID]}
			if proof.A != nil && proof.B != nil {
				list[i].Proof = proof
			}
		}
	}
	return err
}
