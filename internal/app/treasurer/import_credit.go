package treasurer

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/rowref"
	"example.com/tally/internal/sheet"
	"example.com/tally/internal/spelling"
)

// listMembers takes in the accounts that the file lists beside its payments, with their limits.
func (im *importRun) listMembers() error {
	for _, member := range im.table.Members {
		m, err := im.holder(im.play, member.Name)
		if err != nil {
			return err
		}
		if m.unusable != "" {
			if !im.hasColumn("member") && !slices.ContainsFunc(im.problems.List, func(p sheet.Problem) bool { return p.Value == member.Name }) {
				im.problem(&sheet.Row{Number: member.Row}, "to", member.Name, m.unusable)
			}
			continue
		}
		if m.listed && !m.used { // the roll's limit may have been lowered since this file was imported
			continue
		}
		if im.use(m); im.limit.IsZero() && member.Limit.Cmp(m.credit) > 0 {
			m.credit, m.grant = member.Limit, true
		}
	}
	return nil
}

// used returns the accounts that a play's rows have touched and that fit, by name.
func (p *play) used(fits func(*holder) bool) (all []*holder) {
	for _, m := range p.holders {
		if fits(m) {
			all = append(all, m)
		}
	}
	slices.SortFunc(all, func(a, b *holder) int { return strings.Compare(a.name, b.name) })
	return slices.Compact(all) // an account may be named in two ways
}

// grantCredit settles each account's limit under mutual credit, or returns why it cannot.
func (im *importRun) grantCredit() (refusal error) {
	if !im.req.MutualCredit {
		return nil
	}
	var beyond []string
	for _, m := range im.used(func(m *holder) bool { return m.used }) {
		if m.grant && !im.limit.IsZero() && m.credit.Cmp(im.limit) > 0 {
			beyond = append(beyond, m.name+" needs "+im.app.Format(m.credit))
		} else if im.limit.Cmp(m.credit) > 0 || m.grant && !im.limit.IsZero() {
			m.credit, m.grant = im.limit, true
		}
		// A name that only the account itself has declared is not for the roll.
		if m.enrol = im.app.Charter().Witnessed() && !m.listed && (m.isNew || im.names.Trusted(m.id).Name != ""); m.enrol {
			im.result.Enrolled++
		}
		if m.grant {
			im.result.Granted++
		}
	}
	if beyond != nil {
		return app.Errorf(app.CodeFunds, "the file goes deeper into debt than --limit %s: %s; nothing was written. Pass a higher limit, or none to grant each account just what it needs",
			im.request.Limit, some(beyond))
	}
	if im.result.Granted+im.result.Enrolled > 0 {
		return im.needCreator("--mutual-credit")
	}
	return nil
}

func some(items []string) string {
	text := strings.Join(items[:min(len(items), maxNamedDebtors)], ", ")
	if more := len(items) - maxNamedDebtors; more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}
	return text
}

func (im *importRun) listAccounts() {
	if !im.req.DryRun {
		return
	}
	all := im.used(func(m *holder) bool { return m.used })
	for _, m := range all[:min(len(all), maxPreviewRows)] {
		im.result.Accounts = append(im.result.Accounts, ImportedAccount{m.name, m.isNew, im.app.Decimal(m.balance), im.app.Decimal(m.credit), m.grant})
	}
}

// noteLikenesses points out a new name that may be another spelling of a name
// in the file or in this directory, since it gets an account of its own.
func (im *importRun) noteLikenesses() {
	if im.result.NewAccounts == 0 || len(im.holders)+im.names.Keys.Len() > maxComparedNames {
		return
	}
	seen := spelling.Likenesses[string]{}
	for _, account := range im.names.Keys.Accounts() {
		seen.Add(account.Name, account.Name)
	}
	for _, contact := range im.names.Contacts.List {
		seen.Add(contact.Name, contact.Name)
	}
	var pairs []string
	for _, m := range im.used(func(m *holder) bool { return m.used && m.isNew }) {
		if other, found := seen.Like(m.name); found {
			pairs = append(pairs, fmt.Sprintf("%q and %q", other, m.name))
		}
		seen.Add(m.name, m.name)
	}
	if pairs != nil {
		im.note("some names look alike, and are different accounts: %s. If they are one person, spell them the same", some(pairs))
	}
}

// adviseOnDebts plays the file again with credit for all, to say what each way
// of covering its rows would do. An issuer is offered only where one can be
// meant: a debtor taken for an issuer gets tokens that it never had.
func (im *importRun) adviseOnDebts(ctx context.Context) error {
	trial, err := im.newPlay(true)
	if err != nil {
		return err
	}
	im.owed.credit(trial.creator)
	err = im.each(ctx, func(i int, row *sheet.Row) error {
		if status := im.match.Status(i); status != rowref.New && (status != rowref.Alike || im.req.OnlyNew || im.match.Suspect) {
			return nil
		}
		from, to, err := im.parties(trial, row)
		if err == nil && im.objection(from, true, row.Kind)+im.objection(to, false, row.Kind) == "" {
			create, _ := trial.cover(row, from)
			trial.apply(row, from, to, create)
		}
		return err
	})
	debtors := trial.used(func(m *holder) bool { return m.grant })
	if err != nil || debtors == nil {
		return err
	}
	im.result.Debtors = len(debtors)
	a, created := im.app, trial.created
	var names, flags, asDebtors, asIssuers []string
	issuing := len(debtors) <= maxNamedDebtors && im.hasColumn("from")
	for _, m := range debtors {
		lack := m.credit
		if first := im.holders[keyring.Fold(m.name)]; first != nil { // it has only the credit that the ledger gives it
			lack = lack.Sub(first.credit)
		}
		created = created.Add(lack)
		issuing = issuing && m.beganPaying && (len(debtors) == 1 || !m.received)
		names, flags = append(names, m.name), append(flags, "--issuer "+sheet.Argument(m.name))
		asDebtors = append(asDebtors, m.name+" ends with "+a.Format(m.balance))
		asIssuers = append(asIssuers, m.name+" ends with "+a.Format(m.balance.Add(lack)))
	}
	mutual := "pass --mutual-credit"
	if trial.issues {
		mutual += " --against NAME (an account, such as the community's own, that pays what has no sender)"
	}
	if im.request.Issuers != nil {
		mutual += " in place of --issuer"
	}
	im.advice = display.Sprintf("%s would go below zero.", some(names))
	if im.table.Unsorted && !slices.ContainsFunc(debtors, func(m *holder) bool { return m.balance.Sign() < 0 }) {
		im.advice += "\n- If the rows are only out of order, pass --order date."
	}
	im.advice += display.Sprintf("\n- If those are debts, %s: nothing is created, and %s.", mutual, some(asDebtors))
	if issuing {
		im.advice += display.Sprintf("\n- If tokens come from there, pass %s: %s is created, and %s.", strings.Join(flags, " "), a.Format(created), some(asIssuers))
	}
	im.advice += "\n- If a row is wrong or missing, correct the file."
	return nil
}
