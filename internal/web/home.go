package web

import (
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/owner"
)

type homePage struct {
	activity
	Due bills.BillsResult
}

func (s *Wallet) home(v *visit) error {
	if v.Account == nil {
		return v.show("reader", nil)
	}
	res, err := s.activity(v, chartLines)
	if err != nil {
		return err
	}
	due, err := s.dueBills(v)
	if err != nil {
		return err
	}
	return v.show("home", homePage{res, due})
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
