package entrylog

import (
	"context"
	"errors"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/finality"
	"example.com/tally/replica/internal/witness"
	"example.com/tally/sign"
)

// clerk is the batch as the [witness.Clerk] of the replica's own witness.
type clerk struct{ *batch }

func (c clerk) Write(op feed.Op) {
	_, err := c.tx(time.Now()).write(c.witnessKey, c.loaded(c.witnessKey.ID()).appendHeads(nil), op)
	c.fail(err)
	c.lastVouch = time.Now()
}

func (c clerk) Next() int { return int(c.loaded(c.witnessKey.ID()).feed.count) }

// Full counts the chunks too: with an entry of its own, a commit cannot use the value log.
func (c clerk) Full() bool { return c.failed != nil || c.bytes+c.chunkBytes >= maxCommitBytes }

func (r *Log) Witness(ctx context.Context, key sign.Key) error {
	if !r.header.Charter.Witnessed() {
		return ErrOpenLedger
	}
	err := r.do(ctx, &job{run: func(b *batch) error {
		if b.loaded(key.ID()).owner {
			return errors.New("that key has an account's entries, and a witness needs a key of its own")
		}
		b.flush()
		b.witnessKey, b.witness = key, nil
		return nil
	}})
	for err == nil && r.backlog.Load() {
		err = r.do(ctx, idle())
	}
	return err
}

func idle() *job { return &job{run: func(*batch) error { return nil }} }

func (b *batch) wake(id sign.ID) {
	if b.witness != nil {
		b.witness.Wake(id)
	}
}

// flush writes the approvals that the replica's witness has counted already.
func (b *batch) flush() {
	if b.witness != nil {
		b.witness.Flush()
	}
}

// draft returns the vouch that flush would write, if any.
func (b *batch) draft() (op feed.Op, ok bool) {
	if b.witness == nil {
		return op, false
	}
	return b.witness.Draft()
}

// attend lets the replica's witness, if it has one, do its duties for one step. It
// reports whether there may be more to do.
func (b *batch) attend() (more bool) {
	if b.tracker == nil {
		return false
	}
	b.spreadNews()
	id := b.witnessKey.ID()
	if id == (sign.ID{}) {
		return false
	}
	a, c := b.loaded(id), clerk{b}
	if a.owner { // someone has used the key for an account, so its feed cannot be mended
		b.witness = nil
		return false
	}
	if c.Full() {
		return true
	}
	if b.witness == nil {
		b.witness = witness.New(id, b.tracker, b.listing, c)
		b.liveFeeds(func(f *finality.Feed) { b.wake(f.Author) })
	}
	if a.forked() {
		_, err := b.tx(time.Now()).join(b.witnessKey, a.appendHeads(nil))
		b.fail(err)
	}
	return b.witness.Step() || b.wideNews
}

// quorum returns that of the current term, or 0 on an open ledger.
func (b *batch) quorum() int {
	if b.tracker == nil {
		return 0
	}
	term, _ := b.tracker.Board.Current()
	return term.Quorum
}

// spreadNews has every live feed looked at again after a seal or a change of term.
func (b *batch) spreadNews() {
	if b.wideNews {
		b.wideNews = false
		b.liveFeeds(holder{b}.Changed)
	}
}

// conclude ends the witness's work on a commit, and reports whether it needs another.
func (b *batch) conclude() (backlog bool) {
	if b.tracker == nil {
		return false
	}
	for range stepsPerCommit {
		if backlog = b.attend(); !backlog {
			break
		}
	}
	b.flush()
	b.spreadNews()
	// A witness that the others always outrun would look as if it were down.
	term, _ := b.tracker.Board.Current()
	if c := (clerk{b}); b.witness != nil && b.settledAny && !c.Full() && !b.bulk() && term.Rules == feed.RulesVersion &&
		slices.Contains(term.Witnesses, b.witnessKey.ID()) && time.Since(b.lastVouch) > signOfLife {
		c.Write(feed.Op{Kind: feed.Vouch, Approvals: new(feed.Approvals)})
	}
	return backlog
}
