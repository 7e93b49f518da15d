// Package bills holds the payments that answer another entry: paying a bill, and
// refunding a payment. The ledger is their only record, so that no crash, restore
// or second device makes either happen twice.
package bills

import (
	"context"
	"errors"
	"strings"
	"sync"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/payments"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

const (
	// minEntryDigits is the shortest start of an entry's id that may name it.
	minEntryDigits = 6
	// maxRereads bounds how often a payment starts again because its feed has grown.
	maxRereads = 16
)

// A book is what one account, and those that it succeeds, have written and been sent.
type book struct {
	app   *app.App
	names *app.Names
	roll  *app.Roll
	id    sign.ID
	// final counts what is final, and likely also what is promised.
	final, likely *payments.Reader
	entries       []replica.Record // in the order of the log, lapsed ones left out
	answers       map[feed.ID][]replica.Record
	written       uint64 // how many entries the account had before it was read
}

func readBook(ctx context.Context, a *app.App, id sign.ID) (*book, error) {
	account, err := a.Replica().Account(id)
	if err != nil {
		return nil, err
	}
	b := &book{app: a, id: id, written: account.Entries, answers: map[feed.ID][]replica.Record{}}
	if b.names, err = a.Names(); err != nil {
		return nil, err
	}
	if b.roll, err = b.names.Roll(); err != nil {
		return nil, err
	}
	if b.final, err = payments.Read(ctx, a.Replica()); err != nil {
		return nil, err
	}
	if b.likely, err = payments.ReadPromised(ctx, a.Replica()); err != nil {
		return nil, err
	}
	line, err := a.Line(id)
	if err != nil {
		return nil, err
	}
	err = a.VisitAccounts(ctx, line, func(rec replica.Record) {
		if kind := rec.Op.Kind; (kind == feed.Give || kind == feed.Bill || kind == feed.Ack) && b.likely.Counts(rec) {
			b.entries = append(b.entries, rec)
		}
	})
	if err != nil {
		return nil, err
	}
	return b, b.indexAnswers()
}

func (b *book) indexAnswers() error {
	reviewed, unbacked := map[sign.ID]bool{}, map[feed.ID]bool{}
	for _, rec := range b.entries {
		answered, ok := app.Answered(rec.Entry)
		if !ok {
			continue
		}
		// What a closed account has promised, and no witness has approved, never will be.
		if !b.final.Counts(rec) && b.roll.Listings[rec.Author].Closed && !reviewed[rec.Author] {
			promises, err := b.app.Replica().PromisedBy(rec.Author)
			if err != nil {
				return err
			}
			reviewed[rec.Author] = true
			for _, p := range promises {
				unbacked[p.ID] = !p.Backed
			}
		}
		if !unbacked[rec.ID] {
			b.answers[answered] = append(b.answers[answered], rec)
		}
	}
	return nil
}

// same reports whether two accounts are one member's.
func (b *book) same(x, y sign.ID) bool { return b.roll.Latest(x) == b.roll.Latest(y) }

// A tally is what has been given in answer to one entry.
type tally struct {
	gives         []replica.Record
	final, likely ledger.Amount // the units that they own
	absorbed      bool          // another branch of a fork owns some of their amounts
}

// answered sums the gives that name a bill or a give, and go back the other way.
func (b *book) answered(rec replica.Record) (t tally, err error) {
	for _, give := range b.answers[rec.ID] {
		if !b.same(give.Author, rec.Op.To) || !b.same(give.Op.To, rec.Author) {
			continue
		}
		final, errFinal := b.final.Units(give)
		likely, errLikely := b.likely.Units(give)
		if err := errors.Join(errFinal, errLikely); err != nil {
			return t, err
		}
		t = tally{append(t.gives, give), t.final.Add(final), t.likely.Add(likely), t.absorbed || likely != give.Op.Amount}
	}
	return t, nil
}

// find returns the entry whose id begins with text. It is the zero Record if there is none.
func (b *book) find(text string) (found replica.Record, err error) {
	prefix := strings.ToLower(strings.TrimRight(strings.TrimSpace(text), ".…"))
	if len(prefix) < minEntryDigits || strings.Trim(prefix, "0123456789abcdef") != "" {
		return found, app.Errorf(app.CodeInvalid, `"%s" does not name an entry: give its id, or at least the first %d of its digits`, text, minEntryDigits)
	}
	for _, rec := range b.entries {
		if !strings.HasPrefix(rec.ID.String(), prefix) {
			continue
		} else if found.Entry != nil {
			return found, app.Errorf(app.CodeInvalid, "two entries begin with %s: %s and %s", prefix, found.ID, rec.ID)
		}
		found = rec
	}
	return found, nil
}

// payee returns who is paid in id's place, or the refusal if the account is closed for good.
func (b *book) payee(id sign.ID) (sign.ID, error) {
	id = b.roll.Latest(id)
	return id, b.app.ClosedError(b.id, id)
}

var errFeedGrew = errors.New("the account keeps writing from elsewhere; try again")

// write fails with errFeedGrew if the account has written since the book was read,
// since that may have been the very payment that fn is about to make.
func (b *book) write(ctx context.Context, fn func(*replica.Tx) error) error {
	return b.app.Write(ctx, func(tx *replica.Tx) error {
		if account, err := tx.Account(b.id); err != nil {
			return err
		} else if account.Entries != b.written {
			return errFeedGrew
		}
		return fn(tx)
	})
}

// till keeps this directory's own payments from making each other start again.
type till struct{ sync.Mutex }

// withBook runs work on the signer's book, and again for as long as that goes stale.
func withBook(ctx context.Context, a *app.App, s app.Signer, work func(*book) error) (err error) {
	turn := app.Kept[till](a)
	turn.Lock()
	defer turn.Unlock()
	for range maxRereads {
		var b *book
		if b, err = readBook(ctx, a, s.ID); err == nil {
			err = work(b)
		}
		if errors.Is(err, replica.ErrForked) {
			return a.ForkError(s.Name)
		} else if !errors.Is(err, errFeedGrew) {
			break
		}
	}
	return err
}

func least(x, y ledger.Amount) ledger.Amount {
	if x.Cmp(y) < 0 {
		return x
	}
	return y
}

func lapsed(what string, o app.Outcome) error {
	return app.Errorf(app.CodeLapsed, "%s was not made: %s (this directory was behind, as an old backup is). It cost nothing; run the command again", what, o.Holdup.Message)
}
