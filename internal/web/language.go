package web

import (
	"log/slog"
	"net/http"
	"os"
	"path/filepath"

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
