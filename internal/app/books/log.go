package books

import (
	"cmp"
	"context"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// maxLogPageEntries is the most entries that one Log call returns.
const maxLogPageEntries = 20_000

// A LogEntry is one entry of the ledger.
type LogEntry struct {
	Pos    uint64    `json:"position"` // in this replica's log, from 0
	ID     feed.ID   `json:"id"`
	Time   time.Time `json:"time"`
	Author app.Party `json:"author"`
	Seq    uint64    `json:"seq"`
	Kind   string    `json:"kind"`
	// Standing is always "final" on an open ledger.
	Standing replica.Standing `json:"standing"`
	// To is set for a give, credit, member or bill, and From for an ack.
	To     *app.Party `json:"to,omitempty"`
	From   *app.Party `json:"from,omitempty"`
	Amount string     `json:"amount,omitempty"`
	Memo   string     `json:"memo,omitempty"`
	Ref    string     `json:"ref,omitempty"`
	// Name is what a name entry declares, or a member entry gives.
	Name string `json:"name,omitempty"`
	// For is the bill that a give pays or a bill withdraws, or the give that a give refunds, as its author says.
	For *feed.ID `json:"for,omitempty"`
	// Closed and Succeeds are a member entry's, whose Amount is the limit.
	Closed   bool       `json:"closed,omitempty"`
	Succeeds *app.Party `json:"succeeds,omitempty"`
	// Term is what an amendment proposes.
	Term *LogTerm `json:"term,omitempty"`
	// Runs counts those that a vouch approves.
	Runs int `json:"runs,omitempty"`
}

// A LogTerm is who would hold office.
type LogTerm struct {
	Creators  []app.Party `json:"creators"`
	Witnesses []sign.ID   `json:"witnesses"`
	Quorum    int         `json:"quorum"`
}

// routine reports whether an entry is only a witness's approving, which people need not see.
func routine(r replica.Record) bool { return r.Op.Kind == feed.Vouch || r.Op.Kind == feed.Seal }

// LogRequest asks for a page of the log, oldest first.
type LogRequest struct {
	// Who keeps only that account's entries, and those addressed to it.
	Who string `json:"who"`
	// From is the position to start at: 0, or the Next of the page before.
	From uint64 `json:"from"`
	// Last, if above 0, skips all but that many entries at the end.
	Last int `json:"last"`
	// Limit bounds the page; 0 asks for the largest.
	Limit int `json:"limit"`
	// All keeps the witnesses' vouches and seals.
	All bool `json:"all,omitempty"`
}

// LogResult is a page of the log.
type LogResult struct {
	Entries []LogEntry `json:"entries"`
	// Next is the From of the next page, which has entries if More is set.
	Next uint64 `json:"next"`
	More bool   `json:"more"`
	app.Unit
}

// Log lists entries in the order this replica stored them. It is paged so that
// a slow reader of a long log holds neither memory nor the directory.
func Log(ctx context.Context, a *app.App, req LogRequest) (LogResult, error) {
	r, err := read(ctx, a)
	if err != nil {
		return LogResult{}, err
	}
	if req.Limit <= 0 || req.Limit > maxLogPageEntries {
		req.Limit = maxLogPageEntries
	}
	// The entries asked for are at position(start) up to position(end).
	start, end, position := req.From, r.payments.End(), func(i uint64) uint64 { return i }
	if req.Who != "" {
		who, err := r.names.Resolve(req.Who)
		if err != nil {
			return LogResult{}, err
		}
		positions, err := positionsOf(a, who.ID)
		if err != nil {
			return LogResult{}, err
		}
		first, _ := slices.BinarySearch(positions, req.From)
		start, end, position = uint64(first), uint64(len(positions)), func(i uint64) uint64 { return positions[i] }
	}
	at := func(i uint64) (rec replica.Record, shown bool, err error) {
		rec, err = a.Replica().At(position(i))
		return rec, err == nil && (req.All || !routine(rec)), cmp.Or(err, ctx.Err())
	}
	for i, left := end, req.Last; left > 0 && i > start; i-- {
		if _, shown, err := at(i - 1); err != nil {
			return LogResult{}, err
		} else if shown {
			if left--; left == 0 {
				start = i - 1
			}
		}
	}
	res := LogResult{Entries: []LogEntry{}, Next: req.From, Unit: a.Unit()}
	for i := start; i < end; i++ {
		rec, shown, err := at(i)
		if res.More = shown && len(res.Entries) == req.Limit; err != nil || res.More {
			return res, err
		}
		if res.Next = rec.Pos + 1; shown {
			res.Entries = append(res.Entries, r.logEntry(rec))
		}
	}
	return res, nil
}

// positionsOf returns where in the log id's entries are, and those addressed to it.
func positionsOf(a *app.App, id sign.ID) ([]uint64, error) {
	own, err := a.Replica().Feed(id)
	if err != nil {
		return nil, err
	}
	incoming, err := a.Replica().Incoming(id)
	positions := slices.Concat(own, incoming)
	slices.Sort(positions)
	return slices.Compact(positions), err
}

func (r *reading) logEntry(rec replica.Record) LogEntry {
	n, op := r.names, &rec.Op
	e := LogEntry{
		Pos: rec.Pos, ID: rec.ID, Time: app.EntryTime(rec.Time), Author: n.Party(rec.Author), Seq: rec.Seq,
		Kind: op.Kind.String(), Standing: r.payments.Standing(rec), Memo: op.Memo, Ref: op.Ref, Name: op.Name,
	}
	if !op.Amount.IsZero() {
		e.Amount = r.app.Decimal(op.Amount)
	}
	switch op.Kind {
	case feed.Give, feed.Credit, feed.Bill:
		e.To = new(n.Party(op.To))
		if id, answers := app.Answered(rec.Entry); answers {
			e.For = &id
		} else if op.For != nil {
			e.For = &op.For.ID
		}
	case feed.Ack:
		e.From = new(n.Party(op.Cites.Author))
	case feed.Member:
		m := op.Membership
		e.To, e.Name, e.Amount, e.Closed = new(n.Party(op.To)), m.Name, r.app.Decimal(m.Limit), m.Closed
		if m.Succeeds != (sign.ID{}) {
			e.Succeeds = new(n.Party(m.Succeeds))
		}
	case feed.Amend:
		e.Term = &LogTerm{Witnesses: op.Term.Witnesses, Quorum: op.Term.Quorum}
		for _, id := range op.Term.Creators {
			e.Term.Creators = append(e.Term.Creators, n.Party(id))
		}
	case feed.Vouch:
		e.Runs = len(op.Approvals.Runs)
	}
	return e
}

// TrackRequest asks how far the entry at a position in the log has come.
type TrackRequest struct {
	Position uint64 `json:"position"`
}

// Tracked is an entry that is saved here, and how much further it has come.
type Tracked struct {
	LogEntry
	// Replicated means that another replica holds it too.
	Replicated bool `json:"replicated"`
	// Accepted means that it is a give, and its receiver has acknowledged it.
	Accepted bool `json:"accepted"`
	app.Unit
}

// Track follows a payment from saved to replicated to accepted.
func Track(ctx context.Context, a *app.App, req TrackRequest) (Tracked, error) {
	if req.Position >= a.Replica().Len() {
		return Tracked{}, app.Errorf(app.CodeInvalid, "there is no entry at position %d", req.Position)
	}
	r, err := a.Replica().At(req.Position)
	if err != nil {
		return Tracked{}, err
	}
	now, err := read(ctx, a)
	if err != nil {
		return Tracked{}, err
	}
	node, err := a.Node()
	if err != nil {
		return Tracked{}, err
	}
	res := Tracked{LogEntry: now.logEntry(r), Unit: a.Unit()}
	if r.Op.Kind == feed.Give {
		acked, err := a.Replica().Acked(r.Op.To, r.Author)
		if err != nil {
			return Tracked{}, err
		}
		res.Accepted = res.Standing == replica.Final && acked.Cmp(r.Op.Total) >= 0
	}
	// What a key kept elsewhere has signed, or acknowledged, has been elsewhere.
	res.Replicated = r.Pos < node.Replicated() || !res.Author.Local || res.Accepted && !res.To.Local
	return res, nil
}
