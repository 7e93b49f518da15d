package app

import (
	"bufio"
	"context"
	"io"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// Audit is the verdict on a ledger. Its figures obey
//
//	Held + InFlight = Created − Burned + Overspent
type Audit struct {
	OK     bool    `json:"ok"`
	Ledger feed.ID `json:"ledger"`
	Name   string  `json:"name"`
	Unit
	Digest    feed.ID `json:"digest"`
	Entries   uint64  `json:"entries"`
	Accounts  int     `json:"accounts"` // that have created, burned, given or acknowledged anything
	Created   string  `json:"created"`
	Burned    string  `json:"burned"`
	Held      string  `json:"held"`
	InFlight  string  `json:"in_flight"`
	Overspent string  `json:"overspent"`
	// Signed is false for states, which no signatures stand behind.
	Signed bool `json:"signed"`
	// ProofOnly means that a fork proof was audited, which has no figures and no digest.
	ProofOnly bool `json:"proof_only"`
	// Closed means that everything acknowledged is matched by what its sender gave.
	Closed   bool      `json:"closed"`
	Findings []Finding `json:"findings"`
	// History lists forks that have been mended and covered. They are no findings.
	History []Finding `json:"history"`
}

// A Finding is one fault of a ledger.
type Finding struct {
	Kind string `json:"kind"`
	// Account is an id, or empty if the fault is no one account's.
	Account      string     `json:"account"`
	Name         string     `json:"name"`
	SelfDeclared bool       `json:"self_declared"`
	Detail       string     `json:"detail"`
	Entries      []EntryRef `json:"entries"`
	Amount       string     `json:"amount,omitempty"`
	Fork         *Fork      `json:"fork,omitempty"`
	// Paid is who received the excess of an overspend.
	Paid []Paid `json:"paid,omitempty"`
	// Proof is the content of a file that proves the fork alone.
	Proof []byte `json:"proof,omitempty"`
}

// Label names the finding's account as Party.Label does, or is empty.
func (f Finding) Label() string {
	id, err := sign.ParseID(f.Account)
	if err != nil {
		return ""
	}
	return Party{ID: id, Name: f.Name, SelfDeclared: f.SelfDeclared}.Label()
}

// Paid is what one account received on the branches of a fork.
type Paid struct {
	To     Party  `json:"to"`
	Amount string `json:"amount"`
}

// AuditRequest audits the directory's replica.
type AuditRequest struct{}

// Audit verifies every entry again and folds the ledger from nothing. Findings
// are a result, not an error.
func (a *App) Audit(ctx context.Context, _ AuditRequest) (Audit, error) {
	n, err := a.names()
	if err != nil {
		return Audit{}, err
	}
	CallerOf(ctx).Progress(Progress{Label: "Auditing"})
	report, err := a.replica.Audit(ctx)
	if err != nil {
		return Audit{}, err
	}
	return describeAudit(report, n.party), nil
}

// AuditFiles audits one bundle, one fork proof, or the join of some states. It
// needs no directory and no keys.
func AuditFiles(ctx context.Context, paths ...string) (Audit, error) {
	var files []io.ReadSeeker
	for _, path := range paths {
		f, err := openWithProgress(ctx, path, "Auditing")
		if err != nil {
			return Audit{}, err
		}
		defer f.close()
		files = append(files, f)
	}
	report, err := replica.AuditFiles(ctx, files...)
	if err != nil {
		return Audit{}, badFile(err, "cannot audit")
	}
	return describeAudit(report, func(id sign.ID) Party {
		name := report.Names[id]
		return Party{ID: id, Name: name, SelfDeclared: name != ""}
	}), nil
}

func describeAudit(r *replica.Report, party func(sign.ID) Party) Audit {
	d := describer{r.Charter.Decimals, party}
	return Audit{
		OK: r.OK(), Ledger: r.Charter.ID(), Name: r.Charter.Name, Unit: unitOf(r.Charter),
		Digest: r.Digest, Entries: r.Entries, Accounts: r.Accounts,
		Created: d.decimal(r.Created), Burned: d.decimal(r.Burned), Held: d.decimal(r.Held),
		InFlight: d.decimal(r.InFlight), Overspent: d.decimal(r.Overspent),
		Signed: r.Signed, ProofOnly: r.Digest == feed.ID{}, Closed: r.Closed,
		Findings: d.findings(r.Findings), History: d.findings(r.History),
	}
}

func (d describer) findings(found []replica.Finding) []Finding {
	res := make([]Finding, len(found))
	for i, f := range found {
		out := Finding{Kind: string(f.Kind), Detail: f.Detail, Entries: entryRefs(f.Entries), Fork: d.fork(f.Fork)}
		if f.Account != (sign.ID{}) {
			p := d.party(f.Account)
			out.Account, out.Name, out.SelfDeclared = p.ID.String(), p.Name, p.SelfDeclared
		}
		if !f.Amount.IsZero() {
			out.Amount = d.decimal(f.Amount)
		}
		for _, p := range f.Paid {
			out.Paid = append(out.Paid, Paid{d.party(p.To), d.decimal(p.Amount)})
		}
		if f.Proof != nil {
			out.Proof = f.Proof.Encode()
		}
		res[i] = out
	}
	return res
}

// StateRequest asks for the folded state.
type StateRequest struct{}

// StateResult is empty: the state goes to the caller's Output.
type StateResult struct{}

// State writes the folded state in its canonical form.
func (a *App) State(ctx context.Context, _ StateRequest) (StateResult, error) {
	state, err := a.replica.State()
	if err != nil {
		return StateResult{}, err
	}
	w := bufio.NewWriterSize(CallerOf(ctx).Output, outputBufferBytes)
	if err := state.Encode(w); err != nil {
		return StateResult{}, err
	}
	return StateResult{}, w.Flush()
}
