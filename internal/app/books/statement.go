// Package books reads the ledger out: balances, statements, the log, exports
// and the audit. It writes no entry.
package books

import (
	"context"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// StatementRequest asks for the statement of Who, or if that is empty of the local account As.
type StatementRequest struct {
	As  string `json:"as"`
	Who string `json:"who"`
	// From and To are the first and last day, as 2024-01-31, in UTC. Either may be empty.
	From string `json:"from"`
	To   string `json:"to"`
	// Limit, if above 0, keeps only the movements of the newest Limit entries.
	Limit int `json:"limit"`
	// Before is 0, or the Older of the page before.
	Before int `json:"before"`
}

// A StatementLine is one change of a balance.
type StatementLine struct {
	Entry feed.ID   `json:"entry"`
	Time  time.Time `json:"time"`
	// Kind is "create", "burn", "give" or "ack" (a gift received).
	Kind         string     `json:"kind"`
	Counterparty *app.Party `json:"counterparty,omitempty"`
	Memo         string     `json:"memo"`
	// Amount is negative for what leaves the account.
	Amount  string `json:"amount"`
	Balance string `json:"balance"`
	// Unacknowledged marks a give that its receiver has yet to accept.
	Unacknowledged bool `json:"unacknowledged"`
	// Absorbed is the part of the entry that moved nothing, because another
	// branch of a fork had already raised the same counter.
	Absorbed string `json:"absorbed,omitempty"`
}

// StatementResult is an account's movements, oldest first. Opening plus their amounts
// is Closing, on every page.
type StatementResult struct {
	Account   app.Party       `json:"account"`
	From      string          `json:"from,omitempty"`
	To        string          `json:"to,omitempty"`
	Opening   string          `json:"opening"`
	Closing   string          `json:"closing"`
	Movements []StatementLine `json:"movements"`
	// Pending is what waits for the account now. It is in no balance yet.
	Pending []app.Incoming `json:"pending"`
	// Older is the Before of the next page, or 0 if this is the last.
	Older int `json:"older"`
	app.Unit
}

// counters follows feeds as the ledger joins them: a counter is the largest
// total that any entry gave it.
type counters map[counterKey]ledger.Amount

type counterKey struct {
	author  sign.ID
	counter ledger.Counter[sign.ID]
}

// rise returns how far an entry raises its counter, and whether it has one.
// Only on a feed that has forked can that be less than its amount.
func (c counters) rise(e *feed.Entry, everForked bool) (ledger.Amount, bool) {
	counter, ok := e.Op.Counter()
	if !ok || !everForked {
		return e.Op.Amount, ok
	}
	key := counterKey{e.Author, counter}
	rise := e.Op.Total.Sub(c[key])
	if rise.Sign() <= 0 {
		return ledger.Amount{}, true
	}
	c[key] = e.Op.Total
	return rise, true
}

// change is rise, negative for what leaves the account.
func (c counters) change(e *feed.Entry, everForked bool) (ledger.Amount, bool) {
	change, moved := c.rise(e, everForked)
	if e.Op.Kind == feed.Give || e.Op.Kind == feed.Burn {
		change = change.Neg()
	}
	return change, moved
}

// A move is an entry and its effect on the balance.
type move struct {
	replica.Record
	index  int // in the feed
	change ledger.Amount
}

// Statement lists what moved an account's balance, in the order of its feed.
func Statement(ctx context.Context, a *app.App, req StatementRequest) (StatementResult, error) {
	period, err := parsePeriod(req.From, req.To)
	if err != nil {
		return StatementResult{}, err
	}
	if req.Limit < 0 || req.Before < 0 {
		return StatementResult{}, app.Errorf(app.CodeInvalid, "limit and before cannot be negative")
	}
	who, err := a.Subject(req.As, req.Who)
	if err != nil {
		return StatementResult{}, err
	}
	n, err := a.Names()
	if err != nil {
		return StatementResult{}, err
	}
	res := StatementResult{Account: who, From: req.From, To: req.To, Movements: []StatementLine{}, Unit: a.Unit()}
	moves, balance, older, err := readMoves(ctx, a, who.ID, period, req)
	if err != nil {
		return StatementResult{}, err
	}
	res.Opening, res.Older = a.Decimal(balance), older
	gifts := &giftIndex{replica: a.Replica(), bySender: map[sign.ID][]uint64{}}
	if gifts.incoming, err = a.Replica().Incoming(who.ID); err != nil {
		return StatementResult{}, err
	}
	for _, m := range moves {
		line, parts, err := describeMove(a, n, gifts, m)
		if err != nil {
			return StatementResult{}, err
		}
		for _, part := range parts {
			balance = balance.Add(part.amount)
			line.Memo, line.Amount, line.Balance = part.memo, a.Decimal(part.amount), a.Decimal(balance)
			res.Movements = append(res.Movements, line)
			line.Absorbed = ""
		}
	}
	res.Closing = a.Decimal(balance)
	pending, err := a.Replica().Pending(who.ID)
	res.Pending, _ = n.Incoming(pending)
	return res, err
}

// A period is a range of times, with its end left out. A zero end is open.
type period struct{ from, end time.Time }

func parsePeriod(from, to string) (p period, err error) {
	day := func(text string) time.Time {
		at, parseErr := time.Parse("2006-1-2", text)
		if text != "" && parseErr != nil {
			err = app.Errorf(app.CodeInvalid, `"%s" is not a date; write year, month and day, as 2024-01-31`, text)
		}
		return at
	}
	if p.from = day(from); to != "" {
		p.end = day(to).AddDate(0, 0, 1)
	}
	if err == nil && to != "" && !p.from.Before(p.end) {
		err = app.Errorf(app.CodeInvalid, "the period starts on %s, after it ends on %s", from, to)
	}
	return p, err
}

// readMoves returns the page that req asks for, the balance before it, and its Older.
func readMoves(ctx context.Context, a *app.App, id sign.ID, p period, req StatementRequest) (moves []move, opening ledger.Amount, older int, err error) {
	account, err := a.Replica().Account(id)
	if err != nil {
		return nil, opening, 0, err
	}
	positions, err := a.Replica().Feed(id)
	if err != nil {
		return nil, opening, 0, err
	}
	positions = positions[:min(uint64(len(positions)), account.Entries)] // as of that balance
	if req.Limit > 0 && (p != (period{}) || req.Before > 0 || account.EverForked) {
		return pageOfMoves(ctx, a, account, positions, p, req)
	}
	// The newest page is worked back from the present balance, so the older
	// entries are never read.
	start := 0
	if req.Limit > 0 {
		start = max(0, len(positions)-req.Limit)
	}
	if start == 1 {
		start = 0 // a feed opens with its name: that would be an empty last page
	}
	var sum ledger.Amount
	index, joined := start-1, counters{}
	err = a.VisitAt(ctx, positions[start:], func(r replica.Record) {
		index++
		change, moved := joined.change(r.Entry, account.EverForked)
		if !moved {
			return
		}
		sum = sum.Add(change)
		if at := app.EntryTime(r.Time); at.Before(p.from) {
			opening = opening.Add(change)
		} else if (req.Before == 0 || index < req.Before) && (p.end.IsZero() || at.Before(p.end)) {
			moves = append(moves, move{r, index, change})
		}
	})
	if start > 0 {
		return moves, account.Balance.Sub(sum), start, err
	}
	return moves, opening, 0, err
}

// A part is one line of a move.
type part struct {
	amount ledger.Amount
	memo   string
}

func describeMove(a *app.App, n *app.Names, gifts *giftIndex, m move) (line StatementLine, parts []part, err error) {
	line = StatementLine{Entry: m.ID, Time: app.EntryTime(m.Time), Kind: m.Op.Kind.String()}
	parts = []part{{m.change, m.Op.Memo}}
	absorbed := m.Op.Amount.Sub(m.change)
	if m.change.Sign() < 0 {
		absorbed = m.Op.Amount.Add(m.change)
	}
	if !absorbed.IsZero() {
		line.Absorbed = a.Decimal(absorbed)
	}
	switch m.Op.Kind {
	case feed.Give:
		var acked ledger.Amount
		acked, err = a.Replica().Acked(m.Op.To, m.Author)
		line.Counterparty, line.Unacknowledged = new(n.Party(m.Op.To)), acked.Cmp(m.Op.Total) < 0
	case feed.Ack:
		line.Counterparty = new(n.Party(m.Op.Cites.Author))
		parts, err = gifts.split(m)
		slices.Reverse(parts)
	}
	return line, parts, err
}
