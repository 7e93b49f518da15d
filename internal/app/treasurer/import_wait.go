package treasurer

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/internal/rowref"
	"example.com/tally/internal/sheet"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// Where this directory is not the one witness, a give can be acknowledged, and
// credit drawn on, only after approvals have come by sync. An import then writes
// what it can, and the next run of the same file takes up the rest.

// Waiting counts what an import could not write yet.
type Waiting struct {
	// Rows spend income or credit that is not final.
	Rows int `json:"rows"`
	// Acks are those of gives that are written and not final, one for each sender and recipient.
	Acks int `json:"acks"`
}

func (w Waiting) refusal() *app.Error {
	var parts []string
	if w.Rows > 0 {
		parts = append(parts, display.Count(w.Rows, "row waits", "rows wait")+" for income or credit that is not final yet")
	}
	if w.Acks > 0 {
		parts = append(parts, display.Count(w.Acks, "payment waits", "payments wait")+" to be final, and then acknowledged")
	}
	return &app.Error{Code: app.CodeNotFinal, Message: fmt.Sprintf(`the import is not finished: %s. Run "tally sync" until the witnesses have approved, and then the same command again; `+
		"it goes on from there, and pays no row twice", strings.Join(parts, "; "))}
}

type pair struct{ from, to *holder }

// owed is what earlier runs of the file have written, and the accounts cannot use yet.
// A nil one is nothing.
type owed struct {
	income map[sign.ID]ledger.Amount    // given, and not acknowledged
	grants map[sign.ID]*feed.Membership // promised
	acks   []step
}

// credit counts in what an account is owed, since the rows will wait for it.
func (o *owed) credit(m *holder) {
	if o == nil || m == nil {
		return
	}
	m.balance = m.balance.Add(o.income[m.id])
	if grant := o.grants[m.id]; grant != nil {
		m.credit, m.listed = grant.Limit, grant.Name != ""
	}
}

func (im *importRun) findOwed(ctx context.Context) error {
	if !im.app.Charter().Witnessed() {
		return nil
	}
	promised, err := im.app.Replica().Promised()
	if err != nil {
		return err
	}
	o := &owed{income: map[sign.ID]ledger.Amount{}, grants: map[sign.ID]*feed.Membership{}}
	// By sender and recipient: what is not acknowledged, and all that is given.
	unacked, totals := map[[2]sign.ID]ledger.Amount{}, map[[2]sign.ID]ledger.Amount{}
	for _, p := range promised {
		switch {
		case p.Op.Kind == feed.Member && im.creator != nil && p.Author == im.creator.id:
			o.grants[p.Op.To] = p.Op.Membership
		case p.Op.Kind == feed.Give:
			ids := [2]sign.ID{p.Author, p.Op.To}
			unacked[ids], totals[ids] = unacked[ids].Add(p.Op.Amount), p.Op.Total
		}
	}
	pairs, err := im.paidPairs(ctx)
	if err != nil {
		return err
	}
	asked := map[*holder]bool{}
	for _, p := range pairs {
		if !asked[p.to] {
			asked[p.to] = true
			pending, err := im.app.Replica().Pending(p.to.id)
			if err != nil {
				return err
			}
			for _, gift := range pending {
				unacked[[2]sign.ID{gift.From.ID, p.to.id}] = unacked[[2]sign.ID{gift.From.ID, p.to.id}].Add(gift.Amount)
			}
		}
		if ids := [2]sign.ID{p.from.id, p.to.id}; unacked[ids].Sign() > 0 {
			o.income[p.to.id] = o.income[p.to.id].Add(unacked[ids])
			o.acks = append(o.acks, step{task: ackTask, pair: p, amount: totals[ids]})
		}
	}
	for _, m := range im.byID {
		o.credit(m)
	}
	if im.owed = o; im.req.DryRun {
		im.result.Acknowledged = len(o.acks)
	}
	return nil
}

// paidPairs returns who has paid whom in earlier runs of the file, where an ack should have followed.
func (im *importRun) paidPairs(ctx context.Context) (pairs []pair, err error) {
	wanted := map[pair]bool{}
	add := func(p pair, acknowledge bool) {
		if p.from == nil || p.to == nil || p.from.isNew || p.to.isNew || !p.to.local || p.to.forked {
			return
		}
		if _, seen := wanted[p]; !seen {
			pairs = append(pairs, p)
		}
		wanted[p] = acknowledge // an export's pending gifts come last, and stay pending
	}
	err = im.each(ctx, func(i int, row *sheet.Row) error {
		paid := im.match.Status(i) == rowref.Paid || im.match.Status(i) == rowref.Alike && im.req.OnlyNew
		if row.Kind == sheet.Credit || !paid && len(im.issuers) == 0 {
			return nil
		}
		from, to, err := im.parties(im.play, row)
		if from == nil {
			from = im.creator
		} else if from.issuer {
			add(pair{im.creator, from}, true)
		}
		if paid {
			add(pair{from, to}, row.Kind == sheet.Transfer)
		}
		return err
	})
	n := 0
	for _, p := range pairs {
		if wanted[p] {
			pairs[n], n = p, n+1
		}
	}
	return pairs[:n], err
}

// acknowledge accepts what one account has given another, up to total, or notes that this has to wait.
func (w *writer) acknowledge(tx *replica.Tx, p pair, total ledger.Amount) error {
	receipt, err := tx.Ack(p.to.key, p.from.id)
	switch {
	case errors.Is(err, replica.ErrNothingPending) && w.witnessed:
		w.unacked[p] = true
		return nil
	case err == nil && receipt.Op.Total.Cmp(total) < 0: // it took the gives that are final, and the last is not
		w.unacked[p] = true
	case err == nil:
		delete(w.unacked, p)
	}
	return err
}

// mustWait reports whether a row has to be left to a later run. A sender's rows
// keep their order, so none spends what an earlier one needs.
func (w *writer) mustWait(tx *replica.Tx, s *step) (bool, error) {
	if !w.witnessed || s.from == nil || s.row.Kind == sheet.Credit {
		return false, nil
	}
	if !s.from.blocked {
		account, err := tx.Account(s.from.id)
		if err != nil {
			return false, err
		}
		// An ack takes all that is final, so a gift that is to stay pending comes after it.
		s.from.blocked = account.Spendable().Cmp(s.row.Amount) < 0 || s.row.Kind == sheet.Pending && w.unacked[s.pair]
	}
	return s.from.blocked, nil
}

// report tells what is left for a later run.
func (w *writer) report() error {
	if !w.witnessed {
		return nil
	}
	promised, err := w.app.Replica().Promised()
	if err != nil {
		return err
	}
	authors := map[sign.ID]bool{}
	for _, p := range promised {
		authors[p.Author] = true
	}
	waits := func(m *holder) bool { return m != nil && authors[m.id] }
	w.res.Final = !waits(w.creator) && len(w.used(waits)) == 0
	w.result.Waiting.Acks = len(w.unacked)
	w.res.Paid -= w.result.Waiting.Rows
	w.res.Total = w.app.Decimal(w.total)
	if w.result.Waiting != (Waiting{}) {
		w.res.Final, w.res.Refusal = false, w.result.Waiting.refusal()
	}
	return nil
}
