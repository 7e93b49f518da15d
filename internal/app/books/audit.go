package books

import (
	"bufio"
	"context"
	"io"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// AuditResult is the verdict on a ledger. Its figures obey
//
//	Held + InFlight = Created − Burned + Overspent
type AuditResult struct {
	OK     bool    `json:"ok"`
	Ledger feed.ID `json:"ledger"`
	Name   string  `json:"name"`
	app.Unit
	Digest   feed.ID `json:"digest"`
	Entries  uint64  `json:"entries"`
	Accounts int     `json:"accounts"` // that have created, burned, given or acknowledged anything
	Created  string  `json:"created"`
	Burned   string  `json:"burned"`
	Held     string  `json:"held"`
	InFlight string  `json:"in_flight"`
	// Overspent sums the negative balances. It is OnCredit, which creators have
	// allowed, plus BeyondCredit, which is a finding.
	Overspent    string `json:"overspent"`
	OnCredit     string `json:"on_credit"`
	BeyondCredit string `json:"beyond_credit"`
	// Signed is false for states, which no signatures stand behind.
	Signed bool `json:"signed"`
	// ProofOnly means that a fork proof was audited, which has no figures and no digest.
	ProofOnly bool `json:"proof_only"`
	// Closed means that everything acknowledged is matched by what its sender gave.
	Closed   bool      `json:"closed"`
	Findings []Finding `json:"findings"`
	// History lists the forks that are no findings: those mended and covered, and on a
	// witnessed ledger all that moved no final tokens twice.
	History []Finding `json:"history"`
	// Promised and Lapsed count the entries that are in no figure.
	Promised uint64 `json:"promised"`
	Lapsed   uint64 `json:"lapsed"`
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
	// Witnesses approved both of two conflicting entries.
	Witnesses []sign.ID `json:"witnesses,omitempty"`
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
	return app.Party{ID: id, Name: f.Name, SelfDeclared: f.SelfDeclared}.Label()
}

// Paid is what one account received on the branches of a fork.
type Paid struct {
	To     app.Party `json:"to"`
	Amount string    `json:"amount"`
}

// AuditRequest audits the directory's replica.
type AuditRequest struct{}

// Audit verifies every entry again and folds the ledger from nothing. Findings
// are a result, not an error.
func Audit(ctx context.Context, a *app.App, _ AuditRequest) (AuditResult, error) {
	report, err := a.Replica().Audit(app.Stage(ctx, "Auditing"))
	if err != nil {
		return AuditResult{}, err
	}
	d, err := NewDescriber(ctx, a)
	if err != nil {
		return AuditResult{}, err
	}
	return d.audit(report), nil
}

// AuditFiles audits one bundle, one fork proof, or the join of some states. It
// needs no directory and no keys.
func AuditFiles(ctx context.Context, paths ...string) (AuditResult, error) {
	var files []io.ReadSeeker
	for _, path := range paths {
		f, err := app.OpenWithProgress(ctx, path, "Auditing")
		if err != nil {
			return AuditResult{}, err
		}
		defer func() { _ = f.Close() }()
		files = append(files, f)
	}
	report, err := replica.AuditFiles(ctx, files...)
	if err != nil {
		return AuditResult{}, app.BadFile(err, "cannot audit")
	}
	return Describer{unit: app.UnitOf(report.Charter), party: func(id sign.ID) app.Party {
		name := report.Names[id]
		return app.Party{ID: id, Name: name, SelfDeclared: name != ""}
	}}.audit(report), nil
}

func (d Describer) audit(r *replica.Report) AuditResult {
	var beyond ledger.Amount
	for _, f := range r.Findings {
		if f.Kind == replica.FindingOverspent {
			beyond = beyond.Add(f.Amount)
		}
	}
	return AuditResult{
		OK: r.OK(), Ledger: r.Charter.ID(), Name: r.Charter.Name, Unit: d.unit,
		Digest: r.Digest, Entries: r.Entries, Accounts: r.Accounts,
		Created: d.decimal(r.Created), Burned: d.decimal(r.Burned), Held: d.decimal(r.Held),
		InFlight: d.decimal(r.InFlight), Overspent: d.decimal(r.Overspent), OnCredit: d.decimal(r.Overspent.Sub(beyond)), BeyondCredit: d.decimal(beyond),
		Signed: r.Signed, ProofOnly: r.Digest == feed.ID{}, Closed: r.Closed,
		Findings: d.findings(r.Findings), History: d.findings(r.History), Promised: r.Promised, Lapsed: r.Lapsed,
	}
}

func (d Describer) findings(found []replica.Finding) []Finding {
	res := make([]Finding, len(found))
	for i, f := range found {
		out := Finding{Kind: string(f.Kind), Detail: f.Detail, Entries: []EntryRef{}, Fork: d.Fork(f.Fork), Witnesses: f.Witnesses}
		for _, l := range f.Entries {
			out.Entries = append(out.Entries, EntryRef(l))
		}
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
func State(ctx context.Context, a *app.App, _ StateRequest) (StateResult, error) {
	state, err := a.Replica().State()
	if err != nil {
		return StateResult{}, err
	}
	w := bufio.NewWriterSize(app.CallerOf(ctx).Output, app.OutputBufferBytes)
	if err := state.Encode(w); err != nil {
		return StateResult{}, err
	}
	return StateResult{}, w.Flush()
}
