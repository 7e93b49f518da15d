package books

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/payments"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

const (
	// maxOutlines is how many accounts' outlines are kept.
	maxOutlines = 8
	// lineBits is the room that a page's cursor has for the lines of one entry.
	lineBits = 24
)

// A statement is worked back from the present balance, so that its newest page
// reads no older entry.
type statement struct {
	*reading
	accounts []replica.Account // the account and those that it replaced, newest first
	acked    map[[2]sign.ID]ledger.Amount
}

// openStatement reads the balances and the standings at one moment.
func openStatement(ctx context.Context, a *app.App, id sign.ID) (*statement, error) {
	line, err := a.Line(id)
	if err != nil {
		return nil, err
	} else if len(line) == 0 {
		line = []sign.ID{id}
	}
	r, err := read(ctx, a)
	if err != nil {
		return nil, err
	}
	s := &statement{r, make([]replica.Account, len(line)), map[[2]sign.ID]ledger.Amount{}}
	for steady := false; !steady; {
		for i, id := range line {
			if s.accounts[i], err = a.Replica().Account(id); err != nil {
				return nil, err
			}
		}
		if s.payments, err = payments.Read(ctx, a.Replica()); err != nil {
			return nil, err
		}
		if steady, err = s.steady(); cmp.Or(err, ctx.Err()) != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
	}
	return s, nil
}

// steady reports whether the payments, which were read after the accounts, agree with them.
// On an open ledger, what is added to a feed with no fork changes nothing before it.
func (s *statement) steady() (bool, error) {
	for _, was := range s.accounts {
		positions, err := s.payments.Feed(was.ID)
		if err != nil || was.Entries > 0 && positions[was.Entries-1] >= s.payments.End() {
			return false, err
		}
		now, err := s.app.Replica().Account(was.ID)
		if changed := now.Balance != was.Balance || now.Entries != was.Entries; err != nil || changed && (now.EverForked || s.app.Charter().Witnessed()) {
			return false, err
		}
	}
	return true, nil
}

// A step is a line of a statement in brief. It names entries by their positions.
type step struct {
	entry, payment uint64
	time           int64
	change         ledger.Amount
	refunds        *uint64
}

type page struct {
	steps    []step // newest first
	closing  ledger.Amount
	older    int64
	refunded map[uint64]ledger.Amount // by payment
}

func (s *statement) page(p period, before int64, limit int) (page, error) {
	res, last := page{closing: s.accounts[0].Balance, refunded: map[uint64]ledger.Amount{}}, int64(0)
	err := s.backwards(func(cursor int64, st step) (more bool) {
		if st.refunds != nil {
			res.refunded[*st.refunds] = res.refunded[*st.refunds].Add(magnitude(st.change))
		}
		switch {
		case p.before(st.time):
		case p.after(st.time), before > 0 && cursor >= before:
			res.closing = res.closing.Sub(st.change)
		case limit == 0 || len(res.steps) < limit:
			res.steps, last = append(res.steps, st), cursor
		default:
			res.older = last
			return !p.end.IsZero() // an older entry may still be dated after the period
		}
		return true
	})
	return res, err
}

// backwards visits the lines, newest first, each with a number that falls.
func (s *statement) backwards(visit func(cursor int64, st step) bool) error {
	var index int64
	for _, account := range s.accounts {
		index += int64(account.Entries) + 1
	}
	for i, account := range s.accounts {
		if index--; i > 0 {
			if st, err := s.handOver(account, s.accounts[i-1].ID); err != nil || !visit(index<<lineBits+1, st) {
				return err
			}
		}
		index -= int64(account.Entries)
		more, err := app.Kept[outlines](s.app).of(account.ID).backwards(s, account, func(entry, line int, st step) bool {
			return visit((index+int64(entry))<<lineBits+int64(line)+1, st)
		})
		if err != nil || !more {
			return err
		}
	}
	return nil
}

// handOver returns the line that leaves a replaced account's balance behind.
func (s *statement) handOver(old replica.Account, successor sign.ID) (step, error) {
	positions, err := s.app.Replica().Incoming(successor)
	if err != nil {
		return step{}, err
	}
	for _, pos := range positions {
		if rec, err := s.app.Replica().At(pos); err != nil {
			return step{}, err
		} else if rec.Op.Kind == feed.Member && rec.Op.Membership.Succeeds == old.ID && s.payments.Counts(rec) {
			return step{entry: pos, payment: pos, time: rec.Time, change: old.Balance.Neg()}, nil
		}
	}
	return step{}, app.Errorf(app.CodeDamaged, "the roll has %s succeed %s, and no entry says so", successor, old.ID)
}

// outlines keep the steps that have been read, for the accounts last asked about.
// A page deep in a long feed then reads only its own entries.
type outlines struct {
	mu   sync.Mutex
	kept []*outline // the most recently used last
}

type outline struct {
	id    sign.ID
	mu    sync.Mutex
	steps [][]step // by entry; nil until it is read
	// A feed that has forked can change anywhere, so its outline holds for one length of the log.
	order []uint64
	end   uint64
}

func (o *outlines) of(id sign.ID) *outline {
	o.mu.Lock()
	defer o.mu.Unlock()
	line := &outline{id: id}
	if i := slices.IndexFunc(o.kept, func(k *outline) bool { return k.id == id }); i >= 0 {
		line = o.kept[i]
		o.kept = slices.Delete(o.kept, i, i+1)
	} else if len(o.kept) == maxOutlines {
		o.kept = slices.Delete(o.kept, 0, 1)
	}
	o.kept = append(o.kept, line)
	return line
}

func (o *outline) backwards(s *statement, account replica.Account, visit func(entry, line int, st step) bool) (more bool, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	order, err := s.payments.Feed(account.ID)
	if err != nil {
		return false, err
	}
	order = order[:account.Entries]
	if account.EverForked && o.end != s.payments.End() {
		if o.order, err = s.branchOrder(account.ID); err != nil {
			return false, err
		}
		o.steps, o.end = nil, s.payments.End()
	} else if !account.EverForked && o.end > 0 { // a request from before the fork
		o.steps, o.end = nil, 0
	}
	if account.EverForked {
		order = o.order
	}
	o.steps = append(o.steps, make([][]step, max(0, len(order)-len(o.steps)))...)
	author := &feed.Entry{Body: feed.Body{Author: account.ID}} // all that a standing needs, beside the position
	for i, pos := range slices.Backward(order) {
		if !s.payments.Counts(replica.Record{Entry: author, Pos: pos}) {
			continue
		}
		if o.steps[i] == nil {
			if o.steps[i], err = s.stepsAt(pos); err != nil {
				return false, err
			}
		}
		for line, st := range slices.Backward(o.steps[i]) {
			if !visit(i, line, st) {
				return false, nil
			}
		}
	}
	return true, nil
}

func (s *statement) stepsAt(pos uint64) ([]step, error) {
	rec, err := s.payments.At(pos)
	if err != nil {
		return nil, err
	}
	moves, err := s.payments.Moves(rec)
	if err != nil {
		return nil, err
	}
	steps := make([]step, len(moves))
	for i, m := range moves {
		steps[i] = step{entry: pos, payment: m.Payment.Pos, time: m.Payment.Time, change: m.Change()}
		if answered, err := s.answered(m.Payment); err != nil {
			return nil, err
		} else if answered != nil && answered.Op.Kind == feed.Give {
			steps[i].refunds = new(answered.Pos)
		}
	}
	return steps, nil
}

// branchOrder sorts a forked feed by time, but each entry after its parents. That
// is the same on every replica, as the order of the log is not.
func (s *statement) branchOrder(id sign.ID) (order []uint64, err error) {
	entries, err := s.payments.Entries(id)
	byID, byPos := make(map[feed.ID]int64, len(entries)), make(map[uint64]int64, len(entries))
	for _, rec := range entries {
		at := int64(math.MinInt64)
		if _, moves := rec.Op.Counter(); moves { // a name is newer than the history imported after it
			at = rec.Time
		}
		for _, parent := range rec.Parents {
			at = max(at, byID[parent])
		}
		if byID[rec.ID], byPos[rec.Pos] = at, at; rec.Pos < s.payments.End() {
			order = append(order, rec.Pos)
		}
	}
	slices.SortStableFunc(order, func(a, b uint64) int { return cmp.Compare(byPos[a], byPos[b]) })
	return order, err
}
