package replica

import (
	"cmp"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/audit"
	"example.com/tally/sign"
)

// Disown says that the key signed an invalid entry by accident, as a damaged store can
// make it. An audit that holds that entry as evidence then lists it as history, and not
// as a finding. It has no effect on a valid entry.
//
// It writes two names, so that every version takes them in: one that tells the entry's
// id, and then the account's name again, or fallback if it has declared none.
func (tx *Tx) Disown(key sign.Key, entry feed.ID, fallback string) error {
	account, err := tx.Account(key.ID())
	if err != nil {
		return err
	}
	if _, err := tx.Name(key, audit.Disowning(entry)); err != nil {
		return err
	}
	_, err = tx.Name(key, cmp.Or(account.Name, fallback))
	return err
}
