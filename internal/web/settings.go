package web

import (
	"log/slog"
	"net/http"
	"os"
	"path/filepath"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/locale"
)

const (
	// languagesFolder, in the ledger's directory, holds a translator's own files.
	languagesFolder = "languages"
	languageCookie  = "tally-language"
)

func loadCatalogue(dir string) *locale.Catalogue {
	folder := filepath.Join(dir, languagesFolder)
	catalogue, err := locale.Load(os.DirFS(folder))
	if err != nil {
		slog.Warn("some translations are left out", "folder", folder, "cause", err)
	}
	return catalogue
}

func pickedLanguage(r *http.Request) string {
	if cookie, err := r.Cookie(languageCookie); err == nil {
		return cookie.Value
	}
	return ""
}

type morePage struct {
	Languages []locale.Language
	Picked    string
}

func (s *Wallet) more(v *visit) error {
	return v.show("more", morePage{s.catalogue.Languages(), pickedLanguage(v.r)})
}

func (s *Wallet) pickLanguage(v *visit) error {
	const year = 365 * 24 * 60 * 60
	cookie := &http.Cookie{Name: languageCookie, Path: "/", MaxAge: -1, HttpOnly: true, SameSite: http.SameSiteLaxMode}
	for _, language := range s.catalogue.Languages() {
		if language.Tag == v.field("language") {
			cookie.Value, cookie.MaxAge = language.Tag, year
		}
	}
	http.SetCookie(v.w, cookie)
	return v.redirect("/more")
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
