package recovery

import (
	"context"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/replica"
)

// DisownRequest names invalid entries that a local account signed by accident.
type DisownRequest struct {
	As string `json:"as"`
	// Entries are ids from another replica's audit. Without any, it takes those that
	// this replica's audit holds against any local account.
	Entries []string `json:"entries"`
}

// Disowned lists the entries that audits will now count as history.
type Disowned struct {
	Entries []DisownedEntry `json:"entries"`
}

// A DisownedEntry is one of them.
type DisownedEntry struct {
	Account app.Party `json:"account"`
	Entry   feed.ID   `json:"entry"`
}

// Disown clears the findings about entries that a damaged store made its owner sign.
// It refuses while the store is still damaged.
func Disown(ctx context.Context, a *app.App, req DisownRequest) (res Disowned, err error) {
	res.Entries = []DisownedEntry{}
	if checked, err := Check(ctx, a, CheckRequest{}); err != nil {
		return res, err
	} else if !checked.OK {
		return res, app.Errorf(app.CodeDamaged, `this directory is damaged, and might sign another invalid entry; run "tally check --repair" first`)
	}
	todo, err := namedEntries(a, req)
	if len(req.Entries) == 0 {
		todo, err = ownInvalidEntries(ctx, a, req.As)
	}
	if err != nil {
		return res, err
	}
	for _, d := range todo {
		signer, err := a.Signer(ctx, d.Account.ID.String())
		if err == nil {
			err = a.Write(ctx, func(tx *replica.Tx) error { return app.Lent.Disown(tx, signer.Key, d.Entry, signer.Name) })
		}
		if err != nil {
			return res, err
		}
		res.Entries = append(res.Entries, d)
	}
	return res, nil
}

func namedEntries(a *app.App, req DisownRequest) (named []DisownedEntry, err error) {
	account, err := a.Account(req.As)
	if err != nil {
		return nil, err
	}
	own, err := a.Replica().Feed(account.ID)
	if err != nil {
		return nil, err
	}
	for _, text := range req.Entries {
		var id feed.ID
		if id.UnmarshalText([]byte(text)) != nil {
			return nil, app.Errorf(app.CodeInvalid, `"%s" is not an entry's whole id; "tally audit" prints that with the finding`, text)
		}
		named = append(named, DisownedEntry{app.LocalParty(account), id})
	}
	for _, pos := range own {
		if len(named) == 0 {
			break
		}
		rec, err := a.Replica().At(pos)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(named, func(d DisownedEntry) bool { return d.Entry == rec.ID }) {
			return nil, app.Errorf(app.CodeInvalid, "entry %s is valid, and a valid entry cannot be taken back", rec.ID)
		}
	}
	return named, nil
}

func ownInvalidEntries(ctx context.Context, a *app.App, as string) (found []DisownedEntry, err error) {
	chosen, err := a.Account(as)
	if err != nil {
		return nil, err
	}
	keys, err := a.Keys()
	if err != nil {
		return nil, err
	}
	report, err := a.Replica().Audit(app.Stage(ctx, "Auditing"))
	if err != nil {
		return nil, err
	}
	for _, f := range report.Findings {
		account, own := keys.ByID(f.Account)
		if own && f.Kind == replica.FindingInvalidEntry && (as == "" || account == chosen) {
			found = append(found, DisownedEntry{app.LocalParty(account), f.Entries[0].ID})
		}
	}
	return found, nil
}
