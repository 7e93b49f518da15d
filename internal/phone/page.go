package phone

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"strings"

	"example.com/tally/internal/locale"
)

//go:embed app/dist openapi.yaml
var files embed.FS

// A site is the app's files. Its page holds the style, the words and the script,
// so that the first visit takes one round trip, and an update is never half done.
type site struct {
	catalogue *locale.Catalogue
	pages     map[string]asset // by language
	assets    map[string]asset // by path
	policy    string
}

// words are the messages of one language that the app uses.
type words struct {
	Language  string                       `json:"language"`
	Languages []locale.Language            `json:"languages"`
	Messages  map[string]map[string]string `json:"messages"`
}

// newSite takes the wallet's own base.css and icon.svg from look.
func newSite(look fs.FS, catalogue *locale.Catalogue) (s *site, err error) {
	read := func(from fs.FS, name string) []byte {
		content, failure := fs.ReadFile(from, name)
		err = errors.Join(err, failure)
		return content
	}
	built := func(name string) []byte { return read(files, "app/dist/"+name) }
	const javascript = "text/javascript; charset=utf-8"
	script, style := built("main.js"), append(read(look, "base.css"), built("phone.css")...)
	s = &site{catalogue: catalogue, pages: map[string]asset{}, assets: map[string]asset{
		"/later.js":        newAsset(javascript, built("later.js")),
		"/icon.svg":        newAsset("image/svg+xml", read(look, "icon.svg")),
		"/icon.png":        newAsset("image/png", built("icon.png")),
		"/manifest.json":   newAsset("application/manifest+json", built("manifest.json")),
		"/notices.txt":     newAsset("text/plain; charset=utf-8", built("notices.txt")),
		"/v1/openapi.yaml": newAsset("application/yaml", read(files, "openapi.yaml")),
	}}
	s.policy = fmt.Sprintf("default-src 'none'; script-src 'self' %s; style-src %s; img-src 'self'; connect-src 'self'; manifest-src 'self'; "+
		"worker-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'", policyHash(script), policyHash(style))

	version := s.assets["/later.js"].tag + s.assets["/icon.svg"].tag
	for _, language := range catalogue.Languages() {
		messages := catalogue.Choose(language.Tag, "").Messages()
		maps.DeleteFunc(messages, func(key string, _ map[string]string) bool { return !quotes(script, key) })
		text, failure := json.Marshal(words{language.Tag, catalogue.Languages(), messages}) // it escapes "<"
		err = errors.Join(err, failure)
		page := strings.NewReplacer("{language}", language.Tag, "{style}", string(style), "{words}", string(text), "{script}", string(script))
		s.pages[language.Tag] = newAsset("text/html; charset=utf-8", []byte(page.Replace(string(built("page.html")))))
		s.assets["/words/"+language.Tag] = newAsset("application/json", text)
		version += s.pages[language.Tag].tag
	}
	// A browser installs a worker again whenever its bytes change.
	s.assets["/worker.js"] = newAsset(javascript, fmt.Appendf(nil, "const version = \"%.8x\";\n%s", sha256.Sum256([]byte(version)), built("worker.js")))
	return s, err
}

// quotes reports whether the script names a message, or the group that it is in.
func quotes(script []byte, key string) bool {
	return bytes.Contains(script, []byte(`"`+key+`"`)) || bytes.Contains(script, []byte(`"`+key[:strings.LastIndex(key, ".")+1]+`"`))
}

func policyHash(content []byte) string {
	sum := sha256.Sum256(content)
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", s.policy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	if r.TLS != nil {
		header.Set("Strict-Transport-Security", "max-age=31536000")
	}
	if r.URL.Path == "/" {
		header.Add("Vary", "Accept-Language")
		s.pages[s.catalogue.Choose("", r.Header.Get("Accept-Language")).Language()].ServeHTTP(w, r)
	} else if file, found := s.assets[r.URL.Path]; found {
		file.ServeHTTP(w, r)
	} else {
		http.NotFound(w, r)
	}
}
