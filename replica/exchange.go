package replica

import (
	"context"
	"io"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/bundle"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/protocol"
	"example.com/tally/replica/internal/verify"
)

// Sync exchanges entries with the replica at the other end of conn, which calls
// Sync too. It closes conn before it returns, and relies on that to end a Read
// or Write that is blocked.
//
// The two compare their feeds' heads, and each sends what the other lacks.
// Nothing is remembered between syncs, so one that is cut off keeps what
// arrived, and the next goes on from there. Sync verifies every entry, but does
// not authenticate the peer, who gets to read the whole ledger.
//
// A nil error means that both sides have caught up, durably. A live sync ends
// only with an error, such as that of ctx.
func (r *Replica) Sync(ctx context.Context, conn io.ReadWriteCloser, opts SyncOptions) (SyncStats, error) {
	return protocol.Sync(ctx, r.log, conn, opts)
}

// SyncOptions adjusts a sync. The zero value catches up once. Live, if both sides
// ask for it, keeps the sync open and passes on each new entry at once. Progress is
// called as the figures change, one call at a time, and must be quick. Stall is how
// long the peer may send or take nothing before it is dropped; zero means a minute.
// Keep-alives go out at a third of it, so give both sides about the same.
type SyncOptions = protocol.SyncOptions

// SyncStats tells how a sync went, or is going: its [Intake], the entries Received
// and Sent of those Expected and Planned, BytesIn and BytesOut, the position below
// which the PeerHas all of this log on its disk, and whether both have CaughtUp.
type SyncStats = protocol.SyncStats

// Ingest verifies entries from outside and keeps the valid ones, which must come
// after those that they build on. If any is refused, the error tells of the
// first, and the others are kept all the same.
func (r *Replica) Ingest(ctx context.Context, entries ...*feed.Entry) (Intake, error) {
	return r.log.Ingest(ctx, verify.Entries(entries))
}

// Intake counts the entries from outside that were Added, Known already or Refused.
// It lists the first few Errors (invalid entries first), Missing entries that
// refused ones need, and accounts whose feeds these entries Forked.
type Intake = entrylog.Intake

// Token returns a line of text that describes what this replica holds. Given it,
// [Replica.WriteBundle] on another replica leaves those entries out.
func (r *Replica) Token() (string, error) {
	sum, err := r.Summary()
	return sum.Token, err
}

// WriteBundle writes entries as a file to carry by hand, and returns how many.
// With an empty since it writes all of them; with another replica's
// [Replica.Token], those which that replica lacks. Where the two differ too much
// for a token to tell, it includes more than is needed.
func (r *Replica) WriteBundle(ctx context.Context, w io.Writer, since string) (entries uint64, err error) {
	return bundle.Write(ctx, r.log, w, since)
}

// ApplyBundle takes in the entries of a bundle. A file that is cut off, altered
// or of another ledger changes nothing. If entries are refused, the error tells
// of the first, the Intake lists the earlier entries that the bundle needs, and
// the valid ones are kept.
func (r *Replica) ApplyBundle(ctx context.Context, file io.ReadSeeker) (Intake, error) {
	return bundle.Apply(ctx, r.log, file)
}

// BundleCharter checks that file is a whole bundle, and returns its charter.
func BundleCharter(file io.ReadSeeker) (feed.Charter, error) {
	b, err := bundle.Open(file)
	if err != nil {
		return feed.Charter{}, err
	}
	return b.Charter, nil
}
