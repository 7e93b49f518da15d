package treasurer

import (
	"context"
	"slices"

	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/rowref"
	"example.com/tally/internal/sheet"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// ImportRequest moves a history in. As, if set, is the creator that issues and grants credit.
type ImportRequest struct {
	FileRequest
	// Issuers are senders whom the creator tops up when they lack funds.
	Issuers []string `json:"issuers"`
	// AllIssue takes every sender for an issuer.
	AllIssue bool `json:"all_issue,omitempty"`
	// Limit, with MutualCredit, is every account's credit limit. Without it, each gets what it needs.
	Limit string `json:"limit,omitempty"`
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
	// Granted counts the accounts whose credit limit mutual credit raises, and
	// Enrolled those that it puts on the roll.
	Granted  int `json:"granted"`
	Enrolled int `json:"enrolled"`
	// Debtors counts the accounts that would go below zero, in a file that is refused for it.
	Debtors int `json:"debtors,omitempty"`
	// Accounts, in a dry run, is the first of the accounts by name, as the file leaves them.
	Accounts []ImportedAccount `json:"accounts,omitempty"`
	// Waiting is what the witnesses hold up. The same request goes on once they have approved.
	Waiting Waiting `json:"waiting,omitzero"`
	// Acknowledged counts the acks written, or in a dry run due, for the rows of an earlier run that had to wait.
	Acknowledged int `json:"acknowledged,omitempty"`
}

// AccountCount is how many accounts the file touches.
func (r ImportResult) AccountCount() int { return r.NewAccounts + r.KnownAccounts }

// An ImportedAccount is an account as a file leaves it.
type ImportedAccount struct {
	Name    string `json:"name"`
	New     bool   `json:"new"`
	Balance string `json:"balance"`
	Credit  string `json:"credit"`
	Granted bool   `json:"granted"` // the import sets Credit
}

// An importRun checks a whole history by playing it through, then writes it.
type importRun struct {
	*fileRun
	*play
	request ImportRequest
	limit   ledger.Amount
	names   *app.Names
	terms   replica.Terms
	owed    *owed
	topUps  map[int]ledger.Amount // by row, what the creator first makes for an issuer
	result  ImportResult

	keptLimit bool // a row that would lower one has been noted
}

// Import replays a file of payments, making a local account for each new name.
func Import(ctx context.Context, a *app.App, req ImportRequest) (ImportResult, error) {
	im, err := readImport(ctx, a, req)
	if err != nil {
		return ImportResult{}, err
	}
	defer im.close()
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
	refusal, err := im.check(ctx)
	if err == nil {
		err = im.conclude(refusal)
	}
	if err == nil && !req.DryRun {
		err = im.write(ctx)
	}
	if err != nil {
		return ImportResult{}, err
	}
	im.result.FileResult, im.result.Created, im.result.Burned = im.res, a.Decimal(im.created), a.Decimal(im.burned)
	return im.result, nil
}

func readImport(ctx context.Context, a *app.App, req ImportRequest) (_ *importRun, err error) {
	im := &importRun{request: req, topUps: map[int]ledger.Amount{}}
	switch {
	case req.MutualCredit && (req.Issuers != nil || req.AllIssue):
		err = app.Errorf(app.CodeInvalid, "--mutual-credit creates nothing, so it takes no --issuer: that account goes below zero like the others")
	case req.Limit != "" && !req.MutualCredit:
		err = app.Errorf(app.CodeInvalid, "--limit goes with --mutual-credit")
	case req.Limit != "":
		im.limit, err = a.ParseAmount(req.Limit)
	}
	if err == nil {
		app.CallerOf(ctx).Progress(app.Progress{Label: "Reading"})
		im.fileRun, err = readFile(ctx, a, req.FileRequest, rowref.Import)
	}
	return im, err
}

// check finds the rows that are due, and what they need. A refusal is of the file as a whole.
func (im *importRun) check(ctx context.Context) (refusal, err error) {
	if im.names, err = im.app.Names(); err != nil {
		return nil, err
	}
	if im.terms, err = im.app.Replica().Terms(); err != nil {
		return nil, err
	}
	if im.play, err = im.newPlay(im.req.MutualCredit); err != nil {
		return nil, err
	}
	if err := im.compareWithLedger(ctx); err != nil {
		return nil, err
	}
	if err := im.findOwed(ctx); err != nil {
		return nil, err
	}
	if !im.hasColumn("from") && !im.hasColumn("debit") && !im.req.MutualCredit && im.req.Against == "" {
		im.note("there is no from column, so the creator issues what each account gets")
	}
	progress := app.CallerOf(ctx).Progress
	err = im.each(ctx, func(i int, row *sheet.Row) error {
		if i%windowRows == windowRows-1 {
			progress(app.Progress{Label: "Checking", Done: int64(i), Total: int64(len(im.due))})
		}
		return im.checkRow(i, row)
	})
	if err == nil {
		err = im.listMembers()
	}
	if err == nil && im.short {
		err = im.adviseOnDebts(ctx)
	}
	if err != nil {
		return nil, err
	}
	for _, name := range im.request.Issuers {
		if im.holders[keyring.Fold(name)] == nil && im.table.Problems.Rows == 0 && im.res.Repeated == 0 {
			im.note("--issuer %s is not in the file", name)
		}
	}
	refusal = im.grantCredit()
	im.listAccounts()
	im.noteLikenesses()
	if im.refusal != nil {
		return im.refusal, nil
	}
	return refusal, nil
}

func (im *importRun) hasColumn(role string) bool { return im.table.Reading.Columns[role] != "" }

// compareWithLedger finds the rows of every earlier import, whoever sent them. Only
// local accounts and creators count, so no other member can suppress a row.
func (im *importRun) compareWithLedger(ctx context.Context) error {
	var exported string // an entry that the file lists, if it is an export
	for row, err := range im.table.Rows() {
		if err != nil {
			return err
		} else if im.hasColumn("operation") {
			exported = row.ID
		}
		break
	}
	paysRow, err := im.paysRow()
	if err != nil {
		return err
	}
	counts := func(author sign.ID) bool {
		_, local := im.names.Keys.ByID(author)
		return local || slices.ContainsFunc(im.terms.InEffect, func(t replica.Term) bool { return t.IsCreator(author) })
	}
	c, end := rowref.Comparison{}, im.app.Replica().Len()
	if im.creator != nil {
		c.Issuer = keyring.Fold(im.creator.name)
	}
	c.Rows = func(visit func(*sheet.Row, string, string)) error {
		return im.each(ctx, func(_ int, row *sheet.Row) error {
			visit(row, keyring.Fold(row.From), keyring.Fold(row.To))
			return nil
		})
	}
	c.Ledger = func(visit func(string, func() rowref.Payment)) error {
		return im.app.ScanLog(ctx, "Comparing", end, func(r replica.Record) error {
			if exported != "" && r.ID.String() == exported {
				return app.Errorf(app.CodeRepeatedRows, "this file is an export of this very ledger, so all its rows are here already; import it into a new ledger")
			}
			if paysRow(r) && counts(r.Author) {
				visit(r.Op.Ref, func() rowref.Payment { return im.payment(r) })
			}
			return nil
		})
	}
	return im.compare(c)
}
