package phone

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/access"
	"example.com/tally/internal/app"
	"example.com/tally/internal/phone/invites"
	"example.com/tally/internal/phone/news"
	"example.com/tally/sign"
)

// A hub answers the calls of phones.
type hub struct {
	app    *app.App
	origin string
	log    *slog.Logger
	meter  *meter
	names  *names
	desk   *news.Desk
}

type joinRequest struct {
	// Invite is the secret. Without one, the account must be admitted already.
	Invite []byte `json:"invite"`
}

type welcome struct {
	Charter []byte `json:"charter"`
	// Name is the invite's, or else what the account is called.
	Name string `json:"name"`
}

func (h *hub) join(w http.ResponseWriter, r *http.Request) (any, error) {
	var req joinRequest
	if err := h.meter.stranger(r); err != nil {
		return nil, err
	}
	c, err := h.read(w, r, &req)
	if err != nil {
		return nil, err
	}
	res := welcome{Charter: h.app.Charter().Encode()}
	if len(req.Invite) > 0 {
		res.Name, err = invites.Redeem(r.Context(), h.app, req.Invite, c.account)
		h.names.forget()
	} else if err = h.checkAdmitted(r, c.account); err == nil {
		res.Name, _, err = h.app.Published(c.account)
	}
	return res, err
}

type syncRequest struct {
	Cursor string `json:"cursor"`
	// Entries are the account's own, or those of a payer whose code it has scanned.
	Entries [][]byte `json:"entries"`
	// Wait asks the hub to hold the call until there is news.
	Wait bool `json:"wait"`
}

type syncAnswer struct {
	news.Answer
	// Refused are the entries sent that the hub does not hold, and Reason is that of the first.
	Refused []feed.ID `json:"refused,omitempty"`
	Reason  string    `json:"reason,omitempty"`
}

func (h *hub) sync(w http.ResponseWriter, r *http.Request) (any, error) {
	var req syncRequest
	c, err := h.read(w, r, &req)
	if err == nil {
		err = h.checkAdmitted(r, c.account)
	}
	if err != nil {
		return nil, err
	}
	allowance := h.meter.allowance(c.account)
	done, err := allowance.begin()
	if err != nil {
		return nil, err
	}
	defer done()
	// A hub that has yet to get its history back would hand a restored phone half its feed.
	if h.app.Writable() != nil {
		return nil, app.Errorf(app.CodeGuarded, "this hub is being restored; try again later")
	}
	if len(req.Entries) > maxEntries {
		return nil, app.Errorf(access.CodeTooLarge, "a call brings at most %d entries, not %d", maxEntries, len(req.Entries))
	} else if !allowance.entries.AllowN(time.Now(), len(req.Entries)) {
		return nil, errBusy()
	}
	var res syncAnswer
	q := news.Question{Account: c.account, Cursor: req.Cursor}
	if q.Sent, err = h.take(r.Context(), c.account, req.Entries, &res); err != nil {
		return nil, err
	}
	if req.Wait && len(req.Entries) == 0 {
		q.Patience = patience
	}
	res.Answer, err = h.desk.Ask(r.Context(), q)
	return res, err
}

// take ingests what a phone has sent, and returns the ids of those that the hub now holds.
func (h *hub) take(ctx context.Context, account sign.ID, encoded [][]byte, res *syncAnswer) (held []feed.ID, err error) {
	entries, payers := make([]*feed.Entry, len(encoded)), []sign.ID{account}
	for i, bytes := range encoded {
		if entries[i], err = feed.DecodeEntry(bytes); err != nil {
			return nil, app.Errorf(app.CodeInvalid, "entry %d: %v", i+1, err)
		} else if op := entries[i].Op; op.Kind == feed.Give && op.To == account {
			payers = append(payers, entries[i].Author)
		}
	}
	if slices.ContainsFunc(entries, func(e *feed.Entry) bool { return !slices.Contains(payers, e.Author) }) {
		return nil, app.Errorf(app.CodeInvalid, "a phone passes on only its own entries, and those of someone who pays it")
	} else if len(entries) == 0 {
		return nil, nil
	}
	intake, err := h.app.Replica().Ingest(ctx, entries...)
	if _, refusal := errors.AsType[*feed.Error](err); err != nil && !refusal {
		return nil, err
	} else if refusal {
		res.Reason = app.Explain(intake.Errors[0]).Error()
	}
	for _, id := range intake.Forked {
		h.log.Warn("fork found", "account", id, "phone", account)
	}
	for _, e := range entries {
		if _, found, err := h.app.Replica().Find(e.Link()); err != nil {
			return nil, err
		} else if found {
			held = append(held, e.ID)
		} else {
			res.Refused = append(res.Refused, e.ID)
		}
	}
	return held, nil
}

func (h *hub) read(w http.ResponseWriter, r *http.Request, req any) (call, error) {
	c, err := readCall(w, r, h.origin)
	if err == nil && json.Unmarshal(c.body, req) != nil {
		err = app.Errorf(app.CodeInvalid, "the body is not the JSON that /v1/openapi.yaml describes")
	}
	return c, err
}

// checkAdmitted lets in an account that the ledger knows, or that has redeemed an invite.
// Only the second is charged to the address, which a whole town may share.
func (h *hub) checkAdmitted(r *http.Request, id sign.ID) error {
	if account, err := h.app.Replica().Account(id); err != nil || account.Entries+account.Incoming > 0 {
		return err
	} else if err := h.meter.stranger(r); err != nil {
		return err
	}
	redeemers, err := invites.Redeemers(h.app)
	if err == nil && !slices.Contains(redeemers, id) {
		return app.Errorf(app.CodeNotAdmitted, "this hub does not know the account %s", id)
	}
	return err
}

// answer keeps the cause of a fault to the log, since it may name the hub's files.
func (h *hub) answer(handle func(http.ResponseWriter, *http.Request) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		res, err := handle(w, r)
		if err == nil {
			writeJSON(w, r, res)
			return
		}
		status := access.Status(err)
		switch code := app.CodeOf(err); {
		case code == access.CodeUnauthorized, code == codeClock:
			status = http.StatusUnauthorized
		case code == app.CodeNotAdmitted, code == app.CodeInvite:
			status = http.StatusForbidden
		case code != app.CodeInterrupted && (status >= http.StatusInternalServerError || code == app.CodeVersion):
			h.log.Error("cannot answer a phone", "reason", err)
			status, err = max(status, http.StatusInternalServerError), app.Errorf(code, "the hub has a fault; its log says which")
		}
		access.WriteError(w, status, err)
	}
}
