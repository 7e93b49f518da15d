package web

import (
	"slices"
	"strconv"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/owner"
)

// activity is what waits for an account, and what has lately moved its balance.
type activity struct {
	Waiting listing[app.Incoming]
	// Safe counts the waiting payments that "Accept all" would take.
	Safe   int
	Recent []books.StatementLine // newest first
	Chart  *chart
}

func (s *Wallet) activity(v *visit, entries int) (activity, error) {
	statement, err := books.Statement(v.ctx, s.app, books.StatementRequest{As: v.As, Limit: entries})
	if err != nil {
		return activity{}, err
	}
	res := activity{Chart: balanceChart(statement)}
	for _, in := range statement.Pending {
		if in.Risk() == "" {
			res.Safe++
		}
	}
	slices.Reverse(statement.Pending)
	slices.Reverse(statement.Movements)
	res.Waiting, res.Recent = paged(v, statement.Pending, pageRows), head(statement.Movements, recentRows)
	return res, nil
}

func (s *Wallet) home(v *visit) error {
	if v.Account == nil {
		return v.show("reader", nil)
	}
	res, err := s.activity(v, chartEntries)
	if err != nil {
		return err
	}
	return v.show("home", res)
}

func (s *Wallet) accept(v *visit) error {
	from := v.field("from")
	res, err := owner.Ack(v.ctx, s.app, owner.AckRequest{As: v.As, From: from, Force: from != "" && v.field("force") != ""})
	switch {
	case err != nil:
		return s.home(v.refused(err))
	case len(res.Acked) == 0:
		return v.redirect("/", "done", "nothing")
	}
	return v.redirect("/", "done", "accepted")
}

type statementPage struct {
	books.StatementResult
	Older string // a link
}

func (s *Wallet) statement(v *visit) error {
	from, to, err := v.period()
	if err != nil {
		return v.refused(err).show("statement", nil)
	}
	req := books.StatementRequest{As: v.As, Who: v.field("who"), From: from, To: to, Limit: statementEntries}
	if before, err := strconv.ParseUint(v.field("before"), 10, 63); err == nil {
		req.Before = int64(before)
	}
	if v.field("all") != "" {
		req.Limit = printEntries
	}
	if req.Who == "" && v.Account == nil {
		return v.show("reader", nil)
	}
	res, err := books.Statement(v.ctx, s.app, req)
	if err != nil {
		return v.refused(err).show("statement", nil)
	}
	page := statementPage{StatementResult: res}
	if res.Older > 0 {
		page.Older = v.Here("before", strconv.FormatInt(res.Older, 10))
	}
	return v.show("statement", page)
}

func (s *Wallet) accounts(v *visit) error {
	res, err := owner.Accounts(v.ctx, s.app, owner.AccountsRequest{Page: v.page()})
	if err != nil {
		return err
	}
	return v.show("accounts", listing[app.AccountBalance]{res.Accounts, v.pager(res.Total, pageRows)})
}

func (s *Wallet) addAccount(v *visit) error {
	name, err := v.name()
	if err != nil {
		return s.accounts(v.refused(err))
	}
	res, err := owner.NewAccount(v.ctx, s.app, owner.NewAccountRequest{Name: name})
	if err != nil {
		return s.accounts(v.refused(err))
	}
	if v.As = res.ID.String(); res.NewKeys {
		return v.redirect("/", "done", "keys")
	}
	return v.redirect("/", "done", "account")
}

func (s *Wallet) unlockForm(v *visit) error {
	if !v.Locked {
		return v.redirect("/")
	}
	return v.show("unlock", nil)
}

func (s *Wallet) unlock(v *visit) error {
	typed := app.Caller{Passphrase: func() (string, error) { return v.r.PostForm.Get("passphrase"), nil }}
	err := s.app.Unlock(app.WithCaller(v.ctx, typed))
	if app.CodeOf(err) == app.CodePassphrase {
		err = refuse("passphrase", "problem.passphrase")
	}
	if err != nil {
		return v.refused(err).show("unlock", nil)
	}
	return v.redirect("/", "done", "unlocked")
}
