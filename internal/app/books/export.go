package books

import (
	"bufio"
	"context"
	"errors"
	"strings"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/sheet"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// ExportRequest writes the history to the caller's Output.
type ExportRequest struct {
	// Format is "csv" or "hledger".
	Format string `json:"format"`
	// From and To are the first and last day, as 2024-01-31, in UTC. Either may be empty.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
}

// ExportResult describes what was written.
type ExportResult struct {
	Format string `json:"format"`
	// Rows counts the CSV's rows, or the journal's transactions.
	Rows int `json:"rows"`
	// Forked means that a feed has forked, so the CSV may not import as it is.
	Forked bool `json:"forked"`
}

// A history is the ledger at one moment, ready to be written out.
type history struct {
	*reading
	period
	accounts []replica.Account
	settled  bool // accounts is exactly as of that moment
	labels   map[sign.ID]string
	rows     int
}

// Export writes a period's payments, as CSV that Import reads or as an hledger journal.
func Export(ctx context.Context, a *app.App, req ExportRequest) (res ExportResult, err error) {
	write, label := (*history).writeCSV, sheet.PlainName
	switch req.Format {
	case "csv":
	case "hledger":
		write, label = (*history).writeJournal, journalName
	default:
		return res, app.Errorf(app.CodeInvalid, `the format is csv or hledger, not "%s"`, req.Format)
	}
	h, length := &history{}, a.Replica().Len()
	if h.period, err = parsePeriod(req.From, req.To); err != nil {
		return res, err
	}
	if h.reading, err = read(ctx, a); err != nil {
		return res, err
	}
	// Accounts are read after the end is fixed, so none in the log is missing.
	for account, err := range a.Replica().Accounts() {
		if err != nil {
			return res, err
		}
		// Branches that lapsed overspend nothing.
		h.accounts, res.Forked = append(h.accounts, account), res.Forked || account.Unsafe() || account.EverForked && !a.Charter().Witnessed()
	}
	h.settled = a.Replica().Len() == length
	h.label(label)
	w := bufio.NewWriterSize(app.CallerOf(ctx).Output, app.OutputBufferBytes)
	if err := write(h, ctx, w); err != nil {
		return ExportResult{}, err
	}
	res.Format, res.Rows = req.Format, h.rows
	return res, w.Flush()
}

// label gives every account a name of its own that the format can hold. Names that the
// owner or the roll gave come first; a self-declared one is used only if it is nobody else's.
func (h *history) label(plain func(string) string) {
	type claim struct {
		name         string
		selfDeclared bool
	}
	claims, counts := make([]claim, len(h.accounts)), map[claim]int{}
	for i, account := range h.accounts {
		p := h.names.PartyOf(account)
		if p.Closed && p.Name != "" {
			p.Name += " (closed)" // its successor has the same name
		}
		name := plain(display.Line(p.Name))
		taken := p.SelfDeclared && h.names.Knows(name) // perhaps by a contact who has no entries yet
		if !taken && app.CheckName(name) == nil && !strings.HasPrefix(keyring.Fold(name), unnamedPrefix+sign.IDPrefix) {
			claims[i] = claim{name, p.SelfDeclared}
			counts[claim{keyring.Fold(name), p.SelfDeclared}]++
		}
	}
	h.labels = make(map[sign.ID]string, len(h.accounts))
	for i, account := range h.accounts {
		c := claims[i]
		rivals := counts[claim{keyring.Fold(c.name), false}]
		if c.selfDeclared {
			rivals += counts[claim{keyring.Fold(c.name), true}]
		}
		if h.labels[account.ID] = c.name; rivals != 1 {
			h.labels[account.ID] = unnamedPrefix + account.ID.String()
		}
	}
}

// unnamedPrefix turns an id into a name, for which an import makes a new account.
const unnamedPrefix = "account-"

// spendsOrCreates reports whether an entry is a create, burn or give.
func spendsOrCreates(r replica.Record) bool { return r.Op.Kind < feed.Ack }

func (h *history) writeCSV(ctx context.Context, out *bufio.Writer) error {
	// Acks are read from the same stretch of the log as the gives, so that
	// the rows agree with each other while payments go on.
	acked := map[[2]sign.ID]ledger.Amount{}
	err := h.app.ScanLog(ctx, "Exporting", h.payments.End(), func(r replica.Record) error {
		if pair := [2]sign.ID{r.Op.Cites.Author, r.Author}; r.Op.Kind == feed.Ack && h.payments.Counts(r) && r.Op.Total.Cmp(acked[pair]) > 0 {
			acked[pair] = r.Op.Total
		}
		return nil
	})
	w := display.NewCSV(out)
	if err := errors.Join(err, w.Write([]string{"date", "from", "to", "amount", "memo", sheet.OperationColumn, "from_id", "to_id", "id"})); err != nil {
		return err
	}
	ids, limits := make(map[sign.ID]string, len(h.accounts)), map[sign.ID]ledger.Amount{}
	for _, account := range h.accounts {
		ids[account.ID] = account.ID.String()
	}
	err = h.app.ScanLog(ctx, "Exporting", h.payments.End(), func(r replica.Record) (err error) {
		from, to, amount, operation := &r.Author, &r.Op.To, r.Op.Amount, r.Op.Kind.String()
		switch standing := h.payments.Standing(r); {
		case standing != replica.Final && spendsOrCreates(r):
			operation = string(standing)
		case spendsOrCreates(r):
			amount, err = h.payments.Units(r)
			if r.Op.Kind == feed.Give && acked[[2]sign.ID{r.Author, r.Op.To}].Cmp(r.Op.Total) < 0 {
				operation = "pending"
			}
		case standing == replica.Final && r.Op.Kind == feed.Member && r.Op.Membership.Limit != limits[*to]:
			amount, operation, limits[*to] = r.Op.Membership.Limit, feed.Credit.String(), r.Op.Membership.Limit
		case r.Op.Kind != feed.Credit:
			return nil
		}
		if err != nil || amount.IsZero() || !h.holds(r.Time) {
			return err
		} else if r.Op.Kind == feed.Create {
			from, to = nil, from
		} else if r.Op.Kind == feed.Burn {
			to = nil
		}
		row := []string{exportTime(r.Time).Format(time.RFC3339), "", "", h.app.Decimal(amount), sheet.MemoCell(r.Op.Memo), operation, "", "", r.ID.String()}
		for i, id := range []*sign.ID{from, to} {
			if id != nil {
				row[1+i], row[6+i] = display.Cell(h.labels[*id]), ids[*id]
			}
		}
		h.rows++
		return w.Write(row)
	})
	return errors.Join(err, w.Flush())
}

// exportTime holds an entry's time within the years that spreadsheets know.
func exportTime(unixMilli int64) time.Time {
	const start1900 = -2208988800_000
	return app.EntryTime(max(unixMilli, start1900))
}
