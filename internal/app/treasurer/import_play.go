package treasurer

import (
	"fmt"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/rowref"
	"example.com/tally/internal/sheet"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A holder is an account that a file names, as the rows so far leave it.
type holder struct {
	name     string
	id       sign.ID
	unusable string // why no row can name it
	key      sign.Key

	balance, credit, spent ledger.Amount

	local, isNew, forked, closed bool
	unnamed                      bool // a local account that has written nothing yet
	listed                       bool // on the roll
	issuer, used                 bool
	beganPaying, received        bool // in the rows so far
	grant, enrol                 bool // the creator is to set its credit, or put it on the roll
	ready                        bool // it has its id, and its key if it is local
	blocked                      bool // a row of its own waits for the witnesses, so its later ones do
}

// A play is the state of the accounts as a file's rows are played through.
type play struct {
	holders map[string]*holder  // by folded name
	byID    map[sign.ID]*holder // those that the ledger or the directory knew before
	issuers map[string]bool
	creator *holder // nil if there is none here
	// onCredit raises a limit where an account would otherwise lack funds.
	onCredit bool

	createdBefore, created, burned ledger.Amount
	short                          bool  // some row lacks funds
	issues                         bool  // some row has no sender
	refusal                        error // of the whole file
}

// newPlay picks the account that issues: As, or else a local creator, the first account if it is one.
func (im *importRun) newPlay(onCredit bool) (*play, error) {
	p := &play{holders: map[string]*holder{}, byID: map[sign.ID]*holder{}, issuers: map[string]bool{}, onCredit: onCredit}
	for _, name := range im.request.Issuers {
		p.issuers[keyring.Fold(name)] = true
	}
	account, err := im.app.Account(im.req.As)
	if err != nil {
		return nil, err
	}
	term := im.terms.Current()
	for _, id := range term.Creators {
		if other, ok := im.names.Keys.ByID(id); ok && im.req.As == "" && !term.IsCreator(account.ID) {
			account = other
		}
	}
	if !term.IsCreator(account.ID) {
		return p, nil
	}
	state, err := im.app.Replica().Account(account.ID)
	p.creator, p.createdBefore = p.existing(app.LocalParty(account), state), state.Created
	return p, err
}

// holder returns whom a cell names, or nil if it is empty.
func (im *importRun) holder(p *play, name string) (*holder, error) {
	if name == "" {
		return nil, nil
	}
	folded := keyring.Fold(name)
	if m, ok := p.holders[folded]; ok {
		return m, nil
	}
	m := &holder{name: name, local: true, isNew: true}
	if !im.names.Knows(name) {
		if err := app.CheckName(name); err != nil {
			m.unusable = err.Error()
		}
	} else if party, err := im.names.Resolve(name); err != nil {
		m.unusable = err.Error()
	} else if m = p.byID[party.ID]; m == nil {
		state, err := im.app.Replica().Account(party.ID)
		if err != nil {
			return nil, err
		}
		m = p.existing(party, state)
		im.owed.credit(m)
	}
	m.issuer = m.issuer || p.issuers[folded] || im.request.AllIssue
	p.holders[folded] = m
	return m, nil
}

func (p *play) existing(party app.Party, state replica.Account) *holder {
	m := &holder{
		name: party.Label(), id: party.ID, local: party.Local, forked: state.Forked(), unnamed: party.Local && state.Entries == 0,
		closed: state.Listing.Closed, listed: state.Listing.Name != "", balance: state.Balance.Add(state.Ahead), credit: state.Credit,
	}
	p.byID[party.ID] = m
	return m
}

func (im *importRun) parties(p *play, row *sheet.Row) (from, to *holder, err error) {
	if from, err = im.holder(p, row.From); err == nil {
		to, err = im.holder(p, row.To)
	}
	return from, to, err
}

// payment says what an entry paid, in the terms of a row.
func (im *importRun) payment(r replica.Record) rowref.Payment {
	name := func(id sign.ID) string {
		if p := im.names.Trusted(id); p.Name != "" {
			return keyring.Fold(p.Name)
		}
		return id.String()
	}
	p := rowref.Payment{From: name(r.Author), Amount: r.Op.Amount, Time: app.EntryTime(r.Time), Memo: r.Op.Memo}
	switch r.Op.Kind {
	case feed.Create:
		p.From, p.To = "", p.From
	case feed.Give:
		p.To = name(r.Op.To)
	}
	return p
}

func (im *importRun) checkRow(i int, row *sheet.Row) error {
	if !im.isDue(i, row, row.To) {
		return nil
	}
	from, to, err := im.parties(im.play, row)
	if err != nil || !im.usable(row, from, to) {
		return err
	}
	if row.Kind == sheet.Credit && to.credit.Cmp(row.Amount) >= 0 {
		if to.used && !im.keptLimit && to.credit != row.Amount {
			im.keptLimit = true
			im.note(`an import never lowers a limit, as row %d would for %s; such rows count as done, and "tally credit" lowers one on a witnessed ledger`, row.Number, to.name)
		}
		im.res.Repeated++ // a grant carries no ref, but a second one adds nothing
		return nil
	}
	im.checkBalanceIsNew(row)
	create, reason := im.cover(row, from)
	if reason != "" {
		im.problem(row, "amount", im.app.Decimal(row.Amount), reason)
		return nil
	}
	if row.Kind == sheet.Credit || !create.IsZero() {
		if err := im.needCreator(fmt.Sprintf("row %d", row.Number)); err != nil {
			return err
		}
	}
	if from != nil && !create.IsZero() {
		im.topUps[i] = create
	}
	if im.apply(row, from, to, create); to != nil && row.Kind != sheet.Credit && !acknowledged(row, to) {
		im.result.Pending++
	}
	im.accept(i, row, im.use(from), im.use(to))
	if !im.hasColumn("from") && from == nil {
		im.notePaidAgain(row, to.name, keyring.Fold(row.To))
	}
	return nil
}

func (im *importRun) needCreator(what string) error {
	switch {
	case im.creator == nil:
		return app.Errorf(app.CodeNotCreator, `%s needs a creator, to issue tokens or grant credit, and the importing account is not one ("tally status" lists them)`, what)
	case im.creator.forked:
		return im.app.ForkError(im.creator.name)
	}
	return nil
}

// checkBalanceIsNew refuses a list of balances for accounts that an earlier file
// has filled, be it the same list before a correction or the history behind it.
func (im *importRun) checkBalanceIsNew(row *sheet.Row) {
	if !im.table.Balances || im.req.Batch != "" || im.refusal != nil {
		return
	}
	for _, name := range []string{row.From, row.To} {
		if last, ok := im.match.Last(keyring.Fold(name)); ok && keyring.Fold(name) != keyring.Fold(im.req.Against) {
			im.refusal = app.Errorf(app.CodeRepeatedRows, `an earlier import has rows for %s (the last on %s), and this file's balances would be added to them; nothing was written. `+
				`Put a wrong balance right with "tally give"; if they are meant to be added, give them a name with --batch NAME`, name, last.Time.Format(time.DateOnly))
		}
	}
}

// usable reports whether a row's parties can play their parts.
func (im *importRun) usable(row *sheet.Row, from, to *holder) bool {
	ok := true
	check := func(m *holder, role, value string) {
		if reason := im.objection(m, role == "from", row.Kind); reason != "" {
			if role == "from" && !im.hasColumn("from") {
				role = "to"
			}
			im.problem(row, role, value, reason)
			ok = false
		}
	}
	check(from, "from", row.From)
	check(to, "to", row.To)
	if from == nil && im.req.MutualCredit && row.Kind != sheet.Credit {
		im.problem(row, "from", "", "the row has no sender, and --mutual-credit creates nothing")
		im.advice = "Pass --against NAME to have one account, such as the community's own, pay the rows that have no sender and go below zero."
		return false
	}
	return ok
}

func (im *importRun) objection(m *holder, sends bool, kind sheet.Kind) string {
	switch {
	case m == nil:
		return ""
	case m.local && m.forked:
		return im.app.ForkError(m.name).Error()
	case m.closed && kind != sheet.Credit:
		return closedAccount
	case !m.local && sends && m.unusable == "":
		return "this account's key is not in this directory, so only its owner can pay from it"
	}
	return m.unusable
}

// cover finds the funds for a row. It returns what the creator must make first,
// or why there are none.
func (im *importRun) cover(row *sheet.Row, from *holder) (create ledger.Amount, reason string) {
	create, covered := im.play.cover(row, from)
	switch {
	case !covered:
		im.short = true
		return create, fmt.Sprintf("%s has only %s at this point", from.name, im.app.Format(from.balance))
	case !im.createdBefore.Add(im.created).Add(create).Fits(), from != nil && !from.spent.Add(row.Amount).Fits():
		return create, "a running total would overflow its counter, which stays below 2^128 of the smallest unit"
	}
	return create, ""
}

func (p *play) cover(row *sheet.Row, from *holder) (create ledger.Amount, covered bool) {
	switch {
	case row.Kind == sheet.Credit:
		return create, true
	case from == nil:
		p.issues = true
		return row.Amount, true
	}
	switch lack := row.Amount.Sub(from.balance).Sub(from.credit); {
	case lack.Sign() <= 0:
	case from.issuer:
		create = lack
	case p.onCredit:
		from.credit, from.grant = from.credit.Add(lack), true
	default:
		return create, false
	}
	return create, true
}

// apply plays a row that is covered.
func (p *play) apply(row *sheet.Row, from, to *holder, create ledger.Amount) {
	if row.Kind == sheet.Credit {
		to.credit = row.Amount
		return
	}
	p.created = p.created.Add(create)
	if from != nil {
		from.beganPaying = from.beganPaying || !from.received
		from.balance, from.spent = from.balance.Add(create).Sub(row.Amount), from.spent.Add(row.Amount)
	}
	switch {
	case to == nil:
		p.burned = p.burned.Add(row.Amount)
	case row.Kind == sheet.Transfer:
		to.balance, to.received = to.balance.Add(row.Amount), true
	}
}

func acknowledged(row *sheet.Row, to *holder) bool { return to.local && row.Kind == sheet.Transfer }

// use counts a holder the first time, and returns its name.
func (im *importRun) use(m *holder) string {
	switch {
	case m == nil:
		return ""
	case m.used:
	case m.isNew:
		im.result.NewAccounts++
	default:
		im.result.KnownAccounts++
	}
	m.used = true
	return m.name
}
