package web

import (
	"slices"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/web/auditor"
	"example.com/tally/internal/web/picture"
	"example.com/tally/sign"
)

type auditPage struct {
	*auditor.Verdict
	// Checking means that a newer verdict is on its way.
	Checking bool
	Failure  string
	Identity picture.Identity
	Chart    *picture.Chart
	// Own is the open fork of the visitor's account. It never waits for an audit.
	Own   *dossier
	Cases listing[*dossier]
}

// A dossier is all that the audit has against one account, or one of its past forks.
type dossier struct {
	Party    *app.Party // nil if the fault is no one account's
	Findings []books.Finding
	Fork     *forkDrawing
	Proof    string // a link
	// Plan is what a mend of the visitor's own account would do.
	Plan *recovery.Mended
	// Past means mended and covered.
	Past bool
}

// A forkDrawing is as much of a fork as a page can hold.
type forkDrawing struct {
	*books.Fork
	Drawn        []branchDrawing
	MoreBranches int
	Lost         []books.Movement
}

type branchDrawing struct {
	books.Branch
	Letter    string
	MoreSteps int
}

func drawFork(f *books.Fork) *forkDrawing {
	d := &forkDrawing{Fork: f, MoreBranches: max(0, len(f.Branches)-maxBranches), Lost: head(f.Absorbed, maxSteps)}
	for i, b := range head(f.Branches, maxBranches) {
		more := max(0, len(b.Steps)-maxSteps)
		b.Steps = head(b.Steps, maxSteps)
		d.Drawn = append(d.Drawn, branchDrawing{b, string(rune('A' + i)), more})
	}
	return d
}

func (s *Wallet) audit(v *visit) error {
	var page auditPage
	if v.Account != nil && v.Account.Forked {
		own, err := recovery.Mend(v.ctx, s.app, recovery.MendRequest{As: v.As, DryRun: true})
		if err != nil && !v.Locked && !v.Guarded { // a witnessed ledger rehearses the write
			return err
		} else if own.Fork != nil {
			page.Own = &dossier{Party: &own.Account, Fork: drawFork(own.Fork), Plan: &own}
		}
	}
	page.Verdict, page.Checking = s.auditor.Latest(false)
	if page.Verdict != nil && page.Err != nil {
		page.Failure, _ = v.explain(page.Err)
		page.Verdict = nil
	}
	if page.Verdict != nil {
		page.Identity, page.Chart = picture.Bars(page.AuditResult), picture.Supply(page.Supply, page.At)
		page.Cases = paged(v, dossiers(v, page.AuditResult, page.Own), pageFindings)
		for _, d := range page.Cases.Rows {
			s.markLocal(v, d.Party)
		}
	}
	return v.show("audit", page)
}

// Ready reports whether there is a verdict to show.
func (p auditPage) Ready() bool { return p.Verdict != nil }

// dossiers gathers findings by account, then lists past forks. Those of own's account go into own.
func dossiers(v *visit, audit books.AuditResult, own *dossier) (list []*dossier) {
	byAccount := map[string]*dossier{}
	if own != nil {
		byAccount[own.Party.ID.String()] = own
	}
	for i, f := range slices.Concat(audit.Findings, audit.History) {
		past := i >= len(audit.Findings)
		d := byAccount[f.Account]
		if d == nil || past {
			d = &dossier{Past: past}
			if id, err := sign.ParseID(f.Account); err == nil {
				d.Party = &app.Party{ID: id, Name: f.Name, SelfDeclared: f.SelfDeclared}
			}
			list, byAccount[f.Account] = append(list, d), d
		}
		if len(d.Findings) < maxSteps {
			d.Findings = append(d.Findings, f)
		}
		if f.Fork != nil && (d.Fork == nil || d.Fork.Mend != nil && f.Fork.Mend == nil) {
			d.Fork = drawFork(f.Fork)
		}
		if f.Proof != nil && len(f.Entries) > 0 {
			d.Proof = v.Link("/audit/proof", "entry", f.Entries[0].ID.String())
		}
	}
	return list
}

func (s *Wallet) markLocal(v *visit, p *app.Party) {
	if p != nil && p.Name != "" && !p.SelfDeclared {
		_, err := owner.Identity(v.ctx, s.app, owner.IdentityRequest{As: p.ID.String()})
		p.Local = err == nil
	}
}

func (s *Wallet) auditAgain(v *visit) error {
	s.auditor.Latest(true)
	return v.redirect("/audit")
}

// proof serves the file that shows a fork to someone who has no history.
func (s *Wallet) proof(v *visit) error {
	if last, _ := s.auditor.Latest(false); last != nil {
		for _, f := range slices.Concat(last.Findings, last.History) {
			if f.Proof != nil && len(f.Entries) > 0 && f.Entries[0].ID.String() == v.field("entry") {
				v.w.Header().Set("Content-Type", "application/octet-stream")
				v.w.Header().Set("Content-Disposition", `attachment; filename="fork-`+f.Entries[0].Author.Short()+`.proof"`)
				_, _ = v.w.Write(f.Proof)
				return nil
			}
		}
	}
	return notFound(v)
}

func (s *Wallet) mend(v *visit) error {
	res, err := recovery.Mend(v.ctx, s.app, recovery.MendRequest{As: v.field("account")})
	if err != nil {
		return s.audit(v.refused(err))
	}
	s.auditor.Latest(true)
	if !res.Final {
		return v.redirect("/", "done", "mending")
	}
	return v.redirect("/audit", "done", "mended")
}
