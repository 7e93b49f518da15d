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

// ExportRequest writes the whole history to the caller's Output.
type ExportRequest struct {
	// Format is "csv" or "hledger".
	Format string `json:"format"`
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
	app      *app.App
	end      uint64 // of the log
	accounts []replica.Account
	settled  bool // accounts is exactly as of end
	forked   map[sign.ID]bool
	labels   map[sign.ID]string
	rows     int
}

// Export writes every payment, as CSV that Import reads or as an hledger journal.
func Export(ctx context.Context, a *app.App, req ExportRequest) (ExportResult, error) {
	write, label := (*history).writeCSV, sheet.PlainName
	switch req.Format {
	case "csv":
	case "hledger":
		write, label = (*history).writeJournal, journalName
	default:
		return ExportResult{}, app.Errorf(app.CodeInvalid, `the format is csv or hledger, not "%s"`, req.Format)
	}
	// Accounts are read after the end is fixed, so none in the log is missing.
	h := &history{app: a, end: a.Replica().Len(), forked: map[sign.ID]bool{}}
	for account, err := range a.Replica().Accounts() {
		if err != nil {
			return ExportResult{}, err
		}
		if h.accounts = append(h.accounts, account); account.EverForked {
			h.forked[account.ID] = true
		}
	}
	h.settled = a.Replica().Len() == h.end
	if err := h.label(label); err != nil {
		return ExportResult{}, err
	}
	w := bufio.NewWriterSize(app.CallerOf(ctx).Output, app.OutputBufferBytes)
	if err := write(h, ctx, w); err != nil {
		return ExportResult{}, err
	}
	return ExportResult{Format: req.Format, Rows: h.rows, Forked: len(h.forked) > 0}, w.Flush()
}

// label gives every account a name of its own that the format can hold. The
// owner's names come first; a self-declared one is used only if it is nobody else's.
func (h *history) label(plain func(string) string) error {
	n, err := h.app.Names()
	if err != nil {
		return err
	}
	type claim struct {
		name         string
		selfDeclared bool
	}
	claims, counts := make([]claim, len(h.accounts)), map[claim]int{}
	for i, account := range h.accounts {
		p := n.PartyOf(account)
		if name := plain(display.Line(p.Name)); app.CheckName(name) == nil && !strings.HasPrefix(keyring.Fold(name), unnamedPrefix+sign.IDPrefix) {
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
	return nil
}

// unnamedPrefix turns an id into a name, for which an import makes a new account.
const unnamedPrefix = "account-"

// each visits the entries that moved a counter, with how far they moved it, and the credits.
func (h *history) each(ctx context.Context, visit func(r replica.Record, amount ledger.Amount) error) error {
	joined := counters{}
	return h.app.ScanLog(ctx, "Exporting", h.end, func(r replica.Record) error {
		if amount, _ := joined.rise(r.Entry, h.forked[r.Author]); amount.Sign() > 0 {
			return visit(r, amount)
		}
		return nil
	})
}

func (h *history) writeCSV(ctx context.Context, out *bufio.Writer) error {
	// Acks are read from the same stretch of the log as the gives, so that
	// the rows agree with each other while payments go on.
	acked := map[[2]sign.ID]ledger.Amount{}
	err := h.each(ctx, func(r replica.Record, _ ledger.Amount) error {
		if r.Op.Kind == feed.Ack {
			acked[[2]sign.ID{r.Op.Cites.Author, r.Author}] = r.Op.Total
		}
		return nil
	})
	w := display.NewCSV(out)
	if err := errors.Join(err, w.Write([]string{"date", "from", "to", "amount", "memo", sheet.OperationColumn, "from_id", "to_id", "id"})); err != nil {
		return err
	}
	ids := make(map[sign.ID]string, len(h.accounts))
	for _, account := range h.accounts {
		ids[account.ID] = account.ID.String()
	}
	err = h.each(ctx, func(r replica.Record, amount ledger.Amount) error {
		from, to, operation := &r.Author, &r.Op.To, r.Op.Kind.String()
		switch r.Op.Kind {
		case feed.Ack:
			return nil
		case feed.Create:
			from, to = nil, from
		case feed.Burn:
			to = nil
		case feed.Give:
			if acked[[2]sign.ID{r.Author, r.Op.To}].Cmp(r.Op.Total) < 0 {
				operation = "pending"
			}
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
