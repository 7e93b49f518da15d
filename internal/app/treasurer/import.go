package treasurer

import (
	"context"
	"fmt"

	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/rowref"
	"example.com/tally/internal/sheet"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// ImportRequest moves a history in. As, if set, is the creator that issues.
type ImportRequest struct {
	FileRequest
	// Issuers are senders whom the creator tops up when they lack funds.
	Issuers []string `json:"issuers"`
}

// ImportResult is what an import did, or would do.
type ImportResult struct {
	FileResult
	NewAccounts int `json:"new_accounts"`
	// KnownAccounts counts the names that were already local accounts, contacts or ids.
	KnownAccounts int `json:"known_accounts"`
	// Pending counts the rows that their recipients have yet to acknowledge.
	Pending int    `json:"pending"`
	Created string `json:"created"`
	Burned  string `json:"burned"`
}

// A holder is an account that a file names, as the rows so far leave it.
type holder struct {
	name         string
	id           sign.ID
	local, isNew bool
	issuer, used bool
	unusable     string // why no row can name it
	forked       bool
	unnamed      bool // a local account that has written nothing yet

	balance, credit, spent ledger.Amount
	key                    *sign.Key // once it is ready to write
}

// A step is a row that passed every check.
type step struct {
	row      *sheet.Row
	ref      string
	from, to *holder       // nil for nobody
	create   ledger.Amount // what the creator makes first
}

// An importRun checks a whole history by playing it through, then writes it.
type importRun struct {
	*fileRun
	names   *app.Names
	holders map[string]*holder // by folded name
	byID    map[sign.ID]*holder
	steps   []step
	result  ImportResult

	creator                        *holder // nil if there is none here
	createdBefore, created, burned ledger.Amount
}

func newImportRun(f *fileRun) *importRun {
	return &importRun{fileRun: f, holders: map[string]*holder{}, byID: map[sign.ID]*holder{}}
}

// Import replays a file of payments, making a local account for each new name.
func Import(ctx context.Context, a *app.App, req ImportRequest) (ImportResult, error) {
	app.CallerOf(ctx).Progress(app.Progress{Label: "Reading"})
	f, err := readFile(a, req.FileRequest, rowref.Import)
	if err != nil {
		return ImportResult{}, err
	}
	if !req.DryRun {
		if _, err := a.Signer(ctx, req.As); err != nil {
			return ImportResult{}, err
		}
		if err := a.ListRestored(ctx); err != nil {
			return ImportResult{}, err
		}
		// Names keep their meaning until the last row, and a second run of
		// the same file waits here until it can see what this one paid.
		defer a.LockNames()()
	}
	im := newImportRun(f)
	if err := im.check(ctx, req.Issuers); err != nil {
		return ImportResult{}, err
	}
	if err := f.conclude(nil); err != nil {
		return ImportResult{}, err
	}
	if !req.DryRun {
		if err := im.write(ctx); err != nil {
			return ImportResult{}, err
		}
	}
	im.result.FileResult, im.result.Created, im.result.Burned = f.res, a.Decimal(im.created), a.Decimal(im.burned)
	return im.result, nil
}

func (im *importRun) check(ctx context.Context, issuers []string) (err error) {
	if im.names, err = im.app.Names(); err != nil {
		return err
	}
	if err := im.findCreator(); err != nil {
		return err
	}
	if _, ok := im.table.Reading.Columns["from"]; !ok {
		im.note("there is no from column, so every row is issued by the creator")
	}
	rows := im.table.Rows
	steps := make([]step, len(rows))
	for i := range rows {
		s := &steps[i]
		s.row = &rows[i]
		if s.from, err = im.holder(s.row.From); err != nil {
			return err
		}
		if s.to, err = im.holder(s.row.To); err != nil {
			return err
		}
		im.refs.Add(s.row, keyring.Fold(s.row.From), keyring.Fold(s.row.To))
	}
	for _, name := range issuers {
		if m := im.holders[keyring.Fold(name)]; m != nil {
			m.issuer = true
		} else {
			im.note("--issuer %s is not in the file", name)
		}
	}
	if err := im.gatherRefs(ctx); err != nil {
		return err
	}
	statuses, suspect := im.refs.Match()
	im.steps, im.suspect = steps[:0], suspect
	for i, s := range steps {
		if s.ref = im.refs.Ref(i); im.due(s.row, statuses[i]) && im.usable(s) {
			if err := im.play(s); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// findCreator picks the account that issues: As, or else a local creator, the first account if it is one.
func (im *importRun) findCreator() error {
	a := im.app
	account, err := a.Account(im.req.As)
	if err != nil {
		return err
	}
	for _, id := range a.Charter().Creators {
		if other, ok := im.names.Keys.ByID(id); ok && im.req.As == "" && !a.Charter().IsCreator(account.ID) {
			account = other
		}
	}
	if !a.Charter().IsCreator(account.ID) {
		return nil
	}
	state, err := a.Replica().Account(account.ID)
	im.creator, im.createdBefore = im.existing(app.LocalParty(account), state), state.Created
	return err
}

// holder returns whom a cell names, or nil if it is empty.
func (im *importRun) holder(name string) (*holder, error) {
	if name == "" {
		return nil, nil
	}
	folded := keyring.Fold(name)
	if m, ok := im.holders[folded]; ok {
		return m, nil
	}
	m := &holder{name: name, local: true, isNew: true}
	if !im.names.Knows(name) {
		if err := app.CheckName(name); err != nil {
			m.unusable = err.Error()
		}
	} else if p, err := im.names.Resolve(name); err != nil {
		m.unusable = err.Error()
	} else if m = im.byID[p.ID]; m == nil {
		state, err := im.app.Replica().Account(p.ID)
		if err != nil {
			return nil, err
		}
		m = im.existing(p, state)
	}
	im.holders[folded] = m
	return m, nil
}

func (im *importRun) existing(p app.Party, state replica.Account) *holder {
	m := &holder{
		name: p.Label(), id: p.ID, local: p.Local, forked: state.Forked(), unnamed: p.Local && state.Entries == 0,
		balance: state.Balance, credit: state.Credit,
	}
	im.byID[p.ID] = m
	return m
}

// gatherRefs finds the rows of every earlier import, whoever sent them. Only
// local accounts and creators count, so no other member can suppress a row.
func (im *importRun) gatherRefs(ctx context.Context) error {
	var exported string // an entry that the file lists, if it is an export
	if _, ok := im.table.Reading.Columns["operation"]; ok && len(im.table.Rows) > 0 {
		exported = im.table.Rows[0].ID
	}
	return im.app.ScanLog(ctx, "Checking", im.app.Replica().Len(), func(r replica.Record) error {
		if exported != "" && r.ID.String() == exported {
			return app.Errorf(app.CodeRepeatedRows, "this file is an export of this very ledger, so all its rows are here already; import it into a new ledger")
		}
		if im.refs.Concerns(r.Op.Ref) {
			if _, local := im.names.Keys.ByID(r.Author); local || im.app.Charter().IsCreator(r.Author) {
				im.refs.Earlier(r.Op.Ref)
			}
		}
		return nil
	})
}

// usable reports whether a row's parties can play their parts.
func (im *importRun) usable(s step) bool {
	before := len(im.res.Problems)
	check := func(m *holder, role, value string) {
		switch {
		case m == nil:
		case m.unusable != "":
			im.problem(s.row, role, value, m.unusable)
		case m.local && m.forked:
			im.problem(s.row, role, value, im.app.ForkError(m.name).Error())
		case !m.local && role == "from":
			im.problem(s.row, role, value, "this account's key is not in this directory, so only its owner can pay from it")
		}
	}
	check(s.from, "from", s.row.From)
	check(s.to, "to", s.row.To)
	return len(im.res.Problems) == before
}

// play applies a row to the holders, or records why it cannot be paid.
func (im *importRun) play(s step) error {
	a, row, from, to := im.app, s.row, s.from, s.to
	switch {
	case row.Kind == sheet.Credit && to.credit.Cmp(row.Amount) >= 0:
		im.res.Repeated++ // a grant carries no ref, but a second one adds nothing
		return nil
	case row.Kind == sheet.Credit:
	case from == nil:
		s.create = row.Amount
	case from.balance.Add(from.credit).Cmp(row.Amount) >= 0:
	case from.issuer:
		s.create = row.Amount.Sub(from.balance).Sub(from.credit)
	default:
		im.problem(row, "amount", a.Decimal(row.Amount), fmt.Sprintf("%s has only %s at this point (if it is where tokens come from, pass --issuer %q)",
			from.name, a.Format(from.balance), row.From))
		return nil
	}
	if row.Kind == sheet.Credit || !s.create.IsZero() {
		switch {
		case im.creator == nil:
			return app.Errorf(app.CodeNotCreator, `row %d needs a creator, to issue tokens or grant credit, and the importing account is not one ("tally status" lists them)`, row.Number)
		case im.creator.forked:
			return a.ForkError(im.creator.name)
		}
	}
	if !im.createdBefore.Add(im.created).Add(s.create).Fits() || from != nil && !from.spent.Add(row.Amount).Fits() {
		im.problem(row, "amount", a.Decimal(row.Amount), "a running total would overflow its counter, which stays below 2^128 of the smallest unit")
		return nil
	}
	im.created = im.created.Add(s.create)
	if from != nil && row.Kind != sheet.Credit {
		from.balance, from.spent = from.balance.Add(s.create).Sub(row.Amount), from.spent.Add(row.Amount)
	}
	switch {
	case row.Kind == sheet.Credit:
		to.credit = row.Amount
	case to == nil:
		im.burned = im.burned.Add(row.Amount)
	case s.acknowledged():
		to.balance = to.balance.Add(row.Amount)
	default:
		im.result.Pending++
	}
	im.steps = append(im.steps, s)
	im.accept(row, im.use(from), im.use(to))
	return nil
}

func (s step) acknowledged() bool { return s.to.local && s.row.Kind == sheet.Transfer }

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
