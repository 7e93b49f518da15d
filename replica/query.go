package replica

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/store"
	"example.com/tally/sign"
)

// A Record is an entry and its position in this replica's log, counted from 0.
// Other replicas may hold the same entry at another position.
type Record struct {
	*feed.Entry
	Pos uint64
}

// An Account is the folded state of one account.
type Account struct {
	ID sign.ID
	// Name is self-declared: anyone can take any name.
	Name                     string
	Balance, Created, Burned ledger.Amount
	// Credit is how far below zero the balance may go.
	Credit ledger.Amount
	// Heads are the feed's latest entries: one, unless it is empty or forked.
	Heads []feed.Link
	// Entries counts its own entries, and Incoming the gives and credits to it.
	Entries, Incoming uint64
	EverForked        bool
}

// Forked reports whether the account's feed has an open fork.
func (a Account) Forked() bool { return len(a.Heads) > 1 }

// Overdrawn reports whether the balance is below what credit allows, which only a fork can cause.
func (a Account) Overdrawn() bool { return overdrawn(a.Balance, a.Credit) }

func overdrawn(balance, credit ledger.Amount) bool { return balance.Add(credit).Sign() < 0 }

// Spendable returns the most that the account can give or burn now.
func (a Account) Spendable() ledger.Amount {
	if a.Forked() || a.Overdrawn() {
		return ledger.Amount{}
	}
	return a.Balance.Add(a.Credit)
}

func (a *record) public() Account {
	return Account{
		ID: a.id, Name: a.name, Balance: a.balance, Created: a.created, Burned: a.burned, Credit: a.credit,
		Heads: a.appendHeads(nil), Entries: a.feed.count, Incoming: a.incoming.count,
		EverForked: len(a.heads) > 0 && a.single != 1,
	}
}

func (a *record) appendHeads(links []feed.Link) []feed.Link {
	for _, h := range a.heads {
		links = append(links, feed.Link{Author: a.id, Seq: h.seq, ID: h.id})
	}
	return links
}

// readAccount runs a query about one account.
func readAccount[T any](r *Replica, id sign.ID, query func(*view, *record) (T, error)) (T, error) {
	return read(r, func(v *view) (T, error) {
		a, err := v.record(id)
		if err != nil {
			var zero T
			return zero, err
		}
		return query(v, a)
	})
}

// Account returns the state of an account. One that the ledger has not seen is all zeros.
func (r *Replica) Account(id sign.ID) (Account, error) {
	return readAccount(r, id, func(_ *view, a *record) (Account, error) { return a.public(), nil })
}

// sequence turns a visit into an iterator, which ends after yielding an error.
func sequence[T any](r *Replica, walk func(v *view, visit func(T) error) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var zero T
		_, err := read(r, func(v *view) (T, error) {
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

// Accounts yields every account that has written or been given anything, in the
// order of the ids, as they were when the loop began.
func (r *Replica) Accounts() iter.Seq2[Account, error] {
	return sequence(r, func(v *view, visit func(Account) error) error {
		return v.records(func(a *record) error { return visit(a.public()) })
	})
}

// Log yields the entries from a position on, up to the last when the loop began.
func (r *Replica) Log(from uint64) iter.Seq2[Record, error] {
	return sequence(r, func(v *view, visit func(Record) error) error {
		end, err := v.length()
		if err != nil {
			return err
		}
		return v.log(from, end, visit)
	})
}

// At returns the entry at a position in the log.
func (r *Replica) At(pos uint64) (Record, error) {
	if c := r.chunks.get(pos); c != nil && r.closing.Err() == nil {
		return Record{c.entries[pos-c.first], pos}, nil
	}
	return read(r, func(v *view) (Record, error) {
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

// Feed returns the positions of an account's own entries, ascending.
func (r *Replica) Feed(id sign.ID) ([]uint64, error) { return r.positions(feedKeys, id) }

// Incoming returns the positions of the gives and credits to an account, ascending.
func (r *Replica) Incoming(id sign.ID) ([]uint64, error) { return r.positions(incomingKeys, id) }

func (r *Replica) positions(kind byte, id sign.ID) ([]uint64, error) {
	return readAccount(r, id, func(v *view, a *record) ([]uint64, error) {
		items, err := v.items(kind, a, 0)
		positions := make([]uint64, len(items))
		for i, it := range items {
			positions[i] = it.pos
		}
		return positions, err
	})
}

// Find returns the entry that l names, if the replica holds it.
func (r *Replica) Find(l feed.Link) (rec Record, found bool, err error) {
	found, err = readAccount(r, l.Author, func(v *view, a *record) (found bool, err error) {
		rec, found, err = v.findWith(a, l, v.loadFeed)
		return found, err
	})
	if !found {
		return Record{}, false, err
	}
	return rec, true, nil
}

// Forks returns the forks in an account's feed, oldest first. Only the last can be open.
func (r *Replica) Forks(id sign.ID) ([]feed.Fork, error) {
	return readAccount(r, id, func(v *view, a *record) ([]feed.Fork, error) {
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

// Pending is what one sender has given to an account, and the account has yet to acknowledge.
type Pending struct {
	From   Account
	Amount ledger.Amount
	Give   Record // the latest, which an ack would cite
}

// Pending returns what waits for an account to acknowledge it, in the order of the gives.
func (r *Replica) Pending(id sign.ID) ([]Pending, error) {
	return readAccount(r, id, func(v *view, a *record) ([]Pending, error) {
		var pending []Pending
		err := v.pairs(a, func(p pair) error {
			if p.given != p.acked {
				pending = append(pending, Pending{Amount: p.given.Sub(p.acked), Give: Record{Pos: p.giveAt}})
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		slices.SortFunc(pending, func(a, b Pending) int { return cmp.Compare(a.Give.Pos, b.Give.Pos) })
		for i := range pending {
			p := &pending[i]
			if p.Give, err = v.at(p.Give.Pos); err != nil {
				return nil, err
			}
			sender, err := v.record(p.Give.Author)
			if err != nil {
				return nil, err
			}
			p.From = sender.public()
		}
		return pending, nil
	})
}

// Acked returns the total that one account has acknowledged from another. A
// give is accepted once this reaches its Total.
func (r *Replica) Acked(to, from sign.ID) (ledger.Amount, error) {
	return readAccount(r, to, func(v *view, a *record) (ledger.Amount, error) {
		sender, err := v.record(from)
		if err != nil || len(sender.heads) == 0 {
			return ledger.Amount{}, err
		}
		p, err := v.pair(a, sender.number)
		return p.acked, err
	})
}
