package replica

import (
	"iter"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/bundle"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/sign"
)

// A Record is a [feed.Entry] and its position Pos in this replica's log, counted
// from 0. Other replicas may hold the same entry at another position.
type Record = entrylog.Record

// An Account is the folded state of one account: its ID, self-declared Name,
// Balance, totals Created and Burned, Credit, its feed's Heads, how many Entries
// it wrote and how many are Incoming, and whether it EverForked. Its methods tell
// whether it is Forked or Overdrawn now, and how much is Spendable.
//
// On a witnessed ledger the figures are those of the final entries. Its own promised
// ones put it Ahead of its Balance, or behind; its Listing is that on the roll; and
// its Heads leave out the branches that its owner need not mend. On either kind,
// Unsafe tells whether [Tx.Ack] would refuse its gives.
type Account = entrylog.Account

// Pending is the Amount that an account has yet to acknowledge From one sender,
// and the latest Give, which an ack would cite.
type Pending = entrylog.Pending

// Account returns the state of an account. One that the ledger has not seen is all zeros.
func (r *Replica) Account(id sign.ID) (Account, error) { return r.log.Account(id) }

// Accounts yields every account that has written or been given anything, in the
// order of the ids, as they were when the loop began. Witnesses' keys are no accounts.
func (r *Replica) Accounts() iter.Seq2[Account, error] { return r.log.Accounts() }

// Log yields the entries from a position on, up to the last when the loop began.
func (r *Replica) Log(from uint64) iter.Seq2[Record, error] { return r.log.Log(from) }

// At returns the entry at a position in the log.
func (r *Replica) At(pos uint64) (Record, error) { return r.log.At(pos) }

// Feed returns the positions of an account's own entries, ascending.
func (r *Replica) Feed(id sign.ID) ([]uint64, error) { return r.log.Feed(id) }

// Incoming returns the positions of the gives, credits, member entries and bills
// to an account, ascending.
func (r *Replica) Incoming(id sign.ID) ([]uint64, error) { return r.log.Incoming(id) }

// Find returns the entry that l names, if the replica holds it.
func (r *Replica) Find(l feed.Link) (rec Record, found bool, err error) { return r.log.Find(l) }

// Forks returns the forks in an account's feed, oldest first. Only the last can be open.
func (r *Replica) Forks(id sign.ID) ([]feed.Fork, error) { return r.log.Forks(id) }

// Pending returns what waits for an account to acknowledge it, in the order of the gives.
func (r *Replica) Pending(id sign.ID) ([]Pending, error) { return r.log.Pending(id) }

// Acked returns the total that one account has acknowledged from another. A
// give is accepted once this reaches its Total.
func (r *Replica) Acked(to, from sign.ID) (ledger.Amount, error) {
	dues, err := r.log.Dues(to, from)
	return dues.Acked, err
}

// State returns a copy of the folded state. Its cost grows with the ledger.
func (r *Replica) State() (*feed.State, error) { return r.log.State() }

// Digest returns the digest of [Replica.State], which is equal on replicas that
// have converged. It is computed again only after the log has grown.
func (r *Replica) Digest() (feed.ID, error) {
	sum, err := r.Summary()
	return sum.Digest, err
}

// A Summary holds, as of one moment, the number of Entries and of Accounts, the Digest,
// the Token, and the Troubled accounts: those that are forked or overdrawn.
type Summary = entrylog.Summary

// Summary takes one pass over the accounts, and none if the log has not grown since
// the last, even in another process.
func (r *Replica) Summary() (Summary, error) { return r.log.Summary(new(bundle.TokenMaker)) }
