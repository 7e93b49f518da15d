package app

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/display"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// knownTerms spares a list of accounts from reading the terms for each.
type knownTerms struct {
	mu     sync.Mutex
	length uint64
	terms  replica.Terms
}

// Terms returns who holds office. The result is shared and must not be changed.
func (a *App) Terms() (replica.Terms, error) {
	k := Kept[knownTerms](a)
	k.mu.Lock()
	defer k.mu.Unlock()
	if length := a.replica.Len(); k.terms.InEffect == nil || length != k.length && a.charter.Witnessed() {
		terms, err := a.replica.Terms()
		if err != nil {
			return terms, err
		}
		k.length, k.terms = length, terms
	}
	return k.terms, nil
}

// IsCreator reports whether id is a creator now. A store that cannot be read has
// none: what the use case itself reads will report the fault.
func (a *App) IsCreator(id sign.ID) bool {
	terms, err := a.Terms()
	return err == nil && slices.Contains(terms.Current().Creators, id)
}

// EverCreator reports whether id is or was a creator. Nobody else's create or member
// entry can become final. A store that cannot be read has none, as for IsCreator.
func (a *App) EverCreator(id sign.ID) bool {
	terms, err := a.Terms()
	return err == nil && slices.ContainsFunc(terms.InEffect, func(t replica.Term) bool { return t.IsCreator(id) })
}

// sealsOwed counts the seals that the present witnesses lack before they may approve.
func sealsOwed(terms replica.Terms) (owed int) {
	for _, t := range terms.InEffect[:len(terms.InEffect)-1] {
		owed += max(0, t.Quorum-len(t.Sealed))
	}
	return owed
}

// IsWitnessKey reports whether id is or was a witness's key, or has announced itself as one.
func (a *App) IsWitnessKey(id sign.ID) (bool, error) {
	if !a.charter.Witnessed() {
		return false, nil
	}
	terms, err := a.Terms()
	if named := func(t replica.Term) bool { return slices.Contains(t.Witnesses, id) }; err != nil || slices.ContainsFunc(terms.InEffect, named) {
		return err == nil, err
	}
	account, err := a.replica.Account(id)
	if err != nil || account.Entries == 0 || account.Name != "" || !account.Balance.IsZero() {
		return false, err
	}
	positions, err := a.replica.Feed(id)
	if err != nil {
		return false, err
	}
	first, err := a.replica.At(positions[0])
	return err == nil && first.Op.Kind == feed.Vouch, err
}

// CheckPayee refuses a witness's key, which could never accept or spend.
func (a *App) CheckPayee(to Party) error {
	witness, err := a.IsWitnessKey(to.ID)
	if witness {
		return Errorf(CodeWitnessKey, `%s is a witness's key, which holds no tokens; ask its keeper for an account's id ("tally id")`, to.Label())
	}
	return err
}

// A Panel is the witnesses of the present term. An open ledger has none.
type Panel struct {
	Witnesses []Witness `json:"witnesses"`
	Quorum    int       `json:"quorum"`
	// MayBeDown can be away while payments still become final. MayBeDishonest can
	// lie while no token is spent twice.
	MayBeDown      int `json:"may_be_down"`
	MayBeDishonest int `json:"may_be_dishonest"`
	// Term is the id of the amendment that began it, or at first that of the ledger.
	Term       feed.ID `json:"term"`
	Amendments int     `json:"amendments"`
	// Proposed means that an amendment waits for these witnesses.
	Proposed bool `json:"proposed"`
	// SealsOwed is how many former witnesses must still hand over before these can approve.
	SealsOwed int `json:"seals_owed"`
}

// A Witness is one of a Panel, as this replica has heard from it.
type Witness struct {
	ID sign.ID `json:"id"`
	// Local means that its key is in this directory.
	Local bool `json:"local"`
	// LastHeard is the time on its latest entry; absent if it has none.
	LastHeard *time.Time `json:"last_heard,omitempty"`
	// Lag counts the entries that have come since, and Owed the promised ones that it could approve.
	Lag  uint64 `json:"lag"`
	Owed int    `json:"owed"`
	// Quiet means that an entry has waited for it, or that the others have long gone on without it.
	Quiet bool `json:"quiet"`
	// Forked means that two copies of its key have both written.
	Forked bool `json:"forked"`
}

// Witnesses describes the present term's witnesses.
func (a *App) Witnesses() (Panel, error) {
	terms, err := a.Terms()
	if err != nil {
		return Panel{}, err
	}
	term := terms.Current()
	panel := Panel{Witnesses: []Witness{}, Term: cmp.Or(term.Amendment.ID, a.charter.ID())}
	if !a.charter.Witnessed() {
		return panel, nil
	}
	panel.Quorum, panel.MayBeDown, panel.MayBeDishonest = term.Quorum, term.MayBeDown(), term.MayBeDishonest()
	panel.Amendments, panel.Proposed, panel.SealsOwed = len(terms.InEffect)-1, len(terms.Proposed) > 0, sealsOwed(terms)
	promised, err := a.Promised()
	if err != nil {
		return panel, err
	}
	if panel.SealsOwed > 0 { // nobody may approve yet
		promised = nil
	}
	for _, id := range term.Witnesses {
		w, err := a.describeWitness(id, promised)
		if err != nil {
			return panel, err
		}
		panel.Witnesses = append(panel.Witnesses, w)
	}
	for i := range panel.Witnesses {
		w := &panel.Witnesses[i]
		w.Quiet = w.Quiet || slices.ContainsFunc(panel.Witnesses, func(other Witness) bool {
			return other.Lag < w.Lag && other.LastHeard != nil && other.LastHeard.Sub(*w.LastHeard) > quietBehind
		})
	}
	return panel, nil
}

func (a *App) describeWitness(id sign.ID, promised []replica.Promise) (Witness, error) {
	own, _ := a.WitnessID()
	account, err := a.replica.Account(id)
	if err != nil {
		return Witness{}, err
	}
	w := Witness{ID: id, Local: id == own, Lag: a.replica.Len(), Quiet: len(account.Heads) == 0, Forked: account.EverForked}
	if last, found, err := a.lastEntry(account); err != nil {
		return w, err
	} else if found {
		w.LastHeard, w.Lag = new(EntryTime(last.Time)), a.replica.Len()-last.Pos-1
	}
	for _, p := range promised {
		if p.Refusal.Duty == "" && !slices.Contains(p.Approvers, id) {
			w.Owed++
			w.Quiet = w.Quiet || time.Since(EntryTime(p.Time)) > quietOwing
		}
	}
	return w, nil
}

func (a *App) lastEntry(account replica.Account) (last replica.Record, found bool, err error) {
	if len(account.Heads) == 1 {
		return a.replica.Find(account.Heads[0])
	}
	positions, err := a.replica.Feed(account.ID)
	if len(positions) > 0 {
		last, err = a.replica.At(positions[len(positions)-1])
	}
	return last, last.Entry != nil, err
}

// WitnessWarnings returns the alarms of a witnessed ledger.
func (a *App) WitnessWarnings() (warnings []Warning, err error) {
	if !a.charter.Witnessed() {
		return nil, nil
	}
	terms, err := a.Terms()
	if err != nil {
		return nil, err
	}
	for _, rival := range terms.Rivals {
		warnings = append(warnings, RivalTermWarning(rival.ID))
	}
	key, err := a.witnessKey()
	if err != nil {
		return append(warnings, Warning{Code: CodeOf(err), Message: "this directory approves nothing: " + Explain(err).Error()}), nil
	}
	if id := key.ID(); slices.Contains(terms.Current().Witnesses, id) {
		if own, err := a.replica.Account(id); err != nil {
			return nil, err
		} else if own.EverForked {
			warnings = append(warnings, Warning{CodeWitnessForked, &id, display.Sprintf(
				`THIS DIRECTORY'S WITNESS HAS FORKED: two copies of its key have both written (a restored backup, or a second machine), `+
					`and may have approved a double spend. Stop the other copy and run "tally audit". Then make a key with "tally witness id" in a newly joined directory, `+
					`and have a creator run "tally amend --add-witness NEW --remove-witness %s"`, id)})
		}
	}
	return warnings, nil
}

// RivalTermWarning is the alarm for an amendment that conflicts with this replica's terms.
func RivalTermWarning(rival feed.ID) Warning {
	return Warning{Code: CodeRivalTerms, Message: display.Sprintf(
		`RIVAL TERMS: the amendment %s conflicts with the witnesses that this directory knows, so witness keys were stolen or dishonest. `+
			`This directory keeps to its own. Compare "tally witness list" with a creator whom you trust before you accept any payment`, rival.Short())}
}
