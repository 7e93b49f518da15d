// Package replica keeps one durable copy of a ledger: its entries, and their
// folded state.
//
// [Replica.Update] writes to the owner's feeds. [Replica.Sync] exchanges entries
// with another replica over any byte stream, and bundles carry them as files.
// [Replica.Audit] checks everything again from nothing.
//
// On a witnessed ledger a valid entry is only promised until a quorum of witnesses
// approves it, and the folded state holds the final ones alone. [Replica.Witness]
// makes a replica a witness, and [Replica.WaitFinal] waits for a payment to count.
//
// A replica stores only valid entries, each after all that it builds on, in a
// log of its own order. An entry, its indexes and the folded state are committed
// together, and nothing is returned, shown or sent before it is on the disk.
package replica

import (
	"context"
	"io"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/audit"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/folder"
	"example.com/tally/replica/internal/repair"
	"example.com/tally/replica/internal/store"
	"example.com/tally/replica/internal/verify"
)

// A Replica is an open store. It is safe for concurrent use.
type Replica struct{ log *entrylog.Log }

// Create makes a store for the ledger that c founds, in a folder that is empty
// or does not exist yet, and opens it. A crash leaves a whole store or none.
func Create(dir string, c feed.Charter) (*Replica, error) {
	return CreateInvited(dir, c, nil)
}

// CreateInvited is [Create] for a witnessed ledger that has been amended. Terms holds
// the ids of the amendments in effect, oldest first, from someone trusted. No rival
// can take their place, whoever certifies it.
func CreateInvited(dir string, c feed.Charter, terms []feed.ID) (*Replica, error) {
	if err := folder.Create(dir, folder.Header{Charter: c, Terms: terms}); err != nil {
		return nil, err
	}
	return Open(dir)
}

// Open opens the store in dir, for this Replica alone. One that can be read and not
// written opens too; see [Replica.Unwritable].
func Open(dir string) (*Replica, error) {
	log, err := entrylog.Open(dir, store.Open)
	if err != nil {
		return nil, err
	}
	return &Replica{log}, nil
}

// Exists reports whether dir holds a store, even a damaged one.
func Exists(dir string) bool { return folder.Exists(dir) }

// Close ends every sync, waits for other calls to finish, and closes the store.
// Later calls fail with [ErrClosed].
func (r *Replica) Close() error { return r.log.Close() }

// Unwritable returns why the store could be opened for reading only, or nil. Every
// write then fails with that error, until the store is opened again.
func (r *Replica) Unwritable() error { return r.log.Unwritable() }

// Charter returns the ledger's charter.
func (r *Replica) Charter() feed.Charter { return r.log.Charter() }

// Len returns the number of entries in the log.
func (r *Replica) Len() uint64 { return r.log.Len() }

// Wait blocks until the log holds more than n entries, and returns how many.
func (r *Replica) Wait(ctx context.Context, n uint64) (uint64, error) { return r.log.Wait(ctx, n) }

// Audit checks the replica and trusts nothing derived: it verifies every
// signature, link and rule again, folds the entries from nothing, compares the
// result with the stored state, and checks the paper's safety conditions. What
// is wrong with the ledger is in the report; an error means that the audit
// could not be made.
func (r *Replica) Audit(ctx context.Context) (*Report, error) { return audit.Log(ctx, r.log) }

// WithProgress returns a context in which [Replica.Audit] and [Check] tell
// report how many entries they have read. It is called often, from any goroutine.
func WithProgress(ctx context.Context, report func(done, total uint64)) context.Context {
	return verify.WithProgress(ctx, report)
}

// AuditFiles audits, with no store and no keys, one of three things:
//
//   - a whole bundle, as [Replica.Audit] does a store;
//   - a fork proof, which yields the one finding that it proves;
//   - any number of states of one ledger, which it joins. This is the paper's
//     model, in which replicas are trusted: no signatures stand behind a state.
func AuditFiles(ctx context.Context, files ...io.ReadSeeker) (*Report, error) {
	return audit.Files(ctx, files...)
}

// A Report is the outcome of an audit: the Charter, the Digest, Entries, Accounts
// and [ledger.Supply] that it arrived at, the Names that accounts declared, what is
// wrong (Findings; OK reports that there are none), and the forks that are mended
// and covered (History). Signed is true if signatures stand behind the figures,
// and Closed if every acknowledged token is shown to have been given.
//
// On a witnessed ledger the figures are those of the final entries, and the others
// are counted as Promised or Lapsed. A fork is a finding only if conflicting entries
// are certified. In History, one that has no final figures has no Fork.
type Report = audit.Report

// A Finding is one thing that an audit found: its Kind, Account, Detail, Entries and
// excess Amount; for a fork or an overspend, the Fork, who was Paid on it, and a Proof;
// and the Witnesses behind two conflicting certificates.
type Finding = audit.Finding

// A Payment is the Amount given To one account.
type Payment = audit.Payment

// A FindingKind is one of the things that an audit can find.
type FindingKind = audit.FindingKind

// The kinds of finding.
const (
	FindingFork          = audit.FindingFork          // a feed has branches, or a debt from them
	FindingOverspent     = audit.FindingOverspent     // a balance is below what credit allows
	FindingInvalidEntry  = audit.FindingInvalidEntry  // an entry breaks a rule or has a bad signature
	FindingMissingEntry  = audit.FindingMissingEntry  // an entry builds on one that is not there
	FindingStateMismatch = audit.FindingStateMismatch // the stored state is not the fold of the entries
	FindingNotClosed     = audit.FindingNotClosed     // more is acknowledged than was given
	FindingNotCreator    = audit.FindingNotCreator    // someone else than a creator created
	FindingUnsafe        = audit.FindingUnsafe        // the safety inequality fails; it names no account

	FindingWitnessFault   = audit.FindingWitnessFault   // a witness's own feed shows that it broke a duty
	FindingRivalAmendment = audit.FindingRivalAmendment // a second amendment of one term is certified
)

// Check looks for damage in a store that is not open. It verifies the checksums
// in every file and, if they hold, audits the entries against the folded state.
// It changes nothing, except to finish the recovery from a crash.
func Check(ctx context.Context, dir string) ([]Damage, error) { return repair.Check(ctx, dir) }

// Damage is a place where a store's bytes are not what was written: the File in
// its folder (empty if no one file is to blame), the Offset there, and a Detail.
type Damage = store.Damage

// Repair rebuilds a store that is not open. It searches the raw files for
// entries, verifies each again, and folds them into a new store, which takes
// the old one's place. The old files are kept beside it.
func Repair(ctx context.Context, dir string) (Repaired, error) { return repair.Rebuild(ctx, dir) }

// Repaired tells how many entries [Repair] Kept, and how many are known to be Lost,
// with those that built on them. If none is, Invalid counts those that were all there
// and break the rules: a damaged store had its owner sign them. Aside is the folder of
// the old files. Unless it is Whole, do not write to a feed before a sync has brought
// it back, or it may fork.
type Repaired = repair.Repaired
