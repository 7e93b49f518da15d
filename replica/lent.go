package replica

import (
	"cmp"

	"example.com/tally/feed"
	"example.com/tally/internal/lent"
	"example.com/tally/replica/internal/audit"
	"example.com/tally/replica/internal/store"
	"example.com/tally/sign"
)

func init() { lent.Replica = lender{} }

type lender struct{}

// Dues returns those between two accounts. It reads no entry.
func (lender) Dues(r *Replica, to, from sign.ID) (lent.Dues, error) { return r.log.Dues(to, from) }

// OpenDues returns those of the senders with a give that the account has not finally accepted.
func (lender) OpenDues(r *Replica, to sign.ID) ([]lent.Dues, error) { return r.log.OpenDues(to) }

// Promising returns the accounts that have promised entries, by the oldest that is not final.
// Unlike [Replica.Promised], it reads no entry.
func (lender) Promising(r *Replica) ([]sign.ID, error) { return r.log.Promising() }

// Strays names the files that another program, such as a sync tool, has put into
// a store's folder under names like the store's own. They are not used.
func (lender) Strays(dir string) []string { return store.Strays(dir) }

// Disown says that the key signed an invalid entry by accident, as a damaged store can
// make it. An audit that holds that entry as evidence then lists it as history, and not
// as a finding. It has no effect on a valid entry.
//
// It writes two names, so that every version takes them in: one that tells the entry's
// id, and then the account's name again, or fallback if it has declared none.
func (lender) Disown(tx *Tx, key sign.Key, entry feed.ID, fallback string) error {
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
