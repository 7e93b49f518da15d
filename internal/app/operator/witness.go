package operator

import (
	"context"
	"slices"

	"example.com/tally/internal/app"
	"example.com/tally/sign"
)

func needsWitnesses(a *app.App) error {
	if a.Charter().Witnessed() {
		return nil
	}
	return app.Errorf(app.CodeOpenLedger, `this ledger is open: it has no witnesses, and its creators cannot change; `+
		`"tally init --witnessed --from DIR" carries it on as a witnessed one`)
}

// WitnessIDRequest asks for the directory's witness key, which is made if need be.
type WitnessIDRequest struct{}

// A WitnessKey is the public part of a directory's witness key.
type WitnessKey struct {
	ID sign.ID `json:"id"`
	// InOffice means that it is a witness of the present term.
	InOffice bool `json:"in_office"`
}

// WitnessID returns the directory's witness key. It tries to tell the peers of a
// new one, since a creator adds only a witness that it has heard from.
func WitnessID(ctx context.Context, a *app.App, _ WitnessIDRequest) (WitnessKey, error) {
	if err := needsWitnesses(a); err != nil {
		return WitnessKey{}, err
	}
	before := a.Entries()
	id, err := a.EnsureWitness(ctx)
	if err != nil {
		return WitnessKey{}, err
	}
	if a.Entries() > before {
		a.Deliver(ctx)
	}
	terms, err := a.Terms()
	return WitnessKey{ID: id, InOffice: err == nil && slices.Contains(terms.Current().Witnesses, id)}, err
}

// WitnessesRequest asks who the witnesses are, and how they are doing.
type WitnessesRequest struct{}

// WitnessesResult describes the present term's witnesses.
type WitnessesResult struct {
	app.Panel
	Warnings []app.Warning `json:"warnings"`
}

// Witnesses lists the witnesses, as far as this replica has heard from them.
func Witnesses(_ context.Context, a *app.App, _ WitnessesRequest) (WitnessesResult, error) {
	if err := needsWitnesses(a); err != nil {
		return WitnessesResult{}, err
	}
	panel, err := a.Witnesses()
	if err != nil {
		return WitnessesResult{}, err
	}
	warnings, err := a.WitnessWarnings()
	return WitnessesResult{panel, append([]app.Warning{}, warnings...)}, err
}
