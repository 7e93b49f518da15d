package app

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"example.com/tally/feed"
	"example.com/tally/internal/spelling"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// allAccounts yields every account, in no set order. A serve asks again and
// again, so it keeps them in memory; a command reads them once.
func (a *App) allAccounts(yield func(replica.Account, error) bool) {
	if !a.Serving() {
		a.replica.Accounts()(yield)
		return
	}
	accounts, err := a.Ranked()
	if err != nil {
		yield(replica.Account{}, err)
	}
	for _, account := range accounts {
		if !yield(*account, nil) {
			return
		}
	}
}

// A ranking keeps a serving directory's accounts at hand, so that a page of
// them does not read them all.
type ranking struct {
	mu     sync.Mutex
	length uint64 // the list reflects at least this much of the log
	list   []*replica.Account
}

// Ranked returns every account as of one instant, the largest balance first.
// The result is shared and must not be changed.
func (a *App) Ranked() ([]*replica.Account, error) {
	c, r := &a.ranking, a.replica
	c.mu.Lock()
	defer c.mu.Unlock()
	length := r.Len()
	if length == c.length {
		return c.list, nil
	}
	var list []*replica.Account
	var err error
	// An approval changes accounts that it does not name.
	if c.list != nil && !a.charter.Witnessed() && length-c.length <= maxRankingLagEntries {
		if list, err = c.caughtUp(r); err != nil {
			return nil, err
		}
	}
	// Accounts that were read one by one while the log grew may not add up.
	if list == nil || r.Len() != length {
		list = nil
		for account, err := range r.Accounts() {
			if err != nil {
				return nil, err
			}
			list = append(list, &account)
		}
	}
	slices.SortFunc(list, func(x, y *replica.Account) int {
		return cmp.Or(y.Balance.Cmp(x.Balance), x.ID.Compare(y.ID))
	})
	c.length, c.list = length, list
	return list, nil
}

// caughtUp returns the list with the accounts of the newer entries read again.
func (c *ranking) caughtUp(r *replica.Replica) ([]*replica.Account, error) {
	changed := map[sign.ID]bool{}
	for record, err := range r.Log(c.length) {
		if err != nil {
			return nil, err
		}
		changed[record.Author] = true
		if record.Op.Kind == feed.Give || record.Op.Kind == feed.Credit { // even to the key that is all zeros
			changed[record.Op.To] = true
		}
	}
	list := slices.DeleteFunc(slices.Clone(c.list), func(a *replica.Account) bool { return changed[a.ID] })
	for id := range changed {
		account, err := r.Account(id)
		if err != nil {
			return nil, err
		}
		list = append(list, &account)
	}
	return list, nil
}

// A Page picks part of a list of accounts. The zero Page is all of it.
type Page struct {
	// Search keeps the accounts whose name contains it, whatever the case and
	// accents, or whose id begins with it.
	Search string `json:"search"`
	Offset int    `json:"offset"`
	Limit  int    `json:"limit"` // 0 for no limit
}

// PageOf returns the part of list that p picks, and how many are on all pages.
func PageOf[T any](list []T, p Page, partyOf func(T) Party) (page []T, total int) {
	if search := spelling.Plain(p.Search); search != "" {
		list = slices.DeleteFunc(slices.Clone(list), func(item T) bool {
			party := partyOf(item)
			byID := LooksLikeID(search) && strings.HasPrefix(party.ID.String(), strings.TrimRight(search, ".…"))
			return !byID && !strings.Contains(spelling.Plain(party.Name), search)
		})
	}
	page = list[min(max(p.Offset, 0), len(list)):]
	if p.Limit > 0 {
		page = page[:min(p.Limit, len(page))]
	}
	return page, len(list)
}
