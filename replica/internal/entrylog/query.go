package entrylog

import (
	"fmt"
	"iter"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/store"
	"example.com/tally/sign"
)

type Record struct {
	*feed.Entry
	Pos uint64
}

type Account struct {
	ID sign.ID
	// Name is self-declared: anyone can take any name.
	Name                     string
	Balance, Created, Burned ledger.Amount
	// Credit is how far below zero the balance may go.
	Credit ledger.Amount
	// Heads are the feed's latest entries: one, unless it is empty or forked.
	Heads []feed.Link
	// Entries counts its own entries, and Incoming those addressed to it.
	Entries, Incoming uint64
	EverForked        bool

	// Ahead is what its own promised entries will add to its balance, or take from it.
	Ahead ledger.Amount
	// Listing is its record on the roll, or the zero one.
	Listing feed.Listing

	lowered     ledger.Amount // how far Credit is below the highest that it ever had
	unconfirmed bool          // its fork holds no conflicting final entries
}

// Forked reports whether the account's feed has an open fork.
func (a Account) Forked() bool { return len(a.Heads) > 1 }

// Overdrawn reports whether the balance is below what credit has ever allowed, which only a fork can cause.
func (a Account) Overdrawn() bool { return a.Balance.Add(a.Credit).Add(a.lowered).Sign() < 0 }

// Unsafe reports whether the account's final payments may have been made twice.
func (a Account) Unsafe() bool { return a.Forked() && !a.unconfirmed || a.Overdrawn() }

// Spendable returns the most that the account can give or burn now.
func (a Account) Spendable() ledger.Amount {
	most := a.Balance.Add(a.Ahead).Add(a.Credit)
	if a.Forked() || a.Listing.Closed || most.Sign() < 0 {
		return ledger.Amount{}
	}
	return most
}

func (a *record) public(open *openPart) Account {
	out := Account{
		ID: a.id, Name: a.name, Balance: a.balance, Created: a.created, Burned: a.burned, Credit: a.credit,
		Entries: a.feed.count, Incoming: a.incoming.count, EverForked: a.feed.count > 0 && a.single != 1,
	}
	if a.listing != nil {
		out.Listing, out.Credit, out.lowered = *a.listing, a.listing.Limit, a.credit.Sub(a.listing.Limit)
	}
	if open != nil {
		out.Heads, out.Ahead, out.unconfirmed = slices.Clone(open.heads), open.ahead, len(open.tops) < 2
	} else {
		out.Heads = a.appendHeads(nil)
	}
	return out
}

// appendHeads appends the feed's heads, in the order of their ids.
func (a *record) appendHeads(links []feed.Link) []feed.Link {
	for _, h := range a.heads {
		links = append(links, feed.Link{Author: a.id, Seq: h.seq, ID: h.id})
	}
	slices.SortFunc(links[len(links)-len(a.heads):], compareHeads)
	return links
}

// readAccount runs a query about one account.
func readAccount[T any](r *Log, id sign.ID, query func(*View, *record) (T, error)) (T, error) {
	return Read(r, func(v *View) (zero T, err error) {
		a, err := v.record(id)
		if err != nil {
			return zero, err
		}
		return query(v, a)
	})
}

// readBrief is readAccount for a query that needs no heads.
func readBrief[T any](r *Log, id sign.ID, query func(*View, *record) (T, error)) (T, error) {
	return Read(r, func(v *View) (zero T, err error) {
		a, err := v.brief(id)
		if err != nil {
			return zero, err
		}
		return query(v, a)
	})
}

func (r *Log) Account(id sign.ID) (Account, error) {
	return Read(r, func(v *View) (Account, error) { return v.public(id) })
}

func (v *View) public(id sign.ID) (Account, error) {
	a, err := v.brief(id)
	if err == nil && a.open == nil { // an open part has the heads that matter
		err = v.readHeads(a)
	}
	if err != nil {
		return Account{}, err
	}
	return a.public(a.open), nil
}

// sequence turns a visit into an iterator, which ends after yielding an error.
func sequence[T any](r *Log, walk func(v *View, visit func(T) error) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var zero T
		_, err := Read(r, func(v *View) (T, error) {
			return zero, walk(v, func(item T) error {
				if !yield(item, nil) {
					return store.Stop
				}
				return nil
			})
		})
		if err != nil {
			yield(zero, err)
		}
	}
}

// isAccount is false for a witness's key.
func (v *View) isAccount(a *record) bool { return !v.witnessed() || a.owner || a.incoming.count > 0 }

func (r *Log) Accounts() iter.Seq2[Account, error] {
	return sequence(r, func(v *View, visit func(Account) error) error {
		return v.records(func(a *record) error {
			if !v.isAccount(a) {
				return nil
			}
			return visit(a.public(a.open))
		})
	})
}

func (r *Log) Log(from uint64) iter.Seq2[Record, error] {
	return sequence(r, func(v *View, visit func(Record) error) error { return v.Log(from, visit) })
}

func (r *Log) At(pos uint64) (Record, error) {
	if c := r.chunks.get(pos); c != nil && r.closing.Err() == nil {
		return Record{c.entries[pos-c.first], pos}, nil
	}
	return Read(r, func(v *View) (Record, error) {
		end, err := v.length()
		if err == nil && pos >= end {
			err = fmt.Errorf("no entry at position %d: the log holds %d", pos, end)
		}
		if err != nil {
			return Record{}, err
		}
		return v.at(pos)
	})
}

func (r *Log) Feed(id sign.ID) ([]uint64, error) { return r.positions(feedKeys, id) }

func (r *Log) Incoming(id sign.ID) ([]uint64, error) { return r.positions(incomingKeys, id) }

func (r *Log) positions(kind byte, id sign.ID) ([]uint64, error) {
	return readBrief(r, id, func(v *View, a *record) ([]uint64, error) {
		items, err := v.items(kind, a, 0)
		positions := make([]uint64, len(items))
		for i, it := range items {
			positions[i] = it.pos
		}
		return positions, err
	})
}

func (r *Log) Find(l feed.Link) (rec Record, found bool, err error) {
	found, err = readBrief(r, l.Author, func(v *View, a *record) (found bool, err error) {
		if a.sinceLastFork(l.Seq) {
			rec, found, err = v.find(a, l, v.loadFeed)
			return found, err
		}
		positions, err := r.places.of(v, a.id, func() (map[feed.ID]uint64, error) {
			positions := map[feed.ID]uint64{}
			return positions, v.feed(a, func(rec Record) error {
				positions[rec.ID] = rec.Pos
				return nil
			})
		})
		pos, held := positions[l.ID]
		if err != nil || !held {
			return false, err
		}
		rec, err = v.at(pos)
		return err == nil && rec.Link() == l, err
	})
	if !found {
		rec = Record{}
	}
	return rec, found, err
}

func (r *Log) Forks(id sign.ID) ([]feed.Fork, error) {
	return readAccount(r, id, func(v *View, a *record) ([]feed.Fork, error) {
		if a.single == 1 {
			return nil, nil
		}
		f, err := v.loadFeed(a)
		if err != nil {
			return nil, err
		}
		return f.Forks(), nil
	})
}
