package app

import (
	"maps"
	"slices"
	"sync"

	"example.com/tally/feed"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/spelling"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A Roll is the final listings as of one moment. It is shared, and must not be changed.
type Roll struct {
	Listings   map[sign.ID]feed.Listing
	byName     map[string][]sign.ID // by the plain spelling
	successors Succession
}

// keptRoll spares a serve from reading the whole roll for every name.
type keptRoll struct {
	mu       sync.Mutex
	roll     *Roll
	length   uint64           // of the log, when roll was last known to be right
	terms    int              // how many were in effect then
	promised []replica.Record // the member entries that may yet change it
}

// Roll returns the roll, which is empty on an open ledger. Its cost grows with
// the roll; one account's Listing does not need it.
func (a *App) Roll() (*Roll, error) {
	if !a.charter.Witnessed() {
		return &Roll{}, nil
	}
	k := Kept[keptRoll](a)
	k.mu.Lock()
	defer k.mu.Unlock()
	length := a.replica.Len()
	terms, err := a.Terms()
	if err != nil {
		return nil, err
	}
	if k.roll == nil || k.terms != len(terms.InEffect) || length != k.length && k.outdated(a, length) {
		promised, err := a.promisedListings()
		if err != nil {
			return nil, err
		}
		listings, err := a.replica.Roll()
		if err != nil {
			return nil, err
		}
		k.roll, k.terms, k.promised = indexRoll(listings), len(terms.InEffect), promised
	}
	k.length = length
	return k.roll, nil
}

// outdated takes a store that cannot be read for a yes, and leaves the error to the new reading.
func (k *keptRoll) outdated(a *App, length uint64) bool {
	if length-k.length > maxRankingLagEntries {
		return true
	}
	for rec, err := range a.replica.Log(k.length) {
		// A mend may revive a member entry that had lapsed.
		if err != nil || rec.Op.Kind == feed.Member || rec.Op.Kind == feed.Mend && a.EverCreator(rec.Author) {
			return true
		}
	}
	return slices.ContainsFunc(k.promised, func(rec replica.Record) bool {
		standing, err := a.replica.Standing(rec)
		return err != nil || standing == replica.Final
	})
}

// promisedListings returns the member entries that are not final yet.
func (a *App) promisedListings() (records []replica.Record, err error) {
	promised, err := a.PromisedWhere(a.EverCreator)
	for _, p := range promised {
		if p.Op.Kind == feed.Member {
			records = append(records, p.Record)
		}
	}
	return records, err
}

// Foresee makes n read names as the roll will be once what the creators have promised
// is final, which is what a creator means by them. It returns those entries, by account.
func (n *Names) Foresee() (coming map[sign.ID]replica.Record, err error) {
	if coming = map[sign.ID]replica.Record{}; !n.app.charter.Witnessed() {
		return coming, nil
	}
	// The promises come first, so that one which becomes final meanwhile is not missed.
	promises, err := n.app.PromisedWhere(n.app.EverCreator)
	if err != nil {
		return nil, err
	}
	if n.roll, err = n.app.Roll(); err != nil || len(promises) == 0 {
		return coming, err
	}
	listings := maps.Clone(n.roll.Listings)
	for _, p := range promises {
		if p.Op.Kind == feed.Member && p.Refusal.Duty != replica.DutyOffice && p.Listing().Outranks(listings[p.Op.To]) {
			listings[p.Op.To], coming[p.Op.To] = p.Listing(), p.Record
		}
	}
	n.roll = indexRoll(listings)
	return coming, nil
}

// ResolveAhead is Resolve after [Names.Foresee].
func (a *App) ResolveAhead(who string) (Party, error) {
	n, err := a.Names()
	if err == nil {
		_, err = n.Foresee()
	}
	if err != nil {
		return Party{}, err
	}
	return n.Resolve(who)
}

func indexRoll(listings map[sign.ID]feed.Listing) *Roll {
	r := &Roll{listings, make(map[string][]sign.ID, len(listings)), SuccessionOf(listings)}
	for id, l := range listings {
		if name := spelling.Plain(l.Name); name != "" {
			r.byName[name] = append(r.byName[name], id)
		}
	}
	return r
}

// named returns who bears a name, whatever its case and accents: the open
// accounts, or else the closed ones that nobody has succeeded under it.
func (r *Roll) named(name string) []sign.ID {
	all := r.byName[spelling.Plain(name)]
	ids := slices.DeleteFunc(slices.Clone(all), func(id sign.ID) bool { return r.Listings[id].Closed })
	if len(ids) == 0 {
		ids = slices.DeleteFunc(slices.Clone(all), func(id sign.ID) bool { return slices.Contains(all, r.successors[id]) })
	}
	slices.SortFunc(ids, sign.ID.Compare)
	return ids
}

// Latest returns the account that carries on for id: itself, unless it has been replaced.
func (r *Roll) Latest(id sign.ID) sign.ID { return r.successors.Latest(id) }

// localMember returns the local account that bears a name on the roll.
func (a *App) localMember(keys *keyring.Keyring, name string) (account keyring.Account, found bool) {
	if roll, err := a.Roll(); err == nil {
		if ids := roll.named(name); len(ids) == 1 {
			return keys.ByID(ids[0])
		}
	}
	return account, false
}

// NeedRoll refuses, on an open ledger, what only a roll allows.
func (a *App) NeedRoll(what string) error {
	if a.charter.Witnessed() {
		return nil
	}
	return Errorf(CodeOpenLedger, `cannot %s: that needs the roll of a witnessed ledger, and this one is open. `+
		`A creator can carry it on as one, with the same accounts and balances: "tally init --witnessed --from %s --dir NEW_DIR"`, what, a.dir)
}
